"""Averages over records with gaps, and the time scales that they show."""

import math
from collections.abc import Sequence

import numpy as np

from myofit.records.record import Record
from myofit.records.series import correlation_samples, forces_at, mean_present

# A single exponential reaches each share of its plateau after 1, 3 and 4.6 time constants. The
# factors turn each into about six, and the later shares catch a slow second phase.
_SETTLING = {1 - 1 / math.e: 6.0, 0.95: 2.0, 0.99: 1.3}
# The autocorrelation only sets a scale, so a part of the records is enough for it.
_MOST_RECORDS, _LONGEST_S, _SHORTEST_STEP_S = 50, 60.0, 0.001


def settling_times(rises: Sequence[Record], step_s: float) -> tuple[float, float]:
    """The rise time, and the time after which the mean force is on its plateau."""
    duration_s = float(np.median([record.duration_s for record in rises]))
    level = mean_present(np.array([mean_present(r.after(duration_s / 2)) for r in rises]))
    times = np.geomspace(step_s, max(duration_s, 2 * step_s), 400)
    share = mean_present(forces_at(rises, times)) / (level or np.nan)
    reached = [times[np.argmax(share >= s)] if (share >= s).any() else times[-1] for s in _SETTLING]
    settled_s = max(np.multiply(reached, list(_SETTLING.values())))
    return reached[0], min(settled_s, duration_s / 2)


def correlation_time(plateaus: Sequence[Record], step_s: float) -> float:
    """The plateau's correlation time in s. The same rates set it as set the rise time."""
    step_s = max(step_s, _SHORTEST_STEP_S)
    duration_s = min(max(record.duration_s for record in plateaus), _LONGEST_S)
    times_s = np.arange(0, duration_s + step_s, step_s)
    return step_s * correlation_samples(forces_at(plateaus[:_MOST_RECORDS], times_s))
