"""The report's page: `notebook` runs the notebook, and `export` turns it into one HTML file.

Both import Jupyter's packages, which is slow. The page's frame and looks are in `page.html` and
`page.css`, and its contents in workflow/notebooks/report.ipynb.
"""
