"""Tell which round of the search begins, and about how long the fit will still take.

Nearly all of a fit's time goes into simulating, and each kind of round simulates a known amount. So
the time that the last round took shows how long the others will take. How many rounds are needed
cannot be known, and the usual number is assumed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import NamedTuple

from numba.core.event import TimingListener, install_listener

from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.inference.rounds import RoundPlan
from myofit.inference.search import Announce, Round
from myofit.support import progress

# What is usual, as seen in the calibration's cases.
_ROUGH_ROUNDS = 2.5  # For each start that is followed.
_MEANS_IN_A_ROUND = 3  # One where it begins, and one after each step.
_SIMULATIONS_FOR_A_SLOPE = 1.3  # Most take two, but those of the rig reuse much of the first.
_AFTER_THE_SEARCH = 0.25  # The checks and the intervals, as a fraction of a fine round.

_LONGEST_IN_SECONDS = 90  # A longer time is given in minutes.


class _Begun(NamedTuple):
    """The kind of the round that is running, and the clock's reading when it began."""

    plan: RoundPlan
    at_s: float


def _in_words(duration_s: float) -> str:
    """Write a rough duration, such as "15 s" or "4 min"."""
    if duration_s > _LONGEST_IN_SECONDS:
        return f"{duration_s / 60:.0f} min"
    return f"{5 * max(round(duration_s / 5), 1)} s"


class _Forecast:
    """Times the rounds of a search of `study` for so many `parameters`."""

    def __init__(self, study: StudyStatistics, parameters: int) -> None:
        self._study = study
        self._parameters = parameters
        self._begun: _Begun | None = None
        self.compiling = TimingListener()

    def _clock_s(self) -> float:
        """Read a clock that stands still while kernels are compiled, which happens only once."""
        return perf_counter() - (self.compiling.duration if self.compiling.done else 0.0)

    def _work(self, plan: RoundPlan) -> float:
        """Return about how many records of a typical length a round simulates for each block."""
        study = self._study
        of_a_replicate = study.typical_records()
        of_a_slope = max(plan.jacobian_size, 2 * of_a_replicate if plan.gives_errors else 0)
        of_weights = plan.weights_size + of_a_replicate
        of_a_mean = plan.replicates_for_mean(len(study.problem.preparations)) * of_a_replicate
        of_slopes = _SIMULATIONS_FOR_A_SLOPE * self._parameters * of_a_slope
        return of_slopes + of_weights + _MEANS_IN_A_ROUND * of_a_mean

    def _work_left(self, begins: Round) -> float:
        """Return the `_work` from the beginning of this round to the end of the fit."""
        of_final = (1 + _AFTER_THE_SEARCH) * self._work(begins.final_plan)
        if begins.plan.gives_errors:
            return of_final
        rounds = max(_ROUGH_ROUNDS - begins.number, 1) + _ROUGH_ROUNDS * begins.later_starts
        return rounds * self._work(begins.plan) + of_final

    def announce(self, begins: Round) -> None:
        """Tell that a round begins, and from the second round on how much time is left."""
        now_s = self._clock_s()
        text = f"{begins.plan.name} round {begins.number + 1}"
        if self._begun:
            seconds_for_work = (now_s - self._begun.at_s) / self._work(self._begun.plan)
            text += f", about {_in_words(seconds_for_work * self._work_left(begins))} left"
        self._begun = _Begun(begins.plan, now_s)
        progress.tell(text)


@contextmanager
def forecasting(study: StudyStatistics, parameters: int) -> Iterator[Announce]:
    """Yield the `Announce` for one search of `study` for so many `parameters`."""
    forecast = _Forecast(study, parameters)
    with install_listener("numba:compile", forecast.compiling):
        yield forecast.announce
