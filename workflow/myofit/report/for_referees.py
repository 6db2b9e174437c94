# ruff: noqa
from myofit.report.manuscript import contrasts_latex as contrasts_latex  # noqa: F401  # ALIAS
from myofit.report.text.statistics import statistics as statistics  # noqa: F401  # ALIAS
