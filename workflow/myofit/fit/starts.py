"""Run independent starts of either method, keep every one, and pick the best."""

import logging
import math
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from myofit.fit.parameters import Fit
from myofit.fit.settings import FitSettings
from myofit.records.records import Dataset
from myofit.records.summary import Summary
from myofit.support.seeds import Seed


def make_search(settings: FitSettings, summaries: Sequence[Summary], dataset: Dataset) -> Any:
    """The method's `Search`. It is imported by name, so that a job loads one method alone."""
    module = import_module(f"myofit.fit.{settings.method}.search")
    return module.Search(settings, summaries, dataset)


def run_start(search: Any, start: int, seed: Seed) -> Fit:
    """One start. If it breaks down, the result says so, and the other starts go on."""
    try:
        with np.errstate(all="ignore"):
            fit = search.fit(start, seed.child("start", start).generator())
        if not math.isfinite(fit.loss):
            raise ArithmeticError("the loss is not finite")
    except (ArithmeticError, ValueError, RuntimeError) as error:
        logging.getLogger(__name__).info("Start %d failed.", start, exc_info=True)
        return Fit("failed", math.nan, {}, f"{type(error).__name__}: {error}")
    return fit


def best_fit(fits: Iterable[Fit]) -> Fit | None:
    """The fit of lowest loss, or None if all failed."""
    return min((fit for fit in fits if fit.values), key=lambda fit: fit.loss, default=None)


def reaches(loss: Any, best: Any, method: str) -> Any:
    """Whether a loss ties with the best: within 0.1 %, or 0.05 in log-likelihood."""
    return loss <= (best + 0.05 if method == "likelihood" else best * 1.001)
