"""The paper's method: fit the averaged rise and the plateau histogram.

Start reading at `method`, which runs the other modules:

- `loss` is what is minimised, and `residuals` is its compiled inner part.
- `annealing` searches for the minimum.
- `valley` finds the other parameters that fit exactly as well, the twins.
- `bootstrap` gives the confidence intervals.
- `goodness` tests the fit, and `caveats` warns of what the method itself cannot do.
"""
