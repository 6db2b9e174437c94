# ruff: noqa
# fmt: off
from myofit.support.plotting import PRINT_DPI as PRINT_DPI  # noqa: F401  # ALIAS
from myofit.support.plotting import SCREEN_DPI as SCREEN_DPI  # noqa: F401  # ALIAS
