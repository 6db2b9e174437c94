"""Sort one condition's real records by protocol and sampling, and stack them into panels."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from myofit.model.rig import CLAMP_PARAMETERS
from myofit.protocols.interface import (
    Panel,
    Protocol,
    Statistics,
    Stretches,
    onset_delay,
    subtract_zero,
)
from myofit.protocols.table import protocol_of
from myofit.records.measures.summary import Summary, summary_in_clamp
from myofit.records.outline import Piece
from myofit.records.record import Record
from myofit.records.records import Records
from myofit.simulation.sampling import Sampling

# Faster records are averaged down to the higher of these two rates. A fit's time grows with the
# number of samples, while samples that are much shorter than a motor's visits tell little more.
_SAMPLES_PER_RISE_TIME = 100
_LOWEST_RATE_HZ = 1000
_RATE_TOLERANCE = 1e-3  # A rate that is this close to a multiple of the target counts as one.
_FEWEST_AT_REST = 5  # A rest with fewer samples gives too rough a zero, and is dropped.


class _Format(NamedTuple):
    """What the records of one panel have in common.

    Attributes
    ----------
    protocol
        Theirs.
    rate_hz, block
        Their sample rate to four digits, and how many samples are averaged into one.
    has_rest, plateau
        Whether they have a stretch at rest, and whether they start in the steady state.
    length_octave
        The number of binary digits in their active stretch's length. Lengths within a panel thus
        differ by a factor of two at most, which limits the padding that has to be simulated.
    """

    protocol: Protocol
    rate_hz: float
    block: int
    has_rest: bool
    plateau: bool
    length_octave: int


class _Row(NamedTuple):
    """A record, its position among the condition's records, and its stretches."""

    record: Record
    position: int
    stretches: Stretches


def _with_usable_rest(stretches: Stretches) -> Stretches:
    """Cut the rest to the active stretch's length at most, and drop it if too little is left."""
    rest = stretches.rest[-len(stretches.active) :]
    if np.isfinite(rest).sum() < _FEWEST_AT_REST:
        rest = rest[:0]
    return stretches._replace(rest=rest)


def _stacked(channels: list[np.ndarray | None], samples: int, **padding: Any) -> np.ndarray | None:
    """Stack a channel that either all records have or none. `padding` is that of `numpy.pad`."""
    given = [channel for channel in channels if channel is not None]
    rows = [np.pad(channel, (0, samples - len(channel)), **padding) for channel in given]
    return np.array(rows) if rows else None


def _pieces(record: Record, block: int) -> list[Piece]:
    """Return the pieces of what was imposed on a record, as the whole blocks that each covers."""
    missing_samples, _ = onset_delay(record)
    return [
        Piece(
            start=math.ceil((missing_samples + piece.start) / block),
            stop=(missing_samples + piece.stop) // block,
            level=piece.level,
            slope=piece.slope * block,
        )
        for piece in (record.imposed.pieces if record.imposed else ())
    ]


def _panel(common: _Format, rows: list[_Row], summary: Summary) -> Panel:
    """Stack records so that their active stretches all begin in the same column."""
    rest_samples = max(len(row.stretches.rest) for row in rows)
    sampling = Sampling(
        rate_hz=common.rate_hz,
        samples=max(len(row.stretches.active) for row in rows),
        before=rest_samples,
        block=common.block,
        plateau=common.plateau,
    )
    force_pn = np.full((len(rows), sampling.width), np.nan, np.float32)
    for index, row in enumerate(rows):
        rest, active, *_ = row.stretches
        columns = slice(rest_samples - len(rest), rest_samples + len(active))
        force_pn[index, columns] = np.append(rest, active)
    return Panel(
        protocol=common.protocol,
        summary=summary,
        sampling=sampling,
        positions=np.array([row.position for row in rows]),
        force_pn=subtract_zero(force_pn, rest_samples),
        first_times_s=np.array([onset_delay(row.record)[1] for row in rows], float),
        zero_ages_s=np.nan_to_num(np.array([row.record.zero_age_s for row in rows], float)),
        motors=np.array([row.record.motors for row in rows], float),
        imposed=_stacked([row.stretches.imposed for row in rows], sampling.samples, mode="edge"),
        length_nm=_stacked(
            [row.stretches.length_nm for row in rows], sampling.samples, constant_values=np.nan
        ),
        pieces=[_pieces(row.record, common.block) for row in rows],
    )


def make_panels(
    records: Records, summary: Summary, analysis_rate_hz: float | None
) -> dict[type[Statistics], list[Panel]]:
    """Average one condition's records in blocks of samples, and stack them into panels.

    Parameters
    ----------
    records, summary
        All the condition's records, and their summary.
    analysis_rate_hz
        The blocks leave at least this sample rate. By default it is 1 kHz, or 100 samples in a rise
        time if that is more. It is never above the slowest record's rate.

    Returns
    -------
    dict
        The panels, by the class of statistics that their protocol takes. Those of a length clamp
        come first, and those of a force clamp last.
    """
    default_hz = max(_LOWEST_RATE_HZ, _SAMPLES_PER_RISE_TIME / summary.rise_time_s)
    slowest_hz = min(record.sample_rate_hz for record in records)
    target_hz = min(analysis_rate_hz or default_hz, slowest_hz)

    summaries: dict[str, Summary] = {}
    rows_by_format = defaultdict(list)
    for position, record in enumerate(records):
        protocol = protocol_of(record)
        if protocol.clamp not in summaries:
            summaries[protocol.clamp] = summary_in_clamp(records, summary, protocol.clamp)
        rate_hz = float(f"{record.sample_rate_hz:.4g}")
        block = max(1, int(rate_hz / target_hz + _RATE_TOLERANCE))
        stretches = protocol.stretches(record, summaries[protocol.clamp], block)
        if not len(stretches.active):  # The record is shorter than one block.
            continue
        stretches = _with_usable_rest(stretches)
        has_rest = len(stretches.rest) > 0
        length_octave = len(stretches.active).bit_length()
        common = _Format(protocol, rate_hz, block, has_rest, record.plateau, length_octave)
        rows_by_format[common].append(_Row(record, position, stretches))

    panels = defaultdict(list)
    clamps = list(CLAMP_PARAMETERS)
    for common in sorted(rows_by_format, key=lambda common: clamps.index(common.protocol.clamp)):
        panel = _panel(common, rows_by_format[common], summaries[common.protocol.clamp])
        panels[common.protocol.statistics].append(panel)
    return dict(panels)
