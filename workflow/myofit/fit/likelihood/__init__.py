"""Put a study to the inference by simulated moments, which is a Gaussian synthetic likelihood.

This package joins three parts that do not know each other: `protocols` takes the statistics,
`simulation` makes records, and `inference` matches the two. The inference's units are the
preparations. Start reading at `method`, which runs the stages. docs/theory.md explains them.

What the inference is given:

==================  ================================================================================
`moments`           The study as a `MomentProblem`. It only hands on to the next five modules.
`statistics`        The real records' statistics: each condition's, and the preparations' `scatter`
`replicates`        The same statistics of simulated studies
`jacobian`          Their derivatives along the parameters
`covariance`        Their covariance, for the weights
`coordinates`       The parameters that are searched, and their coordinates
`first_guess`       Where the search starts
`forecast`          How long it will take
==================  ================================================================================

What is made of its answer:

==================  ================================================================================
`estimate`          The match in the study's own terms, with its intervals
`checks`            The assumptions that are tested
`second_match`      Whether a failed check matters
`diagnosis`         The warnings
`effects`           Which of the rig's effects the records show
`influence`         The error budget, and what depends on one preparation
`assumptions`       What depends on a stated number, or on what the labels share
`curves`            The data of the figures, with `law_curves`
==================  ================================================================================
"""

# Stored with every study's results. Raise it when methods.md must describe the fit anew.
ESTIMATOR_VERSION = 3
