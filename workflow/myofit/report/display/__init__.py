"""Sentences and tables set for a screen, without the packages that Jupyter needs.

`markup` makes pieces of HTML, `estimates` the tables of estimates, and `result` what a `Result`
shows of itself.
"""
