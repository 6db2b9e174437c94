"""Do the error bars hold? Both methods on simulated data sets, scored against the truth."""
