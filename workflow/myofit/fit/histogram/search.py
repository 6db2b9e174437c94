"""Minimise the histogram method's loss from a random start."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import dual_annealing, least_squares

from myofit.fit.histogram.loss import HistogramLoss, LossSettings
from myofit.fit.parameters import Fit
from myofit.fit.settings import FitSettings
from myofit.records.records import Dataset
from myofit.records.summary import Summary


def polish(loss: HistogramLoss, start: np.ndarray, tolerance: float = 1e-10) -> Fit:
    """Bounded least squares from `start`."""
    bounds = loss.parameters.lower, loss.parameters.upper
    result = least_squares(
        loss.residuals, start, loss.jacobian, bounds, ftol=tolerance, xtol=tolerance, gtol=1e-15
    )
    status = "converged" if result.success else "not_converged"
    return Fit(status, 2 * float(result.cost), loss.parameters.values(result.x))


class Search:
    """Simulated annealing from a random point within the bounds, and then a polish."""

    def __init__(
        self, settings: FitSettings, summaries: Sequence[Summary], dataset: Dataset | None = None
    ) -> None:
        self.settings, self.summaries = settings, summaries
        self.loss = HistogramLoss(
            summaries,
            settings.parameters.without("noise_sd"),
            LossSettings(settings.density, settings.weights["rise"], settings.weights["histogram"]),
        )

    def fit(self, start: int, random: np.random.Generator) -> Fit:
        parameters, budget = self.loss.parameters, self.settings.annealing_evaluations
        bounds = list(zip(parameters.lower, parameters.upper, strict=True))
        annealed = dual_annealing(
            self.loss, bounds, maxiter=budget, maxfun=budget, no_local_search=True, rng=random
        )
        return polish(self.loss, annealed.x)
