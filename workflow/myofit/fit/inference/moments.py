"""The statistics of the records at one point, their Jacobian, and their bootstrap.

The estimates, their intervals, the checks and the planner are all linear algebra on these. See
docs/theory.md, equation 12.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from myofit.fit import workers
from myofit.fit.inference.bootstrap import Bootstrap
from myofit.fit.inference.dispersion import RATES_SD, dispersion
from myofit.fit.likelihood import residuals
from myofit.fit.likelihood.objective import EVERY_SAMPLE, Derivatives, Likelihood, moved_points
from myofit.fit.likelihood.steps import Steps
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import Condition, Parameter, plain

# A statistic whose SD is below the first is only rounding. A combination of standardised
# statistics whose SD is below the second repeats the others.
_CONSTANT, _REDUNDANT = 1e-3, 1e-5


class Column(NamedTuple):
    """One statistic: the "score" of `parameter`, one of the "steps", or one of a named check."""

    family: str
    condition: Condition | None = None
    parameter: Parameter | None = None


@dataclass(frozen=True, eq=False)
class Moments:
    """Statistics of the real and the simulated preparations, all taken at one point.

    Attributes
    ----------
    parameters, point
        The parameters that have a score, and their coordinates.
    columns
        What each statistic is. The scores come first, in the order of the parameters.
    observed
        Preparations × statistics.
    simulated
        Replicates × statistics.
    jacobian
        Statistics × parameters: the derivatives of the observed sums along the coordinates.
    margins
        For each statistic, the SD of a misfit too small to matter (an equivalence margin).
    bootstrap
        The replicates' design.
    simulated_mean
        Whether the sums' means are taken from the replicates (indirect inference). Otherwise the
        auxiliary model is exact, and they are zero.
    """

    parameters: Parameters
    point: np.ndarray
    columns: list[Column]
    observed: np.ndarray
    simulated: np.ndarray
    jacobian: np.ndarray
    margins: np.ndarray
    bootstrap: Bootstrap
    simulated_mean: bool = False

    def of_family(self, family: str) -> list[int]:
        """Return the positions of one family's statistics."""
        return [i for i, column in enumerate(self.columns) if column.family == family]

    @cached_property
    def expected(self) -> np.ndarray:
        """The mean of each statistic's sum over a study, if the point is the truth."""
        return self.bootstrap.weights @ self.simulated * self.simulated_mean

    @cached_property
    def centred(self) -> np.ndarray:
        """Replicates × statistics, less the mean of each replicate's stratum."""
        means = [self.simulated[members].mean(axis=0) for members in self.bootstrap.members]
        return self.simulated - np.array(means)[self.bootstrap.strata]

    def reduced(self, step_whitening: np.ndarray) -> "Moments":
        """Fold the step statistics into the scores, as the gradient of `WithSteps` does.

        One statistic for each parameter is left, whose covariance few replicates can give.
        """
        count, steps = len(self.point), self.of_family("steps")
        weights = np.eye(len(self.columns))[:, :count]
        weights[steps] = step_whitening.T @ step_whitening @ self.jacobian[steps]
        return replace(
            self,
            columns=self.columns[:count],
            observed=self.observed @ weights,
            simulated=self.simulated @ weights,
            jacobian=weights.T @ self.jacobian,
            margins=self.margins[:count],
        )

    def whitening(self, columns: list[int]) -> np.ndarray:
        """Return the matrix that turns these statistics' sums into uncorrelated ones of SD 1."""
        rows = self.centred[:, columns] * np.sqrt(self.bootstrap.weights)[:, None]
        scales = np.linalg.norm(rows, axis=0)
        scales[scales < _CONSTANT] = np.inf
        _, sizes, axes = np.linalg.svd(rows / scales, full_matrices=False)
        kept = sizes > _REDUNDANT
        return axes[kept] / sizes[kept, None] / scales


def _residual_sums(
    likelihood: Likelihood, conditions: list[Condition], point: np.ndarray
) -> np.ndarray:
    """Preparations × the checks' statistics of each condition in turn."""
    rows = np.zeros((likelihood.preparations, len(conditions), len(residuals.CHECKS)))
    for result in likelihood.passes([point], EVERY_SAMPLE):
        sums = likelihood.by_preparation(result.panel, residuals.statistics(result)[0])
        rows[:, conditions.index(result.panel.condition)] += sums
    return rows.reshape(len(rows), -1)


def _residual_jacobian(likelihood: Likelihood, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Jacobian of the checks' statistics, and their equivalence margins."""
    conditions = likelihood.conditions
    points, moves = moved_points(likelihood.parameters, point)
    jacobian = np.zeros((len(conditions), len(residuals.CHECKS), len(point)))
    margins = np.zeros(jacobian.shape[:2])
    for result in likelihood.passes(points, likelihood.jacobian_samples):
        each = residuals.statistics(result)
        row = conditions.index(result.panel.condition)
        share = result.panel.lengths[: each.shape[1]].sum() / result.panel.lengths.sum()
        jacobian[row] += (each[1:] - each[0]).sum(axis=1).T / moves / share
        margins[row] += residuals.margins(result.panel)
    return jacobian.reshape(-1, len(point)), margins.ravel()


def _simulated_statistics(
    likelihood: Likelihood,
    values: Values,
    bootstrap: Bootstrap,
    steps: Steps | None,
    checked: bool,
    part: np.ndarray,
) -> np.ndarray:
    """A part's replicates × statistics, simulated and scored with a whole number of motors."""
    parameters = likelihood.parameters
    whole = {n: float(round(x)) if plain(n) == "motors" else x for n, x in values.items()}
    rounded = parameters.holding({name: whole[name] for name in parameters.fixed})
    point = parameters.point(whole)
    replicates = bootstrap.simulated(likelihood.over(rounded), whole, part)
    rows = [replicates.derivatives(point, keep=1).scores]
    if steps:
        rows.append(replace(steps, likelihood=replicates).residuals(rounded, [point])[0])
    if checked:
        rows.append(_residual_sums(replicates, likelihood.conditions, point))
    return np.hstack(rows)


class _Observed(NamedTuple):
    """The fields of `Moments` that the real records give, and the likelihood's derivatives."""

    columns: list[Column]
    rows: np.ndarray
    jacobian: np.ndarray
    margins: np.ndarray
    here: Derivatives


def _observed_statistics(
    likelihood: Likelihood, point: np.ndarray, steps: Steps | None, checked: bool
) -> _Observed:
    parameters = likelihood.parameters
    here = likelihood.derivatives(point, likelihood.jacobian_samples)
    columns = [Column("score", parameter=name) for name in parameters.names]
    rows = [here.scores]
    jacobian = [here.information - np.diag(parameters.prior_terms[1])]
    if steps:
        sums, derivatives = steps.linearised(parameters, point)
        columns += [Column("steps", condition) for condition in steps.conditions]
        rows.append(sums)
        jacobian.append(derivatives)
    margins = np.zeros(len(columns))
    if checked:
        derivatives, their_margins = _residual_jacobian(likelihood, point)
        columns += [Column(name, c) for c in likelihood.conditions for name in residuals.CHECKS]
        rows.append(_residual_sums(likelihood, likelihood.conditions, point))
        jacobian.append(derivatives)
        margins = np.append(margins, their_margins)
    return _Observed(columns, np.hstack(rows), np.vstack(jacobian), margins, here)


def simulate_moments(
    likelihood: Likelihood,
    values: Values,
    bootstrap: Bootstrap,
    steps: Steps | None = None,
    *,
    checked: bool = False,
    simulated_mean: bool = False,
) -> Moments:
    """Take every statistic of the records and of the bootstrap's replicates.

    Parameters
    ----------
    likelihood
        The records and the auxiliary model. Each of its free parameters gets a score.
    values
        Of every parameter. The statistics are taken, and the replicates simulated, here.
    bootstrap
        The replicates' design.
    steps
        The step statistics, if they are wanted.
    checked
        Whether to add the residual sums that the checks test.
    simulated_mean
        Whether the statistics' means are to come from the replicates.

    Returns
    -------
    Moments
    """
    parameters = likelihood.parameters
    point = parameters.point(values)
    simulate = partial(_simulated_statistics, likelihood, values, bootstrap, steps, checked)
    observed, *simulated = workers.together(
        partial(_observed_statistics, likelihood, point, steps, checked),
        *(partial(simulate, part) for part in bootstrap.parts(likelihood)),
    )
    moments = Moments(
        parameters=parameters,
        point=point,
        columns=observed.columns,
        observed=observed.rows,
        simulated=np.vstack(simulated),
        jacobian=observed.jacobian,
        margins=observed.margins,
        bootstrap=bootstrap,
        simulated_mean=simulated_mean,
    )
    if RATES_SD in parameters.names:
        i, scores = parameters.index(RATES_SD), moments.simulated[:, : len(point)]
        moments.observed[:, i], moments.simulated[:, i], moments.jacobian[i, i] = dispersion(
            likelihood, observed.here, scores, bootstrap, values[RATES_SD]
        )
    return moments
