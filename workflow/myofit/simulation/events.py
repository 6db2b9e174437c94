"""The list of the motors' events, which the stages hand on: its layout, its order and its counts.

An event is one motor's change of state, or its drawing of a new force. A motor that is not in the
first state at the onset has an event at that time, which takes it there from the first state.
`independent.py` makes the events of independent motors, and `loaded_pull.py` those under load.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from myofit.support.compiled import compiled, inlined

# The first guess of the room for events is their expected number with a margin, and a few more for
# each motor. Unused room costs little, and too little makes the simulation start again.
_ROOM_MARGIN = 2
_SPARE_ROOM_PER_MOTOR = 16
_ROOM_GROWTH = 3

# With more buckets, fewer events share one and need sorting, but there are more to count through.
_BUCKETS_PER_EVENT = 3


class Ensembles(NamedTuple):
    """The motors of some records. Times are counted from the first sample after the onset.

    Attributes
    ----------
    keys, motors, onsets_s
        For each record: its key, its whole number of motors, and when they start.
    end_s
        When all the records end.
    """

    keys: np.ndarray
    motors: np.ndarray
    onsets_s: np.ndarray
    end_s: float


class Events(NamedTuple):
    """The events of some records, one record after another. Each motor's are in order of time.

    Attributes
    ----------
    times_s
        For each event, its time from the first sample after the onset.
    drawn_steps
        For each event, the change in the motor's drawn force, in quanta.
    motors
        For each event, the motor's number within its record.
    sources, targets
        For each event, the states that the motor left and entered.
    ends
        For each record, the index that follows its last event.
    """

    times_s: np.ndarray
    drawn_steps: np.ndarray
    motors: np.ndarray
    sources: np.ndarray
    targets: np.ndarray
    ends: np.ndarray

    def trimmed(self) -> "Events":
        """Return the events without the unused room that follows them."""
        count = self.ends[-1]
        return Events(
            times_s=self.times_s[:count],
            drawn_steps=self.drawn_steps[:count],
            motors=self.motors[:count],
            sources=self.sources[:count],
            targets=self.targets[:count],
            ends=self.ends,
        )


class Event(NamedTuple):
    """One of `Events`."""

    time_s: float
    motor: np.uint64
    source: int
    target: int
    drawn_step: float


@inlined
def read_event(events: Events, index: np.uint64) -> Event:
    """Return the event at this index of the list."""
    return Event(
        time_s=events.times_s[index],
        motor=np.uint64(events.motors[index]),
        source=np.int64(events.sources[index]),  # type: ignore[arg-type]
        target=np.int64(events.targets[index]),  # type: ignore[arg-type]
        drawn_step=events.drawn_steps[index],
    )


@inlined
def write_event(events: Events, index: np.uint64, event: Event) -> None:
    """Put an event at this index of the list."""
    events.times_s[index] = event.time_s
    events.motors[index] = event.motor
    events.sources[index] = event.source
    events.targets[index] = event.target
    events.drawn_steps[index] = event.drawn_step


def growing_room(events_per_s: np.ndarray, ensembles: Ensembles) -> Iterator[Events]:
    """Yield unfilled events, with more room each time, for as long as the caller asks.

    `events_per_s` is about how many a motor of each record has. Draws are looked up by key, so a
    simulation that starts again with more room makes the same events.
    """
    expected = events_per_s * (ensembles.end_s - ensembles.onsets_s)
    room = math.ceil(ensembles.motors @ (_ROOM_MARGIN * expected + _SPARE_ROOM_PER_MOTOR))
    while True:
        yield Events(
            times_s=np.empty(room),
            drawn_steps=np.empty(room),
            motors=np.empty(room, np.uint32),
            sources=np.empty(room, np.uint8),
            targets=np.empty(room, np.uint8),
            ends=np.empty(len(ensembles.motors), np.int64),
        )
        room *= _ROOM_GROWTH


@compiled
def time_order(events: Events, ensembles: Ensembles) -> np.ndarray:
    """Return the indices that sort the events by record and then by time. Ties keep their order.

    It is a bucket sort. Events are spread evenly, so that is several times faster than `argsort`.
    """
    times_s = events.times_s
    order = np.empty(len(times_s), np.uint32)
    buckets = np.empty(len(times_s), np.uint32)
    one = np.uint32(1)
    first = np.uint64(0)
    for record in range(len(events.ends)):
        end = np.uint64(events.ends[record])
        onset_s = ensembles.onsets_s[record]
        bucket_count = _BUCKETS_PER_EVENT * int(end - first)
        buckets_per_s = bucket_count / (ensembles.end_s - onset_s)
        for event in range(first, end):
            buckets[event] = np.int32((times_s[event] - onset_s) * buckets_per_s)

        # Count each bucket's events. The running sum is then where each bucket begins in `order`.
        next_places = np.zeros(bucket_count + 2, np.uint32)
        for event in range(first, end):
            next_places[buckets[event] + one] += one
        running_sum = np.uint32(first)
        for bucket in range(np.uint64(len(next_places))):
            running_sum = np.uint32(running_sum + next_places[bucket])
            next_places[bucket] = running_sum

        for event in range(first, end):
            order[next_places[buckets[event]]] = event
            next_places[buckets[event]] += one

        # Only events of the same bucket can still be out of order, so an insertion sort is quick.
        for unsorted in range(first + one, end):
            inserted = order[unsorted]
            place = unsorted
            while place > first and times_s[order[place - one]] > times_s[inserted]:
                order[place] = order[place - one]
                place -= one  # type: ignore[assignment]
            order[place] = inserted
        first = end
    return order


def state_counts(
    events: Events, motors: np.ndarray, samples: int, rate_hz: float, states: int
) -> np.ndarray:
    """Return how many motors are in each of the scheme's states: (records, samples, states).

    `motors` has each record's number of them. A stopped motor counts as one in the first state.
    """
    event_records = np.repeat(np.arange(len(motors)), np.diff(events.ends, prepend=0))
    event_samples = np.ceil(events.times_s * rate_hz).clip(0, samples - 1).astype(int)
    shape = len(motors), samples, states
    first_places = (event_records * samples + event_samples) * states

    def tally(of_events: np.ndarray) -> np.ndarray:
        """Count the events at each record and sample by their source, or by their target."""
        # The state of stopped motors has the number `states`, which the remainder turns into 0.
        places = first_places + of_events % states
        return np.bincount(places, minlength=math.prod(shape)).reshape(shape)

    changes = tally(events.targets) - tally(events.sources)
    changes[:, 0, 0] += motors
    return changes.cumsum(axis=1, dtype=np.int32)
