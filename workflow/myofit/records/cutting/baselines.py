"""Find each record's baseline: a stretch at rest, and never an earlier plateau."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from myofit.readers.options import PLATEAU
from myofit.records.cutting.onset import find_departure
from myofit.records.cutting.releases import Course
from myofit.records.cutting.rests import SHORTEST_REST_S, is_rest_before
from myofit.records.cutting.spans import Span
from myofit.support.errors import InputError

_FEWEST_SAMPLES = 10
_ADJOINING = 0.1  # A baseline that ends within this share of its length of an onset precedes it.


@dataclass(frozen=True, eq=False)
class Baseline:
    """The samples of a trace that give a record its zero.

    `before_pn` has them, and NaN from there to the onset, if they directly precede the record.
    Otherwise `age_s` is the time between their middle and the onset, and one of the records that
    share them has them as `elsewhere_pn`.
    """

    source: str = "none"
    samples: slice = field(default_factory=lambda: slice(0, 0))
    zero_pn: float = 0.0
    sd_pn: float = math.nan
    before_pn: np.ndarray = field(default_factory=lambda: np.empty(0))
    age_s: float = math.nan
    elsewhere_pn: np.ndarray = field(default_factory=lambda: np.empty(0))


def _age_s(span: Span, samples: slice) -> float:
    return abs(span.onset_s - span.entry.time_s((samples.start + samples.stop) / 2))


def _measure(span: Span, samples: slice, source: str, precedes: bool) -> Baseline:
    entry = span.entry
    force = entry.trace.force_pn[samples].astype(float)
    if precedes:
        force = np.append(force, np.full(max(0, span.start - samples.stop), np.nan))
        force = force[: span.start - samples.start]
        if span.onset_from == "detected":  # Its end may hide a weak first attachment.
            force[len(force) * 9 // 10 :] = np.nan
    if np.isfinite(force).sum() < _FEWEST_SAMPLES:
        return Baseline()
    zero_pn, sd_pn = float(np.nanmean(force)), float(np.nanstd(force, ddof=1))
    if precedes:
        return Baseline(source, samples, zero_pn, sd_pn, before_pn=force - zero_pn)
    return Baseline(source, samples, zero_pn, sd_pn, age_s=_age_s(span, samples))


def _from_sheet(span: Span, spans: Sequence[Span]) -> Baseline:
    entry = span.entry
    if not entry.baseline_s:
        return Baseline()
    [(first_s, last_s)] = entry.baseline_s
    samples = entry.samples((first_s, last_s))
    leeway = _ADJOINING * (samples.stop - samples.start)
    place = f"{entry.place}: baseline_s is {first_s:g}..{last_s:g} s, "
    for other in spans:
        overlap = min(other.stop, samples.stop) - max(other.start, samples.start)
        if overlap > (leeway if other.onset_from == "detected" else 1):
            raise InputError(
                f"{place}but {entry.described} is used from {other.onset_s:g} to "
                f"{entry.time_s(other.stop):g} s. Give a stretch at rest, or correct onset_s or "
                "end_s."
            )
    follows = [other for other in spans if samples.start < other.start <= samples.stop + leeway]
    precedes = span in follows[:1] and span.onset_from != PLATEAU
    baseline = _measure(span, samples, "sheet", precedes)
    if baseline.source == "none":
        raise InputError(f"{place}which has under {_FEWEST_SAMPLES} samples. Give a longer one.")
    return baseline


def _own(span: Span, earliest: int, course: Callable[[], Course]) -> Baseline:
    """The rest that directly precedes a span, from sample `earliest` at the earliest."""
    if span.onset_from == PLATEAU:
        return Baseline()
    entry, force = span.entry, span.entry.trace.force_pn
    rate_hz = entry.trace.sample_rate_hz
    # A step of the support may shake the transducer.
    stop = span.start if span.rest_until_s is None else entry.index(span.rest_until_s)
    found_from_start = span.onset_from == "detected" and not entry.has_several
    if not earliest and (
        found_from_start
        or is_rest_before(force[:stop], force[span.start : span.stop], rate_hz)
        or (
            stop > 2 * SHORTEST_REST_S * rate_hz
            and course().starts_at_rest
            and course().is_at_rest(0, stop)
        )
    ):
        return _measure(span, slice(0, stop), "before", precedes=True)
    start = max((f.settled for f in course().falls if earliest <= f.end < stop), default=stop)
    if stop - start < SHORTEST_REST_S * rate_hz or not course().is_at_rest(start, stop):
        return Baseline()
    return _measure(span, slice(start, stop), "before", precedes=True)


def _other_rests(spans: Sequence[Span], course: Course) -> Iterator[slice]:
    """The rests at the trace's start and after its falls that lie outside every span."""
    trace = spans[0].entry.trace
    shortest = SHORTEST_REST_S * trace.sample_rate_hz
    starts = [0] + [fall.settled for fall in course.falls]
    stops = [fall.start for fall in course.falls] + [len(trace.force_pn)]
    for start, stop in list(zip(starts, stops, strict=True))[not course.starts_at_rest :]:
        stop = min([stop, *(span.start for span in spans if start < span.stop)])
        if stop - start >= shortest and course.rises(start, stop):
            departure = find_departure(trace.force_pn[start:stop])
            stop = start + (departure.index * 9 // 10 if departure else 0)
        if stop - start >= shortest and course.is_at_rest(start, stop):
            yield slice(start, stop)


def _with_samples(found: dict[Span, Baseline]) -> dict[Span, Baseline]:
    """Give each rest's samples to one record, so that the fit learns the rig's noise from them."""
    given = [baseline.samples for baseline in found.values() if len(baseline.before_pn)]
    for span, baseline in found.items():
        samples = baseline.samples
        is_new = not any(g.start < samples.stop and samples.start < g.stop for g in given)
        if is_new and baseline.source != "none":
            rest_pn = span.entry.trace.force_pn[samples].astype(float) - baseline.zero_pn
            found[span] = replace(baseline, elsewhere_pn=rest_pn)
            given.append(samples)
    return found


def find_baselines(spans: Sequence[Span], course: Callable[[], Course]) -> dict[Span, Baseline]:
    """The baseline of each of one trace's spans, which are in order.

    It is the sheet's; or else the rest that directly precedes the span; or else the trace's
    nearest rest. A lone rise at the start of its trace is not given a later rest, since its
    own start shows whether the file's zero is right.
    """
    found, earliest = {}, 0
    for span in spans:
        given = span.entry.baseline_s is not None
        found[span] = _from_sheet(span, spans) if given else _own(span, earliest, course)
        earliest = span.stop
    lacking = [s for s in spans if found[s].source == "none" and s.entry.baseline_s is None]
    first = spans[0]
    is_lone = len(spans) == 1 and first.onset_from != PLATEAU and not first.entry.has_several
    if not lacking or (is_lone and first.start < _FEWEST_SAMPLES):
        return _with_samples(found)

    taken = [baseline for baseline in found.values() if baseline.source != "none"]
    others = [
        _measure(first, rest, "shared", precedes=False)
        for rest in _other_rests(spans, course())
        if not any(b.samples.start < rest.stop and rest.start < b.samples.stop for b in taken)
    ]
    if rests := taken + [other for other in others if other.source != "none"]:
        for span in lacking:
            ages_s = [_age_s(span, rest.samples) for rest in rests]
            rest = rests[int(np.argmin(ages_s))]
            found[span] = Baseline(
                "shared", rest.samples, rest.zero_pn, rest.sd_pn, age_s=min(ages_s)
            )
    return _with_samples(found)
