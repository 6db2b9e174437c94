"""Fit whole records, with a Kalman filter's Gaussian quasi-likelihood."""
