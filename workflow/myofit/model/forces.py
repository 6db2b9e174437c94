"""The laws by which a motor draws its force, in units of f0.

Every law is a weighted set of parts, each a uniform force plus a Gaussian one. The simulator, P(F)
and the starts know only parts, so a new law needs only its entry in LAWS.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from inspect import signature
from typing import NamedTuple

import numpy as np


class Part(NamedTuple):
    """A force uniform from `low` to `high` plus a normal one of `sd`, and its `weight`."""

    weight: float
    low: float
    high: float
    sd: float = 0.0


@lru_cache(maxsize=64)
def _gamma(mean: float, sd: float) -> list[Part]:
    """Slices of a gamma distribution, each with its own mean and SD, the likeliest first.

    The whole has the exact mean and SD, and its cumulative distribution is right to about 0.002.
    """
    from scipy.special import gammaincc, gammainccinv, ndtr  # Reading a config seldom needs these.

    if abs(sd) <= 1e-3 * abs(mean) or not mean:
        return [Part(1, mean, mean, abs(sd))]
    shape = (mean / sd) ** 2
    above = np.concatenate([[1], ndtr(np.linspace(3, -5, 33)), [0]])
    weights, edges = -np.diff(above), gammainccinv(shape, above)
    means, squares = (-np.diff(gammaincc(shape + power, edges)) / weights for power in (1, 2))
    reaches = math.sqrt(3) * np.sqrt((squares * (1 + 1 / shape) - means**2).clip(min=0))
    ends = np.sort(mean * np.column_stack([means - reaches, means + reaches]))
    return [Part(weights[i], *ends[i]) for i in np.argsort(-weights.round(12), kind="stable")]


def with_tail(parts: list[Part], share: float) -> list[Part]:
    """Return a law in which this share of the forces is exponential, with the same mean."""
    mean = sum(part.weight * (part.low + part.high) / 2 for part in parts)
    if not (share and mean):
        return parts
    both = ((1 - share, parts), (share, _gamma(mean, mean)))
    return [Part(factor * part.weight, *part[1:]) for factor, own in both for part in own]


# By name: the parts, from the law's numbers; and the law in words.
LAWS: dict[str, tuple[Callable[..., list[Part]], str]] = {
    "uniform": (lambda low, high: [Part(1, min(low, high), max(low, high))], "{} to {} f₀"),
    "constant": (lambda force: [Part(1, force, force)], "{} f₀"),
    "gaussian": (lambda mean, sd: [Part(1, mean, mean, abs(sd))], "{} ± {} f₀"),
    "gamma": (_gamma, "gamma, {} ± {} f₀"),
    "either": (
        lambda low, high: [Part(0.5, low, low), Part(0.5, high, high)],
        "{} or {} f₀",
    ),
}


@cache
def number_names(law: str) -> list[str]:
    """Return the names of the numbers that one of LAWS takes, such as ["low", "high"]."""
    return list(signature(LAWS[law][0]).parameters)


@dataclass(frozen=True)
class ForceLaw:
    """The distribution from which a motor draws its force.

    Parameters
    ----------
    name
        A key of LAWS.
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
        """Return the law as a mixture of parts.

        Parameters
        ----------
        values
            The value of each of `parameters`, in units of f0.

        Returns
        -------
        list of Part
        """

        def resolved(number: float | str) -> float:
            if not isinstance(number, str):
                return number
            return -values[number[1:]] if number.startswith("-") else values[number]

        return LAWS[self.name][0](*map(resolved, self.numbers))

    def __str__(self) -> str:
        shown = (n if isinstance(n, str) else f"{n:g}" for n in self.numbers)
        return LAWS[self.name][1].format(*shown).replace("-", "−")
