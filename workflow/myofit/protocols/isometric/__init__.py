"""What the protocols that hold the motors at a fixed length have in common.

==================  ================================================================================
`statistics`        Which means are taken of the rise, the plateau and the rest
`sums`              The compiled loops that add up a record's samples for those means
`closed_form`       A crude formula for some of them, from which the fit gets its first guess
`curves`            The rise, histogram, spectrum and autocorrelation that the report draws
==================  ================================================================================
"""
