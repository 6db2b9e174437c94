"""The laws by which a motor draws its force, in units of f0.

Every law is a mixture of *parts*, each a uniform force plus a normal one. The simulator, P(F) and
the starts know only parts, so a new law needs only a function here and its entry in `LAWS`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from inspect import signature
from typing import NamedTuple

import numpy as np

# A gamma law whose SD is below this share of its mean has a skewness under 0.002, and is taken as
# a normal one.
_NARROWEST_GAMMA = 1e-3
# A gamma law is cut at the quantiles at which a normal law has these z-scores. They reach further
# into the long tail, whose rare large forces weigh most in the higher moments. More cuts would
# follow the law more closely, and make P(F) and the simulator slower.
_GAMMA_CUTS_Z = np.linspace(-3, 5, 33)
# Slices whose weights agree to so many decimals keep their order, whatever a processor's rounding.
_WEIGHT_DECIMALS = 12


class Part(NamedTuple):
    """A uniform force from `low` to `high` plus a normal one of `sd`, drawn with this `weight`."""

    weight: float
    low: float
    high: float
    sd: float = 0.0


def _uniform(low: float, high: float) -> list[Part]:
    """Return an even spread between two forces. Fitted ends may come in either order."""
    return [Part(weight=1, low=min(low, high), high=max(low, high))]


def _constant(force: float) -> list[Part]:
    """Return one force, which is the same at every draw."""
    return [Part(weight=1, low=force, high=force)]


def _gaussian(mean: float, sd: float) -> list[Part]:
    """Return a normal distribution."""
    return [Part(weight=1, low=mean, high=mean, sd=abs(sd))]


def _either(low: float, high: float) -> list[Part]:
    """Return two forces that are equally likely."""
    return [Part(weight=0.5, low=low, high=low), Part(weight=0.5, low=high, high=high)]


@lru_cache(maxsize=64)
def _gamma(mean: float, sd: float) -> list[Part]:
    """Return a gamma distribution as uniform slices, the likeliest first.

    Each slice has the weight, mean and variance that the gamma law has between two cuts. So the
    whole has the exact mean and SD, and its cumulative distribution is right to about 0.002.
    """
    from scipy.special import gammaincc, gammainccinv, ndtr  # Reading a config seldom needs these.

    if abs(sd) <= _NARROWEST_GAMMA * abs(mean) or not mean:
        return _gaussian(mean, sd)
    shape = (mean / sd) ** 2
    mass_above_cuts = np.concatenate([[1], ndtr(-_GAMMA_CUTS_Z), [0]])
    cuts = gammainccinv(shape, mass_above_cuts)
    weights = -np.diff(mass_above_cuts)

    # The moments of each slice, in units of the whole mean. Multiplying a gamma density by xⁿ
    # gives one whose shape is greater by n.
    means = -np.diff(gammaincc(shape + 1, cuts)) / weights
    mean_squares = -np.diff(gammaincc(shape + 2, cuts)) / weights * (1 + 1 / shape)
    variances = (mean_squares - means**2).clip(min=0)

    half_widths = math.sqrt(3) * np.sqrt(variances)
    # A negative mean mirrors the law, and so swaps the ends of each slice.
    lows, highs = np.sort(mean * np.column_stack([means - half_widths, means + half_widths])).T
    likeliest_first = np.argsort(-weights.round(_WEIGHT_DECIMALS), kind="stable")
    return [Part(weight=weights[i], low=lows[i], high=highs[i]) for i in likeliest_first]


class _Family(NamedTuple):
    """A family of force laws.

    Attributes
    ----------
    parts
        Gives the mixture from the law's numbers. Messages call those by its arguments' names.
    wording
        The law as a figure labels it, with {} for each number.
    """

    parts: Callable[..., list[Part]]
    wording: str


# By the name that a config gives them.
LAWS = {
    "uniform": _Family(_uniform, "{} to {} f₀"),
    "constant": _Family(_constant, "{} f₀"),
    "gaussian": _Family(_gaussian, "{} ± {} f₀"),
    "gamma": _Family(_gamma, "gamma, {} ± {} f₀"),
    "either": _Family(_either, "{} or {} f₀"),
}


@cache
def number_names(law: str) -> list[str]:
    """Return the names of the numbers that one of `LAWS` takes, such as ["low", "high"]."""
    return list(signature(LAWS[law].parts).parameters)


def with_tail(parts: list[Part], share: float) -> list[Part]:
    """Return a law in which this share of the forces is exponential, with the same mean.

    This is the rig's effect `tail`. A law whose mean is zero stays as it is.
    """
    mean = sum(part.weight * (part.low + part.high) / 2 for part in parts)
    if not share or not mean:
        return parts
    exponential = _gamma(mean, mean)  # An exponential law is the gamma law whose SD is its mean.
    body = [part._replace(weight=(1 - share) * part.weight) for part in parts]
    tail = [part._replace(weight=share * part.weight) for part in exponential]
    return body + tail


@dataclass(frozen=True)
class ForceLaw:
    """The distribution from which a motor draws its force.

    Parameters
    ----------
    name
        A key of `LAWS`.
    numbers
        The law's numbers in units of f0. In place of one may stand a parameter's name, such as
        "force_low", or its negative, "-force_low".

    Raises
    ------
    ValueError
        If the law is unknown, or takes another count of numbers.
    """

    name: str
    numbers: tuple[float | str, ...]

    def __post_init__(self) -> None:
        if self.name not in LAWS:
            raise ValueError(f"a force law must be one of {', '.join(LAWS)}, not {self.name!r}")
        wanted = number_names(self.name)
        if len(self.numbers) != len(wanted):
            raise ValueError(f"a {self.name} force needs [{', '.join(wanted)}]")

    @property
    def parameters(self) -> list[str]:
        """The names that stand in place of numbers."""
        return [number.removeprefix("-") for number in self.numbers if isinstance(number, str)]

    def parts(self, values: Mapping[str, float]) -> list[Part]:
        """Return the law as a mixture, given the value of each of `parameters` in units of f0."""
        numbers = [_value_of(number, values) for number in self.numbers]
        return LAWS[self.name].parts(*numbers)

    def __str__(self) -> str:
        """Write it as a figure labels it, such as "0.1 to 1 f₀"."""
        texts = [number if isinstance(number, str) else f"{number:g}" for number in self.numbers]
        return LAWS[self.name].wording.format(*texts).replace("-", "−")


def _value_of(number: float | str, values: Mapping[str, float]) -> float:
    """Return a law's number, which may be written as a parameter's name or as its negative."""
    if not isinstance(number, str):
        return number
    if number.startswith("-"):
        return -values[number.removeprefix("-")]
    return values[number]
