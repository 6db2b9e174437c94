"""What the records show without any fit, and the warnings that follow from it.

For the records of one condition
    `summary` has their mean rise and the histogram of their plateau. It takes the rise time and
    the burn-in from `timescales`, and the instrument's noise from `noise`. `screening` warns of
    records that do not look like a rise from zero to a steady plateau.
For each preparation
    `preparations` measures its plateau force, its fluctuations and its k_tr, the last through
    `rise_rate`. `outliers` names the preparations that disagree with the others.

`concerns` defines a warning, for these modules and for the fit.
"""
