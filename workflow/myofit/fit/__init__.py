"""From a study's records to estimates, intervals and warnings. Nothing here sees the truth.

One data set is fitted under one scheme in these steps:

1. `settings` and `problem` gather what the fit is given.
2. `starts` runs independent searches, by the method in `likelihood` or that in `histogram`.
3. The method examines the best of them, and reports its `findings`.
4. `assessment` judges which estimates are resolved, with the warnings of `concerns`.
5. `ratio_tests`, `causes`, `omissions` and `scheme_comparison` draw conclusions from assessments.

`preparations` knows which records are independent, and `workers` spreads tasks over the cores.
"""
