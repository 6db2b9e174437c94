"""The Gaussian quasi-likelihood of whole records, and its derivatives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from myofit.fit.likelihood.kalman import Panel, Pass, run_filter
from myofit.fit.likelihood.panels import make_panels
from myofit.fit.parameters import Parameters
from myofit.model.instrument import IDEAL, Instrument
from myofit.model.state_space import Sampling, StateSpace, state_space
from myofit.records.records import Dataset
from myofit.records.summary import Summary

_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Derivatives:
    """The loss, each record's gradient (its score), and the Fisher information, at a point."""

    loss: float
    scores: np.ndarray
    information: np.ndarray


def _information(panel: Panel, base: Pass, moved: Sequence[Pass]) -> np.ndarray:
    """Σ ∂e·∂e/S + ∂S·∂S/(2S²) over innovations e of variance S, scaled up from those kept."""
    kept = np.minimum(panel.running, base.innovations_pn.shape[1])
    scale = np.sqrt(panel.running / kept / base.variances_pn2)[:, None]
    errors = np.array([((m.innovations_pn - base.innovations_pn) * scale).ravel() for m in moved])
    variances = np.array([m.variances_pn2 / base.variances_pn2 - 1 for m in moved])
    variances *= np.sqrt(panel.running * panel.counted / 2)
    return (errors @ errors.T + variances @ variances.T) / _STEP**2


class Likelihood:
    """The negative log-likelihood of a data set, as a function of a point."""

    def __init__(
        self,
        dataset: Dataset,
        summaries: Sequence[Summary],
        parameters: Parameters,
        instrument: Instrument = IDEAL,
        analysis_rate_hz: float | None = None,
    ) -> None:
        self.parameters, self.instrument = parameters, instrument
        self.panels = {
            s.temperature_c: make_panels(dataset[s.temperature_c], s, analysis_rate_hz)
            for s in summaries
        }
        # The temperature of each row of the scores.
        self.strata = np.array([t for t, panel in self._each_panel() for _ in panel.members])

    def _each_panel(self) -> Iterator[tuple[float, Panel]]:
        return ((t, panel) for t, panels in self.panels.items() for panel in panels)

    def space(
        self, values: Mapping[str, float], temperature_c: float, sampling: Sampling
    ) -> StateSpace:
        model = self.parameters.model(values, temperature_c)
        return state_space(model, sampling, values["noise_sd"], self.instrument)

    def passes(self, point: np.ndarray, keep: int = 0) -> Iterator[tuple[float, Panel, Pass]]:
        """Filter each panel in turn. `keep` is about how many of its innovations to keep."""
        values = self.parameters.values(point)
        spaces: dict[tuple[float, Sampling], StateSpace] = {}
        for temperature_c, panel in self._each_panel():
            key = temperature_c, panel.sampling
            if key not in spaces:
                spaces[key] = self.space(values, *key)
            records = -(-keep // len(panel.observed))
            yield temperature_c, panel, run_filter(spaces[key], panel, records)

    def record_losses(self, point: np.ndarray) -> np.ndarray:
        return np.concatenate([result.losses for *_, result in self.passes(point)])

    def __call__(self, point: np.ndarray) -> float:
        return float(sum(result.losses.sum() for *_, result in self.passes(point)))

    def derivatives(self, point: np.ndarray, keep: int = 30_000) -> Derivatives:
        """By forward differences, whose leading error the information takes out of the scores."""
        points = [point, *(point + _STEP * np.eye(len(point)))]
        loss, scores, information = 0.0, [], np.zeros((len(point), len(point)))
        for results in zip(*(self.passes(p, keep) for p in points), strict=True):
            panel, (base, *moved) = results[0][1], [result for *_, result in results]
            curvature = _information(panel, base, moved)
            slopes = np.array([m.losses - base.losses for m in moved]).T / _STEP
            scores.append(slopes - _STEP / 2 * np.diag(curvature) / len(slopes))
            loss, information = loss + base.losses.sum(), information + curvature
        return Derivatives(float(loss), np.concatenate(scores), information)
