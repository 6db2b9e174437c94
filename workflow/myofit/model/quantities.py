"""The names of the numbers that are fitted or reported, and the `Kind` that each name stands for.

A `Parameter` names a number of a fit, and a `Quantity` names a row of the results. A name is one of
these:

- f0, motors, noise_sd, cutoff_hz, one of `DERIVED` or `PERFORMANCE`, or an effect's parameter;
- a prefix and another name: a law's constant such as q10_k3, a distance such as load_k3, or a
  number in a force law such as force_low;
- anything else, which is a rate, because a scheme chooses the names of its own rates.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from myofit.model import conditions
from myofit.model.bell import load_effect
from myofit.model.effect import Effect
from myofit.model.kinds import Kind
from myofit.model.rig import EFFECTS, LOAD_PREFIX, RIG_KINDS, STIFFNESS

# What is reported of a model beside its parameters. Each is a property of `Model`.
DERIVED = ("plateau_force", "duty_ratio", "cycle_rate")
# What is predicted of a large array of the motors, if a trap shows their stiffness. The first two
# need to know how the rates feel load.
OF_SLIDING = ("v0", "max_power")
PERFORMANCE = (*OF_SLIDING, "tension_cost")
# An estimate is resolved if its interval's upper end is at most this many times its lower end. It
# is a judgement of how wide an interval may be before the estimate alone would mislead.
WIDEST_RESOLVED = 3.0
# The parameters of the transducer and of the rig's effects.
INSTRUMENTAL = ("noise_sd", "cutoff_hz", *RIG_KINDS)

FORCE_PREFIX = "force_"
HALF_PREFIX = "half_"
Q10_PREFIX = "q10_"

# The bounds below are meant to be wider than any myosin needs, and a study can change those in
# BOUNDED. The steps of the differences are judgements: long for what changes the motors' events,
# whose slopes are noisy, and short for what only scales or filters the force. A longer step
# errs by the curvature: with 0.45 for the rates, the intervals of f0 and k3 are a tenth too narrow.
_RATE = Kind(symbol="k", words="k", unit="1/s", bounds=(0.05, 5000), difference_step=0.3)
_Q10 = Kind(symbol="Q_{10}", words="Q₁₀", bounds=(0.5, 20))
_FORCE = Kind(symbol="f", words="force", unit="f₀", bounds=(0.001, 10), difference_step=0.05)

# The constants of the laws, by the prefix of their names. {} stands for the parameter that follows
# the law.
_CONSTANTS = {
    Q10_PREFIX: replace(_Q10, symbol="Q_{10}({})", words="Q₁₀ of {}"),
    HALF_PREFIX: Kind(
        symbol="K_{1/2}({})",
        words="half-way concentration of {}",
        bounds=(1e-12, 1e12),  # Its unit is the column's. A fit narrows this to what was tested.
    ),
    "ratio_": Kind(symbol="R({})", words="ratio of {} at full dose", bounds=(0.001, 1000)),
    "hill_": Kind(symbol="n_H({})", words="Hill coefficient of {}", bounds=(0.25, 8)),
}

_KINDS_BY_NAME = {
    "f0": Kind(symbol="f_0", words="f₀", unit="pN", bounds=(0.1, 50), difference_step=0.03),
    "plateau_force": Kind(symbol="F_0", words="plateau force F₀", unit="pN"),
    "duty_ratio": Kind(symbol="r", words="duty ratio r"),
    "cycle_rate": Kind(symbol=r"\phi", words="cycle rate φ", unit="1/s"),
    "v0": Kind(symbol="V_0", words="unloaded velocity V₀", unit="nm/s"),
    "max_power": Kind(symbol=r"P_\mathrm{max}", words="greatest power", unit="zW"),
    "tension_cost": Kind(symbol=r"\phi/F", words="tension cost", unit="1/(pN·s)"),
    "noise_sd": Kind(
        symbol=r"\sigma",
        words="noise SD σ",
        unit="pN",
        bounds=(0.001, 50),
        linear_below=0.03,  # Under 1 % of the plateau's SD in the records that rig.py describes.
        difference_step=0.03,  # Its slope must be exact, since other noises nearly match it.
    ),
    "motors": Kind(symbol="N", words="motors N", bounds=(2, 1000), difference_step=0.15),
    "cutoff_hz": Kind(
        symbol="f_c", words="filter cutoff", unit="Hz", bounds=(1, 1_000_000), difference_step=0.05
    ),
    **RIG_KINDS,
}

# The keys of a study's `bounds`, and the kind whose bounds each replaces.
BOUNDED = {
    "f0": _KINDS_BY_NAME["f0"],
    "rates": _RATE,
    "noise_sd": _KINDS_BY_NAME["noise_sd"],
    "motors": _KINDS_BY_NAME["motors"],
    "q10": _Q10,
}

_NUMBERED_RATE = re.compile(r"k(?P<minus>m?)(?P<number>\d+)")
_SUBSCRIPTS = str.maketrans("-0123456789", "₋₀₁₂₃₄₅₆₇₈₉")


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
        Those at which it holds. Without any, a parameter that follows a concentration has its base
        value, which its law multiplies.
    """

    parameter: str
    temperature_c: float
    condition: str = ""
    ratio: bool = False
    concentrations: conditions.Concentrations = ()

    @property
    def place(self) -> conditions.Condition:
        """The condition in which the number holds."""
        return conditions.Condition(self.temperature_c, self.condition, self.concentrations)

    @property
    def is_of_motors(self) -> bool:
        """Whether it is a finding about the motors. Every ratio is, since the rig has none."""
        return self.ratio or not is_instrumental(self.parameter)


class Parameter(str):
    """The identity of a number in a fit: which quantity, and in which conditions.

    It is a string that equals its name in tables and stored files, such as "k3@drug", so it can
    look up stored values. Code should read its attributes, and not take that name apart.

    Attributes
    ----------
    quantity
        Such as "k3" or "lag_hz".
    label
        The condition that has this value for itself, or "" if the value is shared.
    departure
        If this is set, the parameter is a factor on the quantity in those conditions. A check of
        the fit adds such a factor, and tests whether it differs from 1.
    """

    quantity: str
    label: str
    departure: conditions.Where | None

    def __new__(
        cls, quantity: str, label: str = "", departure: conditions.Where | None = None
    ) -> "Parameter":
        name = quantity
        if label:
            name += f"@{label}"
        if departure:
            name += f" {departure!r}"
        parameter = super().__new__(cls, name)
        parameter.quantity = quantity
        parameter.label = label
        parameter.departure = departure
        return parameter

    def __getnewargs__(self) -> tuple[str, str, conditions.Where | None]:  # type: ignore[override]
        """Let pickle and copy rebuild it from its parts, and not from its whole name."""
        return self.quantity, self.label, self.departure


def in_condition(name: str, label: str) -> Parameter:
    """Return the parameter that is the quantity `name` in the condition `label` alone."""
    return Parameter(name, label)


def plain(name: str) -> str:
    """Return a parameter's name without its condition, such as "k3" for k3@drug."""
    if isinstance(name, Parameter):
        return name.quantity
    quantity, _, _ = name.partition("@")  # A name that was read from a table is a mere string.
    return quantity


@cache
def kind(name: str) -> Kind:
    """Return the `Kind` of a parameter or derived quantity. An unknown name is a rate's."""
    name = plain(name)
    if name in _KINDS_BY_NAME:
        return _KINDS_BY_NAME[name]
    for prefix, constant in _CONSTANTS.items():
        if name.startswith(prefix):
            follower = kind(name.removeprefix(prefix))
            return replace(
                constant,
                # `format` would stumble on the braces of TeX.
                symbol=constant.symbol.replace("{}", follower.symbol),
                words=constant.words.format(follower.words),
            )
    if name.startswith(LOAD_PREFIX):
        return _effect_of_load(name).kinds[name]
    if name.startswith(FORCE_PREFIX):
        suffix = name.removeprefix(FORCE_PREFIX)
        return replace(_FORCE, symbol=f"f_{{{_upright(suffix)}}}", words=f"force {suffix}")
    return _rate_kind(name)


def _rate_kind(name: str) -> Kind:
    """Return a rate's kind. The paper's names get its notation, so that km1 is written k₋₁."""
    numbered = _NUMBERED_RATE.fullmatch(name)
    if not numbered:
        return replace(_RATE, symbol=_upright(name), words=name)
    sign = "-" if numbered["minus"] else ""
    index = sign + numbered["number"]
    return replace(_RATE, symbol=f"k_{{{index}}}", words="k" + index.translate(_SUBSCRIPTS))


def _upright(name: str) -> str:
    """Write a name in TeX's upright letters."""
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def _effect_of_load(name: str) -> Effect:
    """Return the effect whose size is the distance `name`, such as load_k3."""
    return load_effect(str(name), rate=kind(name.removeprefix(LOAD_PREFIX)))


def effects_among(names: Iterable[str]) -> list[Effect]:
    """Return the whole table of effects, and then an effect for each load among these names."""
    loads = dict.fromkeys(name for name in names if name.startswith(LOAD_PREFIX))
    return [*EFFECTS, *map(_effect_of_load, loads)]


def motor_properties(rates: Sequence[str], forces: Sequence[str]) -> list[str]:
    """Return the name of everything that describes motors with these rates and named forces."""
    return ["f0", *rates, *forces, "motors", STIFFNESS, *(LOAD_PREFIX + rate for rate in rates)]


def is_rate(name: str) -> bool:
    """Tell whether this parameter is a rate of a scheme."""
    has_prefix = name.startswith((*_CONSTANTS, FORCE_PREFIX, LOAD_PREFIX))
    return not has_prefix and plain(name) not in _KINDS_BY_NAME


def is_named_force(name: str) -> bool:
    """Tell whether this is a force that a scheme names. The rig's force_loop_hz is none."""
    return name.startswith(FORCE_PREFIX) and not is_instrumental(name)


def is_law_constant(name: str) -> bool:
    """Tell whether this is a Q10, or a constant of a concentration's law."""
    return name.startswith(tuple(_CONSTANTS))


def is_instrumental(name: str) -> bool:
    """Tell whether this parameter is an effect's or the transducer's, and not the scheme's."""
    return plain(name) in INSTRUMENTAL or name.startswith(LOAD_PREFIX)


def bounds_key(name: str) -> str:
    """Return the key of a study's `bounds` that would hold for this parameter."""
    if is_rate(name):
        return "rates"
    if name.startswith(Q10_PREFIX):
        return "q10"
    return plain(name)


def unit(parameter: str) -> str:
    """Return a parameter's unit, such as "1/s". It is empty for a pure number."""
    return kind(parameter).unit


def words(parameter: str) -> str:
    """Return a parameter's name in plain text, such as "k₃ in drug" for k3@drug."""
    _, _, label = parameter.partition("@")
    text = kind(parameter).words
    return f"{text} in {label}" if label else text


def symbol(parameter: str, with_unit: bool = False) -> str:
    """Return a parameter's symbol in TeX, between dollar signs, for figures and LaTeX tables.

    Parameters
    ----------
    parameter
        Such as "k3". A condition's label after it is left out.
    with_unit
        Whether to add any unit in brackets.
    """
    text = f"${kind(parameter).symbol}$"
    if with_unit and unit(parameter):
        text += f" ({unit(parameter)})"
    return text
