"""What a fit is told about a study. The config's schema describes each key and has its default."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from myofit.config.resolving import parse_tie
from myofit.config.schemes import scheme_from
from myofit.model.instrument import Instrument
from myofit.model.parameters import Given, Parameters, Tie
from myofit.model.quantities import Q10_PREFIX, bounds_key, in_condition, kind, plain
from myofit.model.rig import EFFECTS
from myofit.model.scheme import Scheme

# How a number is to be had: as given, fitted, fitted only if the records show it, or left out.
Setting = Given | Literal["fit", "auto", "none"]


def _setting(written: Any) -> Setting:
    if isinstance(written, Mapping):
        return Given(float(written["value"]), float(written["sd"]))
    return written if isinstance(written, str) else Given(float(written))  # type: ignore[return-value]


@dataclass(frozen=True)
class FitSettings:
    """For one scheme. `numbers` has a setting for each parameter, by its name."""

    method: str
    scheme_name: str
    scheme: Scheme
    numbers: Mapping[str, Setting]
    tied: Mapping[str, Tie]
    labels: tuple[str, ...]
    differ: tuple[str, ...]
    reference_temperature_c: float
    bounds: Mapping[str, tuple[float, float]]
    instrument: Instrument  # Its cutoff is among the numbers.
    uses_steps: bool
    analysis_rate_hz: float | None
    density: str
    rise_weight: float
    histogram_weight: float
    annealing_evaluations: int

    @classmethod
    def from_config(cls, fit: Mapping[str, Any], scheme_name: str = "") -> "FitSettings":
        """From a resolved study's `fit`, for the named scheme or else its first."""
        scheme_name = scheme_name or next(iter(fit["schemes"]))
        scheme = scheme_from(fit["schemes"][scheme_name])
        own = ["f0", *scheme.rate_names, *scheme.force_names]
        tied = {name: Tie(*parse_tie(text)) for name, text in fit["tied"].items() if name in own}
        numbers = {name: fit["fixed"].get(name, "fit") for name in own if name not in tied}
        numbers |= {"noise_sd": "fit", "motors": fit["motors"]}
        numbers |= {Q10_PREFIX + n: fit["q10"][n] for n in scheme.rate_names if n not in tied}
        instrument = dict(fit["instrument"])
        if "cutoff_hz" in instrument:
            numbers["cutoff_hz"] = instrument["cutoff_hz"]
            instrument["cutoff_hz"] = 1.0
        for effect in EFFECTS:
            if fit["rig"][effect.size] != "none":
                numbers |= {name: fit["rig"].get(name, "fit") for name in effect.kinds}
        return cls(
            method=fit["method"],
            scheme_name=scheme_name,
            scheme=scheme,
            numbers={name: _setting(written) for name, written in numbers.items()},
            tied=tied,
            labels=tuple(fit["conditions"]) or ("",),
            differ=tuple(name for name in fit["differ"] if name in numbers),
            reference_temperature_c=float(fit["reference_temperature_c"]),
            bounds={key: (low, high) for key, (low, high) in fit["bounds"].items()},
            instrument=Instrument(**instrument),
            uses_steps=fit["steps"] == "use",
            analysis_rate_hz=fit.get("analysis_rate_hz"),
            density=fit["density"],
            rise_weight=fit["weights"]["rise"],
            histogram_weight=fit["weights"]["histogram"],
            annealing_evaluations=fit["annealing_evaluations"],
        )

    def bounds_of(self, name: str) -> tuple[float, float]:
        return self.bounds.get(bounds_key(name), kind(plain(name)).bounds)

    @cached_property
    def parameters(self) -> Parameters:
        """Everything that could be free. A method holds what it does not use."""
        given = {name: s for name, s in self.numbers.items() if isinstance(s, Given)}
        fixed = {name: s.value for name, s in given.items() if not s.sd}
        free = [name for name in self.numbers if name not in fixed]
        free += [in_condition(name, label) for label in self.labels[1:] for name in self.differ]
        return Parameters(
            bounds={name: self.bounds_of(name) for name in free},
            fixed=fixed,
            reference_temperature_c=self.reference_temperature_c,
            scheme=self.scheme,
            labels=self.labels,
            tied=self.tied,
            priors={name: s for name, s in given.items() if s.sd},
        )
