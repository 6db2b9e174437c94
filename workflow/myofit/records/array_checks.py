"""Check the forces and sample rates that are given from Python."""

import math
from numbers import Real
from typing import Any

import numpy as np

from myofit.support.errors import InputError

_FEWEST_ROWS = 50  # To judge whether a matrix is transposed.


def checked_forces(force_pn: Any, place: str, name: str = "force_pn") -> np.ndarray:
    """An array of floats with NaN for masked samples, without a copy if it is that already."""
    try:
        force = force_pn if isinstance(force_pn, np.ndarray) else np.ma.array(force_pn)
        if force.dtype.kind not in "fiuO":
            raise TypeError
        force = force if force.dtype.kind == "f" else force.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{place}: {name} is not an array of real numbers. For records of different lengths, "
            "give Records.from_arrays a list with an array for each."
        ) from None
    force = np.asarray(np.ma.filled(force, np.nan))
    if (infinite := np.isinf(force)).any():
        at = ", ".join(map(str, np.argwhere(infinite)[0]))
        raise InputError(f"{place}: {name}[{at}] is infinite. Write NaN for a gap.")
    return force


def _runs_down(force: np.ndarray) -> bool:
    """Whether neighbouring rows correlate by more than a half, as independent records cannot."""
    columns = np.ma.masked_invalid(force[:, :20].astype(float))
    steps = np.ma.filled((np.ma.diff(columns, axis=0) ** 2).mean(), 0.0)
    return bool(0 < steps < columns.var(axis=0).mean())


def checked_matrix(force_pn: Any, place: str) -> np.ndarray:
    """Records × samples. A tall matrix whose rows resemble their neighbours is transposed."""
    force = checked_forces(force_pn, place)
    if force.ndim != 2 or not force.size:
        raise InputError(
            f"{place}: force_pn has the shape {force.shape}. Give records × samples, such as "
            "[force_pn] for one record."
        )
    if len(force) > max(force.shape[1], _FEWEST_ROWS) and _runs_down(force):
        raise InputError(
            f"{place}: force_pn has {force.shape[0]:,} rows of {force.shape[1]:,} values, so time "
            "seems to run down the columns. Give force_pn.T, with a row for each record."
        )
    return force


def checked_rate(sample_rate_hz: Any, place: str) -> float:
    if not (is_number(sample_rate_hz) and sample_rate_hz > 0):
        raise InputError(
            f"{place}: sample_rate_hz is {sample_rate_hz!r}. Give the samples a second, above 0."
        )
    return float(sample_rate_hz)


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
