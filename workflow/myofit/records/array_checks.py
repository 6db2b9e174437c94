"""Check the forces and sample rates that a user gives from Python.

Each check raises InputError with a remedy. Its `place` starts the message, and names the function
or the record that was given the value.
"""

import math
from numbers import Real
from typing import Any

import numpy as np

from myofit.support.errors import InputError

# A matrix is tested for being transposed only if it has more rows than this. With fewer, the rows
# could resemble their neighbours by chance.
_FEWEST_ROWS_TO_TEST = 50
# The test looks at this many columns, so that it stays quick on a large matrix.
_COLUMNS_TESTED = 20


def is_number(value: Any) -> bool:
    """Tell whether a value is a finite real number. True and False do not count as numbers."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def checked_rate(sample_rate_hz: Any, place: str) -> float:
    """Return a sample rate in Hz as a float, if it is a number above 0."""
    if not (is_number(sample_rate_hz) and sample_rate_hz > 0):
        raise InputError(
            f"{place}: sample_rate_hz is {sample_rate_hz!r}. Give the samples a second, above 0."
        )
    return float(sample_rate_hz)


def _as_floats(values: Any) -> np.ndarray:
    """Return an array of floats that keeps any mask, or raise TypeError or ValueError."""
    array = values if isinstance(values, np.ndarray) else np.ma.array(values)
    if array.dtype.kind == "f":
        return array
    if array.dtype.kind in "iuO":  # Signed or unsigned integers, or Python objects.
        return array.astype(float)
    raise TypeError(array.dtype)


def checked_forces(force_pn: Any, place: str, name: str = "force_pn") -> np.ndarray:
    """Return forces of any shape as an array of floats, with NaN for masked samples.

    An array that is of this kind already is not copied. `name` is the argument's, for messages.
    """
    try:
        floats = _as_floats(force_pn)
    except (TypeError, ValueError):
        raise InputError(
            f"{place}: {name} is not an array of real numbers. For records of different lengths, "
            "give Records.from_arrays a list with an array for each."
        ) from None
    force = np.asarray(np.ma.filled(floats, np.nan))
    is_infinite = np.isinf(force)
    if is_infinite.any():
        index = ", ".join(map(str, np.argwhere(is_infinite)[0]))
        raise InputError(f"{place}: {name}[{index}] is infinite. Write NaN for a gap.")
    return force


def _time_runs_down(force: np.ndarray) -> bool:
    """Tell whether neighbouring rows correlate by more than a half, as separate records cannot.

    Two values of variance σ² and correlation ρ differ by 2σ²(1 − ρ) in the mean square, and that
    is below σ² if ρ > 1/2.
    """
    columns = np.ma.masked_invalid(force[:, :_COLUMNS_TESTED].astype(float))
    mean_square_step = np.ma.filled((np.ma.diff(columns, axis=0) ** 2).mean(), 0.0)
    variance = columns.var(axis=0).mean()
    return bool(0 < mean_square_step < variance)


def checked_matrix(force_pn: Any, place: str) -> np.ndarray:
    """Return forces of shape (records, samples), and refuse a matrix that seems transposed."""
    force = checked_forces(force_pn, place)
    if force.ndim != 2 or not force.size:
        raise InputError(
            f"{place}: force_pn has the shape {force.shape}. Give records × samples, such as "
            "[force_pn] for one record."
        )
    rows, columns = force.shape
    if rows > max(columns, _FEWEST_ROWS_TO_TEST) and _time_runs_down(force):
        raise InputError(
            f"{place}: force_pn has {rows:,} rows of {columns:,} values, so time "
            "seems to run down the columns. Give force_pn.T, with a row for each record."
        )
    return force
