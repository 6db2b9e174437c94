# ruff: noqa
# fmt: off
from myofit.report.figures.whole_run import RUN_CAPTIONS as RUN_CAPTIONS  # noqa: F401  # ALIAS
from myofit.report.plot import study_figure_names as study_figures  # noqa: F401  # ALIAS
