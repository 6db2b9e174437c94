"""Maximise the likelihood from no knowledge of the truth."""

from collections.abc import Sequence

import numpy as np

from myofit.fit.histogram import search as histogram
from myofit.fit.likelihood.objective import Likelihood
from myofit.fit.likelihood.scoring import maximise
from myofit.fit.parameters import Fit
from myofit.fit.settings import FitSettings
from myofit.records.records import Dataset
from myofit.records.summary import Summary

_GOLDEN = 0.6180339887498949  # Its multiples, modulo one, spread evenly however many are taken.


class Search:
    """Each start makes its own histogram fit, and all but the first move along its twins.

    That fit finds f0, the occupancies and the rise time from anywhere. What it leaves open is
    mostly the position on the curve of twins, so the starts are spread over that.
    """

    def __init__(
        self, settings: FitSettings, summaries: Sequence[Summary], dataset: Dataset
    ) -> None:
        self.settings, self.summaries = settings, summaries
        self.guide = histogram.Search(settings, summaries)
        self.loss = Likelihood(
            dataset, summaries, settings.parameters, settings.transducer, settings.analysis_rate_hz
        )

    def fit(self, start: int, random: np.random.Generator) -> Fit:
        parameters, summary = self.loss.parameters, self.summaries[-1]
        values = dict(self.guide.fit(start, random).values)
        if start > 0:
            [values] = parameters.twins(values, summary.temperature_c, [start * _GOLDEN % 1])
        values["noise_sd"] = max(summary.noise_sd_pn, values["f0"] / 30)
        return maximise(self.loss, parameters.point(values))
