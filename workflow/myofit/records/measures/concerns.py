"""Warnings, and what each puts in doubt."""

from dataclasses import dataclass
from enum import IntEnum

from myofit.model.quantities import Q10_PREFIX, is_law_constant, is_rate


class Doubt(IntEnum):
    """What a warning leaves unresolved. Each level includes those before it."""

    NOTHING = 0
    RATES = 1  # With their Q10, the constants of their laws, and the cycle rate.
    MODEL = 2  # All but the plateau force, which the records show directly.
    EVERYTHING = 3

    def covers(self, parameter: str) -> bool:
        if parameter == "plateau_force":
            return self >= Doubt.EVERYTHING
        kinetic = (
            is_rate(parameter) or is_law_constant(parameter) or parameter.startswith(Q10_PREFIX)
        )
        return self >= (Doubt.RATES if kinetic or parameter == "cycle_rate" else Doubt.MODEL)


@dataclass(frozen=True)
class Concern:
    """A warning in plain words."""

    code: str
    message: str
    doubt: Doubt = Doubt.NOTHING

    @property
    def fatal(self) -> bool:
        return self.doubt == Doubt.EVERYTHING
