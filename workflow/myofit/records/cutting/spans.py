"""Where the records of a trace begin and end."""

import math
from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from statistics import median

import numpy as np

from myofit.readers.options import PLATEAU
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.marks import (
    LANDED,
    AmbiguousTriggerError,
    Candidates,
    Mark,
    read_marks,
    unmarked_releases,
)
from myofit.records.cutting.onset import Departure, find_departure, rise_at_once, waits_are_natural
from myofit.records.cutting.releases import Course
from myofit.records.cutting.rests import SHORTEST_REST_S, is_rest_before
from myofit.records.cutting.trigger import Trigger

_NOISY = 0.025  # Noise, as a share of the peak force, that hides first attachments.
_FEWEST_AVERAGED = 10
_SETTLING = 6  # Correlation times, after which a partial release is forgotten.
# Where releases typically leave the first share of the plateau force, any that leaves the second is
# partial.
_TYPICALLY_LEFT, _LEAST_LEFT = 0.18, 0.08
_USUAL_LENGTHS = 0.55, 1.4  # The least of one record and of two, over the trace's median.
_NO_RISE = "no rise was found"
_NOT_AT_REST = "the trace does not start at rest; to use this part, give onset_s"


@dataclass(frozen=True, eq=False)
class Span:
    """A stretch of an entry's trace from `onset_s` up to sample `stop`, which may be left out."""

    entry: Entry
    onset_s: float
    stop: int
    onset_from: str = ""
    left_out: str = ""  # The reason.
    note: str = ""
    asks: bool = False  # Whether the reason is a question, which stops the study.
    rest_until_s: float | None = None  # Where a baseline ends, if that is before the onset.
    candidates_s: tuple[float, ...] = ()  # Where releases may lie inside.

    @cached_property
    def start(self) -> int:
        return max(0, self.entry.index(self.onset_s))


def _start_at_origin(found: Mapping[Entry, Departure]) -> bool:
    """Whether the departures follow the files' own origin as first attachments would."""
    waits_s = np.array([entry.time_s(found[entry].index - 1) - entry.origin_s for entry in found])
    rise_time_s = median(d.rise_samples / entry.trace.sample_rate_hz for entry, d in found.items())
    noise_share = median(departure.noise_share for departure in found.values())
    if waits_are_natural(waits_s, rise_time_s, noise_share):
        return True
    risen_s = float(np.median(waits_s)) + rise_time_s
    if (
        noise_share < _NOISY
        or len(found) < _FEWEST_AVERAGED
        or np.quantile(waits_s, 0.9) > 2 * risen_s
    ):
        return False
    forces = [entry.force_pn[entry.index(entry.origin_s) :] for entry in found]
    risen = [round(risen_s * entry.trace.sample_rate_hz) for entry in found]
    usable = all(
        len(f) > end and np.isfinite(f[[0, end]]).all()
        for f, end in zip(forces, risen, strict=True)
    )
    return usable and rise_at_once(forces, risen)


def _given(entry: Entry, stop: int) -> Span:
    """The record whose start the sheet gives. A plateau starts after a baseline at the start."""
    if entry.onset_s != PLATEAU:
        return Span(entry, float(entry.onset_s or 0), stop, "sheet")
    present = np.isfinite(entry.force_pn[:stop])
    for first_s, last_s in entry.baseline_s or ():
        if entry.index(first_s) + entry.index(last_s) < stop:
            present[: max(0, entry.index(last_s))] = False
    return Span(entry, entry.time_s(int(np.argmax(np.append(present, False)))), stop, PLATEAU)


def single_spans(entries: Sequence[Entry]) -> dict[Entry, Span]:
    """The span of each of one condition's entries that hold one rise."""
    searched = {entry: find_departure(entry.force_pn) for entry in entries if entry.onset_s is None}
    found = {entry: departure for entry, departure in searched.items() if departure}
    if found:  # Beside records that rise well clear of their noise, one that does not is dead.
        limit = max(0.3, 5 * median(departure.noise_share for departure in found.values()))
        found = {entry: d for entry, d in found.items() if d.noise_share < limit}
    at_origin = bool(found) and _start_at_origin(found)

    def span(entry: Entry) -> Span:
        stop = len(entry.force_pn)
        if entry.onset_s is not None:
            return _given(entry, stop)
        if entry not in found:
            return Span(entry, entry.time_s(0), stop, left_out=_NO_RISE)
        if at_origin:
            source = "time zero" if entry.trace.start_s < 0 else "first sample"
            return Span(entry, entry.origin_s, stop, source)
        return Span(entry, entry.time_s(found[entry].index - 1), stop, "detected")

    return {entry: span(entry) for entry in entries}


def _until_rest(span: Span, course: Course) -> Span:
    """End the span at a rupture or relaxation, after which the force does not rise again."""
    if span.entry.slides:
        return span
    shortest = round(SHORTEST_REST_S * span.entry.trace.sample_rate_hz)
    for fall in course.falls:
        if not span.start < fall.start < (fall.lull or fall.end) < span.stop - shortest:
            continue
        if course.is_at_rest(fall.end + shortest // 2, span.stop) or (
            fall.lull and not course.rises(fall.end, span.stop)
        ):
            return replace(span, stop=fall.start)
    return span


def one_span(span: Span, course: Course) -> Span:
    """The span of an entry that holds one rise or plateau, checked against the force's course."""
    entry = span.entry
    if span.onset_from == "detected":
        before, record = np.split(entry.force_pn, [span.start + 1])
        if not is_rest_before(before, record, entry.trace.sample_rate_hz):
            return Span(entry, entry.time_s(0), span.stop, left_out=_NOT_AT_REST)
    if span.left_out or (shorter := _until_rest(span, course)) is span:
        return span
    return replace(shorter, note="the record ends where the force ruptures or relaxes")


def _detected(entry: Entry, course: Course, start: int, stop: int) -> Span:
    # With next to no rest after a release, the departure alone can be found far too late.
    last_at_rest = course.last_at_rest(start, stop)
    if departure := find_departure(entry.force_pn[start:stop]):
        last_at_rest = min(last_at_rest, start + departure.index - 1)
    return Span(entry, entry.time_s(last_at_rest), stop, "detected")


def _first_span(entry: Entry, course: Course, stop: int) -> Iterator[Span]:
    """What precedes the first mark, unless it is only rest."""
    if entry.onset_s is not None:
        yield _until_rest(_given(entry, stop), course)
    elif not course.starts_at_rest:
        if entry.trigger is None or course.is_working(0, stop):
            yield Span(entry, entry.time_s(0), stop, left_out=_NOT_AT_REST)
    elif entry.trigger is None:
        yield _detected(entry, course, 0, stop)
    elif course.rises(0, stop):
        reason = "this rise precedes the trigger's first step; to use it, give onset_s"
        yield Span(entry, entry.time_s(0), stop, left_out=reason)


def _marks(trigger: Trigger | None, entry: Entry, course: Course) -> tuple[list[Mark], Candidates]:
    """What the trigger and the force show, in order; and when else a release may have come."""
    falls = {}
    for fall in course.falls:
        then = "relaxed" if math.isinf(fall.surprise) else "detected"
        falls[fall] = Mark(entry.time_s(fall.start), entry.time_s(fall.end), then)
    if trigger is None:
        times_s = [entry.time_s(fall.end) for fall in course.candidates]
        return list(falls.values()), dict.fromkeys(times_s, course.may_hide_releases)
    marks = read_marks(trigger, entry, course)
    if entry.slides:
        return marks, {}
    unmarked, candidates = unmarked_releases(marks, _partial(marks, entry, course), entry, course)
    marks += unmarked
    for fall, mark in falls.items():
        latest_s = entry.time_s(fall.lull or 0) + SHORTEST_REST_S
        if fall.lull and not any(mark.start_s <= other.start_s <= latest_s for other in marks):
            marks.append(mark)
    return sorted(marks, key=lambda mark: mark.start_s), candidates


def _partial(marks: Sequence[Mark], entry: Entry, course: Course) -> set[Mark]:
    """The releases after which motors still pull."""
    if not (marks := [mark for mark in marks if mark.then in ("trigger", "relaxed")]):
        return set()
    onsets = [entry.index(mark.end_s) for mark in marks]
    left = course.landings(onsets)
    before = course.around([entry.index(mark.start_s) for mark in marks], -0.003, 0).mean(axis=1)
    typical = np.median(left[before > _LEAST_LEFT].tolist() or [0])
    if typical <= _TYPICALLY_LEFT + 2 * course.noise:
        return set(compress(marks, (left > LANDED + 2 * course.noise) & (before > _LEAST_LEFT)))
    # Then a release is full only if it comes at rest, or takes a high force straight to zero.
    is_full = (course.around(onsets, 0, 0)[:, 0] < _LEAST_LEFT) & (before > 2 * LANDED)
    rests = (entry.samples((mark.start_s - SHORTEST_REST_S, mark.start_s)) for mark in marks)
    return set(compress(marks, ~is_full & [not course.is_at_rest(r.start, r.stop) for r in rests]))


def _after(mark: Mark, entry: Entry, course: Course, stop: int, partial: bool) -> Iterator[Span]:
    """What follows a mark up to sample `stop`, unless it is only a rest that was to be expected."""
    start = entry.index(mark.end_s)
    span = Span(entry, mark.end_s, stop, mark.then, rest_until_s=mark.start_s)
    is_marked = mark.then not in ("detected", "relaxed")
    if mark.then == "restretch":
        if course.is_working(start, stop):
            yield Span(entry, mark.end_s, stop, left_out="what follows a restretch")
    elif partial and course.is_working(start, stop):
        span = _until_rest(span, course)
        settled_s = min(
            mark.end_s + _SETTLING * course.correlation_s, entry.time_s((start + span.stop) / 2)
        )
        note = "after a partial release motors are still attached, so only the plateau is used"
        yield Span(entry, settled_s, span.stop, PLATEAU, note=note)
    elif not course.rises(start, stop):
        if is_marked and start < stop:
            yield replace(span, left_out=_NO_RISE)
    elif not is_marked or course.rests_from(start):
        note = "the trigger does not mark this onset, so it was detected" * bool(entry.trigger)
        yield replace(_detected(entry, course, start, stop), note=note)
    else:
        note = f"the trigger misses the release at {mark.end_s:.6g} s" * (mark.then == "release")
        yield replace(_until_rest(span, course), note=note)


def _with_candidates(spans: list[Span], candidates: Candidates) -> list[Span]:
    """Give each record those that are likely, or that would part it in two of a usual length."""

    times_s = sorted(candidates)
    lengths = {span: span.stop - span.start for span in spans if not span.left_out}

    def own(span: Span) -> Iterator[float]:
        usual = median([length for other, length in lengths.items() if other is not span] or [0])
        least, both = np.multiply(_USUAL_LENGTHS, usual)
        first, last = (bisect(times_s, t) for t in (span.onset_s, span.entry.time_s(span.stop)))
        for time_s in times_s[first:last]:
            at = span.entry.index(time_s)
            fits = min(at - span.start, span.stop - at) > least and lengths[span] > both
            if fits or candidates[time_s]:
                yield time_s

    return [s if s.left_out else replace(s, candidates_s=tuple(own(s))) for s in spans]


def several_spans(entry: Entry, course: Course) -> list[Span]:
    """The spans between what the trigger marks and what the force shows."""
    length = len(entry.force_pn)
    try:
        marks, candidates = _marks(entry.trigger, entry, course)
    except AmbiguousTriggerError as question:
        return [Span(entry, entry.time_s(0), length, left_out=str(question), asks=True)]
    first = 0 if entry.onset_s is None else _given(entry, length).start
    marks = [mark for mark in marks if first <= entry.index(mark.start_s) < length]
    stops = [entry.index(mark.start_s) for mark in marks] + [length]
    partial = _partial(marks, entry, course)
    spans = list(_first_span(entry, course, stops[0]))
    for mark, stop in zip(marks, stops[1:], strict=True):
        spans += _after(mark, entry, course, stop, mark in partial)
    spans = spans or [Span(entry, entry.time_s(0), length, left_out=_NO_RISE)]
    return _with_candidates(spans, candidates)
