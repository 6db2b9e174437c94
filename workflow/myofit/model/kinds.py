"""What there is to know about one kind of number that is fitted or reported."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """A symbol in TeX, the same in words, a unit, and the range that a fit searches by default.

    A fit moves along log(value). A size that may be nothing has a `faint` value, and the fit moves
    along log(value^power + faint^power) / power instead. That is the logarithm for large sizes,
    and linear in the size's effect on the records for small ones, so zero is an ordinary point.
    """

    symbol: str
    words: str
    unit: str = ""
    bounds: tuple[float, float] = (0.0, math.inf)
    faint: float | None = None
    power: int = 2

    @property
    def nothing(self) -> float:
        """The value at which a size has no effect. For a corner frequency, that is infinity."""
        return 0.0 if self.power > 0 else math.inf

    def coordinate(self, value: float) -> float:
        if self.faint is None:
            return math.log(value)
        return math.log(value**self.power + self.faint**self.power) / self.power

    def value(self, coordinate: float) -> float:
        if self.faint is None:
            return math.exp(coordinate)
        effect = math.expm1(self.power * (coordinate - math.log(self.faint)))
        return self.faint * effect ** (1 / self.power) if effect > 1e-9 else self.nothing
