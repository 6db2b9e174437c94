"""Every statistic of the records at one point, beside the same of replicas, and their slopes.

The estimates, their intervals, the checks and the planner are all linear algebra on these.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from myofit.fit.likelihood import residuals
from myofit.fit.likelihood.objective import Likelihood, moved_points
from myofit.fit.likelihood.replicas import Replicas
from myofit.fit.likelihood.steps import Steps
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import Condition, plain

_FOR_SLOPES = 60_000  # The samples of a panel that slopes are scaled up from.


class Column(NamedTuple):
    """A statistic: the "score" of `parameter`, one of the "steps", or one of a check."""

    family: str
    condition: Condition | None = None
    parameter: str = ""


@dataclass(frozen=True, eq=False)
class Moments:
    """`observed` has a row for each preparation, and `simulated` one for each replica.

    `slopes` are those of the observed sums along each coordinate. The scores come first.
    """

    parameters: Parameters
    point: np.ndarray
    columns: list[Column]
    observed: np.ndarray
    simulated: np.ndarray
    slopes: np.ndarray
    forgiven: np.ndarray
    replicas: Replicas

    def of_family(self, family: str) -> list[int]:
        return [i for i, column in enumerate(self.columns) if column.family == family]

    @cached_property
    def centred(self) -> np.ndarray:
        """The replicas' rows less the mean of their stratum."""
        strata = self.replicas.strata
        means = [self.simulated[strata == s].mean(axis=0) for s in range(strata.max() + 1)]
        return self.simulated - np.array(means)[strata]

    def whitening(self, columns: list[int]) -> np.ndarray:
        """Turns the sums of these columns into uncorrelated ones of variance one."""
        rows = self.centred[:, columns] * np.sqrt(self.replicas.weights)[:, None]
        scales = np.linalg.norm(rows, axis=0)
        scales[scales < 1e-3] = np.inf  # A score that nothing but rounding moves.
        _, sizes, axes = np.linalg.svd(rows / scales, full_matrices=False)
        return axes[sizes > 1e-5] / sizes[sizes > 1e-5, None] / scales


def _by_condition(
    likelihood: Likelihood, conditions: list[Condition], point: np.ndarray
) -> np.ndarray:
    """Each preparation's statistics for the checks."""
    rows = np.zeros((likelihood.preparations, len(conditions), len(residuals.CHECKS)))
    for result in likelihood.passes([point], keep=2**62):
        own = likelihood.by_preparation(result.panel, residuals.statistics(result)[0])
        rows[:, conditions.index(result.panel.condition)] += own
    return rows.reshape(len(rows), -1)


def _check_slopes(likelihood: Likelihood, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """And how much of each statistic is forgiven."""
    conditions, (points, moves) = likelihood.conditions, moved_points(likelihood.parameters, point)
    slopes = np.zeros((len(conditions), len(residuals.CHECKS), len(point)))
    forgiven = np.zeros(slopes.shape[:2])
    for result in likelihood.passes(points, _FOR_SLOPES):
        each, own = residuals.statistics(result), conditions.index(result.panel.condition)
        share = result.panel.lengths[: each.shape[1]].sum() / result.panel.lengths.sum()
        slopes[own] += (each[1:] - each[0]).sum(axis=1).T / moves / share
        forgiven[own] += residuals.forgiven(result.panel)
    return slopes.reshape(-1, len(point)), forgiven.ravel()


def measure(
    likelihood: Likelihood,
    values: Values,
    replicas: Replicas,
    steps: Steps | None = None,
    checked: bool = False,
) -> Moments:
    """The scores, and with them the `steps` if given and the checks' statistics if `checked`."""
    parameters, conditions = likelihood.parameters, likelihood.conditions
    point = parameters.point(values)
    here = likelihood.derivatives(point, _FOR_SLOPES)
    columns = [Column("score", parameter=name) for name in parameters.names]
    observed, slopes = [here.scores], [here.information - np.diag(parameters.prior_terms[1])]
    if steps:
        each, their_slopes = steps.linearised(parameters, point)
        columns += [Column("steps", condition) for condition in steps.conditions]
        observed, slopes = [*observed, each], [*slopes, their_slopes]
    forgiven = np.zeros(len(columns))
    if checked:
        their_slopes, own = _check_slopes(likelihood, point)
        columns += [Column(name, c) for c in conditions for name in residuals.CHECKS]
        observed.append(_by_condition(likelihood, conditions, point))
        slopes, forgiven = [*slopes, their_slopes], np.append(forgiven, own)

    # Only a whole number of motors can be simulated.
    whole = {n: float(round(x)) if plain(n) == "motors" else x for n, x in values.items()}
    parameters_of_replicas = parameters.holding({n: whole[n] for n in parameters.fixed})
    at, simulated = parameters.point(whole), []
    for part in replicas.simulated(likelihood.over(parameters_of_replicas), whole):
        rows = [part.derivatives(at, keep=1).scores]
        if steps:
            rows.append(replace(steps, likelihood=part).residuals(part.parameters, [at])[0])
        if checked:
            rows.append(_by_condition(part, conditions, at))
        simulated.append(np.hstack(rows))
    every = np.hstack(observed), np.vstack(simulated), np.vstack(slopes)
    return Moments(parameters, point, columns, *every, forgiven, replicas)
