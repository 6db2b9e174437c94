"""The steps of cutting that need all the traces of a study."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from myofit.model.conditions import Condition
from myofit.model.rig import FORCE_CLAMP
from myofit.records.cutting.channels import refuse_reversed_lengths, with_onset_from_command
from myofit.records.cutting.copies import refuse_copies
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.one_trace import Cut, MaskedTrace
from myofit.records.cutting.spans import single_spans
from myofit.records.preview import Preview
from myofit.records.record import Record
from myofit.records.series import forces_at, mean_present
from myofit.support.errors import InputError

GLITCHES = ("mask", "keep")
_TAIL_S = 0.04  # How long after a release the earlier force is looked for.
# As shares of the plateau force: a tail that shows, and what may be left of it.
_LEAST_TAIL, _FADED = 0.05, 0.005
_MOST_BY_CHANCE = 0.2  # The share of records.

CutTraces = dict[Preview, list[Cut]]


def _by_trace(entries: Sequence[Entry]) -> list[list[Entry]]:
    """The entries of each trace. Rows may reach the same trace by different names of its column.

    Those that are excluded stand apart, so that they have no bearing on the others.
    """
    groups = defaultdict(list)
    for entry in entries:
        force = entry.trace.force_pn
        some = force[:: 1 + len(force) // 1000].tobytes()  # Enough to tell two worksheets apart.
        groups[(entry.file, entry.trace.name, len(force), some), bool(entry.exclude)].append(entry)
    for (trace, is_excluded), own in groups.items():
        for entry in () if is_excluded else own:
            entry.check_times()
            _refuse_if_excluded(entry, groups.get((trace, True), ()))
    return list(groups.values())


def _refuse_if_excluded(entry: Entry, excluded: Sequence[Entry]) -> None:
    """What the report calls excluded must not reach the fit through another row."""
    for other in excluded:
        starts = [e.index(e.onset_s) if isinstance(e.onset_s, float) else 0 for e in (entry, other)]
        if max(starts) < min(len(entry.force_pn), len(other.force_pn)):
            raise InputError(
                f"{other.place} excludes {other.described}, but {entry.place} fits it. Give that "
                "row a force_column that leaves it out."
            )


def cut_traces(entries: Sequence[Entry], glitches: str, screen: bool = True) -> CutTraces:
    """Each trace's preview, and what was cut from it.

    With `screen`, a copy of a trace is refused, and the force is searched for unmarked falls.
    """
    if glitches not in GLITCHES:
        raise InputError(f"glitches is {glitches!r}. Use mask or keep.")
    if screen:
        refuse_copies([entry for entry in entries if not entry.exclude])
    entries = [with_onset_from_command(entry) for entry in entries]
    traces = [MaskedTrace(own, glitches == "mask") for own in _by_trace(entries)]
    groups = defaultdict(list)
    for entry in (entry for trace in traces for entry in trace.entries):
        if not (entry.has_several or entry.exclude):
            groups[entry.group].append(entry)
    singles = {e: span for group in groups.values() for e, span in single_spans(group).items()}
    found = {}
    while traces:  # Each is dropped once it is cut, to free its memory.
        trace = traces.pop(0)
        cuts = trace.cut_excluded() if trace.entries[0].exclude else trace.cut(singles, screen)
        found[trace.preview(cuts)] = cuts
    used = [cut for cuts in found.values() for cut in cuts]
    refuse_reversed_lengths([(cut.span.entry, cut.record) for cut in used if cut.record])
    return found


def _tail_s(records: Sequence[Record]) -> float:
    """For how long after these onsets the rig's lag still shows the force before the release."""
    step_s = 1 / min(record.sample_rate_hz for record in records)
    times_s = np.arange(0, _TAIL_S, step_s)
    mean_pn = mean_present(forces_at(records, times_s))
    level_pn = mean_present(np.array([mean_present(record.force_pn) for record in records]))
    present = np.isfinite(mean_pn)
    if not (present.any() and level_pn > 0):
        return 0.0
    # A tail decays to zero, or to the force of motors that are still attached. A force below zero
    # is that of a new motor which pushes.
    floor_pn = max(mean_pn[present].min(), 0.0)
    times_s = times_s[present]
    excess = (mean_pn[present] - floor_pn) / level_pn
    if excess[0] < _LEAST_TAIL:
        return 0.0
    decay_s = times_s[np.argmax(excess <= excess[0] / math.e)]
    return min(_TAIL_S, decay_s * math.log(excess[0] / _FADED))


def _without_tails(cuts: list[Cut]) -> list[Cut]:
    """Start the records that directly follow a release once its force has died away."""
    released = {
        cut: cut.record
        for cut in cuts
        if cut.record and cut.span.onset_from in ("sheet", "trigger") and cut.follows_release
        if cut.record.clamp != FORCE_CLAMP
    }
    if not released or not (tail_s := _tail_s(list(released.values()))):
        return cuts

    def trimmed(cut: Cut, record: Record) -> Cut:
        count = min(math.ceil(tail_s * record.sample_rate_hz), len(record.force_pn) // 2)
        lost = int(np.isfinite(record.force_pn[:count]).sum())
        done = cut.treatment
        return replace(
            cut,
            record=replace(
                record,
                force_pn=record.force_pn[count:],
                length_nm=record.length_nm[count:],
                first_time_s=record.first_time_s + count / record.sample_rate_hz,
            ),
            treatment=replace(
                done, samples=done.samples - lost, missing_samples=done.missing_samples + lost
            ),
        )

    return [trimmed(cut, released[cut]) if cut in released else cut for cut in cuts]


def _ask(cuts: Sequence[Cut]) -> None:
    """A few records among many may seem to hold releases by chance, and only get a warning."""
    questions = [cut.question for cut in cuts if cut.question]
    problems = [cut.problem for cut in cuts if cut.problem]
    if questions or len(problems) > _MOST_BY_CHANCE * sum(bool(cut.record) for cut in cuts):
        raise InputError([*questions, *problems][0])


def finished_cuts(traces: CutTraces) -> list[Cut]:
    """Every cut as it is fitted, in order of condition. Raises InputError for any problem."""
    every = [cut for cuts in traces.values() for cut in cuts]
    _ask(every)
    groups: dict[Condition, list[Cut]] = defaultdict(list)
    for cut in every:
        groups[cut.span.entry.group].append(cut)
    for condition, cuts in sorted(groups.items()):
        cuts = [cut for cut in cuts if not cut.treatment.exclude]
        if cuts and not any(cut.record for cut in cuts):
            entry = cuts[0].span.entry
            at = f" at {condition}" if entry.file else ""
            raise InputError(
                f"{entry.place}: no record{at} can be used. The first, {entry.described}, was "
                f"{cuts[0].treatment.note}. A record must rise from a baseline to a plateau; if "
                "these do, give onset_s. If they start in the steady state, set onset_s to plateau."
            )
    return [cut for condition in sorted(groups) for cut in _without_tails(groups[condition])]
