"""Intervals and checks for a likelihood fit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from myofit.fit.findings import Findings
from myofit.fit.goodness import Comparison, compare_histogram, compare_rise, failed_checks
from myofit.fit.histogram.loss import HistogramLoss
from myofit.fit.likelihood.intervals import intervals
from myofit.fit.likelihood.kalman import run_filter
from myofit.fit.likelihood.residuals import compare_spectrum, compare_whiteness
from myofit.fit.likelihood.search import Search
from myofit.fit.likelihood.shape import can_sharpen
from myofit.fit.parameters import Fit
from myofit.model.state_space import plateau_autocovariance
from myofit.records.summary import Summary

_FEWEST_RECORDS = 3


def _comparisons(search: Search, best: Fit, summary: Summary) -> Iterator[Comparison]:
    likelihood, values, temperature_c = search.loss, best.values, summary.temperature_c
    model = likelihood.parameters.model(values, temperature_c)
    panels = sorted(likelihood.panels[temperature_c], key=lambda panel: -panel.force_pn.size)
    spaces = [(panel, likelihood.space(values, temperature_c, panel.sampling)) for panel in panels]

    if summary.onset_detected:  # The rise then starts from the occupancy that fits best.
        guide = search.guide.loss
        rise = HistogramLoss([summary], guide.parameters, guide.settings).fitted_rise(
            guide.parameters.point(values), 0
        )
    else:
        delay_s = likelihood.instrument.delay_s(panels[0].sampling.rate_hz)
        rise = model.mean_force(summary.rise_times_s - delay_s)
    yield compare_rise(summary, rise)

    # A filter narrows P(F). Its shape is not known then, so the exact one is scaled to the width.
    raw = likelihood.space(values, temperature_c, replace(panels[0].sampling, block=1))
    unfiltered = model.force_autocovariance(0.0) + values["noise_sd"] ** 2
    stretch = np.sqrt(unfiltered / plateau_autocovariance(raw, model.occupancy, 1)[0])
    edges = model.plateau_force + stretch * (summary.bin_edges_pn - model.plateau_force)
    yield compare_histogram(summary, model.force_probabilities(edges, "exact", values["noise_sd"]))

    yield compare_spectrum(summary, spaces, model.occupancy, model.plateau_force)
    passes = [(panel, run_filter(space, panel, len(panel.members))) for panel, space in spaces]
    yield compare_whiteness(summary, passes)


def examine(
    search: Search, fits: Sequence[Fit], random: np.random.Generator, bootstrap: int, full: bool
) -> Findings:
    """`fits` are the finished starts, the best first. `full` adds every parameter's profile."""
    comparisons = [c for s in search.summaries for c in _comparisons(search, fits[0], s)]
    if len(search.loss.strata) < _FEWEST_RECORDS:
        return Findings({}, comparisons)
    guide = min((search.guide.fit(start, random) for start in range(2)), key=lambda fit: fit.loss)
    histogram = search.guide.loss.parameters.quantities(guide.values, search.loss.panels)
    if len(search.summaries) == 1:  # Its rates are those of an arbitrary twin.
        histogram = {
            q: v for q, v in histogram.items() if q[0] in ("f0", "plateau_force", "duty_ratio")
        }
    trusted = can_sharpen(search.loss, search.summaries) and not failed_checks(comparisons)
    findings = intervals(search.loss, fits, full, search.summaries if trusted else ())
    return replace(findings, comparisons=comparisons, histogram_estimates=histogram)
