"""The bias of an approximate P(F), apart from sampling error.

The paper's method is fitted to the exact rise and histogram of the true model, which infinitely
many records would give. What then separates the optimum from the truth is bias.
"""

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
from myofit.records.measures.summary import Summary
from myofit.simulation.truth import Truth

_FORCE_STEPS = 40  # Across one motor's range of force, which makes each far finer than a bin.
_RISE_WEIGHTS = (0.1, 1.0, 10.0, 1e6)  # Beyond the last, the optimum hardly moves.


def _exact_summary(summary: Summary, truth: Truth) -> Summary:
    """Replace a summary's rise and histogram by the true model's, at the same times and bins."""
    model = truth.model(summary.temperature_c)
    probabilities = model.force_probabilities(summary.bin_edges_pn, "exact", truth.noise_sd)
    return replace(
        summary,
        noise_sd_pn=truth.noise_sd,
        onset_detected=False,
        rise_pn=model.mean_force(summary.rise_times_s),
        bin_seconds=probabilities[np.newaxis],  # As of one record with a plateau of one second.
        plateau_seconds=np.ones(1),
    )


def event_probabilities(model: Model, bin_edges_pn: np.ndarray) -> np.ndarray:
    """Compute each bin's probability if every transition counts once, however long its force lasts.

    The motor that jumps is found in each state in proportion to the flux out of that state. The
    other N − 1 motors are independent of it, and so have their ordinary distribution of force.
    """
    flux_out = -model.occupancy * np.diag(model.generator)
    other_motors = replace(model, motors=model.motors - 1)
    quantiles = (np.arange(_FORCE_STEPS) + 0.5) / _FORCE_STEPS
    given_state = []
    for low_pn, high_pn in model.force_ranges_pn:
        forces_pn = low_pn + (high_pn - low_pn) * quantiles
        given_force = [other_motors.force_probabilities(bin_edges_pn - f) for f in forces_pn]
        given_state.append(np.mean(given_force, axis=0))
    return flux_out @ given_state / flux_out.sum()


def _counting_events(summary: Summary, truth: Truth) -> Summary:
    """Replace a summary's histogram by the noise-free one that counts transitions, and not time."""
    probabilities = event_probabilities(truth.model(summary.temperature_c), summary.bin_edges_pn)
    return replace(summary, bin_seconds=probabilities[np.newaxis], noise_sd_pn=0.0)


def _optimum(
    truth: Truth, settings: FitSettings, summaries: Sequence[Summary]
) -> dict[Quantity, float]:
    """Return every quantity at the minimum of the loss that a local search from the truth finds."""
    method = HistogramMethod(Problem.of(settings, summaries, {}))
    return method.parameters.quantities(method.polish(truth.values).values, [])


def approximation_bias(
    truth: Truth, settings: FitSettings, summaries: Sequence[Summary]
) -> pd.DataFrame:
    """Tabulate each quantity's `truth`, its `limit` for infinitely many records, and the bias.

    The summaries give only the temperatures, the times of the rise, and the bins.
    """
    limits = _optimum(truth, settings, [_exact_summary(summary, truth) for summary in summaries])
    true_values = truth.quantities([])
    rows = [
        (quantity.parameter, quantity.temperature_c, float(true_values[quantity]), limit)
        for quantity, limit in limits.items()
    ]
    table = pd.DataFrame(rows, columns=["parameter", "temperature_c", "truth", "limit"])
    return table.assign(bias_percent=100 * (table.limit / table.truth - 1))


def procedure_variants(
    truth: Truth, settings: FitSettings, summaries: Sequence[Summary]
) -> pd.DataFrame:
    """Tabulate the limits of Table 3's quantities if the fit is made in other ways.

    Each row is one weight of the rise, with a histogram that counts either time or events. These
    are the two ways in which the authors' code differs from ours (docs/differences.md).
    """
    exact = [_exact_summary(summary, truth) for summary in summaries]
    by_counting = {"time": exact}
    if truth.motors > 1:
        by_counting["events"] = [_counting_events(summary, truth) for summary in exact]
    rows = []
    for counting, weight in product(by_counting, _RISE_WEIGHTS):
        weighted = replace(settings, rise_weight=weight, histogram_weight=1)
        limits = _optimum(truth, weighted, by_counting[counting])
        values = {name: limits[Quantity(name, truth.reference_temperature_c)] for name in TABLES[3]}
        rows.append({"counting": counting, "rise_weight": weight, **values})
    return pd.DataFrame(rows)
