# ruff: noqa
# fmt: off
from myofit.report.figures.drawing.plan import draw_plan as draw_plan  # noqa: F401  # ALIAS
