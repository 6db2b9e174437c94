"""The method of simulated moments, for any model that can be simulated.

The data are independent *units*, and each unit contributes to a vector of *statistics*. The
estimate is the point at which simulated data give the observed statistics on average (McFadden
1989). One simulated copy of the whole data set is a *replicate*. This package knows nothing else of
the model, and imports nothing from the rest of myofit. docs/theory.md has the equations.

In the order in which to read them:

==================  ================================================================================
`problem`           What a model must supply: its observed statistics, and a way to simulate them
`simple`            The least that does so: a problem made from one function
`weights`           The statistics' covariance, whose inverse weighs them in the distance
`linearisation`     The distance near one point, as a least-squares problem
`match`             An estimate, with all that the later steps need of it
`rounds`            Gauss–Newton steps with the Jacobian and the weights of one point
`search`            The rounds from each start, which find the estimate
`margins`           How many standard errors an interval must reach, given the real units' scatter
`intervals`         95 % intervals, with `profiles` for poorly determined parameters
`direct`            Estimates of what the statistics show almost directly
`checks`            Tests of whether the model fits
`influence`         What the estimate owes to each unit
==================  ================================================================================

A whole fit of the function `simulate`, which tests/inference/toy.py carries out::

    problem = SimpleProblem(observed, simulate)
    space = LogSpace({"mean": (0.01, 100), "sd": (0.01, 100)})
    rough = rough_match(problem, space, {"mean": 1.0, "sd": 1.0}, seed)
    match = fine_match(rough, seed)
    intervals = Confidence(match, Estimands.of_parameters(space)).intervals
"""
