"""Fit whole records, with a Kalman filter's Gaussian quasi-likelihood."""

# Stored with every study's results. Raise it when methods.md must describe the fit anew.
ESTIMATOR_VERSION = 1
