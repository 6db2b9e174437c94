"""Small operations on evenly sampled series, which the searches in a trace share."""

import numpy as np

_MAD_TO_SD = 1.4826


def runs(mask: np.ndarray, bridge: int = 0) -> np.ndarray:
    """The start and stop of each run of True, as runs × 2. Up to `bridge` False do not end one."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    apart = starts[1:] - stops[:-1] > bridge
    return np.column_stack(
        [np.append(starts[:1], starts[1:][apart]), np.append(stops[:-1][apart], stops[-1:])]
    )


def blocks(values: np.ndarray, size: int) -> np.ndarray:
    """A view as blocks × `size`, without the samples that fill no block."""
    return values[: len(values) // size * size].reshape(-1, size)


def filled(values: np.ndarray) -> np.ndarray:
    """The values with each gap bridged by a straight line, or zeros if all are missing."""
    present = np.isfinite(values)
    if present.all():
        return values
    if not present.any():
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), np.flatnonzero(present), values[present])


def robust_sd(differences: np.ndarray) -> float:
    """The SD of values that scatter around zero, from their median size."""
    return _MAD_TO_SD * float(np.median(np.abs(differences)))


def samples_in(duration_s: float, rate_hz: float) -> int:
    """The nearest number of samples, and at least one."""
    return max(1, round(duration_s * rate_hz))
