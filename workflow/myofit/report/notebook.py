# ruff: noqa
from myofit.report.page.notebook import execute as execute  # noqa: F401  # ALIAS
