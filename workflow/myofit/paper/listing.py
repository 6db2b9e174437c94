# ruff: noqa
# fmt: off
from myofit.paper.targets import PAPER_FIGURES as PAPER_FIGURES  # noqa: F401  # ALIAS
