"""From the starts of a likelihood fit to its findings: the rig, the steps, intervals and checks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myofit.fit.findings import Check, Curve, Findings, Fit, Intervals, widened
from myofit.fit.likelihood.checks import FORCE_LAW, check_fit, explains, steps_check
from myofit.fit.likelihood.curves import curves
from myofit.fit.likelihood.estimator import Estimator
from myofit.fit.likelihood.intervals import Surroundings, scatter
from myofit.fit.likelihood.moments import Moments, measure
from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.replicas import Replicas
from myofit.fit.likelihood.rig_search import RigSearch, guesses
from myofit.fit.likelihood.scoring import Objective, maximise
from myofit.fit.likelihood.steps import Steps, WithSteps
from myofit.fit.problem import Effort, Problem
from myofit.model.parameters import Parameters, Values, departure
from myofit.model.quantities import Condition, in_condition, is_instrumental, is_rate
from myofit.records.concerns import Concern

_SAMPLES_TO_SIMULATE, _FEWEST_REPLICAS, _MOST_REPLICAS = 4_000_000, 150, 800
_REPLICAS_PER_STATISTIC = 5
_MOST_RIVALS, _RIVAL_ERRORS, _SAME_OPTIMUM = 3, 1.645, 0.05
_FEWEST_PREPARATIONS = 3

_RIVAL = Concern(
    "rival_optimum",
    "Another set of parameters fits about as well, so the intervals span both. Fixing a fitted "
    "Q10 or the number of motors, or adding a temperature, may decide between them.",
)
_FEW_PREPARATIONS = Concern(
    "few_preparations",
    "The records come from one or two preparations, which cannot show how preparations differ. "
    "The intervals hold for these alone. Unless their motors were counted, give motors as "
    "{value, sd}.",
)


def replicas_for(
    problem: Problem,
    likelihood: Likelihood,
    steps: Steps | None,
    random: np.random.Generator,
    rough: bool = False,
) -> Replicas:
    """As many as are cheap, and enough for the covariance of the steps. `rough` ones are fewer."""
    each = sum(panel.lengths.sum() for panel in likelihood.panels) / likelihood.preparations
    cheap = np.clip(_SAMPLES_TO_SIMULATE / each, _FEWEST_REPLICAS, _MOST_REPLICAS)
    needed = max(_FEWEST_REPLICAS, _REPLICAS_PER_STATISTIC * len(steps.conditions) if steps else 0)
    count = needed // 2 if rough else max(int(cheap), needed)
    return Replicas.of(problem.preparations.strata, count, random)


class _Solution(NamedTuple):
    objective: Objective
    optima: list[Fit]
    estimator: Estimator
    checks: list[Check]
    concerns: list[Concern]


class Examination:
    """Effects of the rig that the records do not show are left out of the estimate. They stay free
    in its intervals and checks, so that one too faint to detect spoils neither.
    """

    def __init__(
        self, rig: RigSearch, searched: Likelihood, fits: Sequence[Fit], random: np.random.Generator
    ) -> None:
        self.rig, self.problem, self.fits, self.random = rig, rig.problem, fits, random
        parameters, fit = rig.with_followers(searched, fits[0])
        self.wide = searched.over(parameters)
        self.steps = Steps.of(self.wide, fit.values) if self.problem.settings.uses_steps else None
        self._first_values = fit.values
        self.unseen, parameters, fit = rig.unseen(self.wide, fit, self._errors)
        self.narrow = searched.over(parameters)
        self.gaussian = maximise(self.narrow, self.narrow.parameters.point(fit.values))

    def _replicas(self, rough: bool = False) -> Replicas:
        return replicas_for(self.problem, self.wide, self.steps, self.random, rough)

    @cached_property
    def _rough(self) -> Moments:
        """From a few replicas at the best start, which is enough to choose and to search with."""
        return measure(self.wide, self._first_values, self._replicas(rough=True), self.steps)

    def _errors(self, parameters: Parameters, name: str) -> tuple[float, float]:
        estimator = Estimator(self._rough, parameters.names, with_steps=False)
        own, index = estimator.free, self.wide.parameters.names.index(name)
        naive = np.linalg.inv(self._rough.slopes[np.ix_(own, own)] + 0.01 * np.eye(len(own)))
        variance = estimator.covariance[index, index]
        return variance**0.5, max(1.0, variance / np.diag(naive)[own.index(index)])

    @cached_property
    def _free(self) -> list[str]:
        """With the sizes of the unseen effects, whose shapes then mean nothing."""
        return [*self.narrow.parameters.names, *(effect.size for effect in self.unseen)]

    @cached_property
    def _suspects(self) -> dict[str, tuple[float, float]]:
        """What the config takes as known or shared, as parameters that could be set free."""
        parameters = self.narrow.parameters
        own = [n for n in ("f0", *parameters.scheme.rate_names) if n not in parameters.tied]
        names = [departure(n, t) for t in self.problem.temperatures_c[:-1] for n in own] + [
            departure(name, label)
            for label in parameters.labels[1:]
            for name in own
            if in_condition(name, label) not in parameters.names
        ]
        found = dict.fromkeys(names, (1e-3, 1e3))
        return found if "motors" in parameters.names else found | {"motors": (1.0, 1e5)}

    def _measured(self, values: Values, steps: Steps | None) -> Moments:
        sizes = {effect.size: self.wide.parameters.bounds[effect.size] for effect in self.unseen}
        every = self.narrow.parameters.freeing(sizes | self._suspects)
        values = dict.fromkeys(self._suspects, 1.0) | dict(values)
        return measure(self.narrow.over(every), values, self._replicas(), steps, checked=True)

    def _optima(self, objective: Objective) -> list[Fit]:
        """From the best start and from those that ended elsewhere, the best first."""
        parameters = self.narrow.parameters
        own = np.array([not is_instrumental(name) for name in parameters.names])
        starts = [parameters.point(self.gaussian.values)]
        searched = [parameters.point({**guesses(), **fit.values})[own] for fit in self.fits]
        for number, (fit, point) in enumerate(zip(self.fits, searched, strict=True)):
            if all(np.abs(point - p).max(initial=0) > _SAME_OPTIMUM for p in searched[:number]):
                start = starts[0].copy()
                start[own] = point
                excess = fit.loss - self.fits[0].loss
                if number and excess < 10 + 4 * scatter(self.narrow, starts[0], start) ** 0.5:
                    starts.append(start)
        found = [maximise(objective, start, tolerance=0.01) for start in starts[: 1 + _MOST_RIVALS]]
        return sorted(found, key=lambda fit: fit.loss)

    def _rivals(self, optima: Sequence[Fit], intervals: Intervals) -> Iterator[dict]:
        """The ends of the intervals of other optima that are no worse than chance allows."""
        parameters, (best, *others) = self.narrow.parameters, optima
        here = self.problem.quantities(parameters, best.values)
        for other in others:
            there = self.problem.quantities(parameters, other.values)
            own = {q: x for q, x in there.items() if not is_instrumental(q.parameter) and here[q]}
            if all(intervals[q][0] / 1.01 <= x <= intervals[q][1] * 1.01 for q, x in own.items()):
                continue
            variance = scatter(self.narrow, *map(parameters.point, (best.values, other.values)))
            if other.loss - best.loss < max(_RIVAL_ERRORS * variance**0.5, _RIVAL_ERRORS**2):
                for end in (0, 1):
                    yield {q: x * intervals[q][end] / here[q] for q, x in own.items()}

    def _held_out(self) -> np.ndarray:
        """To first order. A preparation's pull on the estimate flatters its own loss."""
        parameters = self.narrow.parameters
        point = parameters.point(self.gaussian.values)
        here = self.narrow.derivatives(point)
        own = ~np.isin(parameters.names, parameters.at_bound(point))
        scores, information = here.scores[:, own], here.information[np.ix_(own, own)]
        optimism = (scores.T * np.linalg.solve(information + np.eye(own.sum()), scores.T)).sum(0)
        return self.narrow.losses([point])[:, 0] + optimism

    def _by_temperature(self, fitted: Estimator, values: Values) -> Iterator[Curve]:
        """Each rate as each temperature alone would have it, beside the one that its Q10 gives."""
        every, temperatures_c = fitted.moments.parameters, self.problem.temperatures_c
        estimator = fitted.freeing([n for n in self._suspects if "°C" in n and is_rate(n)])
        point = fitted.moments.point + estimator.pulls(estimator.sums)
        for name in every.scheme.rate_names:
            for condition in (Condition(t, every.labels[0]) for t in temperatures_c):
                powers = every.terms(name, condition)[1]
                spread = estimator.spread(np.array([powers.get(n, 0.0) for n in every.names]))
                observed = every.numbers(every.values(point.clip(-30, 30)), condition)[name]
                line = self.narrow.parameters.numbers(values, condition)[name]
                row = [condition.temperature_c], [observed], [line], [observed * spread.error]
                yield Curve(f"rate {name}", condition, *np.array(row))

    def _solved(self, steps: Steps | None) -> _Solution:
        objective: Objective = self.narrow
        if steps:
            whitening = self._rough.whitening(self._rough.of_family("steps"))
            objective = WithSteps(self.narrow, steps, whitening)
        optima = self._optima(objective)
        estimator = Estimator(self._measured(optima[0].values, steps), self._free, bool(steps))
        verdict = check_fit(estimator, list(self._suspects), self.problem.settings)
        concerns = [verdict.poor_fit] if verdict.poor_fit else []
        return _Solution(objective, optima, estimator, verdict.checks, concerns)

    def _solution(self) -> _Solution:
        """With the steps, unless they contradict the force law.

        A wrong Q10 contradicts them too, and the Gaussian fit alone would hide that.
        """
        solution = self._solved(self.steps)
        if not self.steps:
            return solution
        joint = solution.estimator
        check, contradicted = steps_check(joint, Estimator(joint.moments, self._free, False))
        if contradicted and not (solution.concerns and explains(joint, list(self._suspects))):
            solution = self._solved(None)
            solution = solution._replace(concerns=solution.concerns or [FORCE_LAW])
        return solution._replace(checks=[*solution.checks, check])

    def findings(self, effort: Effort) -> Findings:
        objective, optima, estimator, checks, concerns = self._solution()
        parameters, moments, values = self.narrow.parameters, estimator.moments, optima[0].values
        if estimator.with_steps or parameters.priors:
            point = Estimator(moments, parameters.names, estimator.with_steps).point
            values = parameters.values(point[: len(parameters.names)])
        records = sum(map(len, self.problem.records.values()))
        if len(self.problem.preparations) < min(_FEWEST_PREPARATIONS, records):
            concerns.append(_FEW_PREPARATIONS)

        around = Surroundings(self.problem, self.narrow, objective, optima[0], estimator)
        intervals, profiles = around.intervals(all_profiles=effort.full)
        rivals = list(self._rivals(optima, intervals))
        findings = Findings(
            parameters,
            values,
            intervals=widened(intervals, [self.problem.quantities(parameters, values), *rivals]),
            covariance=estimator.covariance[: len(parameters.names), : len(parameters.names)],
            checks=checks,
            concerns=concerns + [_RIVAL] * bool(rivals),
            profiles=profiles,
            rig=list(self.rig.findings(values, self.unseen)),
            held_out=self._held_out(),
        )
        if not effort.full:
            return findings
        shown = list(curves(self.problem, self.narrow, values, moments.replicas))
        if len(self.problem.temperatures_c) > 2:
            shown += self._by_temperature(estimator, values)
        return replace(findings, curves=shown)
