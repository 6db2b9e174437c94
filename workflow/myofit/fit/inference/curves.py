"""The records beside the fitted model, for the figures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from scipy.fft import irfft, rfft

from myofit.fit import workers
from myofit.fit.findings import Curve
from myofit.fit.histogram.goodness import standard_error
from myofit.fit.inference.bootstrap import Bootstrap
from myofit.fit.likelihood.objective import EVERY_SAMPLE, Likelihood, Pass
from myofit.fit.likelihood.panels import Panel
from myofit.fit.likelihood.residuals import plateaus, standardised
from myofit.fit.problem import Problem
from myofit.model.parameters import Values
from myofit.model.quantities import Condition
from myofit.records.summary import mean_present

_BANDS, _SHORTEST_PLATEAU = 40, 16
_LAG_EDGES = np.array([1, 2, 3, 4, 6, 9, 14, 22, 35, 55, 90, 150, 250])  # In samples.
_MOST_RECORDS = 1000

_Rows = dict[Condition, list[np.ndarray]]


def _band_edges(panel: Panel) -> np.ndarray:
    """In Hz, and no closer together than the frequencies of the longest plateau."""
    samples = max(len(next(plateaus(panel))), _SHORTEST_PLATEAU)
    return (
        (np.unique(np.geomspace(1, samples // 2, _BANDS).round()) + 0.5) * panel.rate_hz / samples
    )


def _shapes(panel: Panel, edges_hz: np.ndarray) -> Iterator[np.ndarray]:
    """For each record, the plateau's histogram as a density and then its spectrum in pN²/Hz."""
    edges_pn = panel.summary.bin_edges_pn
    for force in plateaus(panel):
        if len(force) < _SHORTEST_PLATEAU:
            yield np.full(len(edges_pn) + len(edges_hz) - 2, np.nan)
            continue
        taper = np.hanning(len(force))
        power = np.abs(rfft((force - force.mean()) * taper)) ** 2 * 2 / (taper @ taper)
        frequencies_hz = np.arange(len(power)) * panel.rate_hz / len(force)
        counts = np.histogram(frequencies_hz, edges_hz)[0]
        sums = np.histogram(frequencies_hz, edges_hz, weights=power / panel.rate_hz)[0]
        density = np.histogram(force, edges_pn)[0] / len(force) / np.diff(edges_pn)
        yield np.append(density, sums / np.where(counts, counts, np.nan))


def _correlations(result: Pass) -> np.ndarray:
    """Records × bands of lags, of the innovations."""
    innovations = standardised(result)[0]
    length = innovations.shape[1] + _LAG_EDGES[-1]
    products = irfft(np.abs(rfft(innovations, length)) ** 2, length)
    sums = np.add.reduceat(products, _LAG_EDGES, axis=1)[:, :-1]
    return sums / np.diff(_LAG_EDGES) / products[:, :1].clip(min=1e-300)


def _mean_force(result: Pass) -> np.ndarray:
    panel, sampling = result.panel, result.panel.sampling
    first_s = sampling.first_time_s + (sampling.block - 1) / 2 / sampling.rate_hz
    times_s = first_s + (np.arange(len(panel.observed)) - panel.onset) / panel.rate_hz
    return np.interp(panel.summary.rise_times_s, times_s, result.means_pn, right=np.nan)


def _by_condition(panels: Iterable[Panel]) -> dict[Condition, list[Panel]]:
    groups = defaultdict(list)
    for panel in panels:
        groups[panel.condition].append(panel)
    return groups


def fitted_curves(
    problem: Problem, likelihood: Likelihood, values: Values, bootstrap: Bootstrap
) -> Iterator[Curve]:
    """Yield each condition's mean rise, histogram, spectrum and residual correlation.

    The model's histogram and spectrum come from `bootstrap` at `values`, so they include the rig.
    """
    real = _by_condition(likelihood.panels)
    edges_hz = {condition: _band_edges(panels[0]) for condition, panels in real.items()}
    simulated: _Rows = defaultdict(list)
    correlations: _Rows = defaultdict(list)
    means: _Rows = defaultdict(list)

    def shapes(part: np.ndarray) -> _Rows:
        rows: _Rows = defaultdict(list)
        wanted = -(-_MOST_RECORDS * len(part) // len(bootstrap.originals))
        for panel in bootstrap.simulated(likelihood, values, part).panels:
            room = max(0, wanted - len(rows[panel.condition]))
            rows[panel.condition] += islice(_shapes(panel, edges_hz[panel.condition]), room)
        return rows

    for of_part in workers.each(shapes, bootstrap.parts(likelihood)):
        for condition, each in of_part.items():
            simulated[condition] += each
    for result in likelihood.passes([likelihood.parameters.point(values)], EVERY_SAMPLE):
        correlations[result.panel.condition].append(_correlations(result))
        if not result.panel.sampling.plateau:
            means[result.panel.condition] += [_mean_force(result)] * len(result.panel.lengths)

    for condition, panels in real.items():
        summary, bands_hz = panels[0].summary, edges_hz[condition]
        if means[condition]:
            error = standard_error(summary.rises_pn, problem.preparations.numbers[condition])
            rise_pn = mean_present(np.array(means[condition]))
            yield Curve("rise", condition, summary.rise_times_s, summary.rise_pn, rise_pn, error)

        preparations = np.concatenate([panel.preparations for panel in panels])
        rows = np.array([row for panel in panels for row in _shapes(panel, bands_hz)])
        predicted = mean_present(np.array(simulated[condition]))
        every = np.array([mean_present(rows), predicted, standard_error(rows, preparations)])
        histogram, spectrum = np.split(every, [len(summary.bin_centres_pn)], axis=1)
        yield Curve("histogram", condition, summary.bin_centres_pn, *histogram)
        yield Curve("spectrum", condition, np.sqrt(bands_hz[1:] * bands_hz[:-1]), *spectrum)

        rows = np.vstack(correlations[condition])
        lags_s = (_LAG_EDGES[:-1] + _LAG_EDGES[1:] - 1) / 2 / panels[0].rate_hz
        error = standard_error(rows, preparations)
        yield Curve("whiteness", condition, lags_s, rows.mean(axis=0), np.zeros_like(lags_s), error)
