"""What a fit is told about a study. The config's schema describes each key and has its default."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from myofit.config.resolving import parse_tie
from myofit.config.schemes import scheme_from
from myofit.model.instrument import Instrument
from myofit.model.laws import Dependence, dependences_from
from myofit.model.parameters import Given, Parameters, Tie
from myofit.model.quantities import (
    HALF_PREFIX,
    Q10_PREFIX,
    Concentrations,
    bounds_key,
    in_condition,
    kind,
)
from myofit.model.rig import EFFECTS, LOAD_PREFIX
from myofit.model.scheme import Scheme
from myofit.support.locations import schema

_BEYOND_TESTED = 1000  # A half-way concentration this far from those tested acts as 0 or infinity.

# How a number is to be had: as given, fitted, fitted only if the records show it, or left out.
Setting = Given | Literal["fit", "auto", "none"]


def _setting(written: Any) -> Setting:
    if isinstance(written, Mapping):
        return Given(float(written["value"]), float(written["sd"]))
    return written if isinstance(written, str) else Given(float(written))  # type: ignore[return-value]


@dataclass(frozen=True)
class FitSettings:
    """A study's settings for one scheme.

    Any other key that has `stage: fit` in the config's schema is an attribute too, such as
    `density` or `analysis_rate_hz`. It is None if the config has no value for it.

    Attributes
    ----------
    scheme_name, scheme
        The scheme that is fitted.
    numbers
        A setting for each parameter, by its name.
    tied, follows
        The parameters that are multiples of another, and those that follow a concentration.
    labels
        The conditions' labels, the reference first.
    differ
        The parameters that each label has for itself.
    concentrations
        The sets of concentrations at which there are records.
    bounds
        The ranges to search, by the keys of the config's `bounds` or by a parameter's name.
    instrument
        The transducer. Its cutoff is among `numbers`.
    rise_weight, histogram_weight
        The histogram method's γ₁ and γ₂.
    options
        The study's keys as the config has them.
    """

    scheme_name: str
    scheme: Scheme
    numbers: Mapping[str, Setting]
    tied: Mapping[str, Tie]
    follows: tuple[Dependence, ...]
    labels: tuple[str, ...]
    differ: tuple[str, ...]
    concentrations: tuple[Concentrations, ...]
    bounds: Mapping[str, tuple[float, float]]
    instrument: Instrument
    rise_weight: float
    histogram_weight: float
    options: Mapping[str, Any]

    def __getattr__(self, key: str) -> Any:
        keys = schema("config")["properties"]["studies"]["items"]["properties"]
        if keys.get(key, {}).get("stage") != "fit":
            raise AttributeError(key)
        return self.options.get(key)

    @property
    def uses_steps(self) -> bool:
        """Whether the likelihood method also uses the step statistics."""
        return self.steps == "use"

    @classmethod
    def from_config(cls, fit: Mapping[str, Any], scheme_name: str = "") -> "FitSettings":
        """Take the settings from a resolved study.

        Parameters
        ----------
        fit
            The study's `fit`: its keys that have `stage: fit`, with every default filled in.
        scheme_name
            One of the study's schemes. By default the first.

        Returns
        -------
        FitSettings
        """
        scheme_name = scheme_name or next(iter(fit["schemes"]))
        scheme = scheme_from(fit["schemes"][scheme_name])
        names = ["f0", *scheme.rate_names, *scheme.force_names]
        tied = {name: Tie(*parse_tie(text)) for name, text in fit["tied"].items() if name in names}
        numbers = {name: fit["fixed"].get(name, "fit") for name in names if name not in tied}
        numbers |= {"noise_sd": "fit", "motors": fit["motors"]}
        numbers |= {Q10_PREFIX + n: fit["q10"][n] for n in scheme.rate_names if n not in tied}
        follows = tuple(d for d in dependences_from(fit.get("follows", {})) if d.parameter in names)
        for law in follows:
            usual = {f"hill_{law.parameter}": fit["follows"][law.parameter].get("hill", 1)}
            numbers |= {n: fit["fixed"].get(n, usual.get(n, "fit")) for n in law.constants}
        instrument = dict(fit["instrument"])
        if "cutoff_hz" in instrument:
            numbers["cutoff_hz"] = instrument["cutoff_hz"]
            instrument["cutoff_hz"] = 1.0
        for effect in EFFECTS:
            if fit["rig"].get(effect.size, "none") not in (
                "none",
                effect.kinds[effect.size].absent,
            ):
                numbers |= {name: fit["rig"].get(name, "fit") for name in effect.kinds}
        loads = fit.get("load", {}).items()
        numbers |= {LOAD_PREFIX + name: given for name, given in loads if name in names}
        return cls(
            scheme_name=scheme_name,
            scheme=scheme,
            numbers={name: _setting(written) for name, written in numbers.items()},
            tied=tied,
            follows=follows,
            labels=tuple(fit["conditions"]) or ("",),
            differ=tuple(name for name in fit["differ"] if name in numbers),
            concentrations=tuple(tuple(sorted(c.items())) for c in fit.get("concentrations", ())),
            bounds={key: (low, high) for key, (low, high) in fit["bounds"].items()},
            instrument=Instrument(**instrument),
            rise_weight=fit["weights"]["rise"],
            histogram_weight=fit["weights"]["histogram"],
            options=fit,
        )

    def central(self, name: str, otherwise: float) -> float:
        """Return the value that the config gives a parameter, exactly or as a prior's mean.

        Parameters
        ----------
        name
            The parameter.
        otherwise
            What to return if the config gives none.

        Returns
        -------
        float
        """
        setting = self.numbers.get(name)
        return setting.value if isinstance(setting, Given) else otherwise

    def exact_q10(self, temperatures_c: Sequence[float]) -> dict[str, float]:
        """Return the Q10 that are given as exact, if records at these temperatures need any."""
        needed = set(temperatures_c) != {self.reference_temperature_c}
        q10s = {n: s for n, s in self.numbers.items() if needed and n.startswith(Q10_PREFIX)}
        return {name: s.value for name, s in q10s.items() if isinstance(s, Given) and not s.sd}

    @cached_property
    def tested_ranges(self) -> dict[str, tuple[float, float]]:
        """For each `half_` constant, the lowest concentration above zero and the highest tested."""
        ranges = {}
        for law in self.follows:
            tested = [x for each in self.concentrations if (x := dict(each)[law.covariate])]
            ranges[HALF_PREFIX + law.parameter] = min(tested), max(tested)
        return ranges

    @cached_property
    def law_guesses(self) -> dict[str, float]:
        """Where a search starts the laws' constants: `half_` mid-range, and the others at one."""
        guesses = {name: 1.0 for law in self.follows for name in law.constants}
        guesses |= {name: math.sqrt(low * high) for name, (low, high) in self.tested_ranges.items()}
        return {name: self.central(name, guess) for name, guess in guesses.items()}

    def bounds_of(self, name: str) -> tuple[float, float]:
        """Return the lowest and highest value that a fit may give a parameter."""
        if tested := self.tested_ranges.get(name):
            return tested[0] / _BEYOND_TESTED, tested[1] * _BEYOND_TESTED
        return self.bounds.get(bounds_key(name), kind(name).bounds)

    @cached_property
    def parameters(self) -> Parameters:
        """The parameters, with all free that the config allows. A method may hold more of them."""
        given = {name: s for name, s in self.numbers.items() if isinstance(s, Given)}
        fixed = {name: s.value for name, s in given.items() if not s.sd}
        free = [name for name in self.numbers if name not in fixed]
        free += [in_condition(name, label) for label in self.labels[1:] for name in self.differ]
        return Parameters(
            bounds={name: self.bounds_of(name) for name in free},
            fixed=fixed,
            reference_temperature_c=float(self.reference_temperature_c),
            scheme=self.scheme,
            labels=self.labels,
            tied=self.tied,
            priors={name: s for name, s in given.items() if s.sd},
            follows=self.follows,
            concentrations=self.concentrations if self.follows else (),
        )
