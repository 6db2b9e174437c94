# ruff: noqa
"""Sentences and tables set for a screen, without the packages that Jupyter needs.

`markup` makes pieces of HTML, `estimates` the tables of estimates, and `result` what a `Result`
shows of itself.
"""

from myofit.report.display.result import as_html as as_html  # noqa: F401  # ALIAS
from myofit.report.display.result import as_text as as_text  # noqa: F401  # ALIAS
