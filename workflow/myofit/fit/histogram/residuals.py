"""The compiled kernel of the histogram loss: one condition's residuals at one point.

It goes from the point to one motor's rate matrix, and from that to the ensemble's mean rise and
its plateau histogram. `loss.HistogramLoss` prepares its inputs and sums it over the conditions.
Loops are spelt out, since array expressions take several times longer to compile.
"""

from typing import NamedTuple

import numpy as np

from myofit.model.density import bin_probabilities
from myofit.model.occupancy import after_first_jump, expected_on_grid, stationary_occupancy
from myofit.support.compiled import compiled, merged

# The series for the bins' probabilities stops at this error, which is far below any histogram's
# sampling error. The cap on its terms bounds the time, and matters only if P(F) has sharp edges.
_SERIES_TOLERANCE = 1e-9
_MOST_SERIES_TERMS = 400

# The columns of `Scheme.force_parts`. A part is a uniform force plus a normal one.
_STATE = 0
_WEIGHT = 1
_LOW = 2
_HIGH = 3
_SD = 4


class ConditionInputs(NamedTuple):
    """All that the kernel needs of one condition, and that is the same at every point.

    Attributes
    ----------
    log_offsets, log_slopes
        The logarithms of f0, the number of motors and the rates are offsets + slopes · point.
    unit_generators
        Of shape (rates, states, states): the rate matrix with each rate alone at 1/s.
    motor_counts, count_fractions
        The distinct numbers of motors that were counted in the records, and the fraction of the
        plateau's time that each has. A count of 0 stands for the study's number of motors.
    density
        The form of P(F), as its position in `DENSITIES`.
    rise_step_s
        The time between the points of the rise.
    largest_shift_s
        How far the rise may be shifted in time to fit. It is 0 unless the onsets were detected.
    noise_sd_pn
        The SD of the white noise, which broadens the histogram.
    bin_edges_pn
        The edges of the histogram's bins.
    observed, weights
        The rise in pN and then the bins' probabilities, and the factor on each one's residual.
        Both are 0 where there are no data.
    """

    log_offsets: np.ndarray
    log_slopes: np.ndarray
    unit_generators: np.ndarray
    motor_counts: np.ndarray
    count_fractions: np.ndarray
    density: int
    rise_step_s: float
    largest_shift_s: float
    noise_sd_pn: float
    bin_edges_pn: np.ndarray
    observed: np.ndarray
    weights: np.ndarray


@merged
def _model_numbers(
    point: np.ndarray, log_offsets: np.ndarray, log_slopes: np.ndarray
) -> np.ndarray:
    """Return f0 in pN, the number of motors, and then each rate in 1/s."""
    numbers = log_offsets.copy()
    for i in range(len(numbers)):
        for j in range(len(point)):
            numbers[i] += log_slopes[i, j] * point[j]
        numbers[i] = np.exp(numbers[i])
    return numbers


@merged
def _rate_matrix(rates: np.ndarray, unit_generators: np.ndarray) -> np.ndarray:
    """Return one motor's rate matrix in 1/s, of shape (states, states)."""
    states = unit_generators.shape[1]
    generator = np.zeros((states, states))
    for rate in range(len(unit_generators)):
        for i in range(states):
            for j in range(states):
                generator[i, j] += rates[rate] * unit_generators[rate, i, j]
    return generator


@merged
def _in_piconewtons(force_parts: np.ndarray, f0: float) -> np.ndarray:
    """Convert the parts of the states' force laws from units of f0 to pN."""
    parts_pn = force_parts.copy()
    for part in range(len(parts_pn)):
        for column in range(_LOW, _SD + 1):
            parts_pn[part, column] *= f0
    return parts_pn


@merged
def _ensemble_forces(parts_pn: np.ndarray, states: int, motors: float) -> np.ndarray:
    """Return for each state the mean force in pN that the motors would have if all were in it."""
    forces_pn = np.zeros(states)
    for part in range(len(parts_pn)):
        state = int(parts_pn[part, _STATE])
        weight = parts_pn[part, _WEIGHT]
        forces_pn[state] += weight * (parts_pn[part, _LOW] + parts_pn[part, _HIGH]) / 2
    for state in range(states):
        forces_pn[state] *= motors
    return forces_pn


@merged
def _rise_after_detected_onset(
    rises_pn: np.ndarray,
    generator: np.ndarray,
    motors: float,
    observed: np.ndarray,
    weights: np.ndarray,
    largest_shift_s: float,
) -> np.ndarray:
    """Return the mean rise in pN from the first attachment on, shifted in time to fit best.

    A detected onset is the first attachment, or a little later where that was too weak to see. The
    shift is taken to first order, F(t + s) ≈ F(t) + s·F′(t), so weighted linear least squares gives
    s. `rises_pn` has the rise from each state, of shape (states, times).
    """
    occupancy = after_first_jump(generator, motors)
    states, times = rises_pn.shape
    rise_pn = np.zeros(times)
    slope_pn_s = np.zeros(times)
    for state in range(states):
        net_inflow = 0.0
        for source in range(states):
            net_inflow += occupancy[source] * generator[source, state]
        for i in range(times):
            rise_pn[i] += occupancy[state] * rises_pn[state, i]
            slope_pn_s[i] += net_inflow * rises_pn[state, i]

    slope_times_residual = 0.0
    slope_squared = 1e-300  # Not zero, so that a rise with no slope gets no shift.
    for i in range(times):
        slope_times_residual += weights[i] ** 2 * slope_pn_s[i] * (observed[i] - rise_pn[i])
        slope_squared += (weights[i] * slope_pn_s[i]) ** 2
    shift_s = min(max(slope_times_residual / slope_squared, -largest_shift_s), largest_shift_s)
    for i in range(times):
        rise_pn[i] += slope_pn_s[i] * shift_s
    return rise_pn


@compiled
def condition_residuals(
    point: np.ndarray, force_parts: np.ndarray, fields: tuple, limit: float, out: np.ndarray
) -> float:
    """Fill `out` with one condition's weighted residuals, and return the sum of their squares.

    Parameters
    ----------
    point
        The free parameters' coordinates.
    force_parts
        What `Scheme.force_parts` gives at that point, in units of f0.
    fields
        Those of the condition's `ConditionInputs`. numba is passed a plain tuple fastest.
    limit
        If the rise's sum of squares alone exceeds this, it is returned at once. That saves the
        histogram, which costs the most, and leaves the histogram's part of `out` as it was.
    out
        Gets weight · (model − observed) for each point of the rise, and then for each bin.
    """
    inputs = ConditionInputs(*fields)
    observed = inputs.observed
    weights = inputs.weights
    bins = len(inputs.bin_edges_pn) - 1
    times = len(observed) - bins

    numbers = _model_numbers(point, inputs.log_offsets, inputs.log_slopes)
    f0 = numbers[0]
    study_motors = numbers[1]
    rates = numbers[2:]
    generator = _rate_matrix(rates, inputs.unit_generators)
    parts_pn = _in_piconewtons(force_parts, f0)

    # The mean force is linear in the number of motors, so the rise needs only their mean number.
    mean_motors = 0.0
    for group in range(len(inputs.motor_counts)):
        motors = inputs.motor_counts[group] or study_motors
        mean_motors += inputs.count_fractions[group] * motors
    forces_pn = _ensemble_forces(parts_pn, len(generator), mean_motors)
    rises_pn = expected_on_grid(generator, forces_pn, inputs.rise_step_s, times)
    if inputs.largest_shift_s > 0:
        rise_pn = _rise_after_detected_onset(
            rises_pn, generator, mean_motors, observed, weights, inputs.largest_shift_s
        )
    else:
        rise_pn = rises_pn[0]  # At the onset, every motor is in the first state.
    total = 0.0
    for i in range(times):
        out[i] = (rise_pn[i] - observed[i]) * weights[i]
        total += out[i] * out[i]
    if total > limit:
        return total

    # The histogram is a mixture over the numbers of motors, which is summed in `out`.
    occupancy = stationary_occupancy(generator)
    for i in range(times, len(observed)):
        out[i] = 0.0
    for group in range(len(inputs.motor_counts)):
        probabilities = bin_probabilities(
            occupancy,
            parts_pn,
            inputs.motor_counts[group] or study_motors,
            inputs.noise_sd_pn,
            inputs.density,
            inputs.bin_edges_pn,
            _SERIES_TOLERANCE,
            int(_MOST_SERIES_TERMS),  # For a bare constant, numba would compile a further kernel.
        )
        for i in range(bins):
            out[times + i] += inputs.count_fractions[group] * probabilities[i]
    for i in range(times, len(observed)):
        out[i] = (out[i] - observed[i]) * weights[i]
        total += out[i] * out[i]
    return total
