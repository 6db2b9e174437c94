"""What the paper's accuracy owes to the true rise, which its fit is handed and no lab has.

The wording is in `templates/true_rise.jinja`.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from myofit.config.methods import traits_of
from myofit.paper.studies import PAPER_RATES
from myofit.report.text.prose import Prose
from myofit.results.facts.accuracy import rms_percent
from myofit.results.fitted_study import FittedStudy

_PROSE = Prose("paper/templates/true_rise.jinja")
# Two simulations that agree in these keys have the same motors at the same temperatures.
_KEYS_OF_TRUTH = ("f0", "rates", "motors", "q10", "temperatures_c")


@dataclass(frozen=True)
class _Accuracy:
    """A simulated study's name, its simulation's settings, and each rate's RMS error in percent."""

    name: str
    simulation: Mapping[str, Any]
    errors: list[float]


def _accuracy(study: FittedStudy, column: str) -> _Accuracy:
    """Measure the accuracy of the estimates in one column of a study's intervals.csv."""
    errors = [rms_percent(study, rate, column) for rate in PAPER_RATES]
    return _Accuracy(study.name, study.settings["simulation"], errors)


def _with_averaged_rise(paper: FittedStudy, others: Iterable[FittedStudy]) -> _Accuracy | None:
    """Find how accurate the paper's method is on the same motors, given the averaged rise."""
    truth = paper.settings["simulation"]
    for study in others:
        simulation = study.settings.get("simulation", {})
        same_truth = all(simulation.get(key) == truth[key] for key in _KEYS_OF_TRUTH)
        fits_every_rate = set(PAPER_RATES) <= set(study.rates)
        if not (same_truth and study.settings["rise"] == "average" and fits_every_rate):
            continue
        # A study by another method may have the estimates of the paper's method beside its own.
        column = "estimate" if traits_of(study.settings).is_papers else "histogram_estimate"
        accuracy = _accuracy(study, column)
        if all(math.isfinite(error) for error in accuracy.errors):
            return accuracy
    return None


def true_rise_caveat(paper: FittedStudy, others: Iterable[FittedStudy]) -> str:
    """Put the errors of a study of the `paper` beside those that the averaged rise gives.

    Those come from the first of the run's `others` that measures them.
    """
    if paper.settings["rise"] != "mean_field":
        return _PROSE.write("averaged_instead", name=paper.name)
    return _PROSE.write(
        "caveat",
        with_true=_accuracy(paper, "estimate"),
        with_averaged=_with_averaged_rise(paper, others),
    )
