"""A study's tables: how they are built from its fits, stored, and read.

`fitted_study.FittedStudy` holds a finished study's tables, and is all that the report draws on.
`columns` lists the tables, `table_conventions` has what they all have in common, and `migrations`
supplies those that an earlier release did not write.

`building`
    Runs the fit, and lays out what it found as tables.
`storage`
    Writes them to a results folder, and opens that folder again.
`facts`
    Reads answers from finished tables, such as which ratios are distinct.
`notation`
    Writes names and numbers for people, in plain text and in LaTeX.
"""
