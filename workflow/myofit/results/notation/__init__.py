"""How names and numbers are written for people, so that every table and sentence agrees.

`names`
    Parameters, units, concentrations and groups of records.
`numbers`
    Estimates and intervals, with as many digits as their errors justify.
`latex`
    Any text, and whole tables, in LaTeX.
"""
