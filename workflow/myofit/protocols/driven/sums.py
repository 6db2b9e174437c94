"""The sums over a record's pieces from which the statistics of ramps and loads are made.

The differences and their moments are those of `isometric/sums.py`. Here they are taken within each
piece, and are added up by the piece's pool.
"""

from typing import NamedTuple

import numpy as np

from myofit.protocols.isometric import sums
from myofit.protocols.isometric.sums import COUNT, MOMENTS, TOTAL, Limits
from myofit.support.compiled import vectorised

# The columns of `Layout.pieces`.
START, STOP, POOL = range(3)
# The edges of a piece's windows, as fractions of its length. The first windows show how the motors
# answer a change, and the last shows their steady state.
WINDOW_EDGES = np.array([0, 1 / 32, 1 / 8, 1 / 2, 1])
WINDOWS = len(WINDOW_EDGES) - 1
# The differences leave out so many samples at a piece's start. Those show how quickly the rig
# itself makes a change, which is known only roughly.
_SETTLING_SAMPLES = 8

_ZERO = np.float32(0)
_ONE = np.float32(1)


class Layout(NamedTuple):
    """Where the sums of one channel are taken, and in which units.

    Attributes
    ----------
    pieces
        Of shape (the panel's rows, most pieces, 3). Rows with fewer are padded with empty pieces.
    pools
        Their number.
    unit, difference_units
        The unit of the channel, and that of its difference at each scale.
    limits
        Beyond which the channel and its differences are cut off.
    """

    pieces: np.ndarray
    pools: int
    unit: float
    difference_units: np.ndarray
    limits: Limits


@vectorised
def _fill(
    channel: np.ndarray, rows: np.ndarray, layout: Layout, windows: np.ndarray, changes: np.ndarray
) -> None:
    """Add each piece of each record to its pool, in the two tables that `sums_of` returns."""
    limits = layout.limits
    unit = np.float32(layout.unit)
    of_piece = np.empty(MOMENTS, np.float32)
    for record in range(len(channel)):
        for piece in layout.pieces[rows[record]]:
            inside = channel[record, piece[START] : piece[STOP]]
            for window in range(WINDOWS):
                first = int(WINDOW_EDGES[window] * len(inside))
                last = int(WINDOW_EDGES[window + 1] * len(inside))
                count, total, _, _, _ = sums.moments(inside[first:last], limits, _ZERO, unit)
                windows[record, piece[POOL], window, COUNT] += count
                windows[record, piece[POOL], window, TOTAL] += total

            means = inside[_SETTLING_SAMPLES:]
            for scale in range(len(layout.difference_units)):
                to_next = min(scale + 1, 2)  # Windows of several samples overlap by half.
                sums.sum_differences(
                    means,
                    means[to_next:],
                    limits,
                    limits.differences_pn[1, scale],
                    np.float32(1 / layout.difference_units[scale]),
                    _ZERO,
                    _ONE,
                    of_piece,
                )
                for moment in range(MOMENTS):
                    changes[record, piece[POOL], scale, moment] += of_piece[moment]
                means = sums.doubled_windows(means, scale == 0)


def sums_of(channel: np.ndarray, rows: np.ndarray, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Return the sums of some records' channel. `rows` has each one's row of `layout.pieces`.

    Returns
    -------
    windows
        COUNT and TOTAL, of shape (records, pools, WINDOWS, MOMENTS).
    differences
        Of shape (records, pools, scales, MOMENTS).
    """
    scales = len(layout.difference_units)
    windows = np.zeros((len(channel), layout.pools, WINDOWS, MOMENTS), np.float32)
    differences = np.zeros((len(channel), layout.pools, scales, MOMENTS), np.float32)
    _fill(np.ascontiguousarray(channel, np.float32), rows, layout, windows, differences)
    return windows, differences
