# ruff: noqa
# fmt: off
from myofit.results.facts.contrasts import distinct_contrasts as distinct_contrasts  # noqa: F401  # ALIAS
from myofit.results.facts.contrasts import comparisons as comparisons  # noqa: F401  # ALIAS
