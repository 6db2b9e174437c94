# ruff: noqa
# fmt: off
from myofit.records.measures.outliers import FALSE_ALARMS as FALSE_ALARMS  # noqa: F401  # ALIAS
from myofit.records.measures.outliers import Trait as Trait  # noqa: F401  # ALIAS
from myofit.records.measures.outliers import Agreement as Agreement  # noqa: F401  # ALIAS
