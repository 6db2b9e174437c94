"""Turn traces into records, by temperature."""

from collections import defaultdict
from collections.abc import Sequence

from myofit.records.cutting.all_traces import CutTraces, cut_traces, finished_cuts
from myofit.records.cutting.entry import Entry
from myofit.records.cutting.treatment import Treatment
from myofit.records.preview import Preview
from myofit.records.records import Dataset, Record, Records


def dataset_from_cuts(traces: CutTraces) -> tuple[Dataset, list[Treatment]]:
    """The records by temperature, and every treatment. Raises InputError for any problem."""
    previews: dict[float, list[Preview]] = defaultdict(list)
    for preview, cuts in traces.items():
        for temperature_c in {cut.treatment.temperature_c for cut in cuts}:
            previews[temperature_c].append(preview)
    finished = finished_cuts(traces)
    used: dict[float, list[Record]] = defaultdict(list)
    for cut in finished:
        if cut.record:
            used[cut.treatment.temperature_c].append(cut.record)
    treatments = [cut.treatment for cut in finished]
    dataset = {
        t: Records(own, None, previews[t], [x for x in treatments if x.temperature_c == t])
        for t, own in used.items()
    }
    return dataset, treatments


def prepare(entries: Sequence[Entry]) -> tuple[Dataset, list[Treatment]]:
    """Cut traces that are known to be clean, with no search for glitches or stray releases."""
    return dataset_from_cuts(cut_traces(entries, "keep", screen=False))
