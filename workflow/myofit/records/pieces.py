"""The force and the velocity in each hold, ramp or step of a record, measured with no model."""

from typing import NamedTuple

import numpy as np

from myofit.model.rig import FORCE_CLAMP
from myofit.records.outline import Piece
from myofit.records.record import Record
from myofit.records.series import mean_present

# A piece that is shorter than either of these is a part of a quick step, and is not measured.
_SHORTEST_S = 0.004
_FEWEST_SAMPLES = 16
# The fraction of a piece that is left out, for the motors to settle. A loop changes the load at
# once. After a change of velocity, the force has to stretch the trap first, which takes far longer.
_SETTLING_AFTER_STEP = 1 / 8
_SETTLING_IN_RAMP = 1 / 2


class MeasuredPiece(NamedTuple):
    """One hold, ramp or step.

    Attributes
    ----------
    start_s, end_s
        The stretch that was measured, in s after the record's onset.
    force_pn
        The mean force over that stretch.
    velocity
        The support's, in nm/s. It is positive as the motors shorten, and exactly zero in a hold.
    whole_s
        How long the piece lasts, with its start, which is not measured.
    """

    start_s: float
    end_s: float
    force_pn: float
    velocity: float
    whole_s: float


def _measured(record: Record, piece: Piece) -> MeasuredPiece:
    """Measure one piece. What its gaps leave unknown is NaN."""
    is_step = record.clamp == FORCE_CLAMP
    settling = _SETTLING_AFTER_STEP if is_step else _SETTLING_IN_RAMP
    start = piece.start + round(settling * piece.samples)
    force_pn = record.force_pn[start : piece.stop]
    slope = piece.slope
    if is_step:  # The length then wanders, and its net move gives the mean velocity best.
        length_nm = record.length_nm[start : piece.stop]
        slope = float(mean_present(np.diff(length_nm + 0 * force_pn)))
    return MeasuredPiece(
        start_s=record.first_time_s + start / record.sample_rate_hz,
        end_s=record.first_time_s + piece.stop / record.sample_rate_hz,
        force_pn=float(mean_present(force_pn)),
        velocity=0.0 - slope * record.sample_rate_hz,
        whole_s=piece.samples / record.sample_rate_hz,
    )


def measured_pieces(record: Record) -> list[MeasuredPiece]:
    """Measure each piece of what was imposed on a record, in order. Quick steps are left out."""
    fewest = max(_FEWEST_SAMPLES, _SHORTEST_S * record.sample_rate_hz)
    pieces = record.imposed.pieces if record.imposed else ()
    measured = [_measured(record, piece) for piece in pieces if piece.samples >= fewest]
    return [piece for piece in measured if np.isfinite(piece).all()]


def force_velocity_points(record: Record) -> list[MeasuredPiece]:
    """Measure a record's steps of load, or its ramps. A hold is no such point.

    Nor is a lengthening ramp that follows a shortening one, which only restores the length.
    """
    pieces = measured_pieces(record)
    if record.clamp == FORCE_CLAMP:
        return pieces
    points = []
    has_shortened = False
    for piece in pieces:
        has_shortened |= piece.velocity > 0
        if piece.velocity > 0 or (piece.velocity < 0 and not has_shortened):
            points.append(piece)
    return points
