# ruff: noqa
# fmt: off
from myofit.records.cutting.treatment import Treatment as Treatment  # noqa: F401  # ALIAS
