"""Refuse a trace that is there twice, since it would narrow the intervals for nothing."""

from collections.abc import Sequence

import numpy as np

from myofit.records.cutting.entry import Entry
from myofit.records.series import samples_in
from myofit.support.errors import InputError

_PROBES, _MOST_COMPARED = 40, 100_000
_FEWEST_SAMPLES = 100  # Fewer could agree by chance, so they must be equal.


def _tolerance_pn(entry: Entry) -> float:
    """More than rounding changes a sample, and less than noise parts the furthest of two traces."""
    force = entry.trace.force_pn[:_MOST_COMPARED]
    lag = samples_in(0.001, entry.trace.sample_rate_hz)
    changes = np.abs(force[lag:] - force[:-lag])
    changes = changes[np.isfinite(changes)]
    return 1.5 * float(changes.mean()) if len(changes) >= _FEWEST_SAMPLES else 0.0


def _agree(one: np.ndarray, other: np.ndarray, tolerance_pn: float) -> bool:
    """Whether two series start with the same samples, which are not all alike."""
    count = min(len(one), len(other), _MOST_COMPARED)
    present = np.isfinite(one[:count] - other[:count])
    one, other = one[:count][present], other[:count][present]
    if 2 * len(one) <= count or not np.ptp(one):
        return False
    return bool(np.abs(one - other).max() <= tolerance_pn * (len(one) >= _FEWEST_SAMPLES))


def _overlap(one: Entry, other: Entry) -> bool:
    """Whether two entries ask for a common time. Rows of one trace are checked once it is cut."""
    if (one.file, one.trace.name) == (other.file, other.trace.name):
        return (one.onset_s, one.end_s) == (other.onset_s, other.end_s)
    onsets_s = [e.onset_s for e in (one, other) if not isinstance(e.onset_s, str | None)]
    ends_s = [entry.end_s for entry in (one, other) if entry.end_s is not None]
    return max(onsets_s, default=-np.inf) < min(ends_s, default=np.inf)


def refuse_copies(entries: Sequence[Entry]) -> None:
    """Raise InputError for traces that differ only in their rounding, or in length at one end."""
    longest = max((len(entry.trace.force_pn) for entry in entries), default=1)
    probed = np.geomspace(1, longest, _PROBES).astype(int) - 1
    tolerances_pn = np.array([_tolerance_pn(entry) for entry in entries])
    for way in (1, -1):
        forces = [entry.trace.force_pn[::way] for entry in entries]
        probes = np.full((len(entries), _PROBES), np.nan)
        for i, (entry, force) in enumerate(zip(entries, forces, strict=True)):
            own = force[probed[probed < len(force)]]
            probes[i, : len(own)] = own
            limits_pn = np.minimum(tolerances_pn[:i], tolerances_pn[i])
            differ = (np.abs(probes[:i] - probes[i]) > limits_pn[:, None]).any(axis=1)
            for j in np.flatnonzero(~differ).tolist():
                if _overlap(entry, entries[j]) and _agree(force, forces[j], limits_pn[j]):
                    raise InputError(
                        f"{entry.place}: {entry.described} is a copy of {entries[j].described}, "
                        "so it would count twice. Remove one."
                    )
