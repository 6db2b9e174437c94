"""The sums over a record's samples from which every isometric statistic is made.

Each record gets a table of sums, whose last axis holds the *moments* below. Most of the table is
about *differences*. A difference u is the mean force in one window less that in the window just
before it, in units of its observed RMS. The windows are 1, 2, 4 … samples long, and the exponent of
that length is the difference's *scale*. The mean of u² is Allan's variance, up to a factor.

Differences and forces are cut off at their `Limits`, so that no sample can move a sum far.

A missing sample is NaN. The loops test for it with `x == x` and choose by conditional expressions,
since a call or a branch would keep the compiler from using vector instructions. All arithmetic is
in float32, which doubles the number of samples that one such instruction takes.
"""

from typing import NamedTuple

import numpy as np

from myofit.support.compiled import vectorised

# The moments of a difference u, which are the columns of `Sums.differences`.
COUNT = 0  # The number of differences.
SQUARE = 1  # u²
SQUARE_BY_LEVEL = 2  # u², times how far the force then is above the record's plateau.
CUBE = 3  # u³
# The next two are bounded, so they show how often steps of each size and sign come, and are not
# ruled by the largest. Each has three columns, for a = 0.1, 1 and 10.
BUMP = 4  # 1 / (1 + a·u²)
TILT = 7  # u / (1 + a·u²)²
MOMENTS = 10
# The other tables have a COUNT too, and use the further columns in their own ways.
TOTAL = 1  # In `Sums.windows`: the sum of the force.
ABSOLUTE = 2  # In `Sums.spread`: the sum of absolute deviations.
POWER = 1  # In `Sums.mains`: the squared Fourier amplitude.

# A record's parts, in order of time: its rest, two parts of its rise, and two of its plateau.
REST, EARLY, RISING, PLATEAU, LATE = range(5)
PARTS = 5

# A plain literal would be a float64, and would turn the whole loop into float64.
_ZERO = np.float32(0)
_HALF = np.float32(0.5)
_ONE = np.float32(1)
_WIDE = np.float32(0.1)  # The least a, whose bump is about 3 RMS wide.
_NARROW = np.float32(10)  # The greatest a, whose bump is about 0.3 RMS wide.
_LARGEST_SQUARE = np.float32(1e10)  # So that the product of three such terms fits in a float32.


class Limits(NamedTuple):
    """What lies beyond these counts as if it were at them. `limits.py` finds them.

    Attributes
    ----------
    lowest_pn, highest_pn
        Of the force.
    differences_pn
        Of a difference's size, of shape (2, scales): at rest, and after it.
    """

    lowest_pn: np.float32
    highest_pn: np.float32
    differences_pn: np.ndarray


class Grid(NamedTuple):
    """Where the sums are taken, and in which units. Edges are columns of the records' matrix.

    Attributes
    ----------
    part_edges
        Of the record's parts, of shape (PARTS + 1,).
    window_edges
        Of the windows in which the force is averaged, of shape (windows + 1,).
    force_unit_pn
        The unit of force.
    difference_units_pn
        The unit of the difference at each scale, of shape (scales,).
    waves
        A cosine and a sine at the mains frequency, of shape (2, samples that are summed in phase).
    limits
        Of the force and its differences.
    """

    part_edges: np.ndarray
    window_edges: np.ndarray
    force_unit_pn: float
    difference_units_pn: np.ndarray
    waves: np.ndarray
    limits: Limits


class Sums(NamedTuple):
    """The sums of some records.

    Attributes
    ----------
    differences
        Of shape (records, scales, PARTS, MOMENTS).
    windows
        The force's COUNT and TOTAL in each window, of shape (records, windows, MOMENTS).
    spread
        COUNT, SQUARE, ABSOLUTE and CUBE of the plateau's samples about their own mean, of shape
        (records, 1, MOMENTS).
    mains
        COUNT and POWER at the mains frequency, at rest and after it, of shape
        (records, 2, MOMENTS).
    """

    differences: np.ndarray
    windows: np.ndarray
    spread: np.ndarray
    mains: np.ndarray


def empty_sums(records: int, grid: Grid) -> Sums:
    """Return tables of zeros for so many records."""
    scales = len(grid.difference_units_pn)
    windows = len(grid.window_edges) - 1
    return Sums(
        differences=np.zeros((records, scales, PARTS, MOMENTS), np.float32),
        windows=np.zeros((records, windows, MOMENTS), np.float32),
        spread=np.zeros((records, 1, MOMENTS), np.float32),
        mains=np.zeros((records, 2, MOMENTS), np.float32),
    )


def flattened(sums: Sums) -> np.ndarray:
    """Return all the tables side by side, with one row for each record."""
    return np.hstack([table.reshape(len(table), -1) for table in sums])


@vectorised
def moments(
    force: np.ndarray, limits: Limits, centre: np.float32, unit: np.float32
) -> tuple[np.float32, ...]:
    """Return the count of z = (force − centre) / unit, and the sums of z, z², |z| and z³."""
    count = total = square = absolute = cube = _ZERO
    for i in range(len(force)):
        is_present = force[i] == force[i]
        limited = min(max(force[i], limits.lowest_pn), limits.highest_pn)
        z = (limited - centre) / unit if is_present else _ZERO
        count += _ONE if is_present else _ZERO
        total += z
        square += z * z
        absolute += abs(z)
        cube += z * z * z
    return count, total, square, absolute, cube


@vectorised
def sum_differences(
    earlier: np.ndarray,
    later: np.ndarray,
    limits: Limits,
    limit_pn: np.float32,
    per_difference_unit: np.float32,
    level_pn: np.float32,
    per_force_unit: np.float32,
    out: np.ndarray,
) -> None:
    """Fill `out`, of shape (MOMENTS,), with the moments of the differences later[i] − earlier[i].

    Both arrays hold the means of windows in pN. `limit_pn` is that of these differences, and
    `level_pn` is the record's plateau force.
    """
    count = square = by_level = cube = _ZERO
    wide_bump = middle_bump = narrow_bump = _ZERO
    wide_tilt = middle_tilt = narrow_tilt = _ZERO
    for i in range(len(later)):
        difference = later[i] - earlier[i]
        middle_pn = (later[i] + earlier[i]) * _HALF
        above_level = min(max(middle_pn, limits.lowest_pn), limits.highest_pn) - level_pn
        is_present = difference == difference
        weight = _ONE if is_present else _ZERO
        above_level, difference = (above_level, difference) if is_present else (_ZERO, _ZERO)
        u = min(max(difference, -limit_pn), limit_pn) * per_difference_unit
        count += weight
        square += u * u
        cube += u * u * u
        by_level += u * u * above_level

        # Division is slow, so one gives all three bumps: 1/x = y·z / (x·y·z).
        squared = min(u * u, _LARGEST_SQUARE)
        wide_denominator = _ONE + _WIDE * squared
        middle_denominator = _ONE + squared
        narrow_denominator = _ONE + _NARROW * squared
        inverse = weight / (wide_denominator * middle_denominator * narrow_denominator)
        wide = inverse * middle_denominator * narrow_denominator
        middle = inverse * wide_denominator * narrow_denominator
        narrow = inverse * wide_denominator * middle_denominator
        wide_bump += wide
        middle_bump += middle
        narrow_bump += narrow
        wide_tilt += u * wide * wide
        middle_tilt += u * middle * middle
        narrow_tilt += u * narrow * narrow
    out[COUNT] = count
    out[SQUARE] = square
    out[CUBE] = cube
    out[SQUARE_BY_LEVEL] = by_level * per_force_unit
    out[BUMP] = wide_bump
    out[BUMP + 1] = middle_bump
    out[BUMP + 2] = narrow_bump
    out[TILT] = wide_tilt
    out[TILT + 1] = middle_tilt
    out[TILT + 2] = narrow_tilt


@vectorised
def doubled_windows(means: np.ndarray, are_samples: bool) -> np.ndarray:
    """Return the means of windows that are twice as long, and that overlap by half.

    `means` are single samples, or else the means of windows that already overlap by half, so that
    every second one is used. Where one half of a new window is missing, the other stands for it.
    """
    length = len(means) - 1 if are_samples else (len(means) - 1) // 2
    doubled = np.empty(max(length, 0), np.float32)
    if are_samples:
        for i in range(len(doubled)):
            left = means[i]
            right = means[i + 1]
            total = (left if left == left else right) + (right if right == right else left)
            doubled[i] = total * _HALF
    else:
        # An unsigned index spares numba the test for a negative one.
        for j in range(np.uint64(len(doubled))):
            left = means[j + j]
            right = means[j + j + np.uint64(2)]
            total = (left if left == left else right) + (right if right == right else left)
            doubled[j] = total * _HALF
    return doubled


@vectorised
def _add_mains_power(
    force: np.ndarray, cosine: np.ndarray, sine: np.ndarray, limit_pn: np.float32, out: np.ndarray
) -> None:
    """Add to `out` the squared Fourier amplitude of each stretch that is as long as the waves.

    It is taken of the changes from sample to sample, which keeps slow fluctuations from leaking in.
    """
    for first in range(0, len(force) - 1, len(sine)):
        later = force[first + 1 : first + 1 + len(sine)]
        earlier = force[first:]
        count = real = imaginary = _ZERO
        for i in range(np.uint64(len(later))):
            change = later[i] - earlier[i]
            is_present = change == change
            weight, change = (_ONE, change) if is_present else (_ZERO, _ZERO)
            change = min(max(change, -limit_pn), limit_pn)
            count += weight
            real += change * cosine[i]
            imaginary += change * sine[i]
        out[COUNT] += count
        out[POWER] += real * real + imaginary * imaginary


@vectorised
def fill_sums(force: np.ndarray, grid: Grid, sums: Sums) -> None:
    """Fill `empty_sums` with the sums over `force` in pN, of shape (records, samples)."""
    edges = grid.part_edges
    force_unit = np.float32(grid.force_unit_pn)
    for record in range(len(force)):
        row = force[record]
        for window in range(len(grid.window_edges) - 1):
            inside = row[grid.window_edges[window] : grid.window_edges[window + 1]]
            count, total, _, _, _ = moments(inside, grid.limits, _ZERO, force_unit)
            sums.windows[record, window, COUNT] = count
            sums.windows[record, window, TOTAL] = total

        plateau = row[edges[PLATEAU] :]
        count, total, _, _, _ = moments(plateau, grid.limits, _ZERO, _ONE)
        level_pn = total / max(count, _ONE)
        count, _, square, absolute, cube = moments(plateau, grid.limits, level_pn, force_unit)
        sums.spread[record, 0, COUNT] = count
        sums.spread[record, 0, SQUARE] = square
        sums.spread[record, 0, ABSOLUTE] = absolute
        sums.spread[record, 0, CUBE] = cube

        # The rest and the active stretch are taken apart, so that no window spans the onset.
        for stretch, (first_part, end_part) in enumerate(((REST, EARLY), (EARLY, PARTS))):
            start = edges[first_part]
            means = row[start : edges[end_part]]
            limits_pn = grid.limits.differences_pn[stretch]
            mains = sums.mains[record, stretch]
            _add_mains_power(means, grid.waves[0], grid.waves[1], limits_pn[0], mains)
            for scale in range(len(grid.difference_units_pn)):
                # `means` has a window at every `spacing` samples. Beyond single samples they
                # overlap by half, so the next window that does not overlap is two places on.
                spacing = max(1, 2**scale // 2)
                to_next = min(scale + 1, 2)
                per_difference_unit = np.float32(1 / grid.difference_units_pn[scale])
                for part in range(first_part, end_part):
                    # A difference belongs to the part in which its two windows meet.
                    low = max(0, (edges[part] - start) // spacing - to_next)
                    high = max(low, (edges[part + 1] - start) // spacing - to_next)
                    sum_differences(
                        means[low:],
                        means[low + to_next : high + to_next],
                        grid.limits,
                        limits_pn[scale],
                        per_difference_unit,
                        level_pn,
                        _ONE / force_unit,
                        sums.differences[record, scale, part],
                    )
                means = doubled_windows(means, scale == 0)
