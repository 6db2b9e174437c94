"""How a parameter follows a covariate: a rate the temperature, or a rate or f0 a concentration.

A law gives a factor on the parameter's *base value*, which is the number that is fitted. A new law
needs its entry in `LAWS`, its key under `follows` in the config's schema, and the kind of any new
constant in `quantities.py`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Law:
    """A factor on a parameter, as a function of one covariate and of the law's constants.

    Attributes
    ----------
    constants
        The prefixes of the constants' names. With "half", the rate k3 has a constant half_k3.
    factor
        Takes the covariate's value, and then the constants in that order.
    phrase
        For the methods paragraph. It stands between the parameter and the substance.
    saturating
        Whether the base value is that at saturation, so that the parameter is zero without the
        substance. Otherwise the base value is that at a concentration of zero.
    at_half
        Completes "The concentration at which ...", for the constant "half".
    """

    constants: tuple[str, ...]
    factor: Callable[..., float]
    phrase: str = ""
    saturating: bool = False
    at_half: str = "half of the effect is reached"


def q10_power(change_c: float) -> float:
    """Return the power of a rate's Q10 by which warming by `change_c` degrees multiplies it."""
    return change_c / 10


def _q10(change_c: float, q10: float) -> float:
    """Return the factor Q10^(ΔT / 10) for a warming by ΔT."""
    return q10 ** q10_power(change_c)


def _michaelis(concentration: float, half: float) -> float:
    """Return the Michaelis–Menten factor, which rises from 0 to 1 and is ½ at `half`."""
    return concentration / (half + concentration)


def _linear(concentration: float, half: float) -> float:
    """Return a factor that rises in a straight line from 1, and is 2 at `half`."""
    return 1 + concentration / half


def _dose(concentration: float, half: float, ratio: float, hill: float) -> float:
    """Return a factor that goes from 1 to `ratio` along a Hill curve, and is midway at `half`."""
    odds = (concentration / half) ** hill
    return (1 + ratio * odds) / (1 + odds)


LAWS = {
    "q10": Law(constants=("q10",), factor=_q10),
    "michaelis": Law(
        constants=("half",),
        factor=_michaelis,
        phrase="followed a Michaelis–Menten law in",
        saturating=True,
    ),
    "linear": Law(
        constants=("half",),
        factor=_linear,
        phrase="rose linearly with",
        at_half="it has doubled",
    ),
    "dose": Law(
        constants=("half", "ratio", "hill"),
        factor=_dose,
        phrase="followed a dose–response curve in",
    ),
}
CONCENTRATION_LAWS = tuple(name for name in LAWS if name != "q10")


@dataclass(frozen=True)
class Dependence:
    """One parameter that follows one covariate by one of `LAWS`.

    Attributes
    ----------
    parameter
        The name of f0 or of a rate.
    law
        A key of `LAWS`.
    covariate
        "temperature_c", or a concentration's column such as "conc_atp_um".
    origin
        The covariate's value from which the law counts: the reference temperature, or zero.
    """

    parameter: str
    law: str
    covariate: str
    origin: float = 0.0

    @cached_property
    def constants(self) -> tuple[str, ...]:
        """The names of the law's constants for this parameter, such as ("half_k3",)."""
        return tuple(f"{prefix}_{self.parameter}" for prefix in LAWS[self.law].constants)

    def factor(self, values: Mapping[str, float], covariate: float) -> float:
        """Return the factor on the parameter's base value.

        Parameters
        ----------
        values
            Has the value of each of `constants`.
        covariate
            A temperature in °C, or a concentration in its column's unit.
        """
        constants = [values[name] for name in self.constants]
        return LAWS[self.law].factor(covariate - self.origin, *constants)


def dependences_from(follows: Mapping[str, Mapping[str, object]]) -> tuple[Dependence, ...]:
    """Return a `Dependence` for each entry of the config's `follows`.

    An example of `follows` is {"k3": {"michaelis": "conc_atp_um"}}.
    """
    return tuple(
        Dependence(parameter=name, law=law, covariate=str(entry[law]))
        for name, entry in follows.items()
        for law in CONCENTRATION_LAWS
        if law in entry
    )
