# ruff: noqa
# fmt: off
from myofit.results.facts.leave_one_out import omissions as omissions  # noqa: F401  # ALIAS
