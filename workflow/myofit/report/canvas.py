# ruff: noqa
# fmt: off
from myofit.support.plotting.canvas import save_figure as save_figure  # noqa: F401  # ALIAS
