"""The bias of an approximate P(F), apart from sampling error."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from myofit.fit.histogram.search import Search, polish
from myofit.fit.settings import FitSettings
from myofit.records.summary import Summary
from myofit.simulation.truth import Truth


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


def approximation_bias(
    truth: Truth, settings: FitSettings, summaries: Sequence[Summary]
) -> pd.DataFrame:
    """How far the optimum lies from the truth with infinitely many records, in the same bins."""
    loss = Search(settings, [_exact(summary, truth) for summary in summaries]).loss
    limit = loss.parameters.quantities(polish(loss, loss.parameters.point(truth.values)).values, [])
    true = truth.quantities([])
    table = pd.DataFrame(
        [(*quantity, float(true[quantity]), value) for quantity, value in limit.items()],
        columns=["parameter", "temperature_c", "truth", "limit"],
    )
    return table.assign(bias_percent=100 * (table.limit / table.truth - 1))
