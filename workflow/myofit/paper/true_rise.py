"""What the paper's accuracy owes to the true rise, which its fit is handed and no lab has."""

import math
from collections.abc import Iterable, Sequence

from myofit.config.methods import traits_of
from myofit.paper.studies import PAPER_RATES
from myofit.results.accuracy import rms_percent
from myofit.results.fitted_study import FittedStudy

_SAME_TRUTH = ("f0", "rates", "motors", "q10", "temperatures_c")


def _errors(study: FittedStudy, column: str = "estimate") -> list[float]:
    return [rms_percent(study, rate, column) for rate in PAPER_RATES]


def _range(errors: Sequence[float]) -> str:
    low, high = (f"{error:.{int(error < 10)}f}" for error in (min(errors), max(errors)))
    return f"{low} to {high}\u00a0%"


def _records(study: FittedStudy) -> str:
    simulation = study.settings["simulation"]
    noise = simulation.get("noise_sd")
    size = f"{simulation['records']} records × {simulation['duration_s']:g} s"
    return size + (f" with {noise:g} pN of noise" if noise else "")


def _averaged(
    paper: FittedStudy, others: Iterable[FittedStudy]
) -> tuple[FittedStudy, list[float]] | None:
    """A study of the same motors in which the paper's method had the averaged rise."""
    truth = paper.settings["simulation"]
    for study in others:
        own = study.settings.get("simulation", {})
        same = all(own.get(key) == truth[key] for key in _SAME_TRUTH)
        if not same or study.settings["rise"] != "average" or set(PAPER_RATES) - set(study.rates):
            continue
        beside = not traits_of(study.settings).is_papers
        errors = _errors(study, "histogram_estimate" if beside else "estimate")
        if all(map(math.isfinite, errors)):
            return study, errors
    return None


def true_rise_caveat(paper: FittedStudy, others: Iterable[FittedStudy]) -> str:
    """The errors of a paper's study beside those that the records' averaged rise gives."""
    if paper.settings["rise"] != "mean_field":
        return f"In this run, study {paper.name} was given its records’ averaged rise instead."
    text = (
        "As in the paper, the fit was given the true, noise-free rise. With it, the rates from one "
        f"data set of {_records(paper)} have RMS errors of {_range(_errors(paper))}."
    )
    if not (found := _averaged(paper, others)):
        return (
            f"{text} A lab has only its records’ averaged rise, which is noisy. No study of this "
            "run measures what that gives; a copy of this one with rise: average would."
        )
    study, errors = found
    return (
        f"{text} With the records’ averaged rise, which is all that a lab has, the same method "
        f"gives {_range(errors)} (study {study.name}: {_records(study)})."
    )
