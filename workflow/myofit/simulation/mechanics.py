"""Follow the force through a record's events in order of time (docs/theory.md, "The simulator").

A motor attaches unstrained, so it is anchored where the filament then is. Its own force is what it
drew, less its stiffness times the filament's slide since. The filament slides because a series
compliance stretches, and in a clamp because the bead moves.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.simulation import clocks
from myofit.simulation.bead import TICKS, Bead, advanced
from myofit.simulation.clocks import GRAIN, NEVER, SECOND, Chain
from myofit.simulation.draws import subkey, uniforms
from myofit.simulation.events import Events, filled_events
from myofit.simulation.load import MOST_HASTE, MOST_MISSED, Load, is_taken, load_of, next_tick
from myofit.support.compiled import compiled

_SETTLING_CONSTANTS = 4  # After so many, a start's mark on the variance is e⁻⁸ of what it was.


def settling_time_s(model: Model, coupling: float) -> float:
    """Return how long coupled motors need, from the steady occupancy, to reach a steady force."""
    attached_s = model.duty_ratio / (model.occupancy @ model.attachment_rates)
    return (
        _SETTLING_CONSTANTS * attached_s * (1 + min(coupling, 1) * model.motors * model.duty_ratio)
    )


class Ensembles(NamedTuple):
    """The motors of some records, and what they pull against.

    Attributes
    ----------
    keys, motors, starts_s
        For each record: its key, its number of motors and its onset.
    end_s
        When the records end.
    attached
        For each state, 1 if it bears a force.
    f0_pn, coupling
        The unit of the motors' forces, and their stiffness times the series compliance.
    sudden
        Whether the force of motors that are attached at the onset has yet to move the bead.
    """

    keys: np.ndarray
    motors: np.ndarray
    starts_s: np.ndarray
    end_s: float
    attached: np.ndarray
    f0_pn: float
    coupling: float
    sudden: bool


@compiled
def time_order(events: Events, starts_s: np.ndarray, end_s: float) -> np.ndarray:
    """Return the events' numbers by record and time.

    It is a bucket sort. Events are spread evenly, so that is several times faster than `argsort`.
    """
    times_s, first, one = events.times_s, np.uint64(0), np.uint32(1)
    order, buckets = np.empty(len(times_s), np.uint32), np.empty(len(times_s), np.uint32)
    for record in range(len(starts_s)):
        end = np.uint64(events.ends[record])
        places, per_second = np.zeros(3 * int(end - first) + 2, np.uint32), 3 * (end - first)
        scale, total = per_second / (end_s - starts_s[record]), np.uint32(first)
        for event in range(first, end):
            buckets[event] = np.int32((times_s[event] - starts_s[record]) * scale)
        for event in range(first, end):
            places[buckets[event] + one] += one
        for bucket in range(np.uint64(len(places))):
            total = places[bucket] = np.uint32(total + places[bucket])
        for event in range(first, end):
            order[places[buckets[event]]] = event
            places[buckets[event]] += one
        for place in range(first + one, end):
            moved, earlier = order[place], place
            while earlier > first and times_s[order[earlier - one]] > times_s[moved]:
                order[earlier] = order[earlier - one]
                earlier -= one  # type: ignore[assignment]
            order[earlier] = moved
        first = end
    return order


@compiled
def follow(
    ensembles: Ensembles,
    events: Events,
    order: np.ndarray,
    steps: np.ndarray,
    bead: Bead | None,
    load: Load | None,
) -> bool:
    """Fill `steps` with each event's change in the force at rest, in whole grains.

    With a `bead`, its samples are filled in too. With a `load`, the events are made here, and
    written into `events`. Otherwise they are read from there, in their `time_order`. Return False
    if there is no room for them. numba compiles a version for each of these cases.
    """
    keys, counts, starts_s, end_s, attached, f0_pn, coupling, sudden = ensembles
    times_s, own_steps, motors, lefts, entereds, ends = events
    grain_pn, end, place = f0_pn * GRAIN, int(end_s * 2**SECOND), np.uint64(0)
    shrinks = np.empty(counts.max() + 1)
    for count in range(len(shrinks)):
        shrinks[count] = 1 / (1 + coupling * count)
    anchors, held = np.empty(len(shrinks)), np.empty(len(shrinks))
    due, targets, states = np.empty((3, len(shrinks)), np.int64)
    for record in range(len(keys)):
        start_s, start = starts_s[record], int(starts_s[record] * 2**SECOND)
        # In grains: the sums of drawn forces and of anchors, the force at rest, and its steps.
        drawn = anchored = rest = stepped = slip = 0.0
        count, begun, tick, state = 0, False, 0, (0.0, 0.0, 0.0)
        for own in range(counts[record]):
            anchors[own], held[own], states[own] = 0.0, 0.0, 0
            if load is not None:
                key = subkey(keys[record], own)
                due[own], targets[own] = start, clocks.onset_state(load.chain.onset_thresholds, key)
                if not targets[own]:
                    due[own], targets[own] = next_tick(load, record, key, 0, (start, end))
        while True:
            if load is None:
                if place == ends[record]:
                    break
                event = np.uint64(order[place])
                time_s, motor = times_s[event], np.uint64(motors[event])
                left, entered = int(lefts[event]), int(entereds[event])
            else:
                time, event, motor = NEVER, place, np.uint64(0)
                for own in range(counts[record]):
                    time, motor = (due[own], np.uint64(own)) if due[own] < time else (time, motor)
                if time == NEVER:
                    break
                if place == len(times_s):
                    return False
                time_s, left, entered = (
                    start_s + (time - start) * 2.0**-SECOND,
                    states[motor],
                    targets[motor],
                )
            if time_s > start_s and not begun:  # Those attached at the onset bear no strain then.
                anchors[:], anchored, begun = coupling * drawn, count * coupling * drawn, True
            word = subkey(keys[record] + motor, int(time_s * 2**32))
            if bead is not None:
                then = max(int(bead.first_tick + time_s * bead.ticks_per_s), tick)
                state = advanced(bead, record, (count, rest * grain_pn), state, (tick, then), word)
                tick, slip = then, state[0] * (1 / grain_pn)
            # The filament's slide, times a motor's stiffness.
            slide = coupling * rest + slip * shrinks[np.uint64(count)]
            if load is not None:
                key, own_pn = (
                    subkey(keys[record], np.int64(motor)),
                    held[motor] + anchors[motor] - slide,
                )
                own_pn *= grain_pn * attached[left]
                taken = not begun or is_taken(
                    load, left, entered, own_pn, uniforms(subkey(word, 0))[0]
                )
                states[motor] = entered if taken else left
                due[motor], targets[motor] = next_tick(
                    load, record, key, states[motor], (time, end)
                )
                if not taken:
                    continue
                laws = load.chain.parts, load.chain.first_parts, load.chain.kept
                force = clocks.drawn_force(laws, key, entered, begun * time)
                times_s[event], own_steps[event], held[motor] = time_s, force - held[motor], force
                motors[event], lefts[event], entereds[event] = motor, left, entered
            change = attached[np.uint64(entered)] - attached[np.uint64(left)]
            anchors[motor] = anchor = slide if change > 0 else anchors[motor]
            drawn, count, before = drawn + own_steps[event], count + change, rest
            anchored = (anchored + change * anchor) if count else 0.0
            rest = (drawn + anchored) * shrinks[np.uint64(count)] if begun else drawn
            steps[event], stepped, place = (
                np.floor(rest) - stepped,
                np.floor(rest),
                place + np.uint64(1),
            )
            if bead is not None and (begun or sudden):  # The bead has not moved yet.
                state = state[0], state[1] - (rest - before) * grain_pn, state[2]
        if load is not None:
            ends[record] = place
        if bead is not None:
            last = tick, bead.force_pn.shape[1] * TICKS
            advanced(bead, record, (count, rest * grain_pn), state, last, keys[record])
    return True


def loaded(
    ensembles: Ensembles,
    bead: Bead | None,
    model: Model,
    distances_nm: Mapping[str, float],
    hastes: np.ndarray,
    chain_with: Callable[[np.ndarray], Chain],
) -> tuple[Events, np.ndarray]:
    """Make the events of motors that feel their load, and return them with `follow`'s steps.

    `chain_with` gives the motors' chain with factors on its rates. They begin as `hastes`.
    """
    load, made = load_of(model, distances_nm, hastes, chain_with(hastes)), []

    def fill(events: Events) -> bool:
        made.append(np.empty(len(events.steps)))
        return follow(ensembles, events, np.empty(0, np.uint32), made[-1], bead, load)

    span_s = ensembles.end_s - ensembles.starts_s.min()
    events, (taken, missed) = filled_events(fill, load.chain, ensembles.motors, span_s), load.tally
    if missed > MOST_MISSED * taken and hastes.max() < MOST_HASTE:
        faster = np.where(hastes > 1, 3 * hastes, 1.0)
        return loaded(ensembles, bead, model, distances_nm, faster, chain_with)
    return events, made[-1][: len(events.steps)]
