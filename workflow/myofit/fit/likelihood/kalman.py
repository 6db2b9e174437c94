"""The Kalman filter, for many records at once.

Its gains do not depend on the data, so records with the same sampling and gaps share them. The
records lie side by side in memory, and the loops over them vectorise.
"""

import math
from dataclasses import dataclass

import numpy as np

from myofit.model.compiled import compiled
from myofit.model.state_space import Sampling, StateSpace

_SETTLED = 1e-14


@dataclass(frozen=True, eq=False)
class Panel:
    """Records that share their gains, the longest first."""

    sampling: Sampling
    members: np.ndarray  # Each column's index among the records.
    force_pn: np.ndarray  # Samples × records, and zero where there is no sample.
    running: np.ndarray  # At each sample, how many records have not yet ended.
    observed: np.ndarray  # False in gaps.
    counted: np.ndarray  # False in gaps, and for samples that only update the state.


@dataclass(frozen=True, eq=False)
class Pass:
    """Each record's negative log-likelihood, and the innovations that were asked for."""

    losses: np.ndarray
    innovations_pn: np.ndarray  # Samples × records, and zero where not counted.
    variances_pn2: np.ndarray


@compiled
def _gains(
    axes: tuple[int, ...],
    dynamics: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, float],
    covariance: np.ndarray,
    occupancy: np.ndarray,
    observed: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The predictor's gain and the innovation's variance at each sample."""
    transition, noise, occupancy_step, readout, readout_variance = dynamics
    size, states = len(axes), len(occupancy)
    gains, variances = np.zeros((len(observed), size)), np.empty(len(observed))
    link, half, moved = np.empty(size), np.empty((size, size)), np.empty(states)
    settled = False
    for t in range(len(observed)):
        if settled and observed[t]:
            variances[t] = variances[t - 1]
            for i in range(size):
                gains[t, i] = gains[t - 1, i]
            continue
        variance = readout_variance
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += covariance[i, j] * readout[j]
            link[i] = total
            variance += readout[i] * total
        variances[t], precision = variance, observed[t] / variance
        for i in range(size):
            total = 0.0
            for k in range(size):
                total += transition[i, k] * link[k]
            gains[t, i] = total * precision
            for j in range(size):
                total = -gains[t, i] * link[j]
                for k in range(size):
                    total += transition[i, k] * covariance[k, j]
                half[i, j] = total
        change = 0.0
        for i in range(size):
            for j in range(i + 1):
                total = 0.0
                for k in range(size):
                    total += half[i, k] * transition[j, k]
                for s in range(states):
                    total += occupancy[s] * noise[s, i, j]
                change = max(change, abs(total - covariance[i, j]))
                covariance[i, j] = covariance[j, i] = total
        for s in range(states):
            total = 0.0
            for k in range(states):
                total += occupancy[k] * occupancy_step[k, s]
            moved[s] = total
        for s in range(states):
            occupancy[s] = moved[s]
        settled = observed[t] and change < _SETTLED * variance
    return gains, variances


@compiled
def _innovate(
    axes: tuple[int, ...],
    dynamics: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    gains: np.ndarray,
    variances: np.ndarray,
    panel: tuple[np.ndarray, np.ndarray, np.ndarray],
    kept: np.ndarray,
) -> np.ndarray:
    """Each record's negative log-likelihood. The first records' innovations go into `kept`."""
    transition, drive, readout, mean = dynamics
    force, running, counted = panel
    size, records = len(axes), force.shape[1]
    states = np.empty((2, size, records))
    for i in range(size):
        for r in range(records):
            states[0, i, r] = mean[i]
    innovation, losses = np.empty(records), np.zeros(records)
    for t in range(len(force)):
        now, later = t % 2, 1 - t % 2
        weight = counted[t] / (2 * variances[t])
        constant = counted[t] * math.log(2 * math.pi * variances[t]) / 2
        for r in range(running[t]):
            error = force[t, r]
            for j in range(size):
                error -= readout[j] * states[now, j, r]
            innovation[r] = error
        for r in range(running[t]):
            losses[r] += weight * innovation[r] * innovation[r] + constant
        for i in range(size):
            push, gain = drive[i], gains[t, i]
            for r in range(running[t]):
                total = push + gain * innovation[r]
                for j in range(size):
                    total += transition[i, j] * states[now, j, r]
                states[later, i, r] = total
        for r in range(min(running[t], kept.shape[1])):
            kept[t, r] = counted[t] * innovation[r]
    return losses


def run_filter(space: StateSpace, panel: Panel, keep: int = 0) -> Pass:
    """Filter a panel, and keep the innovations of its first `keep` records."""
    axes = tuple(range(len(space.mean)))  # Its length is a constant to the compiler, which unrolls.
    gains, variances = _gains(
        axes,
        (
            space.transition,
            space.noise,
            space.occupancy_step,
            space.readout,
            space.readout_variance,
        ),
        space.covariance.copy(),
        space.occupancy.copy(),
        panel.observed,
    )
    kept = np.zeros((len(variances), min(keep, len(panel.members))))
    losses = _innovate(
        axes,
        (space.transition, space.drive, space.readout, space.mean),
        gains,
        variances,
        (panel.force_pn, panel.running, panel.counted),
        kept,
    )
    return Pass(losses, kept, variances)
