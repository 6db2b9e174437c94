"""Cut one trace into records: mask it, find its spans and baselines, and say what was done."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from myofit.model.conditions import concentrations_text
from myofit.readers.options import PLATEAU, Stretch
from myofit.readers.source import shorten
from myofit.records.cutting.baselines import Baseline, find_baselines
from myofit.records.cutting.channels import under_force_clamp, with_channels
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.gaps import find_glitches, find_saturation
from myofit.records.cutting.releases import Course
from myofit.records.cutting.spans import Span, one_span, several_spans
from myofit.records.cutting.treatment import Treatment
from myofit.records.preview import Preview, outline
from myofit.records.record import Record
from myofit.records.series import mean_present, runs
from myofit.support.errors import InputError

_FEWEST_SAMPLES, _SHOWN_CANDIDATES = 20, 4
_SEVERAL_RISES = "Set rises to all, or give trigger_column"


@dataclass(frozen=True, eq=False)
class Cut:
    """What became of a span. `problem` says that it holds several rises, which chance can mimic.

    `question` stops the study until the sheet answers it.
    """

    span: Span
    treatment: Treatment
    record: Record | None = None
    baseline: Baseline = Baseline()  # noqa: RUF009 (it is frozen)
    problem: str = ""
    question: str = ""

    @property
    def follows_release(self) -> bool:
        """Whether the trace has samples just before the onset that are not its baseline."""
        return self.span.start >= _FEWEST_SAMPLES and not len(self.baseline.before_pn)


class MaskedTrace:
    """A trace with its gaps, and the entries that take records from it.

    With `mask`, glitches and saturated stretches become gaps, as `exclude_s` always does. `gaps`
    has the samples of each kind, as runs × 2, and `entries` have the trace with NaN there.
    """

    def __init__(self, entries: Sequence[Entry], mask: bool) -> None:
        self.raw = entries[0].trace
        force = self.raw.force_pn
        excluded = np.zeros(len(force), bool)
        for entry in entries:
            for stretch in entry.exclude_s:
                excluded[entry.samples(stretch)] = True
        # A force clamp turns each of the motors' steps into a brief spike, which is no glitch.
        commanded = under_force_clamp(entries)
        finders = {
            "excluded": lambda _: excluded,
            "saturated": find_saturation,
            "glitch": lambda values: find_glitches(values, self.raw.sample_rate_hz) & ~commanded,
        }
        self.gaps = dict.fromkeys(finders, np.empty((0, 2), int))
        for kind in finders if mask else ["excluded"]:
            if (found := finders[kind](force)).any():
                self.gaps[kind], force = runs(found), np.where(found, np.nan, force)
        self.trace = replace(self.raw, force_pn=force)
        self.entries = [replace(entry, trace=self.trace) for entry in entries]

    @cached_property
    def course(self) -> Course:
        entry, force, zero_pn = self.entries[0], self.trace.force_pn, None
        if entry.baseline_s is not None:
            rest = force[entry.samples(entry.baseline_s[0])] if entry.baseline_s else np.zeros(1)
            zero_pn = float(np.nan_to_num(mean_present(rest)))
        return Course(force, self.trace.sample_rate_hz, zero_pn)

    def _spans(self, singles: Mapping[Entry, Span], screen: bool) -> Iterator[Span]:
        for entry in self.entries:
            if entry.has_several:
                spans = several_spans(entry, self.course)
            else:
                spans = [one_span(singles[entry], self.course) if screen else singles[entry]]
            for span in spans:
                present = np.count_nonzero(np.isfinite(self.trace.force_pn[span.start : span.stop]))
                if present < _FEWEST_SAMPLES and not span.left_out:
                    span = replace(span, left_out=f"only {present} samples after the onset")
                yield span

    def cut(self, singles: Mapping[Entry, Span], screen: bool) -> list[Cut]:
        """Cut the trace, given the spans of the entries that hold one rise."""
        spans = sorted(self._spans(singles, screen), key=lambda span: span.start)
        used = [span for span in spans if not span.left_out]
        _refuse_overlaps(used)
        baselines = find_baselines(used, lambda: self.course) if used else {}
        cuts = []
        for number, span in enumerate(spans, start=1):
            treatment = self._treatment(span, f" #{number}" * (len(spans) > 1), len(used) > 1)
            cut = Cut(span, treatment, question=_asking(span.entry, span.left_out) * span.asks)
            if not span.left_out:
                cut = self._with_record(cut, baselines[span])
                cut = self._with_releases(cut) if screen else cut
            cuts.append(cut)
        return self._with_zero_checked(cuts) if screen else cuts

    def cut_excluded(self) -> list[Cut]:
        """A cut for each record that the entries would have given. No fault of theirs matters."""
        spans: list[Span] = []
        for entry in self.entries:
            rises = []
            with suppress(InputError):
                rises = several_spans(entry, self.course) if entry.has_several else []
            start_s = entry.onset_s if isinstance(entry.onset_s, float) else entry.time_s(0)
            whole = Span(entry, start_s, len(entry.force_pn))
            spans += [span for span in rises if not span.left_out] or [whole]
        several = len(spans) > 1
        return [
            Cut(
                span,
                self._treatment(span, f" #{n}" * several, several).excluded(span.entry.exclude),
            )
            for n, span in enumerate(spans, start=1)
        ]

    def _with_zero_checked(self, cuts: list[Cut]) -> list[Cut]:
        """Where no rest was seen, the file's zero holds only if the releases land on it."""
        unzeroed = [
            cut
            for cut in cuts
            if cut.record and cut.baseline.source == "none" and cut.span.entry.baseline_s is None
        ]
        released = [c.span for c in unzeroed if c.follows_release and c.span.onset_from != PLATEAU]
        if released := [span for span in released if self.course.rises(span.start, span.stop)]:
            if self.course.land_on_files_zero([span.start for span in released]):
                return cuts
        elif not (unzeroed and unzeroed[0].span.entry.trigger):
            return cuts
        note = (
            "the force is never seen at rest, and releases do not bring it to the file's zero. "
            "Give baseline_s, a stretch at rest; or, if the file's zero is right, set it to none"
        )
        return [
            replace(_noted(cut, note), question=_asking(cut.span.entry, note))
            if cut in unzeroed
            else cut
            for cut in cuts
        ]

    def preview(self, cuts: Sequence[Cut]) -> Preview:
        """What a picture of the trace and its cuts needs."""
        entry = self.entries[0]

        def stretch(start: int, stop: int) -> Stretch:
            return entry.time_s(start), entry.time_s(stop)

        used = [cut for cut in cuts if cut.record]
        rests = [cut.baseline.samples for cut in used if cut.baseline.source != "none"]
        return Preview(
            entry.name,
            *outline(self.raw.force_pn, self.raw.start_s, self.raw.sample_rate_hz, len(used)),
            records=[(c.span.onset_s, c.treatment.end_s, c.treatment.zero_pn) for c in used],
            baselines=sorted({stretch(rest.start, rest.stop) for rest in rests}),
            gaps=[stretch(*run) for runs in self.gaps.values() for run in runs],
            left_out=[stretch(cut.span.start, cut.span.stop) for cut in cuts if not cut.record],
            notes=list(dict.fromkeys(cut.treatment.note for cut in cuts if cut.treatment.note)),
            candidates_s=[time_s for cut in used for time_s in cut.span.candidates_s],
        )

    def _treatment(self, span: Span, suffix: str, shares_motors: bool) -> Treatment:
        entry = span.entry
        return Treatment(
            entry.file,
            entry.trace.name + suffix,
            entry.temperature_c,
            entry.trace.sample_rate_hz,
            onset_s=span.onset_s if span.onset_from else math.nan,
            onset_from=span.onset_from,
            note=f"left out: {span.left_out}" if span.left_out else span.note,
            preparation=entry.preparation or entry.name * shares_motors,
            condition=entry.condition,
            motors=entry.motors,
            concentrations=concentrations_text(entry.concentrations),
        )

    def _with_record(self, cut: Cut, baseline: Baseline) -> Cut:
        span, entry, rate_hz = cut.span, cut.span.entry, self.trace.sample_rate_hz
        force = self.trace.force_pn[span.start : span.stop]
        present = int(np.count_nonzero(np.isfinite(force)))
        gaps = {kind: np.diff(at.clip(span.start, span.stop)) for kind, at in self.gaps.items()}
        treatment = replace(
            cut.treatment,
            used=True,
            end_s=entry.time_s(span.stop),
            zero_pn=baseline.zero_pn,
            baseline_sd_pn=baseline.sd_pn,
            samples=present,
            missing_samples=len(force) - present,
            baseline_from=baseline.source,
            zero_age_s=baseline.age_s,
            glitches=int(np.count_nonzero(gaps["glitch"])),
            saturated_samples=int(gaps["saturated"].sum()),
            excluded_samples=int(gaps["excluded"].sum()),
        )
        # A masked trace is our own copy, which need not be copied again.
        own = None if self.trace.force_pn is self.raw.force_pn else force
        late_s = round((entry.time_s(span.start) - span.onset_s) * rate_hz, 2) / rate_hz
        record = Record(
            name=entry.name.removesuffix(entry.trace.name) + treatment.record,
            force_pn=np.subtract(force, baseline.zero_pn, out=own),
            sample_rate_hz=rate_hz,
            first_time_s=max(0.0, late_s),
            baseline_sd_pn=baseline.sd_pn,
            onset_detected=span.onset_from == "detected",
            baseline_pn=baseline.before_pn,
            rest_pn=baseline.elsewhere_pn,
            preparation=treatment.preparation,
            motors=entry.motors,
            condition=entry.condition,
            concentrations=entry.concentrations,
            plateau=span.onset_from == PLATEAU,
            zero_age_s=baseline.age_s,
            saturated_share=treatment.saturated_samples / len(force),
        )
        record = with_channels(record, entry, slice(span.start, span.stop), baseline.zero_pn)
        cut = Cut(span, treatment, record, baseline)
        if baseline.source != "none":
            return cut
        asks = entry.baseline_s is None and cut.follows_release
        advice = "; if the force rests anywhere, give baseline_s" * asks
        return _noted(cut, f"no baseline, so the file's own zero is kept{advice}")

    def _with_releases(self, cut: Cut) -> Cut:
        """Mark a record that holds releases, or that may hold some which could not be told."""
        span, entry, problem = cut.span, cut.span.entry, ""
        if cut.record is None or entry.slides:
            return cut
        if entry.has_several:
            if times := shorten([f"{t:.5g}" for t in span.candidates_s], _SHOWN_CANDIDATES):
                note = f"the force also falls to zero at {times} s, by chance or in a release"
            elif not entry.trigger and self.course.may_hide_releases:
                note = "the force visits zero by chance, so releases may be missed"
            else:
                return cut
            note += (
                "; give " + ("" if entry.trigger else "trigger_column, or ") + "a row for each rise"
            )
        else:
            # A trace that starts on a plateau has its "onset" detected in the first release.
            start = 0 if span.onset_from == "detected" else span.start
            if not (falls := self.course.clear_releases(start, span.stop)):
                return cut
            note = f"the force falls to zero at {entry.time_s(falls[0].end):.6g} s and rises again"
            if entry.rises is None:
                problem = (
                    f"{entry.place}: {entry.described} holds several rises: {note}. "
                    f"{_SEVERAL_RISES}. To use one rise, give end_s. If the fall is no release, "
                    "set rises to one."
                )
            note += f". {_SEVERAL_RISES}"
        record = replace(cut.record, may_hold_releases=True)
        return replace(_noted(cut, note), record=record, problem=problem)


def _noted(cut: Cut, note: str) -> Cut:
    notes = "; ".join(filter(None, [cut.treatment.note, note]))
    return replace(cut, treatment=replace(cut.treatment, note=notes))


def _asking(entry: Entry, question: str) -> str:
    return f"{entry.place}: in {entry.described}, {question}."


def _refuse_overlaps(spans: Sequence[Span]) -> None:
    for earlier, later in pairwise(spans):
        if later.start < earlier.stop:
            raise InputError(
                f"{later.entry.place}: {later.entry.described} is used from {later.onset_s:g} s, "
                f"but {earlier.entry.place} uses it up to {earlier.entry.time_s(earlier.stop):g} "
                "s, so those samples would count twice. Correct onset_s or end_s."
            )
