# ruff: noqa
# fmt: off
from myofit.results.storage.figure_sources import Sources as Sources  # noqa: F401  # ALIAS
