"""The rules of `exclude`, which the sheet and Python share."""

from collections.abc import Sequence
from typing import Protocol

from myofit.support.errors import InputError

# What people write for "do not exclude", and for "exclude" without giving a reason.
_NO = ("", "no", "n", "false", "0", "0.0", "-", "–", "none", "na", "n/a", "nan")
_YES = ("yes", "y", "true", "x")


class Excludable(Protocol):
    """A row of the sheet, or a record."""

    @property
    def temperature_c(self) -> float: ...
    @property
    def condition(self) -> str: ...
    @property
    def exclude(self) -> str: ...


def reason_from(text: str, place: str) -> str:
    """The reason on one line, or nothing if the text means "do not exclude"."""
    reason = " ".join(text.split())
    if reason.casefold() in _NO:
        return ""
    if reason.casefold() in _YES or not any(map(str.isalpha, reason)):
        raise InputError(
            f"{place}: exclude is '{reason}'. Give the reason in words, such as 'bead lost', "
            "because the report quotes it. Stretches of time go under exclude_s."
        )
    return reason


def refuse_emptied(rows: Sequence[Excludable], place: str) -> None:
    """Without a whole temperature or condition, the study would be another one."""
    kept = [row for row in rows if not row.exclude]
    temperatures_c, conditions = {r.temperature_c for r in kept}, {r.condition for r in kept}
    for row in rows:
        if not kept:
            raise InputError(f"{place}: every record is excluded, so there is nothing to fit.")
        if row.temperature_c not in temperatures_c:
            emptied, kind = f"at {row.temperature_c:g} °C", "temperature"
        elif row.condition not in conditions:
            emptied, kind = f"of the condition '{row.condition}'", "condition"
        else:
            continue
        raise InputError(
            f"{place}: every record {emptied} is excluded. Keep some of them; or, to fit the "
            f"study without that {kind}, remove its records from the list."
        )
