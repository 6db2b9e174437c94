"""The records beside those simulated at the estimate, for the figures."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from myofit.fit import workers
from myofit.fit.findings import Curve
from myofit.fit.histogram.goodness import standard_error
from myofit.fit.likelihood.match import Match
from myofit.fit.likelihood.panels import Panel
from myofit.fit.likelihood.replicas import Batch, Setup
from myofit.fit.likelihood.space import numbers_of
from myofit.fit.likelihood.statistics import Statistics
from myofit.records.timescales import mean_present

_BANDS, _LAGS, _SHORTEST_PLATEAU = 40, 25, 16
_RECORDS = 500  # To simulate for each condition.


def _axes(statistics: Statistics) -> dict[str, np.ndarray]:
    """The times, forces, frequencies and lags at which one condition's curves are taken."""
    summary = statistics.panels[0].summary
    samples = max(statistics.samples - statistics.rise_edges[-1], _SHORTEST_PLATEAU)
    edges = np.unique(np.geomspace(1, samples // 2, _BANDS).round()) + 0.5
    longest = min(3 * statistics.rise_samples, samples / 4)
    return {
        "rise": summary.rise_times_s,
        "histogram": summary.bin_edges_pn,
        "spectrum": edges / (samples * statistics.interval_s),
        "whiteness": np.unique(np.geomspace(1, longest, _LAGS).round()) * statistics.interval_s,
    }


def _rows(force: np.ndarray, panel: Panel, axes: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Records × points of each curve."""
    sampling = panel.sampling
    after, interval_s = force[:, sampling.before :], sampling.interval_s
    rows = {name: np.full((len(force), len(axis)), np.nan) for name, axis in axes.items()}
    if not sampling.plateau:
        at = np.rint((axes["rise"] - panel.first_time_s) / interval_s).astype(int)
        inside = (at >= 0) & (at < sampling.samples)
        rows["rise"][:, inside] = after[:, at[inside]]
    plateaus = after[:, 0 if sampling.plateau else round(panel.summary.burn_in_s / interval_s) :]
    for number, plateau in enumerate(plateaus):
        there = np.isfinite(plateau)
        if there.sum() < _SHORTEST_PLATEAU:
            continue
        counts, edges_pn = np.histogram(plateau[there], axes["histogram"])
        rows["histogram"][number, :-1] = counts / there.sum() / np.diff(edges_pn)
        first, last = np.flatnonzero(there)[[0, -1]]
        filled = np.interp(np.arange(first, last + 1), np.flatnonzero(there), plateau[there])
        taper, size = np.hanning(len(filled)), next_fast_len(2 * len(filled))
        power = np.abs(rfft((filled - filled.mean()) * taper, size)) ** 2 / (taper @ taper)
        frequencies_hz = np.arange(len(power)) / (size * interval_s)
        counts = np.histogram(frequencies_hz, axes["spectrum"])[0]
        sums = np.histogram(frequencies_hz, axes["spectrum"], weights=2 * interval_s * power)[0]
        rows["spectrum"][number, :-1] = sums / np.where(counts, counts, np.nan)
        products = irfft(power)[: len(filled)]
        lags_s = interval_s * np.arange(len(filled))
        rows["whiteness"][number] = np.interp(axes["whiteness"], lags_s, products / products[0])
    return rows


def fitted_curves(match: Match) -> Iterator[Curve]:
    """Yield each condition's mean rise, histogram, spectrum and autocorrelation."""
    replicas = match.replicas
    draws = match.draws.first(replicas.copies_for(_RECORDS))
    numbers = numbers_of(replicas, match.parameters, match.values)
    every = [_axes(statistics) for statistics in replicas.conditions]

    def simulated(batch: Batch) -> dict[str, np.ndarray]:
        setup = Setup.of(numbers[batch.condition], replicas.problem.settings)
        [force] = replicas.records([setup], draws, batch)
        return _rows(force, batch.panel, every[batch.condition])

    for index, condition in enumerate(replicas.problem.summaries):
        panels, axes = replicas.conditions[index].panels, every[index]
        batches = [batch for batch in replicas.batches(draws) if batch.condition == index]
        modelled = list(workers.map_on_threads(simulated, batches))
        real = [_rows(panel.force_pn, panel, axes) for panel in panels]
        owners = np.concatenate([replicas.owners[index][panel.numbers] for panel in panels])
        middles = axes | {
            "histogram": panels[0].summary.bin_centres_pn,
            "spectrum": np.sqrt(axes["spectrum"][1:] * axes["spectrum"][:-1]),
        }
        for name, x in middles.items():
            seen, fitted = (
                np.vstack([r[name][:, : len(x)] for r in own]) for own in (real, modelled)
            )
            if np.isfinite(seen).any():
                error = standard_error(seen, owners)
                yield Curve(name, condition, x, mean_present(seen), mean_present(fitted), error)
