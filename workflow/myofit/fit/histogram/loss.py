"""The paper's fit: γ₁‖F̄ − F‖² + γ₂‖P̄ − P‖², summed over temperatures.

Each term is divided by the squared norm of its data, so the weights γ have no units.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from myofit.fit.parameters import Parameters
from myofit.model.compiled import compiled
from myofit.model.density import DENSITIES, bin_probabilities
from myofit.model.occupancy import after_first_jump, expected_on_grid, stationary_occupancy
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


@compiled
def _residuals(
    point: np.ndarray,
    layout: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, int],
    condition: tuple[float, float, float, float, np.ndarray, np.ndarray, np.ndarray],
    out: np.ndarray,
) -> None:
    """One temperature's weighted residuals, model minus data: the rise and then the bins."""
    fixed, free, unit_generators, force_ranges, form = layout
    decades, step_s, noise_pn, slack_s, edges, data, weights = condition
    logs = fixed.copy()
    for i in range(len(free)):
        logs[free[i]] = point[i]
    f0, motors, rates = np.exp(logs[0]), np.exp(logs[1]), len(unit_generators)
    generator = np.zeros_like(unit_generators[0])
    for i in range(rates):
        generator += np.exp(logs[2 + i] + decades * logs[2 + rates + i]) * unit_generators[i]

    ranges, points = f0 * force_ranges, len(data) - (len(edges) - 1)
    rises = expected_on_grid(generator, motors / 2 * (ranges[:, 0] + ranges[:, 1]), step_s, points)
    if slack_s > 0:
        _from_first_attachment(rises, generator, motors, data[:points], weights[:points], slack_s)
    occupancy = stationary_occupancy(generator)
    bins = bin_probabilities(
        occupancy, ranges, motors, noise_pn, form, edges, _TOLERANCE, int(_MOST_TERMS)
    )
    for i in range(points):
        out[i] = (rises[0, i] - data[i]) * weights[i]
    for i in range(points, len(data)):
        out[i] = (bins[i - points] - data[i]) * weights[i]


def _weights(data: np.ndarray, gamma: float) -> np.ndarray:
    return np.isfinite(data) * np.sqrt(gamma / (np.nansum(data**2) or 1.0))


@dataclass(frozen=True)
class LossSettings:
    """The form of P(F), and γ₁ and γ₂."""

    density: str = "exact"
    rise_weight: float = 1.0
    histogram_weight: float = 1.0


class HistogramLoss:
    """The loss as a function of a point.

    A detected onset is the first attachment, or a little later where that was too weak to see. The
    rise then starts with one motor attached, and a small shift in time is fitted along with it.
    """

    def __init__(
        self, summaries: Sequence[Summary], parameters: Parameters, settings: LossSettings
    ) -> None:
        self.summaries, self.parameters, self.settings = summaries, parameters, settings
        scheme = parameters.scheme
        order = ["f0", "motors", *scheme.rate_names, *(f"q10_{n}" for n in scheme.rate_names)]
        self._layout = (
            np.log([float(parameters.fixed.get(name, 1)) for name in order]),
            np.array([order.index(name) for name in parameters.names]),
            scheme.unit_generators,
            scheme.force_ranges,
            DENSITIES.index(settings.density),
        )
        self._conditions = [self._condition(summary) for summary in summaries]
        self._ends = np.cumsum([0, *(len(c[-1]) for c in self._conditions)]).tolist()

    def _condition(
        self, summary: Summary
    ) -> tuple[float, float, float, float, np.ndarray, np.ndarray, np.ndarray]:
        rise, bins = summary.rise_pn, summary.probabilities
        gammas = self.settings.rise_weight, self.settings.histogram_weight
        return (
            (summary.temperature_c - self.parameters.reference_temperature_c) / 10,
            summary.rise_step_s,
            summary.noise_sd_pn,
            summary.onset_detected * _SHIFT_SHARE * summary.unsure_s,
            summary.bin_edges_pn,
            np.nan_to_num(np.append(rise, bins)),
            np.append(_weights(rise, gammas[0]), _weights(bins, gammas[1])),
        )

    def residuals(self, point: np.ndarray) -> np.ndarray:
        out, ends = np.empty(self._ends[-1]), self._ends
        for i, condition in enumerate(self._conditions):
            _residuals(point, self._layout, condition, out[ends[i] : ends[i + 1]])
        return out

    def fitted_rise(self, point: np.ndarray, index: int) -> np.ndarray:
        """The model's rise at the times of summary `index`, in pN."""
        rise = self.summaries[index].rise_pn
        weights = _weights(rise, self.settings.rise_weight).max()
        return rise + self.residuals(point)[self._ends[index] :][: len(rise)] / weights

    def jacobian(self, point: np.ndarray, step: float = 1e-6) -> np.ndarray:
        moved = [self.residuals(point + step * unit) for unit in np.eye(len(point))]
        return (np.array(moved) - self.residuals(point)).T / step

    def __call__(self, point: np.ndarray) -> float:
        residuals = self.residuals(point)
        return float(residuals @ residuals)
