"""Judge a misfit by what it changes: match again without the statistics that are at fault.

No real rig is exactly the model's, and enough records show any difference. What matters is whether
the motors' estimates depend on the statistics that do not fit (docs/theory.md, "A misfit").
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from myofit.fit.likelihood.checks import check_study
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.forecast import forecasting
from myofit.fit.likelihood.moments import StudyMoments
from myofit.inference.checks import Checks
from myofit.inference.match import Match
from myofit.inference.search import fine_match
from myofit.model.quantities import Quantity
from myofit.support.seeds import Seed

# So many of the eight groups may be left out. Beyond that, too few would remain to check the model.
_MOST_AT_FAULT = 2
# No noise changes the mean rise. What does, such as a wrong onset, also spoils the other groups'
# statistics of the rise, so that a match without this group would stay put and still be wrong.
_NEVER_LEFT_OUT = "rise"
# An estimate that moves by less than this fraction has stayed put, however narrow its interval is.
_NEGLIGIBLE_MOVE = 0.05


class Verdict(Enum):
    """What the checks and any second match say of a fit."""

    FITS = auto()
    MINOR_MISFIT = auto()  # A check fails, but the estimates do not depend on its statistics.
    FORCE_LAW = auto()  # They do, and only the steps are at fault.
    POOR_FIT = auto()


@dataclass(frozen=True)
class Checked:
    """A fit after its checks.

    Attributes
    ----------
    estimate, checks
        Those to report.
    verdict
        What follows from them.
    at_fault, second
        After a minor misfit, the groups that were left out, and the fit without them.
    """

    estimate: StudyEstimate
    checks: Checks
    verdict: Verdict
    at_fault: tuple[str, ...] = ()
    second: StudyEstimate | None = None

    def second_interval_ends(self) -> Iterator[dict[Quantity, float]]:
        """Yield the lower and the upper ends of any second fit's intervals of the motors."""
        if self.second:
            intervals = self.second.confidence.intervals
            for side in range(2):
                yield {q: ends[side] for q, ends in intervals.items() if q.is_of_motors}


class _Second(NamedTuple):
    """A fit without the groups that are `at_fault`, and the checks that it passed."""

    estimate: StudyEstimate
    checks: Checks
    at_fault: tuple[str, ...]


class _Refit(NamedTuple):
    """A linear refit without some groups, and the excess of the others' distance over chance."""

    left_out: tuple[str, ...]
    match: Match
    excess: float


def _refit_without(estimate: StudyEstimate, groups: tuple[str, ...]) -> _Refit:
    """Refit to first order, without these groups of statistics."""
    is_kept = ~np.isin(estimate.study.groups, groups)
    match = estimate.match.ignoring(~is_kept)
    residual = match.residual[is_kept]
    covariance = match.weights.covariance[np.ix_(is_kept, is_kept)]
    return _Refit(groups, match, residual @ np.linalg.solve(covariance, residual) - len(residual))


def _second_match(first: StudyEstimate, seed: Seed) -> _Second | None:
    """Leave out the group that explains most of the misfit, and then another, until checks pass.

    A fault in one group makes others fail too, since the fit spreads it over them. So a group is
    not judged by its own test, but by the misfit that is left without it.
    """
    study = first.study
    groups = [group for group in dict.fromkeys(study.groups.tolist()) if group != _NEVER_LEFT_OUT]
    latest = first
    at_fault: tuple[str, ...] = ()
    for _ in range(_MOST_AT_FAULT):
        refits = [_refit_without(latest, (*at_fault, g)) for g in groups if g not in at_fault]
        best = min(refits, key=lambda refit: refit.excess)
        at_fault = best.left_out
        if best.match.needed_inflation:
            continue  # What is left still misfits plainly, and is not worth simulating.
        start = replace(latest.match, problem=StudyMoments(study, at_fault))
        with forecasting(study, len(first.parameters.names)) as announce:
            latest = StudyEstimate(fine_match(start, seed.child(*at_fault), announce))
        checks = check_study(latest, seed.child("checks"), at_fault)
        if latest.match.converged and not checks.failures:
            return _Second(latest, checks, at_fault)
    return None


def _stay_put(first: StudyEstimate, second: StudyEstimate) -> bool:
    """Tell whether each of the motors' second estimates is in its first interval, or very near."""
    for quantity, value in second.confidence.estimates.items():
        low, high = first.confidence.intervals[quantity]
        first_value = first.confidence.estimates[quantity]
        is_near = math.isclose(value, first_value, rel_tol=_NEGLIGIBLE_MOVE)
        if quantity.is_of_motors and not (low <= value <= high or is_near):
            return False
    return True


def checked_estimate(first: StudyEstimate, seed: Seed) -> Checked:
    """Check a fit, and if a group of statistics fails, see what a match without it says."""
    checks = check_study(first, seed.child("checks"))
    if not checks.failures:
        return Checked(first, checks, Verdict.FITS)
    poor_fit = Checked(first, checks, Verdict.POOR_FIT)
    # A failed assumption of the config is for the user to mend, and no fault of any statistics.
    second = None if checks.cause else _second_match(first, seed.child("second match"))
    if second is None:
        return poor_fit
    # Inflated weights make the first intervals so wide that any second estimate would be in them.
    can_tell = first.match.converged and not first.match.weights.inflation
    if can_tell and _stay_put(first, second.estimate):
        return Checked(first, checks, Verdict.MINOR_MISFIT, second.at_fault, second.estimate)
    if second.at_fault != ("steps",):
        return poor_fit

    # The steps' sizes depend on the whole force law, and all else mainly on its mean and variance.
    # So the second match is the better one. The report still shows the test that the steps failed.
    of_steps = [outcome for outcome in checks.outcomes if outcome.name == "steps"]
    second_checks = replace(second.checks, outcomes=second.checks.outcomes + of_steps)
    return Checked(second.estimate, second_checks, Verdict.FORCE_LAW)
