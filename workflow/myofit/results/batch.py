# ruff: noqa
# fmt: off
from myofit.results.building.assessment_rows import assessment_rows as assessment_rows  # noqa: F401  # ALIAS
