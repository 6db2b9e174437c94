"""The paper's loss, γ₁‖F̄ − F‖² + γ₂‖P̄ − P‖² summed over conditions, and its minimisation.

F̄ is the records' mean rise and P̄ their plateau histogram, and F and P are the model's. Each term
is divided by the squared norm of its data, so the weights γ have no units.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from myofit.fit.findings import Fit
from myofit.fit.histogram.annealing import anneal
from myofit.fit.histogram.residuals import ConditionInputs, condition_residuals
from myofit.fit.settings import FitSettings
from myofit.model.density import DENSITIES
from myofit.model.parameters import Parameters
from myofit.records.measures.summary import Summary

# A loss within this factor of the best counts as equal to it. It is a judgement: wide enough for
# where polishes stop in a flat valley, and narrow enough to tell separate optima apart.
TIE_FACTOR = 1.001

# After a detected onset, the rise may shift by this fraction of `Summary.unsure_s`. A longer shift
# could stand in for the rise's lag, and makes a false optimum at slow rates. Without a limit, that
# optimum won in about one small data set in twenty.
_LARGEST_SHIFT_FRACTION = 0.25

# The step of the Jacobian's forward differences, in logarithms of the parameters. A longer one errs
# by the loss's curvature, and a shorter one by the rounding of the residuals.
_JACOBIAN_STEP = 1e-6

# A polish stops when the loss or the point changes by less than this fraction. It is tight so that
# starts which reach the same optimum agree, and twins can be told from near misses.
_POLISH_TOLERANCE = 1e-10

# The loss and its gradient are tiny numbers, so a polish must not stop for a small gradient alone.
_GRADIENT_TOLERANCE = 1e-15


class Prediction(NamedTuple):
    """The model's mean rise and bin probabilities in one condition, NaN where nothing is fitted."""

    rise_pn: np.ndarray
    probabilities: np.ndarray


class HistogramLoss:
    """The loss as a function of a point, which holds the free parameters' coordinates.

    Parameters
    ----------
    summaries
        Each condition's mean rise and histogram.
    parameters
        Map a point to each condition's model.
    settings
        Give the weights γ, the form of P(F) and the length of the annealing.
    """

    def __init__(
        self, summaries: Iterable[Summary], parameters: Parameters, settings: FitSettings
    ) -> None:
        self.summaries = list(summaries)
        self.parameters = parameters
        self.settings = settings
        self._inputs = [_kernel_inputs(summary, parameters, settings) for summary in self.summaries]
        self._input_tuples = [tuple(inputs) for inputs in self._inputs]

        # Where each condition's residuals lie among those of all conditions.
        self._slices = []
        self._size = 0
        for inputs in self._inputs:
            self._slices.append(slice(self._size, self._size + len(inputs.observed)))
            self._size += len(inputs.observed)
        self._scratch = np.empty(self._size)  # For residuals of which only the sum is wanted.

        scheme = parameters.scheme
        self._constant_force_parts = None if scheme.force_names else scheme.force_parts({})

    def __call__(self, point: np.ndarray, limit: float = math.inf) -> float:
        """Return the loss, or as soon as a part of it exceeds `limit`, that part."""
        total = 0.0
        for summary, inputs in zip(self.summaries, self._input_tuples, strict=True):
            force_parts = self._force_parts(point, summary)
            total += condition_residuals(point, force_parts, inputs, limit - total, self._scratch)
            if total > limit:
                break
        return total

    def residuals(self, point: np.ndarray) -> np.ndarray:
        """Return each condition's weighted residuals in turn. Their squares add up to the loss."""
        residuals = np.empty(self._size)
        for index, summary in enumerate(self.summaries):
            force_parts = self._force_parts(point, summary)
            out = residuals[self._slices[index]]
            condition_residuals(point, force_parts, self._input_tuples[index], math.inf, out)
        return residuals

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        """Return the residuals' slopes by forward differences, as (residuals, coordinates)."""
        moved = [self.residuals(point + _JACOBIAN_STEP * unit) for unit in np.eye(len(point))]
        return (np.array(moved) - self.residuals(point)).T / _JACOBIAN_STEP

    def prediction(self, point: np.ndarray, index: int) -> Prediction:
        """Return what the model gives at a point for the summary `index`, from its residuals."""
        inputs = self._inputs[index]
        residuals = self.residuals(point)[self._slices[index]]
        weights = np.where(inputs.weights > 0, inputs.weights, np.nan)
        predicted = inputs.observed + residuals / weights
        times = len(self.summaries[index].rise_pn)
        return Prediction(rise_pn=predicted[:times], probabilities=predicted[times:])

    def polish(self, start: np.ndarray, tolerance: float = _POLISH_TOLERANCE) -> Fit:
        """Go from `start` to the nearest optimum within the bounds, by least squares."""
        if len(start) == 0:  # With nothing free, the given values are only scored.
            return Fit("converged", self(start), self.parameters.values(start))
        lower = self.parameters.lower
        upper = self.parameters.upper
        result = least_squares(
            self.residuals,
            start.clip(lower, upper),
            jac=self.jacobian,
            bounds=(lower, upper),
            ftol=tolerance,
            xtol=tolerance,
            gtol=_GRADIENT_TOLERANCE,
        )
        return Fit(
            status="converged" if result.success else "not_converged",
            loss=2 * float(result.cost),  # SciPy's cost is half the sum of squares.
            values=self.parameters.values(result.x),
        )

    def anneal(self, random: np.random.Generator) -> Fit:
        """Anneal from a random point within the bounds, and polish the best point visited."""
        lower = self.parameters.lower
        upper = self.parameters.upper
        if len(lower) == 0:
            return self.polish(np.empty(0))
        return self.polish(anneal(self, lower, upper, self.settings.annealing_evaluations, random))

    def _force_parts(self, point: np.ndarray, summary: Summary) -> np.ndarray:
        """Return `Scheme.force_parts` at a point. They vary only if the scheme names a force."""
        if self._constant_force_parts is not None:
            return self._constant_force_parts
        numbers = self.parameters.numbers(self.parameters.values(point), summary.condition)
        return self.parameters.scheme.force_parts(numbers)


def compile_loss() -> None:
    """Compile the kernel, or load it from the cache, by evaluating it on two states and one bin."""
    inputs = ConditionInputs(
        log_offsets=np.zeros(3),
        log_slopes=np.zeros((3, 1)),
        unit_generators=np.array([[[-1.0, 1.0], [1.0, -1.0]]]),
        motor_counts=np.array([2.0]),
        count_fractions=np.array([1.0]),
        density=0,
        rise_step_s=1.0,
        largest_shift_s=0.0,
        noise_sd_pn=0.0,
        bin_edges_pn=np.array([0.0, 1.0]),
        observed=np.zeros(3),
        weights=np.ones(3),
    )
    force_parts = np.array([[0.0, 1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 1.0, 0.0]])
    condition_residuals(np.zeros(1), force_parts, tuple(inputs), math.inf, np.empty(3))


def _kernel_inputs(
    summary: Summary, parameters: Parameters, settings: FitSettings
) -> ConditionInputs:
    """Lay out one condition for the kernel."""
    log_offsets, log_slopes = parameters.log_map(summary.condition)
    motor_counts, count_fractions = _motor_counts(summary)
    probabilities = summary.probabilities
    largest_shift_s = _LARGEST_SHIFT_FRACTION * summary.unsure_s if summary.onset_detected else 0.0
    # Each number is made a float, because a whole number would compile another kernel.
    return ConditionInputs(
        log_offsets=log_offsets,
        log_slopes=log_slopes,
        unit_generators=parameters.scheme.unit_generators,
        motor_counts=motor_counts,
        count_fractions=count_fractions,
        density=DENSITIES.index(settings.density),
        rise_step_s=float(summary.rise_step_s),
        largest_shift_s=float(largest_shift_s),
        noise_sd_pn=float(summary.noise_sd_pn),
        bin_edges_pn=summary.bin_edges_pn,
        observed=np.nan_to_num(np.append(summary.rise_pn, probabilities)),
        weights=np.append(
            _weights(summary.rise_pn, gamma=settings.rise_weight),
            _weights(probabilities, gamma=settings.histogram_weight),
        ),
    )


def _weights(observed: np.ndarray, gamma: float) -> np.ndarray:
    """Return the factor √γ / ‖observed‖ on each residual of one term, or 0 where data lack."""
    squared_norm = np.nansum(observed**2) or 1.0
    return np.where(np.isfinite(observed), np.sqrt(gamma / squared_norm), 0.0)


def _motor_counts(summary: Summary) -> tuple[np.ndarray, np.ndarray]:
    """Return the records' distinct counts of motors, and each one's fraction of the plateau's time.

    Records whose motors were not counted have the count 0.
    """
    counts, group_of_record = np.unique(np.nan_to_num(summary.motors), return_inverse=True)
    counts = counts.astype(float)
    if len(counts) == 1:
        return counts, np.ones(1)
    seconds = np.bincount(group_of_record, weights=summary.plateau_seconds)
    return counts, seconds / seconds.sum()
