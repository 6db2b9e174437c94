# ruff: noqa
# fmt: off
from myofit.results.facts.side_by_side import side_by_side as side_by_side  # noqa: F401  # ALIAS
from myofit.results.facts.side_by_side import columns_of as columns_of  # noqa: F401  # ALIAS
from myofit.results.facts.side_by_side import as_cells as as_cells  # noqa: F401  # ALIAS
from myofit.results.facts.side_by_side import as_latex as as_latex  # noqa: F401  # ALIAS
