"""The four stages of a fit by simulated moments: guess, match, check, and give intervals."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from myofit.fit.findings import Findings, Fit, Intervals
from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.likelihood.assumptions import allowed_motors, ratios_if_freed, sensitivity
from myofit.fit.likelihood.checks import as_check
from myofit.fit.likelihood.coordinates import searched_parameters
from myofit.fit.likelihood.curves import fitted_curves
from myofit.fit.likelihood.diagnosis import concerns_of
from myofit.fit.likelihood.effects import describe_effects, unseen_effects, with_octaves_shares
from myofit.fit.likelihood.estimate import StudyEstimate
from myofit.fit.likelihood.first_guess import FirstGuess
from myofit.fit.likelihood.forecast import forecasting
from myofit.fit.likelihood.influence import error_budget, held_out, leave_one_out
from myofit.fit.likelihood.law_curves import law_points, temperature_curves
from myofit.fit.likelihood.moments import StudyMoments
from myofit.fit.likelihood.performance_curves import performance_curves
from myofit.fit.likelihood.second_match import Checked, checked_estimate
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.fit.problem import Effort, Problem
from myofit.inference.estimands import widened
from myofit.inference.search import RIVAL_DISTANCE, Search, best_match
from myofit.model.parameters import Values
from myofit.model.quantities import OF_SLIDING, Quantity, is_instrumental
from myofit.protocols.table import protocol_of
from myofit.records.measures.concerns import Doubt
from myofit.records.measures.summary import summarise
from myofit.records.records import Records
from myofit.support import progress
from myofit.support.errors import InputError
from myofit.support.seeds import Seed

# A study with fewer starts gets further guesses, up to this number. About two in five end astray,
# so eight seldom all do.
_FEWEST_GUESSES = 8
_SAME_GUESS = 0.3  # Guesses that are this close in every coordinate would lead to the same match.
_MOST_MATCHES = 3  # Of distinct guesses that are followed by simulation, which is the costly part.
_HOPELESS_FACTOR = 2.0  # A guess is not followed if its closed form fits this many times worse.
_TIE = 0.05  # A loss within this of the best counts as the same.
_HISTOGRAM_STARTS = 2  # For the paper's estimate, which is only shown beside this method's.


def _with_corrected_records(problem: Problem) -> Problem:
    """Let each protocol correct its records, and summarise anew where any has changed."""
    records = dict(problem.records)
    summaries = dict(problem.summaries)
    for condition, as_given in problem.records.items():
        corrected = [protocol_of(record).corrected(record) for record in as_given]
        if any(new is not old for new, old in zip(corrected, as_given, strict=True)):
            records[condition] = Records(corrected)
            summaries[condition] = summarise(records[condition], condition.temperature_c)
    return replace(problem, records=records, summaries=summaries)


def _fit_of_start(estimate: StudyEstimate, end: Values, distance: float | None) -> Fit:
    """Return a start's row of the table of fits, from the values at which it ended.

    A start that ended within all the intervals of the motors' quantities has found the estimate.
    Any other is given the `distance` of its own fine match, or else that by the estimate's weights.
    That is never a tie with the estimate's.
    """
    match = estimate.match
    at_end = estimate.quantities(end)
    is_inside = all(
        low <= at_end[quantity] <= high
        for quantity, (low, high) in estimate.confidence.intervals.items()
        if not (is_instrumental(quantity.parameter) or quantity in estimate.confidence.direct)
    )
    if is_inside:
        status = "converged" if match.converged else "not_converged"
        return Fit(status, match.distance(), match.values)
    beyond_a_tie = LikelihoodMethod.tie_limit(match.distance()) + _TIE
    return Fit("converged", max(distance or match.distance(end), beyond_a_tie), end)


def _interval_ends_at(estimate: StudyEstimate, rival: Fit) -> Iterator[dict[Quantity, float]]:
    """Yield the lower and then the upper ends of the estimate's intervals, scaled to a rival."""
    confidence = estimate.confidence
    at_rival = estimate.quantities(rival.values)
    lows = {}
    highs = {}
    for quantity, value in confidence.estimates.items():
        if value and quantity.is_of_motors and quantity not in confidence.direct:
            low, high = confidence.intervals[quantity]
            lows[quantity] = at_rival[quantity] * low / value
            # The width grows as the interval's own upper end would. In proportion to the value, it
            # would be absurd where that is near zero, as a rate at its lower bound is.
            width = high - value
            growth = (at_rival[quantity] + width) / high if 0 < high < math.inf else 1.0
            highs[quantity] = at_rival[quantity] + width * growth
    yield lows
    yield highs


def _intervals_spanning(estimate: StudyEstimate, rivals: Sequence[Fit]) -> Intervals:
    """Return the estimate's intervals, widened to hold intervals as wide about each rival."""
    intervals = estimate.confidence.intervals
    for rival in rivals:
        intervals = widened(intervals, _interval_ends_at(estimate, rival))
    return intervals


class LikelihoodMethod:
    """Each start fits a closed form. A match by simulation then follows each distinct guess.

    Parameters
    ----------
    problem
        The records and the settings.

    Raises
    ------
    InputError
        If a condition's records show no force or no rise, or if they slide and no rate feels load.
    """

    name: ClassVar[str] = "likelihood"

    def __init__(self, problem: Problem) -> None:
        if problem.slides and not problem.settings.load_settings:
            rate = problem.settings.scheme.rate_names[-1]
            raise InputError(
                "Records in a position or a force clamp need 'load' in the study's config, since "
                f"motors that slide feel it. Name each rate that does, as in load: {{{rate}: fit}}."
            )
        self.problem = _with_corrected_records(problem)
        self.study = StudyStatistics.of(self.problem)
        self.parameters = searched_parameters(self.study)

    @cached_property
    def _first_guess(self) -> FirstGuess:
        """Shared by all starts, since laying out its closed forms takes time."""
        return FirstGuess(self.study, self.parameters)

    @staticmethod
    def tie_limit(best_loss: float) -> float:
        """Return the highest loss that counts as having reached the best."""
        return best_loss + _TIE

    def start(self, number: int, random: np.random.Generator) -> Fit:
        """Make one first guess, from a random point. See `Method.start`."""
        return self._first_guess.from_random_start(random)

    def _leaders(self, guesses: Sequence[Fit]) -> list[int]:
        """Return, for each guess, the number of the best guess that ended at the same place."""
        of_motors = [not is_instrumental(name) for name in self.parameters.names]
        points = [self.parameters.point(guess.values)[of_motors] for guess in guesses]
        leader_of: dict[int, int] = {}
        for number in sorted(range(len(guesses)), key=lambda number: guesses[number].loss):
            nearby = [
                leader
                for leader in leader_of.values()
                if np.abs(points[leader] - points[number]).max(initial=0) < _SAME_GUESS
            ]
            leader_of[number] = nearby[0] if nearby else number
        return [leader_of[number] for number in range(len(guesses))]

    def _search(self, guesses: Mapping[int, Fit], seed: Seed) -> Search:
        """Follow the best few numbered guesses by simulation. The others end where they are."""
        best_first = sorted(guesses, key=lambda number: guesses[number].loss)
        limit = _HOPELESS_FACTOR * guesses[best_first[0]].loss + RIVAL_DISTANCE
        hopeful = [number for number in best_first if guesses[number].loss < limit]
        starts = {number: guesses[number].values for number in hopeful[:_MOST_MATCHES]}
        with forecasting(self.study, len(self.parameters.names)) as announce:
            search = best_match(StudyMoments(self.study), self.parameters, starts, seed, announce)
        unmoved = {number: guess.values for number, guess in guesses.items()}
        return search._replace(ends=unmoved | search.ends)

    def matched(self, fits: Sequence[Fit], seed: Seed) -> tuple[Search, list[int]]:
        """Match from the finished starts. Return the search, and the `_leaders` of its guesses."""
        progress.tell("stage 1 of 4: first guesses")
        random = seed.child("tries").generator()
        further_guesses = [self.start(n, random) for n in range(len(fits), _FEWEST_GUESSES)]
        guesses = [*fits, *further_guesses]
        leaders = self._leaders(guesses)

        with progress.within("stage 2 of 4: matching by simulation"):
            search = self._search({leader: guesses[leader] for leader in leaders}, seed)
        return search, leaders

    def examine(self, fits: Sequence[Fit], seed: Seed, effort: Effort) -> Findings:
        """Go from the finished starts, the best first, to the findings. See `Method.examine`."""
        search, leaders = self.matched(fits, seed)

        checking = "stage 3 of 4: checking the fit"
        progress.tell(checking)
        with progress.within(checking):
            checked = checked_estimate(StudyEstimate(search.match), seed)
        estimate = checked.estimate

        progress.tell("stage 4 of 4: intervals")
        ends = search.ends | {search.winner: estimate.values}
        leaders_fits = {
            leader: _fit_of_start(estimate, end, search.distances.get(leader))
            for leader, end in ends.items()
        }
        least = estimate.match.distance()
        rivals = [fit for fit in leaders_fits.values() if 0 < fit.loss - least < RIVAL_DISTANCE]
        # The further guesses are dealt out to the starts in turn, and each start keeps its best.
        starts_fits = []
        for start in range(len(fits)):
            candidates = [leaders_fits[leader] for leader in leaders[start :: len(fits)]]
            starts_fits.append(min(candidates, key=lambda fit: fit.loss))

        findings = replace(self._findings(checked, rivals, seed), fits=starts_fits)
        if self.problem.settings.options.get("compared"):
            findings = replace(findings, held_out=held_out(estimate))
        if not effort.full:
            return findings
        return replace(
            findings,
            curves=[*fitted_curves(estimate), *temperature_curves(estimate)],
            profiles=list(estimate.confidence.profiles()),
            budget=error_budget(estimate),
            sensitivity=sensitivity(estimate),
            allowed_motors=allowed_motors(estimate),
            leave_one_out=leave_one_out(estimate),
            laws=list(law_points(estimate)),
            performance=list(performance_curves(estimate, findings.intervals)),
        )

    def _findings(self, checked: Checked, rivals: Sequence[Fit], seed: Seed) -> Findings:
        """Return the intervals, the checks, the warnings and what was found of the rig."""
        estimate = checked.estimate
        match = estimate.match
        intervals = widened(_intervals_spanning(estimate, rivals), checked.second_interval_ends())
        intervals = with_octaves_shares(estimate, intervals)
        unseen = unseen_effects(estimate)
        rig = list(describe_effects(estimate, unseen, intervals))
        concerns = concerns_of(checked, intervals, rig, has_rival=bool(rivals))

        # An effect that the records do not show was fitted all the same, but is not listed.
        unlisted = {name: match.values[name] for effect in unseen for name in effect.kinds}
        listed = self.parameters.holding(unlisted)
        indexes = [self.parameters.index(name) for name in listed.names]
        return Findings(
            parameters=listed,
            values=match.values,
            measured={q: direct.value for q, direct in estimate.confidence.direct.items()},
            intervals=intervals,
            covariance=match.linearisation.covariance[np.ix_(indexes, indexes)],
            undetermined=frozenset(
                q for q in intervals if q.parameter in OF_SLIDING and not self.problem.knows_load
            ),
            checks=[as_check(outcome) for outcome in checked.checks.outcomes],
            concerns=list(concerns),
            rig=rig,
            histogram_estimates=self._histogram_estimates(seed.child("histogram").generator()),
            degrees=estimate.confidence.degrees,
            if_freed=ratios_if_freed(estimate),
            is_beaten_by=lambda values: match.distance(values) < match.distance() - RIVAL_DISTANCE,
        )

    def _histogram_estimates(self, random: np.random.Generator) -> dict[Quantity, float]:
        """Return what the paper's method makes of the same records, where it can tell.

        It fits no law of concentration, and one temperature does not give it the rates.
        """
        if self.problem.settings.follows:
            return {}
        method = HistogramMethod(self.problem)
        fits = [method.loss.anneal(random) for _ in range(_HISTOGRAM_STARTS)]
        best = min(fits, key=lambda fit: fit.loss)
        estimates = self.problem.quantities(method.parameters, best.values)
        if len(self.problem.temperatures_c) > 1:
            return estimates
        return {q: value for q, value in estimates.items() if not Doubt.RATES.covers(q.parameter)}
