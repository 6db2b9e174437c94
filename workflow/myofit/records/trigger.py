# ruff: noqa
# fmt: off
from myofit.records.cutting.trigger import Edge as Edge  # noqa: F401  # ALIAS
from myofit.records.cutting.trigger import Trigger as Trigger  # noqa: F401  # ALIAS
from myofit.records.cutting.trigger import find_edges as find_edges  # noqa: F401  # ALIAS
