# ruff: noqa
# fmt: off
from myofit.records.cutting.all_traces import GLITCHES as GLITCHES  # noqa: F401  # ALIAS
from myofit.records.cutting.all_traces import CutTraces as CutTraces  # noqa: F401  # ALIAS
from myofit.records.cutting.all_traces import cut_traces as cut_traces  # noqa: F401  # ALIAS
from myofit.records.cutting.all_traces import finished_cuts as finished_cuts  # noqa: F401  # ALIAS
