"""The bias of an approximate P(F), apart from sampling error."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from myofit.fit.histogram.method import HistogramMethod
from myofit.fit.problem import Problem
from myofit.fit.settings import FitSettings
from myofit.model.ensemble import Model
from myofit.model.quantities import Quantity
from myofit.paper.published import TABLES
from myofit.records.summary import Summary
from myofit.simulation.truth import Truth

_FORCE_STEPS = 40  # Of one motor's range: far finer than a bin.
_RISE_WEIGHTS = (0.1, 1.0, 10.0, 1e6)  # Beyond the last, the optimum no longer moves.


def _exact(summary: Summary, truth: Truth) -> Summary:
    model = truth.model(summary.temperature_c)
    return replace(
        summary,
        noise_sd_pn=truth.noise_sd,
        onset_detected=False,
        rise_pn=model.mean_force(summary.rise_times_s),
        bin_seconds=model.force_probabilities(summary.bin_edges_pn, "exact", truth.noise_sd)[None],
        plateau_seconds=np.ones(1),
    )


def event_probabilities(model: Model, bin_edges_pn: np.ndarray) -> np.ndarray:
    """The plateau's histogram if each transition counts once, however long its force lasts.

    The motor that jumps is in a state as often as that state is left. The others are as ever.
    """
    leaving = -model.occupancy * np.diag(model.generator)
    others = replace(model, motors=model.motors - 1)
    quantiles = (np.arange(_FORCE_STEPS) + 0.5) / _FORCE_STEPS
    by_state = [
        np.mean([others.force_probabilities(bin_edges_pn - force) for force in forces], axis=0)
        for forces in (low + (high - low) * quantiles for low, high in model.force_ranges_pn)
    ]
    return leaving @ by_state / leaving.sum()


def _by_events(summary: Summary, truth: Truth) -> Summary:
    bins = event_probabilities(truth.model(summary.temperature_c), summary.bin_edges_pn)
    return replace(summary, bin_seconds=bins[None], noise_sd_pn=0.0)


def _optimum(
    truth: Truth, settings: FitSettings, summaries: Sequence[Summary]
) -> dict[Quantity, float]:
    method = HistogramMethod(Problem.of(settings, summaries, {}))
    return method.parameters.quantities(method.polish(truth.values).values, [])


def approximation_bias(
    truth: Truth, settings: FitSettings, summaries: Sequence[Summary]
) -> pd.DataFrame:
    """How far the optimum lies from the truth with infinitely many records, in the same bins."""
    limit = _optimum(truth, settings, [_exact(summary, truth) for summary in summaries])
    true = truth.quantities([])
    table = pd.DataFrame(
        [(*quantity[:2], float(true[quantity]), value) for quantity, value in limit.items()],
        columns=["parameter", "temperature_c", "truth", "limit"],
    )
    return table.assign(bias_percent=100 * (table.limit / table.truth - 1))


def procedure_variants(
    truth: Truth, settings: FitSettings, summaries: Sequence[Summary]
) -> pd.DataFrame:
    """The same optimum for other weights of the rise, and for histograms that count events."""
    by_time = [_exact(summary, truth) for summary in summaries]
    variants = {"time": by_time}
    if truth.motors > 1:
        variants["events"] = [_by_events(summary, truth) for summary in by_time]
    rows = []
    for (counting, data), weight in product(variants.items(), _RISE_WEIGHTS):
        limit = _optimum(truth, replace(settings, rise_weight=weight, histogram_weight=1), data)
        found = {name: limit[Quantity(name, truth.reference_temperature_c)] for name in TABLES[3]}
        rows.append({"counting": counting, "rise_weight": weight, **found})
    return pd.DataFrame(rows)
