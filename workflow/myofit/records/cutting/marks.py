"""Tell from a trigger and the force together what was done to the preparation, and when."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from myofit.readers.options import setting
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.releases import Course
from myofit.records.cutting.rests import SHORTEST_REST_S
from myofit.records.cutting.trigger import Edge, Trigger

_LONGEST_PERIOD_S, _FEWEST_PULSES = 0.5, 5  # Of a train.
_LONGEST_PULSE_S, _MOST_DUTY = 0.5, 1 / 3  # Of a pulse that only marks a moment.
_ONE_MOVE_S = 0.025  # Steps that follow each other within this are one release.
_SAME_TIME_S = 0.003  # The force times a release no better.
_SHORTEST_SLACK_S = 0.012  # Free motors often wait this long before they pull.
_NAMES = {True: "rising", False: "falling"}
LANDED = 0.35  # The share of the plateau force under which a release counts as full.
# An unmarked fall's likeness to a release, over the most by chance. Soon after or before a marked
# release, it takes twice as much to be sure.
_SURE, _LIKELY = 2.2, 1.5

Candidates = dict[float, bool]  # When a release may have come, and whether that is likely.


@dataclass(frozen=True)
class Mark:
    """Something that ends any record at `start_s`, and is over at `end_s`.

    `then` says what follows. After a "trigger", or a "release" that the trigger missed, a rise
    starts at `end_s`. Its onset is still to be "detected" after a fall, or once the force has
    "relaxed". After a "restretch" nothing is of use.
    """

    start_s: float
    end_s: float
    then: str = "trigger"


class AmbiguousTriggerError(Exception):
    """The question to ask about a trigger that can be read in two ways."""


class _Reading:
    """A trigger beside its trace's force, which is taken as a share of the plateau."""

    def __init__(self, trigger: Trigger, entry: Entry, course: Course) -> None:
        self.trigger, self.entry, self.course = trigger, entry, course
        self.edges = {up: [e for e in trigger.edges if e.rising == up] for up in (True, False)}

    def landings(self, edges: Sequence[Edge]) -> np.ndarray:
        return self.course.landings([self.entry.index(edge.end_s) for edge in edges])

    def around(self, times_s: Iterable[float], first_s: float, last_s: float) -> np.ndarray:
        return self.course.around([self.entry.index(t) for t in times_s], first_s, last_s)

    def are_sharp(self, edges: Sequence[Edge]) -> bool:
        """Whether they switch as a logic signal does, and no support can."""
        most_s = max(0.001, 2.5 / self.trigger.sample_rate_hz)
        return bool(np.median([edge.end_s - edge.start_s for edge in edges]) < most_s)

    def move(self, edges: Sequence[Edge]) -> bool:
        """Whether the edges take time, or the force jumps at them, or is gone after them."""
        before = self.around([edge.start_s for edge in edges], -0.003, 0).mean(axis=1)
        after = self.around([edge.end_s for edge in edges], 0, 0.01)
        jump = np.abs(np.median(after - before[:, None], axis=0)).max()
        gone = [
            not self.course.is_working(self.entry.index(a.end_s), self.entry.index(b.start_s))
            for a, b in pairwise(self.trigger.edges)
            if a.rising == edges[0].rising
        ]
        jumps = jump > max(0.2, 1.5 * self.course.scatter)
        return not self.are_sharp(edges) or jumps or 2 * sum(gone) > len(gone)

    def is_train(self) -> bool:
        """Whether pulses come fast, and the force does not start anew at each."""
        pulses_s, period_s = self.trigger.pulses_s, self.trigger.period_s
        if len(pulses_s) < _FEWEST_PULSES or period_s > _LONGEST_PERIOD_S:
            return False
        course = self.around(pulses_s[:1000], 0, period_s).mean(axis=0)
        return bool(course.min() > LANDED * course.max())

    def trains(self) -> list[Mark]:
        marks = []
        for first_s, last_s in self.trigger.trains_s:
            marks += [Mark(first_s, first_s), Mark(last_s, last_s, "detected")]
        return marks

    def steps(self) -> list[Mark]:
        """Each edge moves the support. One against the releases' direction is a restretch."""
        edges = self.trigger.edges
        landings = {up: self.landings(own) for up, own in self.edges.items() if own}
        releasing = min(landings, key=lambda up: landings[up].mean())
        others = self.edges[not releasing]
        before = self.around([edge.start_s for edge in others], -0.003, 0)
        restretch = others and np.median(landings[not releasing]) > LANDED < 2 * np.median(before)
        marks: list[Mark] = []
        for edge in edges:
            if marks and edge.start_s - marks[-1].end_s < _ONE_MOVE_S:
                marks[-1] = Mark(marks[-1].start_s, edge.end_s)
                continue
            rest = self.entry.samples((edge.start_s - SHORTEST_REST_S, edge.start_s))
            pulls = edge.rising != releasing and not self.course.is_at_rest(rest.start, rest.stop)
            marks.append(
                Mark(edge.start_s, edge.end_s, "restretch" if restretch and pulls else "trigger")
            )
        return marks

    def fall_s(self, edges: Sequence[Edge]) -> float:
        """How long after these edges the force ends its ramp down, or 0 if it does not fall."""
        course = self.around([edge.start_s for edge in edges], 0, 0.03).mean(axis=0)
        depth = course[0] - max(0, course.min())
        if depth < max(0.2, course[0] / 2):
            return 0.0
        fallen = np.maximum.accumulate(course[0] - course) / depth
        early, late = np.interp([0.25, 0.75], fallen, np.arange(len(fallen)))
        return round(late + (late - early) / 2) / self.course.rate_hz

    def pulses(self, rising: bool) -> list[Mark]:
        """Only the edges of one direction start a release, which takes as long as the force shows.

        The others end a record only if they move the support, and come late.
        """
        own, others = self.edges[rising], self.edges[not rising]
        if not own:
            raise AmbiguousTriggerError(
                f"the trigger has no such edge. Correct {setting('trigger')}"
            )
        fall_s = self.fall_s(own) if self.are_sharp(own) else 0.0
        marks = [Mark(edge.start_s, max(edge.end_s, edge.start_s + fall_s)) for edge in own]
        if others and not self.are_brief(rising) and self.move(others):
            marks += [Mark(edge.start_s, edge.end_s, "restretch") for edge in others]
        return sorted(marks, key=lambda mark: mark.start_s)

    def widths_s(self, rising: bool) -> list[float]:
        """How long the channel stays on each level that it reaches in this direction."""
        return [b.start_s - a.end_s for a, b in pairwise(self.trigger.edges) if a.rising == rising]

    def are_brief(self, rising: bool) -> bool:
        width_s, pause_s = (np.median(self.widths_s(up) or [np.inf]) for up in (rising, not rising))
        return bool(width_s <= min(_LONGEST_PULSE_S, _MOST_DUTY * (width_s + pause_s)))

    def hold_slack(self, rising: bool) -> bool:
        """Whether the motors wait for the end of the pulses that start in this direction."""
        leads = self.edges[rising][:10]  # The zero may have drifted by the later ones.
        width_s = float(np.median(self.widths_s(rising)))
        rows = self.around([edge.end_s for edge in leads], 0, width_s)
        if not self.are_sharp(leads):
            return width_s < _ONE_MOVE_S or bool(np.median(rows[:, -1]) < LANDED / 2)
        pulls = np.maximum(rows - np.minimum.accumulate(rows, axis=1), -rows)
        fall_s = self.fall_s(leads)
        slack_s = width_s + 2 / self.trigger.sample_rate_hz - fall_s
        if pulls.max() > 0.015 + 5 * self.course.noise or slack_s < -_SAME_TIME_S:
            return False
        if fall_s and _SAME_TIME_S < slack_s < _SHORTEST_SLACK_S:
            raise self.question(rising)
        # Lesser pulls show once the rig's lag is over.
        inner = [
            self.entry.samples((e.end_s + 1.3 * fall_s + 0.002, e.end_s + width_s)) for e in leads
        ]
        return all(s.stop <= s.start or self.course.is_at_rest(s.start, s.stop) for s in inner)

    def meaning(self) -> str:
        """The one reading that the trigger and the force allow."""
        edges = self.trigger.edges
        if self.is_train():
            return "train"
        if len(edges) < 2 or any(a.rising == b.rising for a, b in pairwise(edges)):
            return "steps"
        if brief := [up for up in _NAMES if self.are_brief(up)]:
            lead, trails = brief[0], self.edges[not brief[0]]
            fall_s = [self.fall_s(own) for own in (self.edges[lead], trails)]
            width_s = np.median(self.widths_s(lead))
            if fall_s[1] and not 0 < fall_s[0] < width_s + fall_s[1] / 2:  # Pulses end in releases.
                return _NAMES[not lead]
            if self.hold_slack(lead):
                return "steps"
            if not self.move(trails):
                return _NAMES[lead]
        else:
            lands = {up: np.median(self.landings(own)) for up, own in self.edges.items()}
            lead = min(_NAMES, key=lambda up: lands[up])
            if lands[not lead] < LANDED or self.move(self.edges[not lead]):
                return "steps"
        raise self.question(lead)

    @staticmethod
    def question(lead: bool) -> AmbiguousTriggerError:
        return AmbiguousTriggerError(
            f"the trigger's {_NAMES[not lead]} edges may only end a pulse, or may move the "
            f"support. Set {setting('trigger')} to {_NAMES[lead]} for pulses, or to steps"
        )


def read_marks(trigger: Trigger, entry: Entry, course: Course) -> list[Mark]:
    """What a trigger marks, in order. Raises AmbiguousTriggerError where it cannot tell."""
    reading = _Reading(trigger, entry, course)
    meaning = trigger.meaning or reading.meaning()
    if meaning == "train":
        marks = reading.trains()
    elif meaning == "steps":
        marks = reading.steps() if trigger.edges else []
    else:
        marks = reading.pulses(meaning == "rising")
    if not marks:
        raise AmbiguousTriggerError(f"the trigger shows no {meaning}. Correct {setting('trigger')}")
    return marks


def unmarked_releases(
    marks: Sequence[Mark], partial: set[Mark], entry: Entry, course: Course
) -> tuple[list[Mark], Candidates]:
    """Where the force falls to zero as at the marked releases: the sure ones, and the others."""
    marked = [mark for mark in marks if mark.then == "trigger" and mark not in partial]
    length_s = float(np.median([mark.end_s - mark.start_s for mark in marked] or [0]))
    releases = [entry.index(mark.start_s) for mark in marked]
    found = [
        (fall.end - round(length_s * entry.trace.sample_rate_hz), 0.0) for fall in course.falls
    ]
    found += course.likenesses(releases, length_s)
    bounds = np.array([0, *releases, len(entry.force_pn)])
    least = np.median(np.diff(bounds[1:]).tolist() or [0]) / 3
    starts = np.array([entry.index(mark.start_s) for mark in marks] + [len(entry.force_pn)])
    near = (2 * _ONE_MOVE_S + length_s) * entry.trace.sample_rate_hz
    sure, doubtful = [], {}
    for at, likeness in found:
        mark = Mark(entry.time_s(at), entry.time_s(at) + length_s, "release")
        if at >= starts[-1] or np.abs(starts - at).min() <= near:
            continue
        if likeness <= (_SURE if np.abs(bounds - at).min() > least else 2 * _SURE):
            doubtful[mark.end_s] = likeness > _LIKELY
        elif course.rises(entry.index(mark.end_s), starts[starts > at][0]):  # Else it ruptured.
            sure.append(mark)
    return sure, doubtful
