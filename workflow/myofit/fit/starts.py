"""Choose the method that a study names, and run its independent starts.

A start is one search for the best fit. Each has a random stream of its own, so starts may run in
any order, on any core and in any job. `assessment.assess` then takes all of them.
"""

import logging
import math

import numpy as np

from myofit.fit.findings import Fit
from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.likelihood.method import LikelihoodMethod
from myofit.fit.problem import Method, Problem
from myofit.support.seeds import Seed

# By the value of `method` in the config.
METHODS: dict[str, type[Method]] = {
    method.name: method for method in (HistogramMethod, LikelihoodMethod)
}


def method_for(problem: Problem) -> Method:
    """Return the method that a problem's settings name, set up for that problem."""
    return METHODS[problem.settings.method](problem)


def run_start(method: Method, start: int, seed: Seed) -> Fit:
    """Run one start. A numerical breakdown is recorded, so that the other starts can go on.

    Parameters
    ----------
    method
        Has the records and the settings.
    start
        The start's number, from 0.
    seed
        The data set's seed, from which the start derives its random stream.

    Returns
    -------
    Fit
        After a breakdown, it has the status "failed" and the error as its message.
    """
    try:
        # A search tries extreme parameters, at which overflows are expected.
        with np.errstate(all="ignore"):
            fit = method.start(start, seed.child("start", start).generator())
        if not math.isfinite(fit.loss):
            raise ArithmeticError("the loss is not finite")
    except (ArithmeticError, ValueError, RuntimeError) as error:
        logging.getLogger(__name__).info("Start %d failed.", start, exc_info=True)
        message = f"{type(error).__name__}: {error}"
        return Fit(status="failed", loss=math.nan, values={}, message=message)
    return fit
