"""The Gaussian quasi-likelihood of whole records, and its derivatives.

See docs/theory.md, equations 7 to 9.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from myofit.fit.likelihood.kalman import run_filter
from myofit.fit.likelihood.panels import Panel
from myofit.fit.likelihood.random_effect import integrate_factor
from myofit.model.compiled import compiled
from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import INSTRUMENTAL, Condition
from myofit.model.rig import BETWEEN_PREPARATIONS
from myofit.model.state_space import StateSpace, state_space

_STEP = 1e-6  # Of a forward difference. Rounding and curvature then each cost about 1e-6 of it.
EVERY_SAMPLE = sys.maxsize
SEARCH_SAMPLES, _JACOBIAN_SAMPLES = 15_000, 60_000  # Of each panel, for the information.
_MOST_KEPT = 2**21  # The innovations, at all points together, that are held at once.
_WITHIN_RECORDS = [name for name in INSTRUMENTAL if name not in BETWEEN_PREPARATIONS]


@dataclass(frozen=True, eq=False)
class Pass:
    """One panel, filtered at several points.

    Attributes
    ----------
    panel
        The records, which may be a part of one of the likelihood's panels.
    number
        That panel's position.
    losses
        Points × records: the negative log-likelihoods.
    levels
        Points × records: the standardised innovation of each record's mean force.
    innovations_pn, variances_pn2
        Points × the first few records × samples. A sample that is not counted has the innovation 0
        and the variance 1.
    means_pn, mean_innovations_pn
        At the first point, for each sample: the model's mean force, and its innovation.
    """

    panel: Panel
    number: int
    losses: np.ndarray
    levels: np.ndarray
    innovations_pn: np.ndarray
    variances_pn2: np.ndarray
    means_pn: np.ndarray
    mean_innovations_pn: np.ndarray


@dataclass(frozen=True, eq=False)
class Derivatives:
    """A loss and its derivatives along the coordinates, at one point.

    Attributes
    ----------
    loss
        With every term: the records', the priors', and any step statistics'.
    scores
        Preparations × parameters: the gradient of each preparation's loss.
    other_gradient
        The gradient of the terms that belong to no preparation, such as the priors.
    information
        Parameters × parameters: the Fisher information, with that of those other terms.
    by_panel
        Each panel's part of the information.
    """

    loss: float
    scores: np.ndarray
    other_gradient: np.ndarray
    information: np.ndarray
    by_panel: np.ndarray

    @property
    def gradient(self) -> np.ndarray:
        """The gradient of the whole loss."""
        return self.scores.sum(axis=0) + self.other_gradient


@compiled
def _sensitivities(innovations: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """A row for each moved point, whose products are Σ ∂e·∂e/S + ∂S·∂S/(2S²)."""
    points, samples = innovations.shape
    rows, precisions = np.empty((points - 1, 2 * samples)), 1 / variances[0]
    roots = np.sqrt(precisions)
    for i in range(1, points):
        for t in range(samples):
            rows[i - 1, t] = (innovations[i, t] - innovations[0, t]) * roots[t]
        for t in range(samples):
            rows[i - 1, samples + t] = (
                (variances[i, t] - variances[0, t]) * precisions[t] * 0.5**0.5
            )
    return rows


def _information(result: Pass, moves: np.ndarray) -> np.ndarray:
    """A panel's Fisher information, scaled up from the records whose innovations were kept."""
    points, kept, _ = result.innovations_pn.shape
    flat = result.innovations_pn.reshape(points, -1), result.variances_pn2.reshape(points, -1)
    rows, lengths = _sensitivities(*flat), result.panel.lengths
    return rows @ rows.T * (lengths.sum() / lengths[:kept].sum() / np.outer(moves, moves))


def cache_key(numbers: Values) -> tuple[float, ...]:
    """Round numbers, so that moving a rate and moving a factor on it give the same key."""
    return tuple(round(math.log(x or 1e-300), 12) for x in numbers.values())


def moved_points(parameters: Parameters, point: np.ndarray) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the points that forward differences need.

    Parameters
    ----------
    parameters
        Give the bounds. At an upper bound the move is downward.
    point
        The coordinates at which to differentiate.

    Returns
    -------
    tuple
        A list of `point` and then one moved point for each coordinate; and the signed moves.
    """
    moves = np.where(point + _STEP > parameters.upper, -_STEP, _STEP)
    return [point, *(point + np.diag(moves))], moves


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The negative Gaussian log-likelihood of records, as a function of a point.

    Attributes
    ----------
    panels
        The records.
    preparations
        How many preparations they come from.
    parameters
        They turn a point into each condition's model.
    instrument
        The transducer. Its cutoff is taken from the parameters.
    """

    panels: Sequence[Panel]
    preparations: int
    parameters: Parameters
    instrument: Instrument

    @property
    def conditions(self) -> list[Condition]:
        """The panels' conditions, each once."""
        return list(dict.fromkeys(panel.condition for panel in self.panels))

    @property
    def jacobian_samples(self) -> int:
        """How many of each panel's samples a Jacobian needs.

        A preparation's first record says far more about its mean force than its later ones do. So a
        sample of the records is enough only if every record is a preparation of its own.
        """
        records = sum(len(panel.lengths) for panel in self.panels)
        return _JACOBIAN_SAMPLES if records == self.preparations else EVERY_SAMPLE

    def over(self, parameters: Parameters) -> "Likelihood":
        """Return the likelihood of the same records, as a function of other free parameters."""
        return replace(self, parameters=parameters)

    def model(self, values: Values, panel: Panel) -> Model:
        """Return a panel's motors at these values. If they were counted, it has that number."""
        model = self.parameters.model(values, panel.condition)
        return replace(model, motors=panel.motors) if panel.motors else model

    def transducer(self, values: Values) -> Instrument:
        """Return the instrument with the cutoff that these values give it."""
        if not self.instrument.analogue:
            return self.instrument
        return replace(self.instrument, cutoff_hz=values["cutoff_hz"])

    def space(self, values: Values, panel: Panel, model: Model | None = None) -> StateSpace:
        """Return a panel's state-space model.

        Parameters
        ----------
        values
            Of every parameter.
        panel
            Gives the condition and the sampling.
        model
            The panel's `model` at these values, if it has been made already.

        Returns
        -------
        StateSpace
        """
        model, instrument = model or self.model(values, panel), self.transducer(values)
        return state_space(model, panel.sampling, values["noise_sd"], instrument, values)

    def _alike(self, values: Values, panel: Panel) -> tuple[tuple[object, ...], ...]:
        """Keys that are equal for the same motors, and for the same recording of them."""
        motors = (panel.motors, *cache_key(self.parameters.numbers(values, panel.condition)))
        return motors, (panel.sampling, *map(values.get, _WITHIN_RECORDS))

    def _variations(self, values: Values, panel: Panel) -> tuple[float, float]:
        """The variance of b, and the factor by which the calibration raises all other variances."""
        motors = self.parameters.numbers(values, panel.condition)["motors"]
        in_number = 0.0 if panel.motors else (values.get("motors_sd", 0.0) / motors) ** 2
        scale = 1 + values.get("calibration_sd", 0.0) ** 2
        return scale * (1 + in_number) - 1, scale

    def _parts(self, keep: int, points: int) -> Iterator[tuple[int, Panel]]:
        """The numbered panels, which are split if all their innovations are to be kept."""
        for number, panel in enumerate(self.panels):
            parts = panel.parts(_MOST_KEPT // max(points, 2)) if keep == EVERY_SAMPLE else [panel]
            yield from ((number, part) for part in parts)

    def passes(self, points: Sequence[np.ndarray], keep: int = 0) -> Iterator[Pass]:
        """Run the Kalman filter over each panel in turn.

        Parameters
        ----------
        points
            The coordinates at which to filter.
        keep
            About how many of each panel's innovations to keep, in whole records, or
            EVERY_SAMPLE.

        Yields
        ------
        Pass
            One for each panel, or for each part of one if all innovations are kept.
        """
        every = [self.parameters.values(point) for point in points]
        known = np.zeros((len(points), self.preparations, 2))
        models: dict[object, Model] = {}
        spaces: dict[object, StateSpace] = {}
        for number, panel in self._parts(keep, len(points)):
            keys = [self._alike(values, panel) for values in every]
            for key, values in zip(keys, every, strict=True):
                if key[0] not in models:
                    models[key[0]] = self.model(values, panel)
                if key not in spaces:
                    spaces[key] = self.space(values, panel, models[key[0]])
            distinct = {key: row for row, key in enumerate(dict.fromkeys(keys))}
            rows, records = [distinct[key] for key in keys], -(-keep // len(panel.observed))
            run = run_filter([spaces[key] for key in distinct], panel, records)
            losses, levels = np.empty((2, len(points), len(panel.lengths)))
            shape = (len(points), *run.innovations_pn.shape[1:])
            innovations, variances = np.zeros(shape), np.ones(shape)
            for i, row in enumerate(rows):
                units = run.mean_innovations_pn[row]
                integrate_factor(
                    (units, run.variances_pn2[row], run.sums[row], run.innovations_pn[row]),
                    (panel.counted, panel.lengths, panel.preparations),
                    self._variations(every[i], panel),
                    known[i],
                    (losses[i], levels[i], innovations[i], variances[i]),
                )
            means, units = run.means_pn[rows[0]], run.mean_innovations_pn[rows[0]]
            yield Pass(panel, number, losses, levels, innovations, variances, means, units)

    def by_preparation(self, panel: Panel, rows: np.ndarray) -> np.ndarray:
        """Add up the records of each preparation.

        Parameters
        ----------
        panel
            Gives each record's preparation.
        rows
            An array whose first axis is the panel's records.

        Returns
        -------
        numpy.ndarray
            Its first axis is all the preparations, with zeros for those not in the panel.
        """
        sums = np.zeros((self.preparations, *rows.shape[1:]))
        np.add.at(sums, panel.preparations, rows)
        return sums

    def losses(self, points: Sequence[np.ndarray]) -> np.ndarray:
        """Return the loss of each preparation, without the priors, as preparations × points."""
        return sum(self.by_preparation(p.panel, p.losses.T) for p in self.passes(points))  # type: ignore[return-value]

    def _penalty(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        centres, precisions = self.parameters.prior_terms
        gradient = precisions * (point - centres)
        return float(gradient @ (point - centres) / 2), gradient

    def __call__(self, point: np.ndarray) -> float:
        """Return the whole loss at a point, with the priors."""
        return float(self.losses([point]).sum()) + self._penalty(point)[0]

    def derivatives(self, point: np.ndarray, keep: int = SEARCH_SAMPLES) -> Derivatives:
        """Differentiate the loss by forward differences (docs/theory.md, equation 9).

        The information gives the differences' leading error, which is taken out of the scores.

        Parameters
        ----------
        point
            The coordinates.
        keep
            About how many of each panel's samples the information is estimated from. The scores use
            all. The default guides a search, and any other use needs `jacobian_samples`.

        Returns
        -------
        Derivatives
        """
        loss, other_gradient = self._penalty(point)
        scores = np.zeros((self.preparations, len(point)))
        information = np.diag(self.parameters.prior_terms[1])
        points, moves = moved_points(self.parameters, point)
        by_panel = np.zeros((len(self.panels), *information.shape))
        for result in self.passes(points, keep):
            curvature = _information(result, moves)
            by_panel[result.number] += curvature
            gradients = (result.losses[1:] - result.losses[0]).T / moves
            gradients -= moves / 2 * np.diag(curvature) / len(gradients)
            scores += self.by_preparation(result.panel, gradients)
            loss, information = loss + result.losses[0].sum(), information + curvature
        return Derivatives(float(loss), scores, other_gradient, information, by_panel)
