"""What myofit achieves on simulated records.

For the calibration, `case` simulates data sets whose truth is known, with the fit's simulator or
with `plain_simulator`. `trials` fits them, or `linearised` does so quickly, and `scores` sums up
their errors and coverage. For an experiment that is yet to be done, `planner` predicts the errors,
from a guess that `pilot` may take from an earlier result.
"""
