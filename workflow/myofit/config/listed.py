"""The types that `resolving` shares with the modules to which it leaves a group of settings."""

from dataclasses import dataclass
from typing import Any

from myofit.model.conditions import Concentrations

Settings = dict[str, Any]


@dataclass(frozen=True)
class Listed:
    """What a study's settings need to know of a record, or of a file of records.

    It stands for a row of a sheet, a record given in Python, or a group of simulated records.

    Attributes
    ----------
    temperature_c, condition, concentrations
        What it was taken under. The condition's label is empty if it has none.
    motors
        The number of motors that was counted for it, if any was.
    clamp
        The one that is stated for it, if any is.
    """

    temperature_c: float
    condition: str = ""
    motors: float | None = None
    concentrations: Concentrations = ()
    clamp: str = ""


class Conflict(Exception):
    """Settings that are each valid, but not together.

    `resolve_study` puts the study's place before the message, and raises it as an `InputError`.
    """
