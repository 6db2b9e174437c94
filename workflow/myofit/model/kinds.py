"""How one kind of number is named, bounded, and turned into a coordinate of the fit."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Kind:
    """One kind of number that is fitted or reported.

    A fit moves along the *coordinate* log(value). For a size that may be zero it moves along
    log(value^power + linear_below^power) / power instead. That is the logarithm for large
    sizes, and is
    linear in the size's effect on the records for small ones, so zero is an ordinary point. For a
    number that may be negative it moves along value / linear_below.

    Attributes
    ----------
    symbol, words
        Its name in TeX, and in plain text.
    unit
        Such as "pN"; empty for a pure number.
    bounds
        The range that a fit searches by default, in that unit.
    linear_below
        The size below which the coordinate becomes linear, or None for a plain logarithm.
    power
        The power of the size that acts linearly on the records: 2 for an SD, and −1 for a lag's
        corner frequency.
    typical
        For an effect of the rig: where a search starts it, and the centre of its weak prior.
    difference_step
        How far a fit moves the coordinate each way to take a slope. That must be far if it changes
        the motors' events, or the slope is noisy. Otherwise a short way is more exact.
    scales_with_records
        Whether `linear_below` and `typical` follow the scale of the records.
    """

    symbol: str
    words: str
    unit: str = ""
    bounds: tuple[float, float] = (0.0, math.inf)
    linear_below: float | None = None
    power: int = 2
    typical: float | None = None
    difference_step: float = 0.2
    scales_with_records: bool = True

    @property
    def signed(self) -> bool:
        """Whether the number may be negative."""
        return self.bounds[0] < 0

    @property
    def is_sd(self) -> bool:
        """Whether it is an effect's SD, whose square the statistics follow almost in proportion."""
        return self.linear_below is not None and self.power == 2

    @property
    def absent(self) -> float:
        """The value at which a size has no effect. For a corner frequency, that is infinity."""
        return 0.0 if self.power > 0 else math.inf

    def scaled(self, factor: float) -> "Kind":
        """Return the kind with its `linear_below` and `typical` sizes multiplied by `factor`."""
        if not self.scales_with_records:
            return self
        return replace(
            self,
            linear_below=self.linear_below and self.linear_below * factor,
            typical=self.typical and self.typical * factor,
        )

    def coordinate(self, value: float) -> float:
        """Return the coordinate of a value that is given in `unit`."""
        if self.linear_below is None:
            return math.log(value)
        if self.signed:
            return value / self.linear_below
        return math.log(value**self.power + self.linear_below**self.power) / self.power

    def value(self, coordinate: float) -> float:
        """Return the value in `unit` at a coordinate. Below the lowest one it is `absent`."""
        if self.linear_below is None:
            return math.exp(coordinate)
        if self.signed:
            return coordinate * self.linear_below
        effect = math.expm1(self.power * (coordinate - math.log(self.linear_below)))
        return self.linear_below * effect ** (1 / self.power) if effect > 1e-9 else self.absent
