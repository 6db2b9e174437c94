"""The stages of events and of mechanics in one, for motors whose rates feel their load.

Such events depend on the slide, so they cannot be made beforehand. One loop takes whichever comes
first: the next *tick*, which is any motor's next event by a rate without load, or the moment at
which a motor is due to take a loaded transition (see `load.py`).
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from myofit.simulation import bead, queues
from myofit.simulation.bead import Beads, Trap
from myofit.simulation.chain import (
    BEAD_SUBKEY,
    ONSET_VISIT,
    Chain,
    drawn_force,
    onset_state,
    to_quanta,
    to_seconds,
    visit_draw,
)
from myofit.simulation.clocks import Clocks, next_tick
from myofit.simulation.draws import subkey
from myofit.simulation.events import Ensembles, Event, Events, growing_room, write_event
from myofit.simulation.filament import (
    Filament,
    Linkage,
    after_event,
    anchored_at_onset,
    at_rest,
    balanced_pn,
    finish_record,
    force_step,
    slide_pn,
    with_bead,
)
from myofit.simulation.kinetics import Kinetics, chain_of, events_per_s, transition_rates
from myofit.simulation.load import NONE_DUE, Load, begin_visit, start_record, wait
from myofit.simulation.mechanics import Mechanics, Pull
from myofit.simulation.stream import Stream, next_event
from myofit.support.compiled import in_place, inlined

_TICKS = 0  # The one queue of `_Motors.ticks`.


class _Motors(NamedTuple):
    """Room for the motors of one record.

    Attributes
    ----------
    states, visits, drawn_forces
        Each motor's state, the number of its visit there, and its force in quanta.
    ticks
        A queue of the times of their next ticks, in s.
    tick_targets, tick_visits
        The state that each motor's tick would lead to, and the number of that visit.
    """

    states: np.ndarray
    visits: np.ndarray
    drawn_forces: np.ndarray
    ticks: np.ndarray
    tick_targets: np.ndarray
    tick_visits: np.ndarray

    @classmethod
    def with_room(cls, motors: int) -> "_Motors":
        """Make room for so many."""
        return cls(
            states=np.empty(motors, np.int64),
            visits=np.empty(motors, np.int64),
            drawn_forces=np.empty(motors),
            ticks=queues.empty_queues(1, motors),
            tick_targets=np.empty(motors, np.int64),
            tick_visits=np.empty(motors, np.int64),
        )


class _Kinetics(NamedTuple):
    """All that decides when a motor leaves a state.

    The chain has only the rates without load. They are drawn from the clocks or from the stream.
    Both are there, since numba would otherwise compile the long loop once for each.
    """

    chain: Chain
    on_clocks: bool
    clocks: Clocks
    stream: Stream
    load: Load


def pull_under_load(
    kinetics: Kinetics,
    on_clocks: bool,
    nominal_rates: np.ndarray,
    sensitivities: Mapping[str, float],
    ensembles: Ensembles,
    mechanics: Mechanics,
    trap: Trap | None,
) -> Pull:
    """Return the events and the force of motors whose rates feel their load.

    `sensitivities` has δ / kT in 1/pN for each such rate. The other rates are drawn from a plain
    stream, or else `on_clocks` that suit the `nominal_rates`.
    """
    most_motors = int(ensembles.motors.max())
    rates = transition_rates(kinetics)
    load = Load.of(kinetics.scheme, rates, sensitivities, most_motors)
    unloaded_rates = rates.copy()
    unloaded_rates[:, load.sources, load.targets] = 0.0
    chain = chain_of(unloaded_rates, kinetics)
    laid_out = _Kinetics(chain, on_clocks, Clocks.of(chain, nominal_rates), Stream.of(chain), load)

    linkage = mechanics.linkage(most_motors)
    beads = Beads.of(trap, most_motors, forecast=True) if trap else None
    motors = _Motors.with_room(most_motors)
    for events in growing_room(events_per_s(kinetics, rates), ensembles):
        steps = np.empty(len(events.times_s))
        if _follow_motors(ensembles, laid_out, linkage, beads, motors, events, steps):
            break
    return Pull.of(events.trimmed(), steps[: events.ends[-1]], mechanics, beads)


@in_place
def _follow_motors(
    ensembles: Ensembles,
    kinetics: _Kinetics,
    linkage: Linkage,
    beads: Beads | None,
    motors: _Motors,
    events: Events,
    steps: np.ndarray,
) -> bool:
    """Fill `events`, `steps` as in `Pull`, and any beads' samples. Return False if out of room."""
    force_laws = kinetics.chain.force_laws
    load = kinetics.load
    index = np.uint64(0)
    for record in range(len(ensembles.keys)):
        record_key = ensembles.keys[record]
        onset_s = ensembles.onsets_s[record]
        motor_count = ensembles.motors[record]
        if index + motor_count > len(steps):
            return False
        queues.clear(motors.ticks)
        start_record(load)

        # A motor that starts in any state but the first gets there by an event at the onset.
        filament = at_rest()
        for number in range(motor_count):
            motor = np.uint64(number)
            motor_key = subkey(record_key, motor)
            state = onset_state(kinetics.chain, motor_key)
            motors.states[motor] = state
            motors.visits[motor] = ONSET_VISIT
            motors.drawn_forces[motor] = drawn_force(force_laws, motor_key, state, ONSET_VISIT)
            if state > 0:
                event = Event(onset_s, motor, 0, state, motors.drawn_forces[motor])
                draw = visit_draw(motor_key, ONSET_VISIT, BEAD_SUBKEY)
                before = filament
                filament = after_event(linkage, beads, record, before, event, draw)
                write_event(events, index, event)
                steps[index] = force_step(before, filament)
                index += np.uint64(1)
        filament = anchored_at_onset(linkage, filament)
        for number in range(motor_count):
            _schedule(ensembles, kinetics, linkage, motors, record, np.uint64(number), onset_s)

        now_s = onset_s
        while True:
            tick_s = queues.least_value(motors.ticks, _TICKS)
            until_s = min(tick_s, ensembles.end_s)
            filament, now_s, due = _wait_for_event(
                load, linkage, beads, record, filament, now_s, until_s
            )
            if due != NONE_DUE:
                motor = queues.first_motor(load.due, due)
                target = load.targets[due]
                # This time moves with every parameter, so it cannot be the number of the visit.
                visit = motors.visits[motor] + 1
            elif tick_s < ensembles.end_s:
                motor = queues.first_motor(motors.ticks, _TICKS)
                target = motors.tick_targets[motor]
                visit = motors.tick_visits[motor]
            else:
                break
            if index == len(steps):
                return False

            motor_key = subkey(record_key, motor)
            force = drawn_force(force_laws, motor_key, target, visit)
            drawn_step = force - motors.drawn_forces[motor]
            event = Event(now_s, motor, motors.states[motor], target, drawn_step)
            draw = visit_draw(motor_key, visit, BEAD_SUBKEY)
            before = filament
            filament = after_event(linkage, beads, record, before, event, draw)
            write_event(events, index, event)
            steps[index] = force_step(before, filament)
            index += np.uint64(1)

            motors.states[motor] = target
            motors.visits[motor] = visit
            motors.drawn_forces[motor] = force
            _schedule(ensembles, kinetics, linkage, motors, record, motor, now_s)
        finish_record(linkage, beads, record, filament)
        events.ends[record] = index
    return True


@inlined
def _schedule(
    ensembles: Ensembles,
    kinetics: _Kinetics,
    linkage: Linkage,
    motors: _Motors,
    record: int,
    motor: np.uint64,
    now_s: float,
) -> None:
    """Queue the ways out of the state that a motor has just entered."""
    motor_key = subkey(ensembles.keys[record], motor)
    state = motors.states[motor]
    visit = motors.visits[motor]
    if kinetics.on_clocks:
        after = to_quanta(now_s)
        end = to_quanta(ensembles.end_s)
        tick, target = next_tick(
            kinetics.chain, kinetics.clocks, record, motor_key, state, after, end
        )
        tick_s = to_seconds(tick)
        motors.tick_visits[motor] = tick
    else:
        stay_s, target = next_event(kinetics.stream, record, motor_key, state, visit)
        tick_s = now_s + stay_s
        motors.tick_visits[motor] = visit + 1
    motors.tick_targets[motor] = target
    queues.put(motors.ticks, _TICKS, motor, tick_s)

    unslid_force_pn = (motors.drawn_forces[motor] + linkage.anchors[motor]) * linkage.quantum_pn
    begin_visit(kinetics.load, record, motor, motor_key, state, visit, unslid_force_pn)


@inlined
def _wait_for_event(
    load: Load,
    linkage: Linkage,
    beads: Beads | None,
    record: int,
    filament: Filament,
    now_s: float,
    until_s: float,
) -> tuple[Filament, float, int]:
    """Let time pass from `now_s` until a motor is due, or else until `until_s`.

    Without a clamp the slide is constant meanwhile, and this is exact. In a clamp, the rates feel
    the slide that is forecast from the bead's state. A forecast lasts a few samples at most.

    Returns
    -------
    filament, now_s, due
        The filament, whose bead has yet to catch up with the time that was reached; that time; and
        the loaded transition that is due then, or NONE_DUE.
    """
    if beads is None:
        waited_s, due = wait(load, until_s - now_s, slide_pn(linkage, filament, 0.0), 0.0)
        return filament, (until_s if due == NONE_DUE else now_s + waited_s), due

    attached = filament.attached
    reduction = linkage.reductions[np.uint64(attached)]
    force_pn = balanced_pn(linkage, filament)
    state = filament.bead
    while True:
        stop_s = min(bead.forecast_end_s(beads, state), until_s)
        slip_pn, variance_pn2 = bead.expected_slip(beads, record, state, stop_s, attached, force_pn)
        slide = slide_pn(linkage, filament, slip_pn)
        waited_s, due = wait(load, max(stop_s - now_s, 0.0), slide, variance_pn2 * reduction**2)
        if due != NONE_DUE:
            return with_bead(filament, state), now_s + waited_s, due
        if stop_s == until_s:
            return with_bead(filament, state), until_s, due
        state = bead.move_to_forecast_end(beads, record, state, attached, force_pn)
        now_s = max(stop_s, now_s)  # A bead starts before the motors do.
