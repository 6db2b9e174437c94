"""Fit many data sets of one design quickly, each to first order about one whole fit.

The whole fit supplies the statistics, the Jacobian, the weights and the simulated replicates. Each
further data set then gets its own estimate, margins and tests, but no checks and no profiles. That
is enough to count rare events, such as a false claim, over hundreds of data sets.
"""

from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.assessment import Assessment, judged
from myofit.fit.findings import Findings
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.moments import StudyMoments
from myofit.fit.likelihood.statistics import StudySample, StudyStatistics
from myofit.fit.problem import Problem
from myofit.records.measures.concerns import Doubt


@dataclass(frozen=True, eq=False, kw_only=True)
class _Repeated(StudyMoments):
    """A study's moments, with the statistics of a `repeat` of it as the observed ones."""

    repeat: StudySample

    @property
    def observed(self) -> StudySample:
        """The repeat's statistics."""
        return self.repeat


def _statistics_as_in(study: StudyStatistics, repeat: Problem) -> StudySample:
    """Take a study's statistics, with its windows and units, of other records of its design."""
    by_record = []
    for block, repeated in zip(study.blocks, StudyStatistics.of(repeat).blocks, strict=True):
        statistics = block.statistics
        contributions = np.zeros(statistics.counts.shape)
        for panel, other in zip(statistics.panels, repeated.statistics.panels, strict=True):
            contributions[panel.positions] = statistics.contributions(other.observed, panel)
        by_record.append(contributions)
    return study.sample_of(by_record)


def linearised_assessment(whole_fit: StudyEstimate, repeat: Problem) -> Assessment:
    """Fit `repeat` by one Gauss–Newton step from the whole fit of a data set of the same design."""
    match = whole_fit.match
    moments = _Repeated(whole_fit.study, repeat=_statistics_as_in(whole_fit.study, repeat))
    residual = match.residual + moments.observed.totals[0] - match.problem.observed.totals[0]
    start = match.linearisation.moved(np.zeros(len(match.space.names)), residual)
    step = start.best_step()
    residual = residual - match.mean_jacobian(match.space) @ step
    moved = replace(match, problem=moments, linearisation=start.moved(step), residual=residual)

    estimate = StudyEstimate(moved, follows_profiles=False)
    confidence = estimate.confidence
    findings = Findings(
        estimate.parameters,
        estimate.values,
        intervals=confidence.intervals,
        degrees=confidence.degrees,
        is_beaten_by=lambda values: False,
    )
    estimates = [
        judged(quantity, value, findings, Doubt.NOTHING, repeat.settings)
        for quantity, value in confidence.estimates.items()
    ]
    return Assessment(estimates, [], findings, planned=repeat.settings.compare)
