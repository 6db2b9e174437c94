"""What the length and the command add to the cutting of a trace, and the checks on those two.

A wrong sign or scale in either would not spoil a fit's convergence, only its meaning. So each is
tested against the force, which must answer to it in a known way.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import bdtr

from myofit.model.rig import FORCE_CLAMP
from myofit.readers.options import PLATEAU
from myofit.records.cutting.entry import Entry
from myofit.records.outline import outline_of
from myofit.records.pieces import measured_pieces
from myofit.records.record import CHANNELS, Record
from myofit.support.errors import InputError

_NO_LOAD = 0.02  # A command counts as zero below this fraction of its highest value.
_MOST_SHORTFALL = 0.25  # By this fraction of the highest command may the force typically miss it.
_CLEAR_ERRORS = 5  # A correlation is clear beyond so many of its standard errors.
_FEWEST_STEPS = 3  # Fewer would often lie in the wrong order by chance.
# Ramps are refused if a coin would give so few right signs with this chance. Real ramps have the
# right sign far more often than a coin does, so a false alarm is far rarer than this.
_RAMPS_LEVEL = 0.01


def with_onset_from_command(entry: Entry) -> Entry:
    """Give a trace in force clamp its onset, unless the sheet does: where the command leaves zero.

    A trace whose command begins above its lowest load has no rest, and so starts on the plateau.
    """
    command_pn = entry.command_pn
    if entry.clamp != FORCE_CLAMP or command_pn is None or entry.onset_s is not None:
        return entry
    pieces = outline_of(np.nan_to_num(command_pn)).pieces
    levels_pn = np.array([piece.level for piece in pieces])
    is_loaded = np.abs(levels_pn) > _NO_LOAD * np.abs(levels_pn).max()
    if is_loaded.any() and not is_loaded[0]:
        return replace(entry, onset_s=entry.time_s(pieces[is_loaded.argmax()].start))
    if entry.exclude or len(pieces) == 1 or levels_pn[0] > levels_pn.min():
        return replace(entry, onset_s=PLATEAU)
    raise InputError(
        f"{entry.place}: in {entry.described}, {entry.channel_name('command_pn')} begins at "
        f"{levels_pn[0]:.3g} pN, which may be a rest or the first load. Give onset_s: the time of "
        "the first load, or plateau if there is no rest."
    )


def under_force_clamp(entries: Sequence[Entry]) -> np.ndarray:
    """Return a mask of the samples of one trace that any of its entries takes in force clamp."""
    mask = np.zeros(len(entries[0].trace.force_pn), bool)
    for entry in entries:
        if entry.clamp == FORCE_CLAMP:
            start = max(entry.index(entry.onset_s), 0) if isinstance(entry.onset_s, float) else 0
            mask[start : len(entry.force_pn)] = True
    return mask


def with_channels(record: Record, entry: Entry, samples: slice, zero_pn: float) -> Record:
    """Give a record its entry's clamp, and these samples of its length and its command.

    A rig may write the command on the force's raw scale, or from the force's true zero. It is taken
    in the way that brings it nearer to the force.
    """
    if not entry.clamp:
        return record
    channels = {}
    for name in CHANNELS if entry.slides else ():
        channel = getattr(entry, name)
        if channel is None:
            continue
        channels[name] = channel[samples]
        if np.isnan(channels[name]).all():
            raise InputError(
                f"{entry.place}: {entry.channel_name(name)} is empty where {entry.described} is "
                "used. Name another column, or correct onset_s and end_s."
            )
    if entry.clamp == FORCE_CLAMP:
        shortfall_pn = np.nanmedian(channels["command_pn"] - record.force_pn)
        if abs(shortfall_pn - zero_pn) < abs(shortfall_pn):
            channels["command_pn"] = channels["command_pn"] - zero_pn
        _refuse_other_command(entry, record.force_pn, channels["command_pn"])
    return replace(record, clamp=entry.clamp, **channels)


def _refuse_other_command(entry: Entry, force_pn: np.ndarray, command_pn: np.ndarray) -> None:
    """Raise InputError if the force does not follow what is said to be its command."""
    missed_pn = np.nanmedian(np.abs(command_pn - force_pn))
    if missed_pn > _MOST_SHORTFALL * np.nanmax(np.abs(command_pn)):
        raise InputError(
            f"{entry.place}: in {entry.described}, the force does not follow "
            f"{entry.channel_name('command_pn')}, but misses it by {missed_pn:.3g} pN. Name the "
            "commanded force, in the force's own units; and check onset_s and end_s."
        )


def _loop_runs_backwards(record: Record) -> bool:
    """Tell whether a force clamp's length has the wrong sign.

    The loop raises the length whenever the force falls short of the command. If that does not show,
    the steps decide: motors shorten faster under a lighter load.
    """
    shortfalls_pn = record.command_pn - record.force_pn
    moves_nm = np.gradient(record.length_nm)
    both = np.isfinite(shortfalls_pn + moves_nm)
    if shortfalls_pn[both].std() > 0 and moves_nm[both].std() > 0:
        errors = np.corrcoef(shortfalls_pn[both], moves_nm[both])[0, 1] * math.sqrt(both.sum())
        if abs(errors) > _CLEAR_ERRORS:
            return bool(errors < 0)
    steps = sorted(measured_pieces(record), key=lambda step: step.force_pn)
    is_faster = [heavier.velocity > lighter.velocity for lighter, heavier in pairwise(steps)]
    return len(steps) >= _FEWEST_STEPS and all(is_faster)


def _ramps_run_backwards(records: Sequence[Record]) -> bool:
    """Tell whether the force of these records goes up as their ramps shorten faster."""
    products = [
        (later.velocity - earlier.velocity) * (later.force_pn - earlier.force_pn)
        for record in records
        for earlier, later in pairwise(measured_pieces(record))
    ]
    right = np.count_nonzero(np.less(products, 0))
    return bool(products) and bdtr(right, np.count_nonzero(products), 0.5) < _RAMPS_LEVEL


def refuse_reversed_lengths(cut: Sequence[tuple[Entry, Record]]) -> None:
    """Raise InputError if a record's length, or that of a row's or all rows' ramps, is reversed."""
    reversed_entries = []
    ramps_by_row = defaultdict(list)
    for entry, record in cut:
        if record.clamp == FORCE_CLAMP:
            reversed_entries += [entry] if _loop_runs_backwards(record) else []
        elif record.imposed:
            ramps_by_row[entry.place].append((entry, record))
    every_ramp = [pair for pairs in ramps_by_row.values() for pair in pairs]
    for pairs in (*ramps_by_row.values(), every_ramp):
        if _ramps_run_backwards([record for _, record in pairs]):
            first_entry, _ = pairs[0]
            reversed_entries.append(first_entry)
    if reversed_entries:
        entry = reversed_entries[0]
        remedy = "Change the sign of length_scale" if entry.file else "Change its sign"
        raise InputError(
            f"{entry.place}: in {entry.described}, {entry.channel_name('length_nm')} has the wrong "
            f"sign: it rises as the motors shorten, and must fall. {remedy}."
        )
