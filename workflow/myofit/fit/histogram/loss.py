"""The paper's fit: γ₁‖F̄ − F‖² + γ₂‖P̄ − P‖², summed over conditions.

Each term is divided by the squared norm of its data, so the weights γ have no units.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import dual_annealing, least_squares

from myofit.fit.findings import Fit
from myofit.fit.settings import FitSettings
from myofit.model.compiled import compiled
from myofit.model.density import DENSITIES, bin_probabilities
from myofit.model.occupancy import after_first_jump, expected_on_grid, stationary_occupancy
from myofit.model.parameters import Parameters
from myofit.records.summary import Summary

# Far below any histogram's sampling error. The cap only bites where P(F) has very sharp edges.
_TOLERANCE, _MOST_TERMS = 1e-9, 400
# A longer shift could stand in for the rise's lag, and makes a false optimum at slow rates.
_SHIFT_SHARE = 0.25


@compiled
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
    rise, slope = np.zeros(len(data)), np.zeros(len(data))
    for state in range(len(start)):
        inflow = 0.0
        for other in range(len(start)):
            inflow += start[other] * generator[other, state]
        for i in range(len(data)):
            rise[i] += start[state] * rises[state, i]
            slope[i] += inflow * rises[state, i]
    lean, steepness = 0.0, 1e-300
    for i in range(len(data)):
        lean += weights[i] ** 2 * slope[i] * (data[i] - rise[i])
        steepness += (weights[i] * slope[i]) ** 2
    shift_s = min(max(lean / steepness, -slack_s), slack_s)
    for i in range(len(data)):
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
def _residuals(point: np.ndarray, parts: np.ndarray, given: tuple, out: np.ndarray) -> None:
    """One condition's weighted residuals, model minus data. A plain tuple is passed fastest."""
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
    for part in parts_pn:
        for column in range(2, 5):
            part[column] *= f0
        means_pn[int(part[0])] += part[1] * (part[2] + part[3]) / 2

    data, weights = terms.data, terms.weights
    points = len(data) - (len(terms.edges_pn) - 1)
    occupancy, mean_motors = stationary_occupancy(generator), 0.0
    out[:] = 0.0
    for count, share in terms.counted:
        motors = count if count else usual_motors
        mean_motors += share * motors
        bins = bin_probabilities(
            occupancy,
            parts_pn,
            motors,
            terms.noise_pn,
            terms.form,
            terms.edges_pn,
            _TOLERANCE,
            int(_MOST_TERMS),
        )
        for i in range(len(bins)):
            out[points + i] += share * bins[i]
    rises = expected_on_grid(generator, mean_motors * means_pn, terms.rise_step_s, points)
    if terms.slack_s > 0:
        _from_first_attachment(
            rises, generator, mean_motors, data[:points], weights[:points], terms.slack_s
        )
    rise = rises[0]
    for i in range(points):
        out[i] = rise[i]
    for i in range(len(data)):
        out[i] = (out[i] - data[i]) * weights[i]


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
            rise_step_s=summary.rise_step_s,
            slack_s=summary.onset_detected * _SHIFT_SHARE * summary.unsure_s,
            noise_pn=summary.noise_sd_pn,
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
            _residuals(
                point, self._parts(point, summary), self._given[i], out[ends[i] : ends[i + 1]]
            )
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

    def __call__(self, point: np.ndarray) -> float:
        residuals = self.residuals(point)
        return float(residuals @ residuals)

    def polish(self, start: np.ndarray, tolerance: float = 1e-10) -> Fit:
        """Bounded least squares from `start`."""
        bounds = self.parameters.lower, self.parameters.upper
        start = start.clip(*bounds)
        result = least_squares(
            self.residuals, start, self.jacobian, bounds, ftol=tolerance, xtol=tolerance, gtol=1e-15
        )
        status = "converged" if result.success else "not_converged"
        return Fit(status, 2 * float(result.cost), self.parameters.values(result.x))

    def anneal(self, random: np.random.Generator) -> Fit:
        """Simulated annealing from a random point within the bounds, and then a polish."""
        bounds = list(zip(self.parameters.lower, self.parameters.upper, strict=True))
        budget = self.settings.annealing_evaluations
        annealed = dual_annealing(
            self, bounds, maxiter=budget, maxfun=budget, no_local_search=True, rng=random
        )
        return self.polish(annealed.x)
