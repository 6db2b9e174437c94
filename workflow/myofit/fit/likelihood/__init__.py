"""Fit whole records by simulated moments, which is a Gaussian synthetic likelihood.

The model is the simulator. The estimate is the point at which simulated records give the observed
statistics on average. `method.py` runs the stages, and docs/theory.md explains them.
"""

# Stored with every study's results. Raise it when methods.md must describe the fit anew.
ESTIMATOR_VERSION = 2
