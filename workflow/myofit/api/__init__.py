"""The Python interface: fit records, open a finished run, and show or save the result.

`fitting` and `finished` hold the public functions, and both return the `Result` of `result`.
`given_records`, `excluding`, `study_keywords` and `progress_line` serve `fit_records`, and `saving`
serves `Result`. Users import the public names from `myofit` itself.
"""
