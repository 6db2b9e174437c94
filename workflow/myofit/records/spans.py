"""Where the records of a trace begin and end."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from myofit.readers.options import PLATEAU
from myofit.records.entry import Entry
from myofit.records.onset import Departure, find_departure, rise_at_once, waits_are_natural
from myofit.records.releases import Course

_NOISY = 0.025  # Noise, as a share of the peak force, that hides first attachments.
_FEWEST_AVERAGED = 10
_SHORTEST_REST_S = 0.1  # After a rupture.
_NO_RISE = "no rise was found"


@dataclass(frozen=True, eq=False)
class Span:
    """A stretch of an entry's trace from `onset_s` up to sample `stop`, which may be left out."""

    entry: Entry
    onset_s: float
    stop: int
    onset_from: str = ""
    left_out: str = ""  # The reason.

    @property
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
    return Span(entry, entry.time_s(int(np.argmax(present))), stop, PLATEAU)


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


def _until_rupture(span: Span, course: Course) -> Span:
    """End the span at a fall after which the force stays at rest."""
    shortest = round(_SHORTEST_REST_S * span.entry.trace.sample_rate_hz)
    for fall in course.falls:
        inside = span.start < fall.start and fall.end + shortest < span.stop
        if inside and course.is_at_rest(fall.end + shortest // 2, span.stop):
            return Span(span.entry, span.onset_s, fall.start, span.onset_from)
    return span


def _detected(entry: Entry, course: Course, start: int, stop: int) -> Span:
    # With next to no rest after a release, the departure alone can be found far too late.
    last_at_rest = course.last_at_rest(start, stop)
    if departure := find_departure(entry.force_pn[start:stop]):
        last_at_rest = min(last_at_rest, start + departure.index - 1)
    return Span(entry, entry.time_s(last_at_rest), stop, "detected")


def _first_span(entry: Entry, course: Course, stop: int) -> Iterator[Span]:
    """What precedes the first release, unless it is only rest."""
    if entry.onset_s is not None:
        yield _until_rupture(_given(entry, stop), course)
    elif not course.starts_at_rest:
        reason = "the trace does not start at rest; to use this part, give onset_s"
        if entry.steps_s is None or course.is_working(0, stop):
            yield Span(entry, entry.time_s(0), stop, left_out=reason)
    elif entry.steps_s is None:
        yield _detected(entry, course, 0, stop)
    elif course.rises(0, stop):
        reason = "this rise precedes the trigger's first step; to use it, give onset_s"
        yield Span(entry, entry.time_s(0), stop, left_out=reason)


def several_spans(entry: Entry, course: Course) -> list[Span]:
    """The spans between the trigger's steps, or else between the releases that the force shows."""
    if entry.steps_s is None:
        releases = [(fall.start, entry.time_s(fall.end)) for fall in course.falls]
    else:
        releases = [(entry.index(start_s), end_s) for start_s, end_s in entry.steps_s]
    first = 0 if entry.onset_s is None else _given(entry, len(entry.force_pn)).start
    releases = [(at, end_s) for at, end_s in releases if first <= at < len(entry.force_pn)]
    stops = [at for at, _ in releases] + [len(entry.force_pn)]

    spans = list(_first_span(entry, course, stops[0]))
    for (_, end_s), stop in zip(releases, stops[1:], strict=True):
        start = entry.index(end_s)
        if not course.rises(start, stop):
            if entry.steps_s is not None and start < stop:  # Else it is the rest after a rupture.
                spans.append(Span(entry, end_s, stop, "trigger", _NO_RISE))
        elif entry.steps_s is None:
            spans.append(_detected(entry, course, start, stop))
        else:
            spans.append(_until_rupture(Span(entry, end_s, stop, "trigger"), course))
    return spans or [Span(entry, entry.time_s(0), stops[-1], left_out=_NO_RISE)]


def plateau_span(entry: Entry, course: Course) -> Span:
    """The span of an entry that holds one plateau, up to a rupture."""
    return _until_rupture(_given(entry, len(entry.force_pn)), course)
