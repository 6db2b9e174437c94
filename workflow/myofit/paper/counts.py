# ruff: noqa
# fmt: off
from myofit.paper.populations import plateau_counts as plateau_counts  # noqa: F401  # ALIAS
