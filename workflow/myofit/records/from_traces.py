"""Make a data set of the traces that `cutting.all_traces.cut_traces` has cut.

The traces may come from a record sheet's files (`from_sheet`), or from the simulator when the
calibration tests the cutting too.
"""

from collections import defaultdict

from myofit.records.cutting.all_traces import CutTraces, finished_cuts
from myofit.records.cutting.treatment import Treatment
from myofit.records.preview import Preview
from myofit.records.records import Dataset, Record, Records


def _previews_by_temperature(traces: CutTraces) -> dict[float, list[Preview]]:
    """List each trace's preview under every temperature, in °C, at which the trace was cut."""
    previews = defaultdict(list)
    for preview, cuts in traces.items():
        for temperature_c in {cut.treatment.temperature_c for cut in cuts}:
            previews[temperature_c].append(preview)
    return previews


def dataset_from_cuts(traces: CutTraces) -> tuple[Dataset, list[Treatment]]:
    """Return the records by temperature, and what became of every stretch, used or not.

    Raises InputError if the cutting met a problem that the user must settle.
    """
    cuts = finished_cuts(traces)
    treatments = [cut.treatment for cut in cuts]
    previews = _previews_by_temperature(traces)

    used: dict[float, list[Record]] = defaultdict(list)
    for cut in cuts:
        if cut.record:
            used[cut.treatment.temperature_c].append(cut.record)

    dataset = {}
    for temperature_c, records in used.items():
        dataset[temperature_c] = Records(
            records,
            previews=previews[temperature_c],
            treatments=[t for t in treatments if t.temperature_c == temperature_c],
        )
    return dataset, treatments
