# ruff: noqa
# fmt: off
from myofit.results.facts.groups import GROUP as GROUP  # noqa: F401  # ALIAS
from myofit.results.facts.groups import MEASURES as MEASURES  # noqa: F401  # ALIAS
from myofit.results.facts.groups import group_measures as group_measures  # noqa: F401  # ALIAS
