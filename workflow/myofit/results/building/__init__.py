"""Build a study's tables from its records.

1. `dataset_fit` searches and assesses one data set under one scheme.
2. `assessment_rows` lays out each assessment as rows, which jobs can hand on as JSON.
3. `study_tables` gathers the rows of all data sets and schemes into the study's tables.

`preparations` builds the one table that needs no fit.
"""
