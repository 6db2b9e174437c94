"""What a fit is told about a study, in the model's types.

`FitSettings.from_config` takes a resolved study's plain keys, and `FitSettings.parameters` says
which numbers are then free. The config's schema describes each key and has its default.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, cast

from myofit.config.resolving import parse_tie
from myofit.config.schemes import scheme_from
from myofit.model.conditions import Concentrations
from myofit.model.instrument import Instrument
from myofit.model.laws import Dependence, dependences_from
from myofit.model.parameters import Given, Parameters, Tie
from myofit.model.quantities import (
    HALF_PREFIX,
    Q10_PREFIX,
    bounds_key,
    in_condition,
    kind,
    motor_properties,
    plain,
)
from myofit.model.rig import COUPLING, EFFECTS, LOAD_PREFIX, STIFFNESS
from myofit.model.scheme import Scheme
from myofit.support.locations import schema

# The search for a half-way concentration goes this many times beyond those that were tested. That
# far out it acts as zero or infinity, so a wider search could tell nothing more.
_BEYOND_TESTED = 1000

# How a number is to be had: as given, fitted, fitted only if the records show it, or left out.
Setting = Given | Literal["fit", "auto", "none"]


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
        The parameters that have a value of their own for each label.
    concentrations
        The sets of concentrations at which there are records.
    bounds
        The ranges to search, by the keys of the config's `bounds` or by a parameter's name.
    instrument
        The transducer. Its cutoff is only a placeholder, since the real one is among `numbers`.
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
        """Return the config's value of a key that has `stage: fit` in the schema."""
        study_keys = schema("config")["properties"]["studies"]["items"]["properties"]
        if study_keys.get(key, {}).get("stage") != "fit":
            raise AttributeError(key)
        return self.options.get(key)

    @property
    def uses_steps(self) -> bool:
        """Whether the likelihood method also uses the step statistics."""
        return self.steps == "use"

    @property
    def load_settings(self) -> list[Setting]:
        """The setting of each distance that the config's `load` names."""
        return [setting for name, setting in self.numbers.items() if name.startswith(LOAD_PREFIX)]

    @classmethod
    def from_config(cls, fit: Mapping[str, Any], scheme_name: str = "") -> "FitSettings":
        """Take the settings from a resolved study.

        Parameters
        ----------
        fit
            The study's `fit`: its keys that have `stage: fit`, with every default filled in.
        scheme_name
            One of the study's schemes. By default the first.
        """
        scheme_name = scheme_name or next(iter(fit["schemes"]))
        scheme = scheme_from(fit["schemes"][scheme_name])
        # The config may also name parameters of the study's other schemes, which are passed over.
        names = ["f0", *scheme.rate_names, *scheme.force_names]
        tied = {name: Tie(*parse_tie(text)) for name, text in fit["tied"].items() if name in names}
        laws = [law for law in dependences_from(fit.get("follows", {})) if law.parameter in names]

        # The order of these entries is that of the free parameters' coordinates.
        written = {name: fit["fixed"].get(name, "fit") for name in names if name not in tied}
        written["noise_sd"] = "fit"
        written["motors"] = fit["motors"]
        for rate in scheme.rate_names:
            if rate not in tied:
                written[Q10_PREFIX + rate] = fit["q10"][rate]
        for law in laws:
            written |= _law_constants(law, fit)
        instrument = dict(fit["instrument"])
        if "cutoff_hz" in instrument:
            # The cutoff may be fitted or have an SD, which an `Instrument` cannot hold.
            written["cutoff_hz"] = instrument["cutoff_hz"]
            instrument["cutoff_hz"] = 1.0
        written |= _rig_parameters(fit["rig"])
        for rate, distance in fit.get("load", {}).items():
            if rate in names:
                written[LOAD_PREFIX + rate] = distance
        if len(fit["conditions"]) > 1 and COUPLING in written:
            # Without a clamp, the stiffness acts only by its ratio, which scales the coupling.
            written.setdefault(STIFFNESS, kind(STIFFNESS).typical)

        concentrations = [tuple(sorted(given.items())) for given in fit.get("concentrations", ())]
        return cls(
            scheme_name=scheme_name,
            scheme=scheme,
            numbers={name: _as_setting(entry) for name, entry in written.items()},
            tied=tied,
            follows=tuple(laws),
            labels=tuple(fit["conditions"]) or ("",),
            differ=tuple(name for name in fit["differ"] if name in written),
            concentrations=tuple(concentrations),
            bounds={key: (low, high) for key, (low, high) in fit["bounds"].items()},
            instrument=Instrument(**instrument),
            rise_weight=fit["weights"]["rise"],
            histogram_weight=fit["weights"]["histogram"],
            options=fit,
        )

    def central(self, name: str, otherwise: float) -> float:
        """Return a parameter's given value or its prior's mean, or `otherwise` if it has none."""
        setting = self.numbers.get(name)
        return setting.value if isinstance(setting, Given) else otherwise

    @cached_property
    def motor_properties(self) -> list[str]:
        """All that describes the motors and may differ between labels, but for the laws."""
        names = motor_properties(self.scheme.rate_names, self.scheme.force_names)
        return [name for name in names if name in self.numbers]

    def exact_q10(self, temperatures_c: Sequence[float]) -> dict[str, float]:
        """Return the Q10 that are given as exact, if records at these temperatures need any."""
        if set(temperatures_c) == {self.reference_temperature_c}:
            return {}
        return {name: value for name, value in self._exact.items() if name.startswith(Q10_PREFIX)}

    @cached_property
    def _given(self) -> dict[str, Given]:
        """The parameters to which the config gives a value, with or without an SD."""
        return {
            name: setting for name, setting in self.numbers.items() if isinstance(setting, Given)
        }

    @property
    def _exact(self) -> dict[str, float]:
        """The values that the config gives without an SD."""
        return {name: given.value for name, given in self._given.items() if not given.sd}

    @cached_property
    def tested_ranges(self) -> dict[str, tuple[float, float]]:
        """For each `half_` constant, the lowest concentration above zero and the highest tested."""
        ranges = {}
        for law in self.follows:
            tested = [dict(concentrations)[law.covariate] for concentrations in self.concentrations]
            above_zero = [concentration for concentration in tested if concentration > 0]
            ranges[HALF_PREFIX + law.parameter] = (min(above_zero), max(above_zero))
        return ranges

    @cached_property
    def law_guesses(self) -> dict[str, float]:
        """Where a search starts the laws' constants, unless the config gives their values.

        A `half_` constant starts at the geometric middle of its tested range, and any other at one.
        """
        guesses = {name: 1.0 for law in self.follows for name in law.constants}
        for name, (lowest, highest) in self.tested_ranges.items():
            guesses[name] = math.sqrt(lowest * highest)
        return {name: self.central(name, otherwise=guess) for name, guess in guesses.items()}

    def bounds_of(self, name: str) -> tuple[float, float]:
        """Return the lowest and highest value that a fit may give a parameter."""
        if plain(name) in self.tested_ranges:
            lowest, highest = self.tested_ranges[plain(name)]
            return lowest / _BEYOND_TESTED, highest * _BEYOND_TESTED
        return self.bounds.get(bounds_key(name), kind(name).bounds)

    @cached_property
    def parameters(self) -> Parameters:
        """The parameters, with all free that the config allows. A method may hold more of them."""
        fixed = self._exact
        free = [name for name in self.numbers if name not in fixed]
        for label in self.labels[1:]:
            free += [in_condition(name, label) for name in self.differ]
        return Parameters(
            bounds={name: self.bounds_of(name) for name in free},
            fixed=fixed,
            reference_temperature_c=float(self.reference_temperature_c),
            scheme=self.scheme,
            labels=self.labels,
            tied=self.tied,
            priors={name: given for name, given in self._given.items() if given.sd},
            follows=self.follows,
            concentrations=self.concentrations if self.follows else (),
        )


def _as_setting(written: Any) -> Setting:
    """Convert what the config writes for a parameter: a number, {value, sd}, or a word."""
    if isinstance(written, Mapping):
        return Given(float(written["value"]), float(written["sd"]))
    if isinstance(written, str):
        return cast(Setting, written)  # The schema allows no other words.
    return Given(float(written))


def _law_constants(law: Dependence, fit: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the config writes for each constant of a concentration's law.

    A constant that is not under `fixed` is fitted, except for a Hill coefficient, which is as
    `follows` writes it, and by default one.
    """
    defaults = {f"hill_{law.parameter}": fit["follows"][law.parameter].get("hill", 1)}
    return {name: fit["fixed"].get(name, defaults.get(name, "fit")) for name in law.constants}


def _rig_parameters(rig: Mapping[str, Any]) -> dict[str, Any]:
    """Return what the config writes for each parameter of the effects that the rig may have.

    An effect is left out if its size is not given, or is given as absent. Of any other effect, the
    parameters that are not given are fitted.
    """
    written: dict[str, Any] = {}
    for effect in EFFECTS:
        size = rig.get(effect.size, "none")
        if size not in ("none", effect.kinds[effect.size].absent):
            written |= {name: rig.get(name, "fit") for name in effect.kinds}
    return written
