"""Run independent starts of either method, and keep every one."""

import logging
import math

import numpy as np

from myofit.fit.findings import Fit
from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.likelihood.method import LikelihoodMethod
from myofit.fit.problem import Method, Problem
from myofit.support.seeds import Seed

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
        The data set's. The start derives its own stream from it.

    Returns
    -------
    Fit
        With the status "failed" and a message after a breakdown.
    """
    try:
        with np.errstate(all="ignore"):
            fit = method.start(start, seed.child("start", start).generator())
        if not math.isfinite(fit.loss):
            raise ArithmeticError("the loss is not finite")
    except (ArithmeticError, ValueError, RuntimeError) as error:
        logging.getLogger(__name__).info("Start %d failed.", start, exc_info=True)
        return Fit("failed", math.nan, {}, f"{type(error).__name__}: {error}")
    return fit
