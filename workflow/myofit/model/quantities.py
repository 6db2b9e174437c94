"""Each quantity's symbol, words, unit and bounds. A name that is not listed here is a rate's."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from myofit.model.kinds import Kind
from myofit.model.laws import TEMPERATURE
from myofit.model.rig import EFFECTS, LOAD_PREFIX, RIG_KINDS, Effect, load_effect

DERIVED = ("plateau_force", "duty_ratio", "cycle_rate")
FORCE_PREFIX, HALF_PREFIX, Q10_PREFIX = "force_", "half_", "q10_"
INSTRUMENTAL = ("noise_sd", "cutoff_hz", *RIG_KINDS)

_RATE = Kind("k", "k", "1/s", (0.05, 5000), difference_step=0.3)
_Q10 = Kind("Q_{10}", "Q₁₀", "", (0.5, 20))
_FORCE = Kind("f", "force", "f₀", (0.001, 10), difference_step=0.05)
# The constants of the laws, by the prefix of their names. {} stands for the parameter that follows.
_CONSTANTS = {
    Q10_PREFIX: replace(_Q10, symbol="Q_{10}({})", words="Q₁₀ of {}"),
    HALF_PREFIX: Kind("K_{1/2}({})", "half-way concentration of {}", "", (1e-12, 1e12)),
    "ratio_": Kind("R({})", "ratio of {} at full dose", "", (0.001, 1000)),
    "hill_": Kind("n_H({})", "Hill coefficient of {}", "", (0.25, 8)),
}
_LISTED = {
    "f0": Kind("f_0", "f₀", "pN", (0.1, 50), difference_step=0.03),
    "plateau_force": Kind("F_0", "plateau force F₀", "pN"),
    "duty_ratio": Kind("r", "duty ratio r"),
    "cycle_rate": Kind(r"\phi", "cycle rate φ", "1/s"),
    "noise_sd": Kind(r"\sigma", "noise SD σ", "pN", (0.001, 50), linear_below=0.03),
    "motors": Kind("N", "motors N", "", (2, 1000), difference_step=0.15),
    "cutoff_hz": Kind("f_c", "filter cutoff", "Hz", (1, 1_000_000), difference_step=0.05),
    **RIG_KINDS,
}
# The keys of a study's `bounds`, and the kind whose bounds each replaces.
BOUNDED = {
    "f0": _LISTED["f0"],
    "rates": _RATE,
    "noise_sd": _LISTED["noise_sd"],
    "motors": _LISTED["motors"],
    "q10": _Q10,
}
_SUBSCRIPTS = str.maketrans("-0123456789", "₋₀₁₂₃₄₅₆₇₈₉")


# Pairs of a sheet's column and its value, sorted by column, such as (("conc_atp_um", 50.0),).
Concentrations = tuple[tuple[str, float], ...]


def concentrations_text(concentrations: Concentrations) -> str:
    """Write concentrations as tables do, such as "conc_atp_um=50 conc_pi_mm=0"."""
    return " ".join(f"{column}={value:.10g}" for column, value in concentrations)


class Condition(NamedTuple):
    """What a group of records was taken under: a label, and covariates.

    Attributes
    ----------
    temperature_c
        The temperature in °C.
    label
        Such as "control" or a drug's name; empty if the study has one label only.
    concentrations
        Pairs of a column and its value, sorted by column.
    """

    temperature_c: float
    label: str = ""
    concentrations: Concentrations = ()

    @property
    def covariates(self) -> dict[str, float]:
        """The temperature and each concentration, by the name of its column."""
        return {TEMPERATURE: self.temperature_c, **dict(self.concentrations)}

    def __str__(self) -> str:
        label = f" in {self.label}" if self.label else ""
        doses = f" with {concentrations_text(self.concentrations)}" if self.concentrations else ""
        return f"{self.temperature_c:g} °C{label}{doses}"


class Quantity(NamedTuple):
    """A reported number.

    Attributes
    ----------
    parameter
        Such as "k3" or "duty_ratio".
    temperature_c, condition
        The temperature in °C and the condition's label at which it holds.
    ratio
        Whether it is divided by its value in the reference condition.
    concentrations
        Those at which it holds. Without any, a parameter that follows a concentration has its own
        value, which its law multiplies.
    """

    parameter: str
    temperature_c: float
    condition: str = ""
    ratio: bool = False
    concentrations: Concentrations = ()

    @property
    def place(self) -> Condition:
        """The condition in which the number holds."""
        return Condition(self.temperature_c, self.condition, self.concentrations)


class Where(NamedTuple):
    """The set of conditions whose `covariate` has this `value`. The covariate "" is the label."""

    covariate: str
    value: float | str

    def includes(self, condition: Condition) -> bool:
        """Tell whether `condition` is one of them."""
        own = condition.covariates.get(self.covariate) if self.covariate else condition.label
        return own == self.value

    def __str__(self) -> str:
        if self.covariate == TEMPERATURE:
            return f"at {self.value:g} °C"
        return f"at {self.covariate}={self.value:.10g}" if self.covariate else f"in {self.value}"


class Parameter(str):
    """The identity of a number in a fit: which quantity, and in which conditions.

    It equals its name in tables and stored files, such as "k3@drug", so it can look up stored
    values. Code asks its attributes, and never takes that name apart.

    Attributes
    ----------
    quantity
        Such as "k3" or "lag_hz".
    label
        The condition that has this value for itself, or "" if the value is shared.
    departure
        If set, this is a factor on the quantity in those conditions, which a check expects to be 1.
    """

    quantity: str
    label: str
    departure: Where | None

    def __new__(cls, quantity: str, label: str = "", departure: Where | None = None) -> "Parameter":
        name = quantity + f"@{label}" * bool(label) + f" {departure!r}" * bool(departure)
        self = super().__new__(cls, name)
        self.quantity, self.label, self.departure = quantity, label, departure
        return self

    def __getnewargs__(self) -> tuple[str, str, Where | None]:  # type: ignore[override]
        return self.quantity, self.label, self.departure


def in_condition(name: str, label: str) -> Parameter:
    """Return the parameter that is the quantity `name` in the condition `label` alone."""
    return Parameter(name, label)


def plain(name: str) -> str:
    """Return the quantity of a parameter, or of a name that was read from a table."""
    return name.quantity if isinstance(name, Parameter) else name.partition("@")[0]


def _rate(name: str) -> Kind:
    if numbered := re.fullmatch(r"k(m?)(\d+)", name):
        index = "-" * len(numbered[1]) + numbered[2]
        return replace(_RATE, symbol=f"k_{{{index}}}", words="k" + index.translate(_SUBSCRIPTS))
    return replace(_RATE, symbol=_upright(name), words=name)


def _upright(name: str) -> str:
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


@cache
def kind(name: str) -> Kind:
    """Return the `Kind` of a parameter or derived quantity. An unknown name is a rate's."""
    name = plain(name)
    if name in _LISTED:
        return _LISTED[name]
    for prefix, constant in _CONSTANTS.items():
        if name.startswith(prefix):
            follower = kind(name.removeprefix(prefix))
            symbol = constant.symbol.replace("{}", follower.symbol)
            return replace(constant, symbol=symbol, words=constant.words.format(follower.words))
    if name.startswith(LOAD_PREFIX):
        return effects_among([name])[-1].kinds[name]
    if name.startswith(FORCE_PREFIX):
        own = name.removeprefix(FORCE_PREFIX)
        return replace(_FORCE, symbol=f"f_{{{_upright(own)}}}", words=f"force {own}")
    return _rate(name)


def effects_among(names: Iterable[str]) -> list[Effect]:
    """Return the table of effects, and an effect for each load among these parameters."""
    rates = {n: kind(n.removeprefix(LOAD_PREFIX)) for n in names if n.startswith(LOAD_PREFIX)}
    return [*EFFECTS, *(load_effect(str(n), rate.symbol, rate.words) for n, rate in rates.items())]


def is_rate(name: str) -> bool:
    """Tell whether this parameter is a rate of a scheme."""
    return plain(name) not in _LISTED and not name.startswith(
        (*_CONSTANTS, FORCE_PREFIX, LOAD_PREFIX)
    )


def is_law_constant(name: str) -> bool:
    """Tell whether this is a Q10, or a constant of a concentration's law."""
    return name.startswith(tuple(_CONSTANTS))


def is_instrumental(name: str) -> bool:
    """Tell whether this parameter is an effect's or the transducer's, and not the scheme's."""
    return name in INSTRUMENTAL or name.startswith(LOAD_PREFIX)


def bounds_key(name: str) -> str:
    """Return the key of a study's `bounds` that would hold for this parameter."""
    if is_rate(name):
        return "rates"
    return "q10" if name.startswith(Q10_PREFIX) else plain(name)


def unit(parameter: str) -> str:
    """Return a parameter's unit, such as "1/s". It is empty for a pure number."""
    return kind(parameter).unit


def words(parameter: str) -> str:
    """Return a parameter's name in plain text, such as "k₃ in drug" for k3@drug."""
    label = parameter.partition("@")[2]
    return kind(parameter).words + (f" in {label}" if label else "")


def symbol(parameter: str, with_unit: bool = False) -> str:
    """Return a parameter's symbol in TeX, for figures and LaTeX tables.

    Parameters
    ----------
    parameter
        Such as "k3". A condition's label after it is left out.
    with_unit
        Whether to add the unit in brackets.

    Returns
    -------
    str
    """
    suffix = f" ({unit(parameter)})" if with_unit and unit(parameter) else ""
    return f"${kind(parameter).symbol}$" + suffix
