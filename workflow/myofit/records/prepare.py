# ruff: noqa
# fmt: off
from myofit.records.from_traces import dataset_from_cuts as gather  # noqa: F401  # ALIAS
from myofit.records.cutting.entry import Entry as Entry  # noqa: F401  # ALIAS
from myofit.records.cutting.treatment import Treatment as Treatment  # noqa: F401  # ALIAS
from myofit.records.cutting.all_traces import CutTraces as CutTraces  # noqa: F401  # ALIAS
from myofit.records.cutting.all_traces import cut_traces as cut_traces  # noqa: F401  # ALIAS
