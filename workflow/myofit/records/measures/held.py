"""Which of a condition's records show a rise and a plateau, when it has several clamps.

A force rises far more slowly in a position clamp than in a length clamp, and under a ramp or a
commanded load it has no plateau at all. So such records must not be averaged together.
"""

from dataclasses import replace

import numpy as np

from myofit.model.rig import CLAMP_PARAMETERS, FORCE_CLAMP, LENGTH_CLAMP
from myofit.records.records import Record, Records

_SHORTEST_HOLD = 20  # In samples. A shorter one could not show both a rise and a plateau.


def clamp_of(record: Record) -> str:
    """Return a record's clamp. One that states none counts as a length clamp."""
    return record.clamp or LENGTH_CLAMP


def first_clamp(records: Records) -> str:
    """Return the clamp that describes a condition best: length, or else position, or else force."""
    recorded = set(map(clamp_of, records))
    return next(clamp for clamp in CLAMP_PARAMETERS if clamp in recorded)


def _before_ramps(record: Record) -> Record:
    """Return a record's first hold, if it has ramps and begins with a hold. Otherwise all of it."""
    if record.clamp == FORCE_CLAMP or record.imposed is None:
        return record
    first = record.imposed.pieces[0]
    hold_pn = record.force_pn[: first.stop]
    if first.slope or np.isfinite(hold_pn).sum() < _SHORTEST_HOLD:
        return record
    return replace(record, force_pn=hold_pn, length_nm=np.empty(0), command_pn=np.empty(0))


def in_clamp(records: Records, clamp: str | None = None) -> dict[int, Record]:
    """Return the records of one clamp, by default the `first_clamp`, by their position.

    Each ends where its first ramp begins. Records that have something imposed all along are
    returned only if the clamp has no others, since they give no more than rough scales.
    """
    clamp = clamp or first_clamp(records)
    chosen = {i: _before_ramps(r) for i, r in enumerate(records) if clamp_of(r) == clamp}
    return {i: record for i, record in chosen.items() if record.imposed is None} or chosen
