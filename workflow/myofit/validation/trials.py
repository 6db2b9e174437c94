"""Fit one simulated data set by both methods."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from myofit.fit.assessment import assess
from myofit.fit.histogram.search import polish
from myofit.fit.likelihood.scoring import maximise
from myofit.fit.parameters import Fit
from myofit.fit.settings import FitSettings
from myofit.fit.starts import best_fit, make_search, reaches, run_start
from myofit.records.records import Dataset
from myofit.records.summary import Summary
from myofit.results.rows import Row
from myofit.simulation.truth import Truth
from myofit.support.seeds import Seed

METHODS = ("histogram", "likelihood")


def _as_good_as_from_truth(search: Any, best: Fit | None, truth: Truth) -> bool:
    """A yardstick for the search. This fit gives no estimate."""
    method, start = search.settings.method, search.loss.parameters.point(truth.values)
    yardstick = (maximise if method == "likelihood" else polish)(search.loss, start)
    return best is not None and bool(reaches(best.loss, yardstick.loss, method))


def trial(
    dataset: Dataset,
    summaries: Sequence[Summary],
    settings: FitSettings,
    effort: Mapping[str, int],
    truth: Truth,
    seed: Seed,
) -> list[Row]:
    """A row for each method and parameter. `effort` has the numbers of starts and of resamples."""
    true, reference, rows = truth.quantities(dataset), settings.reference_temperature_c, []
    for method in METHODS:
        search = make_search(replace(settings, method=method), summaries, dataset)
        fits = [run_start(search, start, seed) for start in range(effort["starts"])]
        assessment = assess(search, dataset, fits, seed, effort["bootstrap"], full=False)
        shared = {
            "method": method,
            "reached_optimum": _as_good_as_from_truth(search, best_fit(fits), truth),
            "warnings": " ".join(dict.fromkeys(concern.code for concern in assessment.concerns)),
        }
        found = {
            e.parameter: asdict(e) for e in assessment.estimates if e.temperature_c == reference
        }
        for name, _ in search.loss.parameters.quantities(truth.values, []):
            rows.append(
                shared | {"parameter": name, "truth": true[name, reference]} | found.get(name, {})
            )
    return rows
