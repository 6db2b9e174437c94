"""The filament and its series compliance, from one event to the next.

A motor attaches unstrained, so it is anchored where the filament then is. The filament slides
because a series compliance stretches, and in a clamp because the bead moves. All distances are
multiplied by a motor's stiffness here, which makes them forces, and are counted in quanta of force.
With n motors attached and a coupling c, equation 1 of docs/theory.md then reads

    balanced force      = (Σ drawn force + Σ anchor) / (1 + cn)
    slide               = c · balanced force + slip / (1 + cn)
    a motor's own force = its drawn force + its anchor − slide

The slip is the bead's (see `bead.py`). Without a clamp it is zero, and the balanced force is what
the rig records. numba compiles each kernel once with beads and once without, so the tests for None
below cost nothing.
"""

from typing import NamedTuple

import numpy as np

from myofit.simulation import bead
from myofit.simulation.bead import Beads, BeadState
from myofit.simulation.events import Event
from myofit.support.compiled import inlined


class Linkage(NamedTuple):
    """What joins the motors to the rig, laid out for compiled code. `Mechanics` makes it.

    Attributes
    ----------
    coupling, sudden_onset, is_attached
        As in `Mechanics`.
    quantum_pn
        The quantum of force.
    reductions
        1 / (1 + cn) for each n, to spare each event a division.
    anchors
        Room for the anchor of each of one record's motors.
    """

    coupling: float
    sudden_onset: bool
    is_attached: np.ndarray
    quantum_pn: float
    reductions: np.ndarray
    anchors: np.ndarray


class Filament(NamedTuple):
    """One record's filament and bead at one time, with forces in quanta.

    Attributes
    ----------
    past_onset
        False while the motors are being put into their first states.
    attached
        The number of attached motors, n.
    drawn_sum, anchor_sum
        The sums of their drawn forces and of their anchors.
    balanced_force
        As in the module's docstring.
    bead
        Without a clamp, nothing reads it.
    """

    past_onset: bool
    attached: int
    drawn_sum: float
    anchor_sum: float
    balanced_force: float
    bead: BeadState


@inlined
def at_rest() -> Filament:
    """Return the filament before a record's first event."""
    return Filament(False, 0, 0.0, 0.0, 0.0, BeadState(0, 0.0, 0.0, 0.0))


@inlined
def with_bead(filament: Filament, bead_state: BeadState) -> Filament:
    """Return the same filament with its bead in another state."""
    return Filament(
        filament.past_onset,
        filament.attached,
        filament.drawn_sum,
        filament.anchor_sum,
        filament.balanced_force,
        bead_state,
    )


@inlined
def anchored_at_onset(linkage: Linkage, filament: Filament) -> Filament:
    """End the onset. The motors that are attached then are anchored so that they bear no strain."""
    anchor = linkage.coupling * filament.drawn_sum
    for motor in range(len(linkage.anchors)):
        linkage.anchors[motor] = anchor
    return Filament(
        past_onset=True,
        attached=filament.attached,
        drawn_sum=filament.drawn_sum,
        anchor_sum=filament.attached * anchor,
        balanced_force=filament.balanced_force,
        bead=filament.bead,
    )


@inlined
def balanced_pn(linkage: Linkage, filament: Filament) -> float:
    """Return the balanced force in pN, in which the bead works."""
    return filament.balanced_force * linkage.quantum_pn


@inlined
def slide_pn(linkage: Linkage, filament: Filament, slip_pn: float) -> float:
    """Return how far the filament has slid at this slip, times a motor's stiffness."""
    stretch_pn = linkage.coupling * balanced_pn(linkage, filament)
    return stretch_pn + slip_pn * linkage.reductions[np.uint64(filament.attached)]


@inlined
def after_event(
    linkage: Linkage,
    beads: Beads | None,
    record: int,
    filament: Filament,
    event: Event,
    draw: np.uint64,
) -> Filament:
    """Move any bead on to the time of an event, and return the filament just after the event.

    The bead's last step takes its noise from `draw`, which has 64 random bits of this event's own.
    """
    bead_state = filament.bead
    if beads is not None:
        force_pn = balanced_pn(linkage, filament)
        bead_state = bead.move_to_event(
            beads, record, bead_state, event.time_s, filament.attached, force_pn, draw
        )

    # A motor that attaches is anchored at the present slide.
    is_attached = linkage.is_attached
    change = is_attached[np.uint64(event.target)] - is_attached[np.uint64(event.source)]
    slide = slide_pn(linkage, filament, bead_state.slip_pn) * (1 / linkage.quantum_pn)
    old_anchor = linkage.anchors[event.motor]
    anchor = slide if change > 0 else old_anchor
    linkage.anchors[event.motor] = anchor

    attached = filament.attached + change
    drawn_sum = filament.drawn_sum + event.drawn_step
    # Anchors are not whole numbers, so their sum is cleared of rounding errors when none is left.
    anchor_sum = filament.anchor_sum + change * anchor if attached else 0.0
    if filament.past_onset:
        balanced_force = (drawn_sum + anchor_sum) * linkage.reductions[np.uint64(attached)]
    else:
        balanced_force = drawn_sum

    if filament.past_onset or linkage.sudden_onset:  # Otherwise the bead has settled to it already.
        step_pn = (balanced_force - filament.balanced_force) * linkage.quantum_pn
        bead_state = bead.after_force_step(bead_state, step_pn)
    return Filament(
        filament.past_onset, attached, drawn_sum, anchor_sum, balanced_force, bead_state
    )


@inlined
def force_step(before: Filament, after: Filament) -> float:
    """Return the change in the balanced force, in whole quanta, so that steps add up exactly."""
    return np.floor(after.balanced_force) - np.floor(before.balanced_force)


@inlined
def finish_record(linkage: Linkage, beads: Beads | None, record: int, filament: Filament) -> None:
    """Move any bead on from the last event to the end of the record."""
    if beads is not None:
        force_pn = balanced_pn(linkage, filament)
        bead.move_to_end(beads, record, filament.bead, filament.attached, force_pn)
