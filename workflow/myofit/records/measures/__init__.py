# ruff: noqa
# fmt: off
from myofit.records.measures.preparations import Measures as Measures  # noqa: F401  # ALIAS
from myofit.records.measures.preparations import preparation_names as preparation_names  # noqa: F401  # ALIAS
from myofit.records.measures.preparations import measure_preparations as measure_preparations  # noqa: F401  # ALIAS
