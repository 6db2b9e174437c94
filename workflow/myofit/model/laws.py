"""How a parameter follows a covariate: a rate its Q10, or a rate or f0 a concentration.

A law gives the factor on the parameter's own value. A new law needs
its entry in LAWS, its key in the config's schema, and any new constant's kind in `quantities.py`.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

TEMPERATURE = "temperature_c"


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
        Whether the parameter's own value is that at saturation, and not that at zero.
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


def _dose(concentration: float, half: float, ratio: float, hill: float) -> float:
    odds = (concentration / half) ** hill
    return (1 + ratio * odds) / (1 + odds)


LAWS = {
    "q10": Law(("q10",), lambda change_c, q10: q10 ** q10_power(change_c)),
    "michaelis": Law(
        ("half",),
        lambda concentration, half: concentration / (half + concentration),
        "followed a Michaelis–Menten law in",
        saturating=True,
    ),
    "linear": Law(
        ("half",),
        lambda concentration, half: 1 + concentration / half,
        "rose linearly with",
        at_half="it has doubled",
    ),
    "dose": Law(("half", "ratio", "hill"), _dose, "followed a dose–response curve in"),
}
CONCENTRATION_LAWS = tuple(name for name in LAWS if name != "q10")


@dataclass(frozen=True)
class Dependence:
    """One parameter that follows one covariate by one of LAWS.

    Attributes
    ----------
    parameter
        The name of f0 or of a rate.
    law
        A key of LAWS.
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
        """Return the factor on the parameter's own value.

        Parameters
        ----------
        values
            Has each of `constants`.
        covariate
            A temperature in °C, or a concentration in its column's unit.

        Returns
        -------
        float
        """
        constants = (values[name] for name in self.constants)
        return LAWS[self.law].factor(covariate - self.origin, *constants)


def dependences_from(follows: Mapping[str, Mapping[str, object]]) -> tuple[Dependence, ...]:
    """Read the config's `follows`.

    Parameters
    ----------
    follows
        Such as {"k3": {"michaelis": "conc_atp_um"}}.

    Returns
    -------
    tuple of Dependence
        One for each parameter that follows a concentration.
    """
    return tuple(
        Dependence(name, law, str(entry[law]))
        for name, entry in follows.items()
        for law in CONCENTRATION_LAWS
        if law in entry
    )
