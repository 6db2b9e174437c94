"""Finished results as people see them. Nothing here fits anything: it reads a study's tables.

- `text/` has the sentences, with their wording in `text/templates/`.
- `figures/` has the figures.
- `views` turns the tables into cells of text, and `display/` makes HTML and a `Result`'s printout.
- `manuscript` writes methods.md and the LaTeX tables.
- `page/` runs the report's notebook, and exports it as one web page.

That notebook, which labs copy and edit, imports `show`, `views`, `answers`, `precision`,
`preparations` and `wording`, and the first release's imports `sections`. Their paths and names are
therefore permanent.
"""
