"""The probability that one motor is in each state, on the plateau and in time.

All of it follows from the *generator* Q, the motor's rate matrix in 1/s. Its entry (i, j) is the
rate from state i to state j, and each row sums to zero. A driven cycle can give Q complex or equal
eigenvalues, so nothing here uses eigenvalues.

These are compiled kernels, which the paper's method calls from its compiled loss.
"""

import math

import numpy as np

from myofit.support.compiled import compiled

# `transition_matrix` sums a series over a step in which at most a quarter of a jump is expected.
# The terms beyond twelve jumps are then below 1e-17, which is less than a rounding error.
_MOST_EXPECTED_JUMPS = 0.25
_MOST_JUMPS = 12


@compiled
def stationary_occupancy(generator: np.ndarray) -> np.ndarray:
    """Return the probability p of each state on the plateau, which solves p·Q = 0.

    This is the state reduction of Grassmann, Taksar and Heyman. It never subtracts, so it stays
    accurate where the rates differ by many orders of magnitude.
    """
    rates = generator.copy()
    states = len(rates)

    # Remove the states from the last, and turn each path through one into a direct step.
    for last in range(states - 1, 0, -1):
        leaving_rate = rates[last, :last].sum()
        for i in range(last):
            rates[i, last] /= leaving_rate
            for j in range(last):
                rates[i, j] += rates[i, last] * rates[last, j]

    # Put them back in turn, each with the weight at which its inflow equals its outflow.
    weights = np.zeros(states)
    weights[0] = 1.0
    for state in range(1, states):
        for i in range(state):
            weights[state] += weights[i] * rates[i, state]
    return weights / weights.sum()


@compiled
def after_first_jump(generator: np.ndarray, motors: float) -> np.ndarray:
    """Return the mean share of motors in each state, just after one has left the first state."""
    leaving_rate = -generator[0, 0]
    occupancy = generator[0] / (leaving_rate * motors)
    occupancy[0] += 1.0
    return occupancy


@compiled
def _stochastic_product(left: np.ndarray, right: np.ndarray, out: np.ndarray) -> None:
    """Write left @ right to `out`, with rows rescaled to sum to one so that no error builds up."""
    states = len(left)
    for i in range(states):
        row_sum = 0.0
        for j in range(states):
            entry = 0.0
            for k in range(states):
                entry += left[i, k] * right[k, j]
            out[i, j] = entry
            row_sum += entry
        for j in range(states):
            out[i, j] /= row_sum


@compiled
def transition_matrix(generator: np.ndarray, time_s: float) -> np.ndarray:
    """Return exp(Q·t): the probability of the column's state, at a time t after the row's.

    It uses uniformisation. Let every state jump at the rate λ of the fastest, by the matrix
    P = I + Q/λ, where a jump may lead to the same state. Over a step h, the number of jumps is
    Poisson, so exp(Q·h) = Σₙ exp(−λh)·(λh)ⁿ/n!·Pⁿ, and no term is negative. The step is t halved
    until this series is short, and the result is squared as many times.
    """
    states = len(generator)
    fastest_rate = 0.0
    for i in range(states):
        fastest_rate = max(fastest_rate, -generator[i, i])
    _, binary_exponent = math.frexp(fastest_rate / _MOST_EXPECTED_JUMPS * time_s)
    squarings = max(0, binary_exponent)
    expected_jumps = fastest_rate * time_s / 2.0**squarings

    jump = generator / fastest_rate
    jump_power = np.zeros((states, states))
    for i in range(states):
        jump[i, i] += 1.0
        jump_power[i, i] = 1.0

    result = np.zeros_like(jump_power)
    spare = np.empty_like(jump_power)
    poisson_weight = math.exp(-expected_jumps)
    for jumps in range(_MOST_JUMPS + 1):
        for i in range(states):
            for j in range(states):
                result[i, j] += poisson_weight * jump_power[i, j]
        poisson_weight *= expected_jumps / (jumps + 1)
        _stochastic_product(jump_power, jump, spare)
        jump_power, spare = spare, jump_power

    for _ in range(squarings):
        _stochastic_product(result, result, spare)
        result, spare = spare, result
    return result


@compiled
def expected_values(
    generator: np.ndarray, start: np.ndarray, values: np.ndarray, times_s: np.ndarray
) -> np.ndarray:
    """Return start·exp(Q·t)·values at each time t.

    If `start` has the probability of each state at t = 0, and `values` a number for each state,
    such as its mean force, then this is that number's expectation at t.
    """
    expected = np.zeros(len(times_s))
    for index in range(len(times_s)):
        transitions = transition_matrix(generator, times_s[index])
        for i in range(len(start)):
            for j in range(len(start)):
                expected[index] += start[i] * transitions[i, j] * values[j]
    return expected


@compiled
def expected_on_grid(
    generator: np.ndarray, values: np.ndarray, step_s: float, points: int
) -> np.ndarray:
    """Return exp(Q·t)·values at t = 0, step_s, 2·step_s, …, as starting states × `points`.

    Each round doubles the stretch that is filled, by carrying all of it forward by its own length.
    Unlike a step from each point to the next, that loop can use the processor's vector units.
    """
    states = len(values)
    expected = np.zeros((states, points))
    for i in range(states):
        expected[i, 0] = values[i]

    filled = 1
    transitions = transition_matrix(generator, step_s)  # Always over `filled` steps.
    spare = np.empty((states, states))
    while filled < points:
        for i in range(states):
            later = expected[i, filled : 2 * filled]
            for j in range(states):
                earlier = expected[j]
                probability = transitions[i, j]
                for index in range(len(later)):
                    later[index] += probability * earlier[index]
        _stochastic_product(transitions, transitions, spare)
        transitions, spare = spare, transitions
        filled *= 2
    return expected
