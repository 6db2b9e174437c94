# ruff: noqa
# fmt: off
from myofit.support.plotting.theme import figure_style as figure_style  # noqa: F401  # ALIAS
from myofit.support.plotting.theme import chosen_style as chosen_style  # noqa: F401  # ALIAS
