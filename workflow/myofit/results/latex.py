# ruff: noqa
# fmt: off
from myofit.results.notation.latex import latex_text as latex_text  # noqa: F401  # ALIAS
from myofit.results.notation.latex import latex_symbol as latex_symbol  # noqa: F401  # ALIAS
from myofit.results.notation.latex import latex_table as latex_table  # noqa: F401  # ALIAS
