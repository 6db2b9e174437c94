"""Where one motor is, from its rate matrix. No eigenvalues are used, so any kind is handled."""

import math

import numpy as np

from myofit.support.compiled import compiled

_SERIES_TERMS = 12  # With at most 1/4 of a jump expected, the next term is below 1e-17.


@compiled
def stationary_occupancy(generator: np.ndarray) -> np.ndarray:
    """The stationary probability of each state.

    Uses the state reduction of Grassmann, Taksar and Heyman, which never subtracts.
    """
    rates = generator.copy()
    states = len(rates)
    for last in range(states - 1, 0, -1):
        leaving = rates[last, :last].sum()
        for i in range(last):
            rates[i, last] /= leaving
            for j in range(last):
                rates[i, j] += rates[i, last] * rates[last, j]
    weights = np.zeros(states)
    weights[0] = 1.0
    for state in range(1, states):
        for i in range(state):
            weights[state] += weights[i] * rates[i, state]
    return weights / weights.sum()


@compiled
def after_first_jump(generator: np.ndarray, motors: float) -> np.ndarray:
    """The ensemble's mean occupancy just after one motor has left the first state."""
    occupancy = generator[0] / (-generator[0, 0] * motors)
    occupancy[0] += 1.0
    return occupancy


@compiled
def _stochastic_product(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """left @ right, with rows rescaled to sum to one so that rounding cannot build up."""
    for i in range(len(left)):
        total = 0.0
        for j in range(len(left)):
            entry = 0.0
            for k in range(len(left)):
                entry += left[i, k] * right[k, j]
            out[i, j] = entry
            total += entry
        for j in range(len(left)):
            out[i, j] /= total


@compiled
def transition_matrix(generator: np.ndarray, time_s: float) -> np.ndarray:
    """exp(generator · time_s), by uniformisation over a short step and repeated squaring."""
    states, fastest = len(generator), 0.0
    for i in range(states):
        fastest = max(fastest, -generator[i, i])
    squarings = max(0, math.frexp(4.0 * fastest * time_s)[1])
    jumps = fastest * time_s / 2.0**squarings
    jump = generator / fastest
    power = np.zeros((states, states))
    for i in range(states):
        jump[i, i] += 1.0
        power[i, i] = 1.0
    result, spare, weight = np.zeros_like(power), np.empty_like(power), math.exp(-jumps)
    for count in range(1, _SERIES_TERMS + 2):
        for i in range(states):
            for j in range(states):
                result[i, j] += weight * power[i, j]
        weight *= jumps / count
        _stochastic_product(power, jump, spare)
        power, spare = spare, power
    for _ in range(squarings):
        _stochastic_product(result, result, spare)
        result, spare = spare, result
    return result


@compiled
def expected_values(
    generator: np.ndarray, start: np.ndarray, values: np.ndarray, times_s: np.ndarray
) -> np.ndarray:
    """start · exp(generator · t) · values at each time."""
    out = np.zeros(len(times_s))
    for index in range(len(times_s)):
        moved = transition_matrix(generator, times_s[index])
        for i in range(len(start)):
            for j in range(len(start)):
                out[index] += start[i] * moved[i, j] * values[j]
    return out


@compiled
def expected_on_grid(
    generator: np.ndarray, values: np.ndarray, step_s: float, points: int
) -> np.ndarray:
    """exp(generator · t) · values at t = 0, step_s, …, as starting states × times.

    Each round doubles the stretch of time that is filled, which vectorises.
    """
    states = len(values)
    out = np.zeros((states, points))
    for i in range(states):
        out[i, 0] = values[i]
    moved, spare = transition_matrix(generator, step_s), np.empty((states, states))
    filled = 1
    while filled < points:
        for i in range(states):
            later = out[i, filled : 2 * filled]
            for j in range(states):
                earlier, probability = out[j], moved[i, j]
                for index in range(len(later)):
                    later[index] += probability * earlier[index]
        _stochastic_product(moved, moved, spare)
        moved, spare = spare, moved
        filled *= 2
    return out
