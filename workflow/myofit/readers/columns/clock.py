"""Times written as a clock's reading, such as 2:00:01.250 PM, or with their unit, as in 1 sec."""

import re

import numpy as np
import pandas as pd

from myofit.readers.notation import units
from myofit.readers.source import Labels
from myofit.readers.trace import Floats

_DAY_S = 86_400
# A clock that goes back by a day, less at most this, has passed midnight. Any other step back is
# left in, to be refused as disorder.
_MAX_STEP_OVER_MIDNIGHT_S = 60

# A number with its unit: "1.5 sec", "20ms".
_DURATION = re.compile(r"(?P<number>[+-]?\d+\.?\d*(?:[eE][+-]?\d+)?) ?(?P<unit>[^\W\d]+)")
# "2:03:50.25 PM", or with "p.m.".
_TWELVE_HOUR_TIME = re.compile(r"(?i)\d+:\d\d:\d\d(\.\d+)?\s*[AP]\.?M\.?")
# The same in capitals, parted into "2:03:50.25" and "P".
_TWELVE_HOUR_PARTS = r"^(?P<reading>[\d:.]+)\s*(?P<half>[AP])\.?M\.?$"
# "14:03:50.25", or "0 days 14:03:50.25" as pandas writes a duration.
_TWENTY_FOUR_HOUR_TIME = re.compile(r"(\d+ days? )?\d+:\d\d:\d\d(\.\d+)?")
# The start of an ISO 8601 date and time: "2024-03-01T14:03:50".
_DATE_AND_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d")


def clock_seconds(labels: Labels) -> Floats | None:
    """Return a column of text as seconds, or None unless every cell is a time or empty.

    A clock's readings count from the first one, and durations stay as they are written. The first
    text decides which form is expected. An empty cell gives NaN.
    """
    texts = pd.Series(labels.names).str.replace(",", ".")
    first_text = texts[0]
    if _DURATION.fullmatch(first_text):
        return _durations_s(texts, labels)
    try:
        if _TWELVE_HOUR_TIME.fullmatch(first_text):
            moments = _from_twelve_hours(texts)
        elif _TWENTY_FOUR_HOUR_TIME.fullmatch(first_text):
            moments = pd.to_timedelta(texts)
        elif _DATE_AND_TIME.match(first_text):
            moments = pd.to_datetime(texts, format="ISO8601", utc=True)
        else:
            return None
    except ValueError:
        return None
    first_filled_row = np.argmax(labels.codes >= 0)
    origin = moments[labels.codes[first_filled_row]]
    elapsed_s = ((moments - origin) / pd.Timedelta(seconds=1)).to_numpy()
    return _across_midnight(labels.per_row(elapsed_s))


def _from_twelve_hours(texts: pd.Series) -> pd.Series:
    """Return the time since midnight. Raises ValueError unless all texts are like 2:03:50 PM."""
    parts = texts.str.upper().str.extract(_TWELVE_HOUR_PARTS)
    if parts["reading"].isna().any():
        raise ValueError("a time has neither AM nor PM")
    half_day = pd.Timedelta(hours=12)
    within_half = pd.to_timedelta(parts["reading"]) % half_day  # 12:30 comes before 1:00.
    halves_passed = parts["half"].map({"A": 0, "P": 1})
    return within_half + halves_passed * half_day


def _across_midnight(times_s: Floats) -> Floats:
    """Add a day to the times for each midnight that they have passed."""
    steps_s = np.diff(times_s, prepend=0.0)
    passes_midnight = (steps_s > -_DAY_S) & (steps_s < _MAX_STEP_OVER_MIDNIGHT_S - _DAY_S)
    return times_s + _DAY_S * np.cumsum(passes_midnight)


def _durations_s(texts: pd.Series, labels: Labels) -> Floats | None:
    """Return each row's seconds, or None unless every text is a number with a unit of time."""
    parts = texts.str.extract(f"^{_DURATION.pattern}$")
    seconds_per_unit = {unit: units.seconds(unit) for unit in parts["unit"].dropna().unique()}
    seconds = parts["number"].astype(float) * parts["unit"].map(seconds_per_unit).astype(float)
    return None if seconds.isna().any() else labels.per_row(seconds.to_numpy())
