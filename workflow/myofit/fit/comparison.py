# ruff: noqa
# fmt: off
from myofit.fit.scheme_comparison import Candidate as Candidate  # noqa: F401  # ALIAS
from myofit.fit.scheme_comparison import compare_schemes as verdicts  # noqa: F401  # ALIAS
