"""How one kind of number is named, bounded, and turned into a coordinate of the fit."""

import math
from dataclasses import dataclass, replace

# A size counts as absent if (size / linear_below)^power is below this. Otherwise a rounding error
# in the lowest coordinate would leave a trace of an effect, which would then be simulated.
_NEGLIGIBLE_EFFECT = 1e-9


@dataclass(frozen=True)
class Kind:
    """One kind of number that is fitted or reported.

    A fit does not move along a number's value z, but along its *coordinate* (docs/theory.md, "The
    parameters"). With s for `linear_below` and p for `power`, there are three:

    - log(z), for a number that is always positive. Leave out `linear_below`, and give a lower
      bound above zero.
    - log(zᵖ + sᵖ) / p, for the size of an effect that may be absent. Well above s this is log(z),
      and below s it is linear in zᵖ, so that "no effect" is an ordinary point. With p = 1, such a
      size may also be negative, as long as it stays above −s.
    - z / s, for a number that may be lower than that. Give a lower bound below −s.

    Attributes
    ----------
    symbol
        Its symbol in TeX, without dollar signs, for figures and LaTeX tables.
    words
        Its name in plain text, such as "hum amplitude", for tables and messages.
    unit
        Such as "pN". It is empty for a pure number.
    bounds
        The lowest and highest value, in `unit`, that a fit searches by default. For an effect of
        the rig they are also the limits of what a config may state, so make them wide. They must
        include `absent` if the effect can be absent.
    linear_below
        The size s, in `unit`, at which the effect is too faint to matter much. Only its order of
        magnitude matters. If it is far too small, a fit crawls as it nears zero. If it is far too
        large, the weak prior and `difference_step` are wide beside the effect itself.

        For the coordinate z / s, give a large plausible size instead. The prior then has an SD of
        1.5·s and no long tail, so a fit would miss an effect of many times s.
    power
        The power p of the size to which the records' statistics respond in proportion, while the
        effect is faint. It is 2 for the SD or amplitude of a noise, since variances add; 1 for a
        share or a rate; and −1 for a lag's corner frequency, whose inverse is the delay.
    typical
        For a parameter of the rig, the value in `unit` that one would expect on an unknown rig.
        A search starts there, and it is the centre of a weak prior. Give `absent` for an effect
        that most rigs lack. With None the parameter has no prior.
    prior_sd
        That prior's SD in the coordinate. Nineteen times in twenty, the default puts the value
        within a factor of 20. That steadies an effect which the records hardly show, and hardly
        pulls on one that they do show.
    difference_step
        How far a fit moves the coordinate each way to take a slope from simulations. On a
        logarithm, the default of 0.2 is about 20 %. A number that changes the motors' events needs
        a long step, or its slope is noisy. For any other, a short step is more exact.
    rough_slope
        Whether a fit may take the slope from a fraction of its simulations. That saves much time
        for a number that changes the motors' events. It costs little precision unless the number
        can nearly stand in for another.
    moves_events
        For a parameter of the rig, whether it changes when motors under load attach and detach. Its
        slope is then taken together with those of the motors' own numbers.
    scales_with_records
        Whether a fit rescales `linear_below` and `typical` to its own records, from those that
        `rig.py` describes. A value in pN follows the plateau's SD, one in Hz the sample rate, one
        in 1/s the inverse of a record's length, and one in pN/√s both SD and length. A value in
        any other unit stays as it is, so prefer one of these or a pure number. Give False for a
        property of the apparatus.
    """

    symbol: str
    words: str
    unit: str = ""
    bounds: tuple[float, float] = (0.0, math.inf)
    linear_below: float | None = None
    power: int = 2
    typical: float | None = None
    prior_sd: float = 1.5
    difference_step: float = 0.2
    rough_slope: bool = False
    moves_events: bool = False
    scales_with_records: bool = True

    @property
    def signed(self) -> bool:
        """Whether the number may be negative."""
        lowest, _ = self.bounds
        return lowest < 0

    @property
    def is_linear(self) -> bool:
        """Whether its coordinate is z / s."""
        lowest, _ = self.bounds
        return self.linear_below is not None and lowest <= -self.linear_below

    @property
    def is_sd(self) -> bool:
        """Whether it is an effect's SD, whose square the statistics follow almost in proportion."""
        return self.linear_below is not None and self.power == 2 and not self.signed

    @property
    def absent(self) -> float:
        """The value at which a size has no effect: zero, or infinity for a corner frequency."""
        return 0.0 if self.power > 0 else math.inf

    def scaled(self, factor: float) -> "Kind":
        """Return the kind with `linear_below` and `typical` times `factor`, if it scales at all."""
        if not self.scales_with_records:
            return self
        return replace(
            self,
            linear_below=self.linear_below * factor if self.linear_below else self.linear_below,
            typical=self.typical * factor if self.typical else self.typical,
        )

    def coordinate(self, value: float) -> float:
        """Return the coordinate of a value that is given in `unit`."""
        if self.linear_below is None:
            return math.log(value)
        if self.is_linear:
            return value / self.linear_below
        return math.log(value**self.power + self.linear_below**self.power) / self.power

    def log_slope(self, value: float) -> float:
        """Return the coordinate's derivative along the logarithm of a number that is not signed."""
        if self.linear_below is None:
            return 1.0
        return value**self.power / (value**self.power + self.linear_below**self.power)

    def value(self, coordinate: float) -> float:
        """Return the value in `unit` at a coordinate. Only a signed number passes `absent`."""
        if self.linear_below is None:
            return math.exp(coordinate)
        if self.is_linear:
            return coordinate * self.linear_below
        # This is (z / s)ᵖ.
        relative_effect = math.expm1(self.power * (coordinate - math.log(self.linear_below)))
        if relative_effect > _NEGLIGIBLE_EFFECT or (self.signed and relative_effect < 0):
            return self.linear_below * relative_effect ** (1 / self.power)
        return self.absent
