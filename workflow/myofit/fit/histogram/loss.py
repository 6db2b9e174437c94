"""The paper's fit: γ₁‖F̄ − F‖² + γ₂‖P̄ − P‖², summed over conditions.

Each term is divided by the squared norm of its data, so the weights γ have no units.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from myofit.fit.findings import Fit
from myofit.fit.histogram.annealing import anneal
from myofit.fit.settings import FitSettings
from myofit.model.density import DENSITIES, bin_probabilities
from myofit.model.occupancy import after_first_jump, expected_on_grid, stationary_occupancy
from myofit.model.parameters import Parameters
from myofit.records.summary import Summary
from myofit.support.compiled import compiled, merged

# Far below any histogram's sampling error. The cap only bites where P(F) has very sharp edges.
_TOLERANCE, _MOST_TERMS = 1e-9, 400
# A longer shift could stand in for the rise's lag, and makes a false optimum at slow rates.
_SHIFT_SHARE = 0.25


@merged
def _from_first_attachment(
    rises: np.ndarray,
    generator: np.ndarray,
    motors: float,
    data: np.ndarray,
    weights: np.ndarray,
    slack_s: float,
) -> None:
    """Make `rises[0]` the rise from the first attachment on, shifted up to `slack_s` to fit."""
    start = after_first_jump(generator, motors)
    points = rises.shape[1]
    rise, slope = np.zeros(points), np.zeros(points)
    for state in range(len(start)):
        inflow = 0.0
        for other in range(len(start)):
            inflow += start[other] * generator[other, state]
        for i in range(points):
            rise[i] += start[state] * rises[state, i]
            slope[i] += inflow * rises[state, i]
    lean, steepness = 0.0, 1e-300
    for i in range(points):
        lean += weights[i] ** 2 * slope[i] * (data[i] - rise[i])
        steepness += (weights[i] * slope[i]) ** 2
    shift_s = min(max(lean / steepness, -slack_s), slack_s)
    for i in range(points):
        rises[0, i] = rise[i] + slope[i] * shift_s


class _Terms(NamedTuple):
    """One condition's part of the loss. `data` and `weights` hold the rise and then the bins."""

    log_offsets: np.ndarray  # With `log_slopes`, the map from a point to f0, N and the rates.
    log_slopes: np.ndarray
    unit_generators: np.ndarray
    counted: np.ndarray  # Numbers of motors, with 0 for the study's own, and the share of each.
    form: int
    rise_step_s: float
    slack_s: float
    noise_pn: float
    edges_pn: np.ndarray
    data: np.ndarray
    weights: np.ndarray


@compiled
def _residuals(
    point: np.ndarray, parts: np.ndarray, given: tuple, limit: float, out: np.ndarray
) -> float:
    """Fill `out` with one condition's weighted residuals, and return the sum of their squares.

    The histogram, which costs the most, is left out if the rise alone exceeds `limit`. `given` has
    the fields of `_Terms`, since a plain tuple is passed fastest.
    """
    terms = _Terms(*given)
    numbers = terms.log_offsets.copy()
    for i in range(len(numbers)):
        for j in range(len(point)):
            numbers[i] += terms.log_slopes[i, j] * point[j]
        numbers[i] = np.exp(numbers[i])
    f0, usual_motors, rates = numbers[0], numbers[1], numbers[2:]
    units, states = terms.unit_generators, terms.unit_generators.shape[1]
    generator = np.zeros((states, states))
    for k in range(len(units)):
        for i in range(states):
            for j in range(states):
                generator[i, j] += rates[k] * units[k, i, j]
    parts_pn, means_pn = parts.copy(), np.zeros(len(generator))
    for k in range(len(parts)):
        for column in range(2, 5):
            parts_pn[k, column] *= f0
        means_pn[int(parts[k, 0])] += parts[k, 1] * (parts_pn[k, 2] + parts_pn[k, 3]) / 2

    data, weights, counted = terms.data, terms.weights, terms.counted
    points = len(data) - (len(terms.edges_pn) - 1)
    mean_motors = 0.0
    for k in range(len(counted)):
        mean_motors += counted[k, 1] * (counted[k, 0] or usual_motors)
    for i in range(states):
        means_pn[i] *= mean_motors
    rises = expected_on_grid(generator, means_pn, terms.rise_step_s, points)
    if terms.slack_s > 0:
        _from_first_attachment(rises, generator, mean_motors, data, weights, terms.slack_s)
    total = 0.0
    for i in range(points):
        out[i] = (rises[0, i] - data[i]) * weights[i]
        total += out[i] * out[i]
    if total > limit:
        return total

    occupancy = stationary_occupancy(generator)
    for i in range(points, len(data)):
        out[i] = 0.0
    for k in range(len(counted)):
        bins = bin_probabilities(
            occupancy,
            parts_pn,
            counted[k, 0] or usual_motors,
            terms.noise_pn,
            terms.form,
            terms.edges_pn,
            _TOLERANCE,
            int(_MOST_TERMS),
        )
        for i in range(len(bins)):
            out[points + i] += counted[k, 1] * bins[i]
    for i in range(points, len(data)):
        out[i] = (out[i] - data[i]) * weights[i]
        total += out[i] * out[i]
    return total


def compile_loss() -> None:
    """Compile the loss's kernel, or load it, by evaluating it on two states and one bin."""
    terms = _Terms(
        log_offsets=np.zeros(3),
        log_slopes=np.zeros((3, 1)),
        unit_generators=np.array([[[-1.0, 1.0], [1.0, -1.0]]]),
        counted=np.array([[2.0, 1.0]]),
        form=0,
        rise_step_s=1.0,
        slack_s=0.0,
        noise_pn=0.0,
        edges_pn=np.array([0.0, 1.0]),
        data=np.zeros(3),
        weights=np.ones(3),
    )
    parts = np.array([[0.0, 1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 1.0, 0.0]])
    _residuals(np.zeros(1), parts, tuple(terms), math.inf, np.empty(3))


def _weights(data: np.ndarray, gamma: float) -> np.ndarray:
    return np.isfinite(data) * np.sqrt(gamma / (np.nansum(data**2) or 1.0))


def _counted(summary: Summary) -> np.ndarray:
    counts, group = np.unique(np.nan_to_num(summary.motors), return_inverse=True)
    if len(counts) == 1:
        return np.array([[counts[0], 1.0]])
    seconds = np.bincount(group, summary.plateau_seconds)
    return np.column_stack([counts, seconds / seconds.sum()])


class HistogramLoss:
    """The loss as a function of a point.

    A detected onset is the first attachment, or a little later where that was too weak to see. The
    rise then starts with one motor attached, and a small shift in time is fitted along with it.
    """

    def __init__(
        self, summaries: Iterable[Summary], parameters: Parameters, settings: FitSettings
    ) -> None:
        self.summaries, self.parameters, self.settings = list(summaries), parameters, settings
        self._terms = [self._terms_of(summary) for summary in self.summaries]
        self._given = [tuple(terms) for terms in self._terms]
        self._ends = np.cumsum([0, *(len(terms.data) for terms in self._terms)]).tolist()
        self._unread = np.empty(self._ends[-1])  # For residuals whose sum alone is wanted.
        scheme = parameters.scheme
        self._constant_parts = None if scheme.force_names else scheme.force_parts({})

    def _terms_of(self, summary: Summary) -> _Terms:
        rise, bins = summary.rise_pn, summary.probabilities
        log_offsets, log_slopes = self.parameters.log_map(summary.condition)
        return _Terms(
            log_offsets=log_offsets,
            log_slopes=log_slopes,
            unit_generators=self.parameters.scheme.unit_generators,
            counted=_counted(summary),
            form=DENSITIES.index(self.settings.density),
            rise_step_s=float(summary.rise_step_s),  # A whole number would compile another kernel.
            slack_s=float(summary.onset_detected * _SHIFT_SHARE * summary.unsure_s),
            noise_pn=float(summary.noise_sd_pn),
            edges_pn=summary.bin_edges_pn,
            data=np.nan_to_num(np.append(rise, bins)),
            weights=np.append(
                _weights(rise, self.settings.rise_weight),
                _weights(bins, self.settings.histogram_weight),
            ),
        )

    def _parts(self, point: np.ndarray, summary: Summary) -> np.ndarray:
        if self._constant_parts is not None:
            return self._constant_parts
        numbers = self.parameters.numbers(self.parameters.values(point), summary.condition)
        return self.parameters.scheme.force_parts(numbers)

    def residuals(self, point: np.ndarray) -> np.ndarray:
        out, ends = np.empty(self._ends[-1]), self._ends
        for i, summary in enumerate(self.summaries):
            parts = self._parts(point, summary)
            _residuals(point, parts, self._given[i], math.inf, out[ends[i] : ends[i + 1]])
        return out

    def fitted(self, point: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray]:
        """The model's rise in pN and its bin probabilities, for summary `index`."""
        summary, terms = self.summaries[index], self._terms[index]
        weights = np.where(terms.weights > 0, terms.weights, np.nan)
        model = terms.data + self.residuals(point)[self._ends[index] :][: len(weights)] / weights
        return model[: len(summary.rise_pn)], model[len(summary.rise_pn) :]

    def jacobian(self, point: np.ndarray, step: float = 1e-6) -> np.ndarray:
        moved = [self.residuals(point + step * unit) for unit in np.eye(len(point))]
        return (np.array(moved) - self.residuals(point)).T / step

    def __call__(self, point: np.ndarray, limit: float = math.inf) -> float:
        """The loss, or as soon as a part of it exceeds `limit`, that part."""
        total = 0.0
        for summary, given in zip(self.summaries, self._given, strict=True):
            parts = self._parts(point, summary)
            total += _residuals(point, parts, given, limit - total, self._unread)
            if total > limit:
                break
        return total

    def polish(self, start: np.ndarray, tolerance: float = 1e-10) -> Fit:
        """Bounded least squares from `start`."""
        if not len(start):
            return Fit("converged", self(start), self.parameters.values(start))
        bounds = self.parameters.lower, self.parameters.upper
        start = start.clip(*bounds)
        result = least_squares(
            self.residuals, start, self.jacobian, bounds, ftol=tolerance, xtol=tolerance, gtol=1e-15
        )
        status = "converged" if result.success else "not_converged"
        return Fit(status, 2 * float(result.cost), self.parameters.values(result.x))

    def anneal(self, random: np.random.Generator) -> Fit:
        """Simulated annealing from a random point within the bounds, and then a polish."""
        lower, upper = self.parameters.lower, self.parameters.upper
        budget = self.settings.annealing_evaluations
        return self.polish(anneal(self, lower, upper, budget, random) if len(lower) else lower)
