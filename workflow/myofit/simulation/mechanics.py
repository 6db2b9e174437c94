"""The stage of mechanics: add up the motors' forces, through a record's events in order of time.

A motor attaches unstrained, so it is anchored where the filament then is. The filament slides
because a series compliance stretches, and in a clamp because the bead moves. All distances are
multiplied by a motor's stiffness here, which makes them forces, and are counted in quanta of force.
With n motors attached and a coupling c, equation 1 of docs/theory.md then reads

    balanced force      = (Σ drawn force + Σ anchor) / (1 + cn)
    slide               = c · balanced force + slip / (1 + cn)
    a motor's own force = its drawn force + its anchor − slide

The slip is the bead's (see `bead.py`). Without a clamp it is zero, and the balanced force is what
the rig records.

Two loops go through the events, with the same steps for the filament and the bead.
`_follow_listed_events` reads events that were made beforehand. `_follow_loaded_ticks` makes them
as it goes, because rates that feel load depend on the slide.

To add an effect of the rig on how the forces add up, give `Mechanics` a field for it, fill that
from the rig in `Mechanics.of`, and use it in the filament's steps, such as `_rebalanced`. Name it
in `is_rigid` too, and in `lead_time_s` if it makes the force take time to settle.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.rig import COUPLING, Clamp, Rig, distances_nm
from myofit.simulation import bead, clocks, load
from myofit.simulation.bead import Beads, BeadState, Trap
from myofit.simulation.clocks import FORCE_QUANTUM, NEVER
from myofit.simulation.draws import subkey
from myofit.simulation.events import Ensembles, Events, growing_room
from myofit.simulation.kinetics import Kinetics
from myofit.simulation.load import Thinning
from myofit.simulation.sampling import Sampling
from myofit.support.compiled import compiled, inlined

# After so many time constants, a start's mark on the variance is e⁻⁸ of what it was.
_SETTLING_TIME_CONSTANTS = 4
# Load is taken to slow the settling by its thinning factor, but by no more than this. That factor
# is for the most loaded motor, and the time before a record costs as much as the record's own.
_MOST_SLOWING_BY_LOAD = 5


class Mechanics(NamedTuple):
    """What the motors pull against. Compiled code reads it, so it holds only numbers and arrays.

    Attributes
    ----------
    coupling
        A motor's stiffness times the series compliance.
    f0_pn
        The unit of the motors' forces. Only a bead or a load needs forces in pN. Without them it is
        1, so that a change of f0 reuses this stage and the next.
    sudden_onset
        Whether the force of motors that are attached at the onset sets in at that moment, as it
        does after a baseline. Otherwise the bead and the filters have settled to it already.
    is_attached
        For each state of the chain, 1 if it bears a force, and otherwise 0.
    """

    coupling: float
    f0_pn: float
    sudden_onset: bool
    is_attached: np.ndarray

    @classmethod
    def of(cls, model: Model, rig: Rig, sampling: Sampling) -> "Mechanics":
        """Take this stage's numbers. They are cast, as numba compiles afresh for other types."""
        needs_pn = Clamp.of(rig) or distances_nm(rig)
        return cls(
            coupling=float(rig.get(COUPLING, 0.0)),
            f0_pn=float(model.f0) if needs_pn else 1.0,
            sudden_onset=bool(sampling.before) and not sampling.plateau,
            is_attached=np.array([*model.scheme.attached.tolist(), False], np.int64),
        )


def is_rigid(mechanics: Mechanics, trap: Trap | None) -> bool:
    """Tell whether the force is just the sum of the drawn forces, so that no loop is needed."""
    return mechanics.coupling == 0 and trap is None


def lead_time_s(model: Model, rig: Rig) -> float:
    """Return how long before a record with no rise its motors must start, for the force to settle.

    The motors start in the steady occupancy of independent ones, which on a rigid rig is all that
    is needed. Otherwise their strains must settle too. The time constant of that is taken as the
    mean time attached, times 1 + cn, with c no greater than 1.
    """
    distances = distances_nm(rig)
    if not (COUPLING in rig or Clamp.of(rig) or distances):
        return 0.0
    attached_s = model.duty_ratio / (model.occupancy @ model.attachment_rates)
    slowing_by_coupling = 1 + min(rig.get(COUPLING, 0.0), 1) * model.motors * model.duty_ratio
    slowing_by_load = min(
        load.first_thinning_factors(model, distances).max(), _MOST_SLOWING_BY_LOAD
    )
    return _SETTLING_TIME_CONSTANTS * attached_s * slowing_by_coupling * slowing_by_load


class Pull(NamedTuple):
    """The result of this stage: the true force, before any lag, filter or noise.

    Attributes
    ----------
    events
        The motors' events.
    steps
        For each event, the change in the balanced force, in whole quanta.
    sudden_onset, f0_pn
        As in `Mechanics`.
    trap_force_pn
        In a clamp, the trap's mean force over each sample, which is recorded in place of the
        balanced force. Its shape is (records, samples), and it begins before the baseline does.
    """

    events: Events
    steps: np.ndarray
    sudden_onset: bool
    f0_pn: float
    trap_force_pn: np.ndarray | None


def rigid_pull(events: Events, mechanics: Mechanics) -> Pull:
    """Return the force of independent motors on a rig that `is_rigid`."""
    return _as_pull(events, events.drawn_steps, mechanics, beads=None)


def pull_without_load(
    events: Events, order: np.ndarray, ensembles: Ensembles, mechanics: Mechanics, trap: Trap | None
) -> Pull:
    """Return the force of motors whose events are known. `order` is their `time_order`."""
    beads = Beads.of(trap, int(ensembles.motors.max())) if trap else None
    steps = np.empty(len(order))
    _follow_listed_events(ensembles, mechanics, beads, events, order, steps)
    return _as_pull(events, steps, mechanics, beads)


def pull_under_load(
    kinetics: Kinetics,
    cells: np.ndarray,
    distances: Mapping[str, float],
    thinning_factors: np.ndarray,
    ensembles: Ensembles,
    mechanics: Mechanics,
    trap: Trap | None,
) -> Pull:
    """Return the events and the force of motors whose rates feel their load.

    `distances` has Bell's distance in nm for each such rate. The `thinning_factors`, one for each
    of the scheme's rates, are raised until the clocks miss few enough events.
    """
    beads = Beads.of(trap, int(ensembles.motors.max())) if trap else None
    while True:
        thinning = Thinning.of(kinetics, cells, distances, thinning_factors)
        for events in growing_room(thinning.chain, ensembles):
            steps = np.empty(len(events.times_s))
            if _follow_loaded_ticks(ensembles, mechanics, beads, thinning, events, steps):
                break
        if not load.needs_faster_clocks(thinning.tally, thinning_factors):
            return _as_pull(events.trimmed(), steps[: events.ends[-1]], mechanics, beads)
        thinning_factors = load.raised(thinning_factors)


def _as_pull(events: Events, steps: np.ndarray, mechanics: Mechanics, beads: Beads | None) -> Pull:
    """Gather what the next stage needs."""
    trap_force_pn = beads.force_pn if beads else None
    return Pull(events, steps, mechanics.sudden_onset, mechanics.f0_pn, trap_force_pn)


class _Event(NamedTuple):
    """One of `Events`."""

    time_s: float
    motor: np.uint64
    source: int
    target: int
    drawn_step: float


class _Filament(NamedTuple):
    """One record's filament between two events, with forces in quanta.

    Attributes
    ----------
    past_onset
        False until the first event that is later than the onset.
    attached
        The number of attached motors, n.
    drawn_sum, anchor_sum
        The sums of their drawn forces and of their anchors.
    balanced_force
        As in the module's docstring.
    """

    past_onset: bool
    attached: int
    drawn_sum: float
    anchor_sum: float
    balanced_force: float


@compiled
def _follow_listed_events(
    ensembles: Ensembles,
    mechanics: Mechanics,
    beads: Beads | None,
    events: Events,
    order: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Go through `events` in their `order`. Fill `steps` as in `Pull`, and any beads' samples.

    numba compiles one version with beads and one without, so the tests for None cost nothing.
    """
    most_motors = ensembles.motors.max()
    reductions = _reductions(mechanics, most_motors)
    anchors = np.empty(most_motors)
    first = np.uint64(0)
    for record in range(len(ensembles.keys)):
        record_key = ensembles.keys[record]
        onset_s = ensembles.onsets_s[record]
        filament = _Filament(False, 0, 0.0, 0.0, 0.0)
        bead_state = BeadState(0, 0.0, 0.0, 0.0)
        end = np.uint64(events.ends[record])
        for place in range(first, end):
            index = np.uint64(order[place])
            event = _read_event(events, index)
            if event.time_s > onset_s and not filament.past_onset:
                filament = _anchored_at_onset(mechanics, filament, anchors)

            draw = _event_draw(record_key, event.motor, event.time_s)
            bead_state = _bead_at(
                beads, mechanics, record, bead_state, filament, event.time_s, draw
            )
            slide = _slide(beads, mechanics, reductions, filament, bead_state)

            after = _rebalanced(mechanics, reductions, filament, anchors, event, slide)
            steps[index] = _force_step(filament, after)
            bead_state = _bead_after_event(mechanics, bead_state, filament, after)
            filament = after
        _finish_bead(beads, mechanics, record, bead_state, filament)
        first = end


@compiled
def _follow_loaded_ticks(
    ensembles: Ensembles,
    mechanics: Mechanics,
    beads: Beads | None,
    thinning: Thinning,
    events: Events,
    steps: np.ndarray,
) -> bool:
    """Go through the motors' ticks in order of time, and make events of those that are accepted.

    Fill `events`, `steps` as in `Pull`, and any beads' samples. Return False if there is no room.
    """
    most_motors = ensembles.motors.max()
    reductions = _reductions(mechanics, most_motors)
    # For each motor of the present record: its anchor, force and state, and its pending tick.
    anchors = np.empty(most_motors)
    drawn_forces = np.empty(most_motors)
    states = np.empty(most_motors, np.int64)
    tick_times = np.empty(most_motors, np.int64)
    tick_targets = np.empty(most_motors, np.int64)

    end = clocks.to_quanta(ensembles.end_s)
    index = np.uint64(0)
    for record in range(len(ensembles.keys)):
        record_key = ensembles.keys[record]
        onset_s = ensembles.onsets_s[record]
        onset = clocks.to_quanta(onset_s)
        filament = _Filament(False, 0, 0.0, 0.0, 0.0)
        bead_state = BeadState(0, 0.0, 0.0, 0.0)
        for number in range(ensembles.motors[record]):
            anchors[number] = 0.0
            drawn_forces[number] = 0.0
            states[number] = 0
            tick_times[number], tick_targets[number] = load.first_tick(
                thinning, record, subkey(record_key, number), onset, end
            )

        while True:
            time, motor = load.earliest_tick(tick_times, ensembles.motors[record])
            if time == NEVER:
                break
            if index == len(steps):
                return False
            time_s = clocks.to_seconds(time, onset, onset_s)
            source = states[motor]
            target = tick_targets[motor]
            if time_s > onset_s and not filament.past_onset:
                filament = _anchored_at_onset(mechanics, filament, anchors)

            draw = _event_draw(record_key, motor, time_s)
            bead_state = _bead_at(beads, mechanics, record, bead_state, filament, time_s, draw)
            slide = _slide(beads, mechanics, reductions, filament, bead_state)

            # The ticks at the onset only put the motors into their first states, and all count.
            own_pn = _own_force_pn(mechanics, source, drawn_forces[motor], anchors[motor], slide)
            accepted = not filament.past_onset or load.is_accepted(
                thinning, source, target, own_pn, draw
            )
            states[motor] = target if accepted else source
            motor_key = subkey(record_key, np.int64(motor))
            tick_times[motor], tick_targets[motor] = load.next_tick(
                thinning, record, motor_key, states[motor], time, end
            )
            if not accepted:
                continue

            draw_time = time if filament.past_onset else 0
            force = clocks.drawn_force(thinning.chain.force_laws, motor_key, target, draw_time)
            event = _Event(time_s, motor, source, target, force - drawn_forces[motor])
            drawn_forces[motor] = force
            _write_event(events, index, event)

            after = _rebalanced(mechanics, reductions, filament, anchors, event, slide)
            steps[index] = _force_step(filament, after)
            bead_state = _bead_after_event(mechanics, bead_state, filament, after)
            filament = after
            index += np.uint64(1)
        _finish_bead(beads, mechanics, record, bead_state, filament)
        events.ends[record] = index
    return True


# The steps for an event.


@inlined
def _read_event(events: Events, index: np.uint64) -> _Event:
    """Return the event at this index of the list."""
    return _Event(
        time_s=events.times_s[index],
        motor=np.uint64(events.motors[index]),
        source=np.int64(events.sources[index]),  # type: ignore[arg-type]
        target=np.int64(events.targets[index]),  # type: ignore[arg-type]
        drawn_step=events.drawn_steps[index],
    )


@inlined
def _write_event(events: Events, index: np.uint64, event: _Event) -> None:
    """Put an event at this index of the list."""
    events.times_s[index] = event.time_s
    events.motors[index] = event.motor
    events.sources[index] = event.source
    events.targets[index] = event.target
    events.drawn_steps[index] = event.drawn_step


@inlined
def _event_draw(record_key: np.uint64, motor: np.uint64, time_s: float) -> np.uint64:
    """Return 64 random bits for a motor's event or tick, which go by its time to 2⁻³² s."""
    return subkey(record_key + motor, int(time_s * 2**32))


# The steps for the filament and its series compliance.


@inlined
def _reductions(mechanics: Mechanics, most_motors: int) -> np.ndarray:
    """Tabulate 1 / (1 + cn) for n from 0 to `most_motors`, to spare each event a division."""
    reductions = np.empty(most_motors + 1)
    for attached in range(most_motors + 1):
        reductions[attached] = 1 / (1 + mechanics.coupling * attached)
    return reductions


@inlined
def _anchored_at_onset(mechanics: Mechanics, filament: _Filament, anchors: np.ndarray) -> _Filament:
    """End the onset. The motors that are attached then are anchored so that they bear no strain."""
    for motor in range(len(anchors)):
        anchors[motor] = mechanics.coupling * filament.drawn_sum
    return _Filament(
        past_onset=True,
        attached=filament.attached,
        drawn_sum=filament.drawn_sum,
        anchor_sum=filament.attached * mechanics.coupling * filament.drawn_sum,
        balanced_force=filament.balanced_force,
    )


@inlined
def _slide(
    beads: Beads | None,
    mechanics: Mechanics,
    reductions: np.ndarray,
    filament: _Filament,
    bead_state: BeadState,
) -> float:
    """Return how far the filament has slid, times a motor's stiffness, in quanta."""
    stretch = mechanics.coupling * filament.balanced_force
    if beads is None:
        return stretch
    slip = bead_state.slip_pn * (1 / _quantum_pn(mechanics))
    return stretch + slip * reductions[np.uint64(filament.attached)]


@inlined
def _own_force_pn(
    mechanics: Mechanics, state: int, drawn_force: float, anchor: float, slide: float
) -> float:
    """Return the force that one motor bears in this state, from three forces in quanta."""
    if not mechanics.is_attached[state]:
        return 0.0
    return (drawn_force + anchor - slide) * _quantum_pn(mechanics)


@inlined
def _rebalanced(
    mechanics: Mechanics,
    reductions: np.ndarray,
    filament: _Filament,
    anchors: np.ndarray,
    event: _Event,
    slide: float,
) -> _Filament:
    """Return the filament after an event. A motor that attaches is anchored at the `slide`."""
    is_attached = mechanics.is_attached
    change = is_attached[np.uint64(event.target)] - is_attached[np.uint64(event.source)]
    old_anchor = anchors[event.motor]
    anchor = slide if change > 0 else old_anchor
    anchors[event.motor] = anchor

    attached = filament.attached + change
    drawn_sum = filament.drawn_sum + event.drawn_step
    # Anchors are not whole numbers, so their sum is cleared of rounding errors when none is left.
    anchor_sum = filament.anchor_sum + change * anchor if attached else 0.0
    if filament.past_onset:
        balanced_force = (drawn_sum + anchor_sum) * reductions[np.uint64(attached)]
    else:
        balanced_force = drawn_sum
    return _Filament(filament.past_onset, attached, drawn_sum, anchor_sum, balanced_force)


@inlined
def _force_step(before: _Filament, after: _Filament) -> float:
    """Return the change in the balanced force, in whole quanta, so that steps add up exactly."""
    return np.floor(after.balanced_force) - np.floor(before.balanced_force)


@inlined
def _quantum_pn(mechanics: Mechanics) -> float:
    """Return the quantum of force in pN."""
    return mechanics.f0_pn * FORCE_QUANTUM


# The steps for the bead, which works in pN. Without a clamp, nothing reads its state.


@inlined
def _bead_at(
    beads: Beads | None,
    mechanics: Mechanics,
    record: int,
    state: BeadState,
    filament: _Filament,
    time_s: float,
    draw: np.uint64,
) -> BeadState:
    """Move any bead on to an event or tick, under the filament as it has been until then."""
    if beads is None:
        return state
    balanced_pn = filament.balanced_force * _quantum_pn(mechanics)
    return bead.move_to_event(beads, record, state, time_s, filament.attached, balanced_pn, draw)


@inlined
def _bead_after_event(
    mechanics: Mechanics, state: BeadState, before: _Filament, after: _Filament
) -> BeadState:
    """Pass an event's step on to the bead, unless the bead has settled to it already."""
    if not (after.past_onset or mechanics.sudden_onset):
        return state
    step_pn = (after.balanced_force - before.balanced_force) * _quantum_pn(mechanics)
    return bead.after_force_step(state, step_pn)


@inlined
def _finish_bead(
    beads: Beads | None, mechanics: Mechanics, record: int, state: BeadState, filament: _Filament
) -> None:
    """Move any bead on from the last event to the end of the record."""
    if beads is not None:
        balanced_pn = filament.balanced_force * _quantum_pn(mechanics)
        bead.move_to_end(beads, record, state, filament.attached, balanced_pn)
