"""The sums over a record's samples from which every statistic is made.

They are kept in a table of cells × moments for each record. A *difference* u is the mean of one
window of samples less that of the window before it, in units of its usual size. Windows are 1, 2,
4 … samples long, and that length is the difference's *scale*. Missing samples are NaN.
"""

from typing import NamedTuple

import numpy as np

from myofit.support.compiled import vectorised

# The moments of a difference. BUMP is 1 / (1 + (a·u)²), and TILT is u times its square, each for
# three values of a. They are bounded, and so show how often steps of each size and sign come.
COUNT, SQUARE, SQUARE_BY_LEVEL, CUBE, BUMP, TILT, MOMENTS = 0, 1, 2, 3, 4, 7, 10
# The other cells use the same columns for their own moments.
MEAN, ABSOLUTE, POWER = 1, 2, 1
# A record's parts: at rest, two parts of the rise, and two of the plateau.
REST, EARLY, RISING, PLATEAU, LATE, PARTS = range(6)

_ZERO, _HALF, _ONE, _HUGE = map(np.float32, (0, 0.5, 1, 1e10))
_WIDE, _NARROW = np.float32(0.1), np.float32(10)  # Two of the three values of a².


class Grid(NamedTuple):
    """Where the sums are taken. Edges are columns of the records' matrix.

    Attributes
    ----------
    part_edges, window_edges
        Of the record's parts, and of the windows in which the force is averaged.
    force_pn, differences_pn
        The unit of force, and that of the difference at each scale.
    waves
        A cosine and a sine at the mains frequency, over as many samples as are summed coherently.
    """

    part_edges: np.ndarray
    window_edges: np.ndarray
    force_pn: float
    differences_pn: np.ndarray
    waves: np.ndarray


class Sums(NamedTuple):
    """Views of one table, each with a first axis of records and a last of moments.

    Attributes
    ----------
    differences
        For each scale and part.
    windows
        For each window: its COUNT and MEAN.
    spread
        Of the plateau's samples about their own mean: COUNT, SQUARE, ABSOLUTE and CUBE.
    mains
        At rest and after the onset: the COUNT of coherent stretches, and their POWER.
    """

    differences: np.ndarray
    windows: np.ndarray
    spread: np.ndarray
    mains: np.ndarray


def empty_sums(records: int, grid: Grid) -> Sums:
    """Return a table of zeros."""
    cells = (len(grid.differences_pn), PARTS), (len(grid.window_edges) - 1,), (1,), (2,)
    return Sums._make(np.zeros((records, *own, MOMENTS), np.float32) for own in cells)


def flattened(sums: Sums) -> np.ndarray:
    """Return the table with one row for each record."""
    return np.hstack([part.reshape(len(part), -1) for part in sums])


@vectorised
def _moments(force: np.ndarray, centre: np.float32, unit: np.float32) -> tuple[np.float32, ...]:
    count = total = square = absolute = cube = _ZERO
    for i in range(len(force)):
        there = force[i] == force[i]
        u = (force[i] - centre) / unit if there else _ZERO
        count += _ONE if there else _ZERO
        total, square, absolute, cube = (
            total + u,
            square + u * u,
            absolute + abs(u),
            cube + u * u * u,
        )
    return count, total, square, absolute, cube


@vectorised
def _add_differences(
    earlier: np.ndarray, later: np.ndarray, units: tuple[np.float32, ...], out: np.ndarray
) -> None:
    per_pn, level, level_per_pn = units
    count = square = by_level = cube = bump0 = bump1 = bump2 = tilt0 = tilt1 = tilt2 = _ZERO
    for i in range(len(later)):
        u, height = (later[i] - earlier[i]) * per_pn, (later[i] + earlier[i]) * _HALF - level
        there = _ONE if u == u else _ZERO
        height, u = (height, u) if u == u else (_ZERO, _ZERO)
        count, square, cube = count + there, square + u * u, cube + u * u * u
        by_level += u * u * height
        squared = min(u * u, _HUGE)  # One division serves all three, since it is slow.
        wide, middle, narrow = _ONE + _WIDE * squared, _ONE + squared, _ONE + _NARROW * squared
        inverse = there / (wide * middle * narrow)
        wide, middle, narrow = (
            inverse * middle * narrow,
            inverse * wide * narrow,
            inverse * wide * middle,
        )
        bump0, bump1, bump2 = bump0 + wide, bump1 + middle, bump2 + narrow
        tilt0 += u * wide * wide
        tilt1 += u * middle * middle
        tilt2 += u * narrow * narrow
    out[COUNT], out[SQUARE], out[CUBE] = count, square, cube
    out[SQUARE_BY_LEVEL] = by_level * level_per_pn
    out[BUMP], out[BUMP + 1], out[BUMP + 2] = bump0, bump1, bump2
    out[TILT], out[TILT + 1], out[TILT + 2] = tilt0, tilt1, tilt2


@vectorised
def _doubled(means: np.ndarray, first: bool) -> np.ndarray:
    """The means of windows that are twice as long, and overlap by half. One half may be missing."""
    out = np.empty(max(len(means) - 1 if first else (len(means) - 1) // 2, 0), np.float32)
    if first:
        for i in range(len(out)):
            one, other = means[i], means[i + 1]
            out[i] = ((one if one == one else other) + (other if other == other else one)) * _HALF
    else:
        for j in range(np.uint64(len(out))):
            one, other = means[j + j], means[j + j + np.uint64(2)]
            out[j] = ((one if one == one else other) + (other if other == other else one)) * _HALF
    return out


@vectorised
def _add_power(force: np.ndarray, cosine: np.ndarray, sine: np.ndarray, out: np.ndarray) -> None:
    for first in range(0, len(force) - 1, len(sine)):
        stretch, along, across = force[first : first + len(sine) + 1], _ZERO, _ZERO
        count = _ZERO
        for i in range(len(stretch) - 1):
            change = stretch[i + 1] - stretch[i]
            count += _ONE if change == change else _ZERO
            change = change if change == change else _ZERO
            along, across = along + change * cosine[i], across + change * sine[i]
        out[COUNT] += count
        out[POWER] += along * along + across * across


@vectorised
def fill_sums(force: np.ndarray, grid: Grid, sums: Sums) -> None:
    """Fill an empty table with the sums over `force`, which is records × samples in pN."""
    edges, unit = grid.part_edges, np.float32(grid.force_pn)
    for record in range(len(force)):
        row = force[record]
        for window in range(len(grid.window_edges) - 1):
            inside = row[grid.window_edges[window] : grid.window_edges[window + 1]]
            out = sums.windows[record, window]
            out[COUNT], out[MEAN], _, _, _ = _moments(inside, _ZERO, unit)
        count, total, _, _, _ = _moments(row[edges[PLATEAU] :], _ZERO, _ONE)
        level, out = total / max(count, _ONE), sums.spread[record, 0]
        out[COUNT], _, out[SQUARE], out[ABSOLUTE], out[CUBE] = _moments(
            row[edges[PLATEAU] :], level, unit
        )
        for side, (first, end) in enumerate(((REST, EARLY), (EARLY, PARTS))):
            means = row[edges[first] : edges[end]]
            _add_power(means, grid.waves[0], grid.waves[1], sums.mains[record, side])
            for scale in range(len(grid.differences_pn)):
                stride, apart = max(1, 2**scale // 2), min(scale + 1, 2)
                units = np.float32(1 / grid.differences_pn[scale]), level, _ONE / unit
                for part in range(first, end):  # A difference lies where its two windows meet.
                    low = max(0, (edges[part] - edges[first]) // stride - apart)
                    high = max(low, (edges[part + 1] - edges[first]) // stride - apart)
                    out = sums.differences[record, scale, part]
                    _add_differences(means[low:], means[low + apart : high + apart], units, out)
                means = _doubled(means, scale == 0)
