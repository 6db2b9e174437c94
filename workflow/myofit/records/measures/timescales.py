"""How fast a condition's force rises and fluctuates.

These times only set scales, such as where the plateau starts and how finely to sample the rise.
None of them is an estimate of a rate.
"""

import math
from collections.abc import Sequence

import numpy as np

from myofit.records.record import Record
from myofit.records.series import correlation_samples, forces_at, mean_present

# The rise time is when the mean force reaches this fraction of its plateau.
_RISEN = 1 - 1 / math.e
# A single exponential reaches these fractions of its plateau after 1, 3 and 4.6 time constants.
# The factors turn each of those times into about six time constants, when 0.25 % of the rise is
# left. The later fractions catch a slow second phase.
_SETTLING_FACTORS = {_RISEN: 6.0, 0.95: 2.0, 0.99: 1.3}
# The mean rise is read at this many times, evenly spaced in their logarithm. From 1 ms to 10 s,
# they are then 2 % apart.
_TIMES_READ = 400
# A part of the records is enough to set a scale. These limits bound the autocorrelation's cost.
_MOST_RECORDS = 50
_LONGEST_S = 60.0
_SHORTEST_STEP_S = 0.001


def settling_times(rises: Sequence[Record], step_s: float) -> tuple[float, float]:
    """Return the rise time, and the time after which the mean force is on its plateau, both in s.

    The plateau's level is the mean force after half the median duration. That half always counts
    as plateau, so the second time is never later. `step_s` is the earliest time to look at.
    """
    duration_s = float(np.median([record.duration_s for record in rises]))
    late_means_pn = np.array([mean_present(record.after(duration_s / 2)) for record in rises])
    level_pn = mean_present(late_means_pn)
    times_s = np.geomspace(step_s, max(duration_s, 2 * step_s), _TIMES_READ)
    relative_force = mean_present(forces_at(rises, times_s)) / (level_pn or np.nan)

    def time_to_reach(fraction: float) -> float:
        """Return when the mean force first reaches this fraction, or else the last time."""
        has_reached = relative_force >= fraction
        return times_s[np.argmax(has_reached)] if has_reached.any() else times_s[-1]

    settled_s = max(
        time_to_reach(fraction) * factor for fraction, factor in _SETTLING_FACTORS.items()
    )
    return time_to_reach(_RISEN), min(settled_s, duration_s / 2)


def correlation_time(plateaus: Sequence[Record], step_s: float) -> float:
    """Return the force's correlation time on the plateau in s, to within `step_s`.

    It stands in for the rise time of records that have no rise, since the same rates set both.
    """
    step_s = max(step_s, _SHORTEST_STEP_S)
    duration_s = min(max(record.duration_s for record in plateaus), _LONGEST_S)
    times_s = np.arange(0, duration_s + step_s, step_s)
    return step_s * correlation_samples(forces_at(plateaus[:_MOST_RECORDS], times_s))
