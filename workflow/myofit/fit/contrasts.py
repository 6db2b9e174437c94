# ruff: noqa
# fmt: off
from myofit.fit.omissions import omissions as omissions  # noqa: F401  # ALIAS
from myofit.fit.ratio_tests import count_comparisons as comparisons  # noqa: F401  # ALIAS
from myofit.fit.ratio_tests import ratio_tests as changes  # noqa: F401  # ALIAS
