"""What myofit achieves on simulated records.

For the calibration, `trials` fits data sets whose truth is known, and `scores` sums up their errors
and coverage. For an experiment that is yet to be done, `planner` predicts the errors, from a guess
that `pilot` may take from an earlier result.
"""
