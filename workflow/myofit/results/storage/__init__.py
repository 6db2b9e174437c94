"""Store results in a folder, and open them again. docs/outputs.md describes the formats.

`batch_rows`
    The JSON in which the workflow's jobs hand on their rows.
`csv_files`
    The finished tables.
`manifest`
    A study's provenance and checksums, by which a changed or damaged file shows.
`opening`
    Finds a study in the results folder of any release, and gives a `FittedStudy`.
`figure_sources`
    Opens the single files that one of the paper's figures draws on.
"""
