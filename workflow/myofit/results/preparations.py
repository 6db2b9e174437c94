# ruff: noqa
# fmt: off
from myofit.results.building.preparations import preparations_table as preparations_table  # noqa: F401  # ALIAS
