"""The force of motors that pull against a series compliance (docs/theory.md, "The simulator").

A motor attaches unstrained, and remembers the total force F_a just before it did. Its force is then
g − c·(F − F_a), where g is the force that it drew and c the coupling. With n motors attached,
F = (Σg + c·ΣF_a) / (1 + c·n). This changes the sizes of the force's steps, but not their times.
"""

import numpy as np

from myofit.model.compiled import compiled
from myofit.model.ensemble import Model
from myofit.simulation.events import Events

_SETTLING_CONSTANTS = 4  # After so many, a start's mark on the variance is e⁻⁸ of what it was.


def settling_time_s(model: Model, coupling: float) -> float:
    """Return how long coupled motors need, from the steady occupancy, to reach a steady force."""
    attached_s = model.duty_ratio / (model.occupancy @ model.attachment_rates)
    return (
        _SETTLING_CONSTANTS * attached_s * (1 + min(coupling, 1) * model.motors * model.duty_ratio)
    )


@compiled
def _in_time_order(times_s: np.ndarray, start_s: float, end_s: float) -> np.ndarray:
    """A bucket sort. Events are spread evenly, so it is several times faster than `argsort`."""
    firsts, order = np.zeros(4 * len(times_s) + 2, np.uint32), np.empty(len(times_s), np.uint32)
    per_second = 4 * len(times_s) / (end_s - start_s)
    for time_s in times_s:
        firsts[np.uint64(int((time_s - start_s) * per_second) + 1)] += 1
    total = 0
    for bucket in range(len(firsts)):
        total += firsts[bucket]
        firsts[bucket] = total
    for event in range(len(times_s)):
        own = np.uint64(int((times_s[event] - start_s) * per_second))
        order[firsts[own]] = event
        firsts[own] += 1
    for place in range(1, len(times_s)):
        event, earlier = order[place], place
        while earlier and times_s[order[earlier - 1]] > times_s[event]:
            order[earlier] = order[earlier - 1]
            earlier -= 1
        order[earlier] = event
    return order


@compiled
def coupled_steps(
    events: Events, attached: np.ndarray, starts_s: np.ndarray, end_s: float, coupling: float
) -> np.ndarray:
    """Return each event's change in the total force, in whole grains.

    `attached` is 1 for each state that bears a force. Motors that are attached at a record's start
    bear no strain then, as on a plateau.
    """
    times_s, own_steps, motors, left, entered, ends = events
    steps, first = np.empty(len(times_s)), 0
    for record in range(len(ends)):
        force, highest = 0.0, 0
        for event in range(np.uint64(first), np.uint64(ends[record])):
            force += own_steps[event] * (times_s[event] <= starts_s[record])
            highest = max(highest, int(motors[event]))
        remembered, initial = np.zeros(highest + 1), force
        drawn = memory = count = total = 0.0
        for number in _in_time_order(times_s[first : ends[record]], starts_s[record], end_s):
            event = np.uint64(first) + number
            motor, change = motors[event], attached[entered[event]] - attached[left[event]]
            before = initial if times_s[event] <= starts_s[record] else force
            remembered[motor] += max(change, 0.0) * (before - remembered[motor])
            drawn += own_steps[event]
            count += change
            memory = (memory + change * remembered[motor]) * min(count, 1.0)
            force = (drawn + coupling * memory) * (1 / (1 + coupling * count))
            steps[event], total = np.floor(force) - total, np.floor(force)
        first = ends[record]
    return steps
