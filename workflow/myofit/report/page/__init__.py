# ruff: noqa
"""The report's page: `notebook` runs the notebook, and `export` turns it into one HTML file.

Both import Jupyter's packages, which is slow. The page's frame and looks are in `page.html` and
`page.css`, and its contents in workflow/notebooks/report.ipynb.
"""

from myofit.report.page.export import as_html as as_html  # noqa: F401  # ALIAS
