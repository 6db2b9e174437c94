"""A warning about the records or their fit, and which estimates it puts in doubt.

Warnings become the rows of warnings.csv. An estimate that is in doubt does not count as resolved.
"""

from dataclasses import dataclass
from enum import IntEnum

from myofit.model.quantities import PERFORMANCE, is_law_constant, is_rate

_OF_RATES = ("cycle_rate", *PERFORMANCE)  # What is derived, and is in proportion to the rates.


class Doubt(IntEnum):
    """What a warning leaves unresolved. Each level includes those before it."""

    NOTHING = 0
    RATES = 1  # With their Q10, the constants of their laws, and all that is in proportion to them.
    MODEL = 2  # All but the plateau force, which the records show directly.
    EVERYTHING = 3

    def covers(self, parameter: str) -> bool:
        """Tell whether this level of doubt leaves a parameter unresolved."""
        if parameter == "plateau_force":
            return self >= Doubt.EVERYTHING
        if is_rate(parameter) or is_law_constant(parameter) or parameter in _OF_RATES:
            return self >= Doubt.RATES
        return self >= Doubt.MODEL


@dataclass(frozen=True)
class Concern:
    """A warning.

    Attributes
    ----------
    code
        Its name in tables and in docs/judging.md, such as "no_plateau".
    message
        What is wrong and what to do about it, in plain words.
    doubt
        What it leaves unresolved.
    """

    code: str
    message: str
    doubt: Doubt = Doubt.NOTHING

    @property
    def fatal(self) -> bool:
        """Whether it leaves nothing resolved."""
        return self.doubt == Doubt.EVERYTHING
