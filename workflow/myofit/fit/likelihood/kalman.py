"""The Kalman filter, for many records and many sets of parameters at once.

Its gains do not depend on the data, so a panel's records share them. Each set of parameters has a
lane, and only the entries of the transition that are not zero are visited.

The filter runs on the records as they are, and on the model's mean force as one more record. The
difference of their innovations is a record's own. The mean's are also those of a change in its
size, which is how preparations differ.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from myofit.fit.likelihood.panels import Panel
from myofit.model.compiled import compiled
from myofit.model.lanes import LANES, load, rows_of_lanes, spread, store
from myofit.model.state_space import StateSpace


@dataclass(frozen=True, eq=False)
class Filtered:
    """Each array has a first axis of state spaces. With e a record's innovations, u the mean's
    and S their variance, `sums` has Σe²/S and Σe·u/S for each record."""

    means_pn: np.ndarray
    mean_innovations_pn: np.ndarray
    variances_pn2: np.ndarray
    sums: np.ndarray
    innovations_pn: np.ndarray  # Of the records that were asked for, as records × samples.


class _Spaces(NamedTuple):
    """The fields of `StateSpace`, flattened into rows of lanes.

    `transition` has its entries row by row, with `readout` as a last row. A row's entries are from
    `starts[row]` on, and stand in `columns`.
    """

    starts: np.ndarray
    columns: np.ndarray
    transition: np.ndarray
    drive: np.ndarray
    noise: np.ndarray
    rig_noise: np.ndarray
    occupancy_step: np.ndarray
    readout_variance: np.ndarray
    resting: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    occupancy: np.ndarray


def _in_lanes(spaces: Sequence[StateSpace]) -> _Spaces:
    """Smaller spaces are padded with states that stay zero, and spare lanes repeat the first."""
    size, states = max(len(space.mean) for space in spaces), len(spaces[0].occupancy)

    def stacked(name: str, *shape: int) -> np.ndarray:
        lanes = rows_of_lanes(math.prod(shape)).reshape(*shape, LANES)
        for lane, space in enumerate(spaces):
            own = getattr(space, name)
            lanes[..., lane][tuple(slice(length) for length in np.shape(own))] = own
        lanes[..., len(spaces) :] = lanes[..., :1]
        return lanes.reshape(-1, LANES)

    entries = np.vstack([stacked("transition", size, size), stacked("readout", size)])
    present = np.flatnonzero(entries.any(axis=1))
    return _Spaces(
        starts=np.searchsorted(present, size * np.arange(size + 2)).astype(np.uint64),
        columns=(present % size).astype(np.uint32),
        transition=entries.take(present, axis=0, out=rows_of_lanes(len(present))),
        drive=stacked("drive", size),
        noise=stacked("noise", states, size, size),
        rig_noise=stacked("rig_noise", size, size),
        occupancy_step=stacked("occupancy_step", states, states),
        readout_variance=stacked("readout_variance"),
        resting=stacked("resting", size, size),
        mean=stacked("mean", size),
        covariance=stacked("covariance", size, size),
        occupancy=stacked("occupancy", states),
    )


@compiled
def _gains(spaces: _Spaces, observed: np.ndarray, onset: int) -> tuple[np.ndarray, np.ndarray]:
    """For each sample the predictor's gains, and the mean force and the innovation's variance."""
    starts, columns, transition, drive, noise, rig_noise, occupancy_step = spaces[:7]
    size, states = len(drive), len(spaces.occupancy)
    gains, series = rows_of_lanes(len(observed) * size), rows_of_lanes(len(observed) * 2)
    covariance, half = rows_of_lanes(size * size), rows_of_lanes((size + 1) * size)
    mean, next_mean, links = rows_of_lanes(size), rows_of_lanes(size + 1), rows_of_lanes(size + 1)
    occupancy, moved = rows_of_lanes(states), rows_of_lanes(states)
    white = load(spaces.readout_variance, 0)
    for i in range(size * size):
        store(covariance, i, load(spaces.resting, i))
    for t in range(len(observed)):
        if t == onset:
            for i in range(size * size):
                store(covariance, i, load(covariance, i) + load(spaces.covariance, i))
            for i in range(size):
                store(mean, i, load(spaces.mean, i))
            for s in range(states):
                store(occupancy, s, load(spaces.occupancy, s))
        # With the readout as the transition's last row, one product gives all that is needed.
        for i in range(size + 1):
            for j in range(size):
                total = spread(0.0)
                for e in range(starts[i], starts[i + 1]):
                    total = total + load(transition, e) * load(covariance, j * size + columns[e])
                store(half, i * size + j, total)
            link = predicted = spread(0.0)
            for e in range(starts[size], starts[size + 1]):
                link = link + load(transition, e) * load(half, i * size + columns[e])
            for e in range(starts[i], starts[i + 1]):
                predicted = predicted + load(transition, e) * load(mean, columns[e])
            store(links, i, link)
            store(next_mean, i, predicted)
        variance = load(links, size) + white
        store(series, 2 * t, load(next_mean, size))
        store(series, 2 * t + 1, variance)
        precision, driven = spread(1.0 * observed[t]) / variance, spread(1.0 * (t >= onset))
        for i in range(size):
            gain = load(links, i) * precision
            store(gains, t * size + i, gain)
            store(mean, i, load(next_mean, i) + driven * load(drive, i))
            for j in range(i + 1):
                total = load(rig_noise, i * size + j) - gain * load(links, j)
                for e in range(starts[j], starts[j + 1]):
                    total = total + load(transition, e) * load(half, i * size + columns[e])
                for s in range(states):
                    total = total + load(occupancy, s) * load(noise, (s * size + i) * size + j)
                store(covariance, i * size + j, total)
                store(covariance, j * size + i, total)
        for s in range(states):
            total = spread(0.0)
            for k in range(states):
                total = total + load(occupancy, k) * load(occupancy_step, k * states + s)
            store(moved, s, total)
        for s in range(states):
            store(occupancy, s, load(moved, s))
    return gains, series


@compiled
def _innovate(
    spaces: _Spaces,
    gains: np.ndarray,
    series: np.ndarray,
    panel: tuple[np.ndarray, np.ndarray, np.ndarray],
    kept: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The mean's innovations, and each record's sums. The first records' innovations are `kept`.

    Row 0 of each state is the mean's, and the records follow in fours, which hides the latency.
    """
    starts, columns, transition = spaces[:3]
    force, running, counted = panel
    size, width = len(spaces.drive), force.shape[1] + 4
    states, errors = rows_of_lanes(2 * size * width), rows_of_lanes(width)
    units, sums = rows_of_lanes(len(force)), rows_of_lanes(2 * force.shape[1] + 2)
    for t in range(len(force)):
        now, later, rows = t % 2 * size * width, (1 - t % 2) * size * width, running[t] + 1
        store(errors, 0, load(series, 2 * t))
        for r in range(1, rows):
            store(errors, r, spread(force[t, r - 1]))
        for e in range(starts[size], starts[size + 1]):
            entry, source = load(transition, e), now + columns[e] * width
            for r in range(rows):
                store(errors, r, load(errors, r) - entry * load(states, source + r))
        for i in range(size):
            gain, target = load(gains, t * size + i), later + i * width
            for r in range(0, rows, 4):
                a, b = gain * load(errors, r), gain * load(errors, r + 1)
                c, d = gain * load(errors, r + 2), gain * load(errors, r + 3)
                for e in range(starts[i], starts[i + 1]):
                    entry, source = load(transition, e), now + columns[e] * width + r
                    a = a + entry * load(states, source)
                    b = b + entry * load(states, source + 1)
                    c = c + entry * load(states, source + 2)
                    d = d + entry * load(states, source + 3)
                store(states, target + r, a)
                store(states, target + r + 1, b)
                store(states, target + r + 2, c)
                store(states, target + r + 3, d)
        unit, weight = load(errors, 0), spread(1.0 * counted[t]) / load(series, 2 * t + 1)
        store(units, t, unit)
        for r in range(1, rows):
            error = load(errors, r) - unit
            weighted = weight * error
            store(sums, 2 * r, load(sums, 2 * r) + weighted * error)
            store(sums, 2 * r + 1, load(sums, 2 * r + 1) + weighted * unit)
        for r in range(min(running[t], kept.shape[1])):
            for lane in range(len(kept)):
                kept[lane, r, t] = errors[r + 1, lane] - errors[0, lane]
    return units, sums[2:]


def run_filter(spaces: Sequence[StateSpace], panel: Panel, keep: int = 0) -> Filtered:
    """Filter a panel under each of `spaces`, and keep the innovations of `keep` records."""
    count, (samples, records) = len(spaces), panel.force_pn.shape
    means, units, variances = np.empty((3, count, samples))
    sums, kept = np.empty((count, records, 2)), np.zeros((count, min(keep, records), samples))
    for first in range(0, count, LANES):
        own = slice(first, first + LANES)
        lanes, used = _in_lanes(spaces[own]), len(spaces[own])
        gains, series = _gains(lanes, panel.observed, panel.onset)
        data = panel.force_pn, panel.running, panel.counted
        unit, summed = _innovate(lanes, gains, series, data, kept[own])
        means[own], variances[own] = series[::2, :used].T, series[1::2, :used].T
        units[own], sums[own] = unit[:, :used].T, summed[:, :used].T.reshape(used, records, 2)
    return Filtered(means, units, variances, sums, kept)
