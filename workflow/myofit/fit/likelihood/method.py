"""The stages of a fit by simulated moments, from the starts to the findings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from myofit.fit.findings import Findings, Fit, Intervals, widened
from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.likelihood.checks import Verdict, check_fit
from myofit.fit.likelihood.curves import fitted_curves
from myofit.fit.likelihood.diagnosis import concerns_of
from myofit.fit.likelihood.effects import describe_effects, unseen_effects
from myofit.fit.likelihood.guess import ClosedForm
from myofit.fit.likelihood.influence import error_budget, held_out, leave_one_out, q10_sensitivity
from myofit.fit.likelihood.intervals import Confidence
from myofit.fit.likelihood.law_curves import law_points, temperature_curves
from myofit.fit.likelihood.match import Match, fine_match, rough_match
from myofit.fit.likelihood.replicas import Replicas
from myofit.fit.likelihood.space import searched_parameters
from myofit.fit.problem import Effort, Problem
from myofit.model.parameters import Values
from myofit.model.quantities import Quantity, is_instrumental
from myofit.records.concerns import Doubt
from myofit.support import progress
from myofit.support.seeds import Seed

_FEWEST_TRIES = 8  # With fewer starts, each gets further tries. About two in five end astray.
_SAME_START = 0.3  # Starts that end closer than this in every coordinate lead to one match.
_MOST_MATCHES = 3
_HOPELESS = 2.0  # A start is not followed if its closed form fits this many times worse.
# Another match is a rival if its distance is within this of the best. The 95 % threshold is 4, and
# the rest allows for a match that is only rough.
_RIVAL = 15.0


class LikelihoodMethod:
    """Each start fits a closed form. A match by simulation then follows each distinct start.

    Parameters
    ----------
    problem
        The records and the settings.

    Raises
    ------
    InputError
        If a condition's records show no force, or no rise.
    """

    name: ClassVar[str] = "likelihood"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.replicas = Replicas.of(problem)
        self.parameters = searched_parameters(self.replicas)

    @cached_property
    def _closed_form(self) -> ClosedForm:
        return ClosedForm(self.replicas, self.parameters)

    @staticmethod
    def tie_limit(best_loss: float) -> float:
        """Return the highest loss that counts as having reached the best."""
        return best_loss + 0.05

    def start(self, number: int, random: np.random.Generator) -> Fit:
        """Fit the closed form from a random point. See `Method.start`."""
        return self._closed_form.from_anywhere(random)

    def _distinct(self, fits: Sequence[Fit]) -> list[int]:
        """For each start, the number of the best one that ended at the same place."""
        of_motors = [not is_instrumental(name) for name in self.parameters.names]
        ends = np.array([self.parameters.point(fit.values)[of_motors] for fit in fits])
        leaders: dict[int, int] = {}
        for number in sorted(range(len(fits)), key=lambda i: fits[i].loss):
            gaps = ((i, np.abs(ends[i] - ends[number]).max(initial=0)) for i in leaders.values())
            leaders[number] = next((i for i, gap in gaps if gap < _SAME_START), number)
        return [leaders[number] for number in range(len(fits))]

    def _matched(self, starts: dict[int, Fit], seed: Seed) -> tuple[Match, dict[int, Values]]:
        """The best fine match from these starts, and where each start ended."""
        order = sorted(starts, key=lambda i: starts[i].loss)
        hopeful = [i for i in order if starts[i].loss < _HOPELESS * starts[order[0]].loss + _RIVAL]
        roughs = {
            i: rough_match(self.replicas, self.parameters, starts[i].values, seed.child(i))
            for i in hopeful[:_MOST_MATCHES]
        }
        ends = {i: roughs[i].values if i in roughs else fit.values for i, fit in starts.items()}
        best = min(roughs, key=lambda i: roughs[i].weights.inflation)
        match = fine_match(roughs[best], seed)
        distances = {i: match.distance(rough.values) for i, rough in roughs.items() if i != best}
        if min(distances.values(), default=np.inf) < match.distance() - _RIVAL / 2:
            ends[best], best = match.values, min(distances, key=distances.__getitem__)
            match = fine_match(roughs[best], seed)
        return match, ends | {best: match.values}

    def _tested(self, match: Match, seed: Seed) -> tuple[Match, Verdict, bool]:
        """Check a match. If the steps alone fail, match again without them, and say so."""
        verdict = check_fit(match, seed.child("checks"))
        if not verdict.cause and any(failure.check.name == "steps" for failure in verdict.failures):
            replicas, own = self.replicas.without_steps(), seed.child("without steps")
            rough = rough_match(replicas, self.parameters, match.values, own)
            if rough.hopeless:
                return match, verdict, False
            again = fine_match(rough, own)
            if not (second := check_fit(again, own.child("checks"))).failures:
                of_steps = [check for check in verdict.checks if check.name == "steps"]
                return again, replace(second, checks=[*second.checks, *of_steps]), True
        return match, verdict, False

    def _outcome(self, match: Match, intervals: Intervals, end: Values) -> Fit:
        """A start's row. One that ended within the intervals has found the estimate."""
        status, least = "converged" if match.converged else "not_converged", match.distance()
        there = self.problem.quantities(self.parameters, end)
        if all(a <= there[q] <= b for q, (a, b) in intervals.items() if not is_instrumental(q[0])):
            return Fit(status, least, match.values)
        return Fit("converged", max(match.distance(end), self.tie_limit(least) + 0.05), end)

    def _about(
        self, rival: Fit, match: Match, intervals: Intervals
    ) -> Iterator[dict[Quantity, float]]:
        """The ends of the estimate's intervals, moved to a rival."""
        here, there = (self.problem.quantities(self.parameters, f.values) for f in (match, rival))
        of_motors = [q for q in here if not is_instrumental(q.parameter) and here[q]]
        return ({q: there[q] * intervals[q][end] / here[q] for q in of_motors} for end in (0, 1))

    def examine(self, fits: Sequence[Fit], seed: Seed, effort: Effort) -> Findings:
        """Match, test and report. `fits` are the finished starts, the best first."""
        progress.tell("stage 1 of 4: first guesses")
        random = seed.child("tries").generator()
        tries = [*fits, *(self.start(n, random) for n in range(len(fits), _FEWEST_TRIES))]
        leaders = self._distinct(tries)
        with progress.within("stage 2 of 4: matching by simulation"):
            match, ends = self._matched({i: tries[i] for i in leaders}, seed)
        [best] = (i for i, values in ends.items() if values is match.values)
        progress.tell(checking := "stage 3 of 4: checking the fit")
        with progress.within(checking):
            match, verdict, steps_dropped = self._tested(match, seed)
        progress.tell("stage 4 of 4: intervals")
        confidence = Confidence(match)
        intervals, ends = confidence.intervals, ends | {best: match.values}
        outcomes = {i: self._outcome(match, intervals, end) for i, end in ends.items()}
        rivals = [f for f in outcomes.values() if 0 < f.loss - match.distance() < _RIVAL]
        intervals = widened(
            intervals, (e for f in rivals for e in self._about(f, match, intervals))
        )

        unseen = unseen_effects(match)
        rig = list(describe_effects(match, unseen, intervals))
        hidden = (name for effect in unseen for name in effect.kinds)
        reported = self.parameters.holding({name: match.values[name] for name in hidden})
        kept = [self.parameters.index(name) for name in reported.names]
        findings = Findings(
            reported,
            match.values,
            intervals=intervals,
            covariance=match.linear.covariance[np.ix_(kept, kept)],
            checks=verdict.checks,
            concerns=list(concerns_of(match, verdict, intervals, rig, steps_dropped, bool(rivals))),
            rig=rig,
            histogram_estimates=self._histogram_estimates(seed.child("histogram").generator()),
            degrees=confidence.degrees,
            fits=[
                min((outcomes[i] for i in leaders[n :: len(fits)]), key=lambda fit: fit.loss)
                for n in range(len(fits))
            ],
            is_beaten_by=lambda values: match.distance(values) < match.distance() - _RIVAL,
        )
        if self.problem.settings.options.get("compared"):
            findings = replace(findings, held_out=held_out(match))
        if not effort.full:
            return findings
        return replace(
            findings,
            curves=[*fitted_curves(match), *temperature_curves(match)],
            profiles=list(confidence.profiles()),
            budget=error_budget(confidence),
            sensitivity=q10_sensitivity(match),
            leave_one_out=leave_one_out(confidence),
            laws=list(law_points(match)),
        )

    def _histogram_estimates(self, random: np.random.Generator) -> dict[Quantity, float]:
        """What the paper's method makes of the same records, where it can tell."""
        if self.problem.settings.follows:
            return {}
        guide = HistogramMethod(self.problem)
        best = min((guide.loss.anneal(random) for _ in range(2)), key=lambda fit: fit.loss)
        found = self.problem.quantities(guide.parameters, best.values)
        if len(self.problem.temperatures_c) > 1:
            return found
        return {q: x for q, x in found.items() if not Doubt.RATES.covers(q.parameter)}
