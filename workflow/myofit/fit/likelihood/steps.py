"""The sizes and signs of the force's steps, which a Gaussian likelihood cannot see.

With d the difference between the means of two adjacent windows on the plateau, the statistics are
the sums of cos(u·d) and sin(u·d), less what the model expects. The cosines tell the transitions
apart by their sizes, and the sines hold the cycle's arrow of time. Both are bounded, so a stray
sample cannot sway them. See docs/theory.md, equation 10.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from myofit.fit.likelihood.objective import (
    SEARCH_SAMPLES,
    Derivatives,
    Likelihood,
    cache_key,
    moved_points,
)
from myofit.fit.likelihood.panels import Panel
from myofit.model.compiled import compiled, inlined
from myofit.model.course import plateau_factors
from myofit.model.differences import (
    HARMONICS,
    HIGHEST_FREQUENCY,
    motor_transforms,
    noise_variances,
)
from myofit.model.parameters import Parameters, Values
from myofit.model.quantities import Condition
from myofit.model.rig import EFFECTS, lag_poles
from myofit.model.sampling import Sampling
from myofit.model.state_space import noise_space

WINDOWS = (1, 2, 4, 10, 30)  # In samples.
_FREQUENCY = 0.5  # In units of one over the SD of d.
_SAMPLES_AT_ONCE = 2**21  # Bounds the memory.
_EACH = 2 * len(WINDOWS) * len(HARMONICS)
_NOISE_NAMES = ["noise_sd", "cutoff_hz", *(name for e in EFFECTS if e.noise for name in e.kinds)]


@inlined
def _cos_sin(angle: float) -> tuple[float, float]:
    """The cosine and sine to 1e-9, by Taylor series. Unlike math's functions, it vectorises."""
    x = (angle - 2 * math.pi * np.rint(angle * (0.5 / math.pi))) / 4
    y = x * x
    cos = 1 + y * (-1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * (1 / 40320 - y * (1 / 3628800)))))
    sin = 1 / 120 + y * (-1 / 5040 + y * (1 / 362880 - y * (1 / 39916800)))
    sin = x * (1 + y * (-1 / 6 + y * sin))
    cos, sin = cos * cos - sin * sin, 2 * cos * sin
    return cos * cos - sin * sin, 2 * cos * sin


@compiled
def _tally(
    cumulative: np.ndarray, missing: np.ndarray, running: np.ndarray, window: int, frequency: float
) -> np.ndarray:
    """Rows of the sums of cos(h·u·d) and sin(h·u·d) for h = 1, 2, 4, of the terms, and of d².

    `cumulative` is the force summed over samples, with a column for each record. `missing` is the
    count of gaps summed likewise, and `running` how many records reach each sample.
    """
    sums, differences = np.zeros((8, cumulative.shape[1])), np.empty(cumulative.shape[1])
    cosines, sines = np.empty_like(differences), np.empty_like(differences)
    for t in range(window, len(cumulative) - window, max(1, window // 2)):
        if missing[t + window] != missing[t - window]:
            continue
        before, now, after = cumulative[t - window], cumulative[t], cumulative[t + window]
        records, counts, squares = running[t + window - 1], sums[6], sums[7]
        for r in range(records):
            differences[r] = (after[r] - 2 * now[r] + before[r]) * (1 / window)
        for r in range(records):
            cosines[r], sines[r] = _cos_sin(frequency * differences[r])
        for r in range(records):
            counts[r] += 1
            squares[r] += differences[r] * differences[r]
        for harmonic in range(len(HARMONICS)):  # Each is twice the one before.
            real, imaginary = sums[2 * harmonic], sums[2 * harmonic + 1]
            for r in range(records):
                cos, sin = cosines[r], sines[r]
                real[r] += cos
                imaginary[r] += sin
                cosines[r], sines[r] = cos * cos - sin * sin, 2 * cos * sin
    return sums


def _tallied(panel: Panel, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each record and window: the sums of exp(i·h·u·d), the number of terms, and Σd²."""
    first, parts = panel.plateau_start, []
    for part in panel.parts(_SAMPLES_AT_ONCE):
        cumulative = np.zeros((len(part.force_pn[first:]) + 1, len(part.lengths)))
        np.cumsum(part.force_pn[first:], axis=0, out=cumulative[1:])
        plateau = cumulative, np.append(0, np.cumsum(~part.observed[first:])), part.running[first:]
        parts.append([_tally(*plateau, w, u) for w, u in zip(WINDOWS, frequencies, strict=True)])
    rows = np.concatenate(parts, axis=2).transpose(2, 0, 1)
    return rows[..., :-2:2] + 1j * rows[..., 1:-2:2], rows[..., -2], rows[..., -1]


def _real(numbers: np.ndarray) -> np.ndarray:
    """Rows of windows × harmonics as rows of real numbers."""
    return np.ascontiguousarray(numbers).view(float).reshape(len(numbers), _EACH)


@dataclass(frozen=True, eq=False)
class Steps:
    """The step statistics of a likelihood's records. Each condition has 30 of its own.

    Attributes
    ----------
    likelihood
        Has the records.
    scales
        For each condition: each window's frequency u in 1/pN, and the times in s between which the
        plateau lies.
    """

    likelihood: Likelihood
    scales: Mapping[Condition, tuple[np.ndarray, tuple[float, float]]]

    @classmethod
    def of(cls, likelihood: Likelihood, values: Values) -> "Steps":
        """Choose each window's frequency from the SD of d in the records.

        Parameters
        ----------
        likelihood
            Has the records.
        values
            A first estimate. Its f0 limits the frequencies to those at which the formula is
            accurate.

        Returns
        -------
        Steps
        """
        scales = {}
        for condition in likelihood.conditions:
            panels = [panel for panel in likelihood.panels if panel.condition == condition]
            tallies = [_tallied(panel, np.zeros(len(WINDOWS)))[1:] for panel in panels]
            counts, squares = np.concatenate(tallies, axis=1).sum(axis=1)
            sds_pn = np.sqrt((squares + 1e-12) / counts.clip(min=1))
            model = likelihood.model(values, panels[0])
            step = plateau_factors(model.motors * model.duty_ratio, values, 0.0).step
            highest = HIGHEST_FREQUENCY / (model.f0 * step)
            ends_s = np.concatenate([(p.lengths - p.onset) / p.rate_hz for p in panels])
            times_s = panels[0].summary.burn_in_s, float(np.average(ends_s, weights=ends_s))
            scales[condition] = np.minimum(_FREQUENCY / sds_pn, highest), times_s
        return cls(likelihood, scales)

    @property
    def conditions(self) -> list[Condition]:
        """The condition of each statistic."""
        return [condition for condition in self.scales for _ in range(_EACH)]

    @cached_property
    def _tallies(self) -> list[tuple[np.ndarray, np.ndarray]]:
        panels = self.likelihood.panels
        return [_tallied(panel, self.scales[panel.condition][0])[:2] for panel in panels]

    def _expected(
        self, parameters: Parameters, values: Values, panel: Panel, cache: dict[Any, Any]
    ) -> np.ndarray:
        """E exp(i·h·u·d), as windows × harmonics. `cache` keeps what panels and points share."""
        numbers = parameters.numbers(values, panel.condition)
        motors, motors_sd = numbers.pop("motors"), values.get("motors_sd", 0.0)
        if panel.motors:
            motors, motors_sd = panel.motors, 0.0
        alike = (panel.condition, *cache_key(numbers))
        if alike not in cache:
            cache[alike] = parameters.model(values, panel.condition)
        model, sampling = cache[alike], Sampling(panel.sampling.rate_hz, block=panel.sampling.block)
        transducer = self.likelihood.transducer(values)
        recording = transducer, tuple(lag_poles(values)), sampling
        rig = (sampling, *map(values.get, _NOISE_NAMES))
        if rig not in cache:
            space = noise_space(sampling, values["noise_sd"], transducer, values)
            cache[rig] = noise_variances(space, WINDOWS)
        frequencies, times_s = self.scales[panel.condition]
        factors = plateau_factors(motors * model.duty_ratio, values, sum(times_s) / 2)
        gains = {1 + side * values.get("calibration_sd", 0.0) for side in (-1, 1)}
        total = np.zeros((len(WINDOWS), len(HARMONICS)), complex)
        for gain in gains:
            key = (alike, gain * factors.step, recording, panel.sampling.plateau)
            if key not in cache:
                between_s = None if panel.sampling.plateau else times_s
                scaled = gain * factors.step * frequencies
                cache[key] = np.log(motor_transforms(model, between_s, recording, WINDOWS, scaled))
            one_motor = factors.motors * cache[key]
            variances = (gain * frequencies) ** 2 * cache[rig] * factors.noise
            noise = np.outer(variances, np.square(HARMONICS)) / 2
            total += np.exp(motors * one_motor + (motors_sd * one_motor) ** 2 / 2 - noise)
        return total / len(gains)

    def residuals(self, parameters: Parameters, points: list[np.ndarray]) -> np.ndarray:
        """Return the observed sums of cosines and sines, less those that the model expects.

        Parameters
        ----------
        parameters
            They turn a point into each condition's model.
        points
            The coordinates at which to take the expected sums.

        Returns
        -------
        numpy.ndarray
            Points × preparations × statistics.
        """
        cache: dict[Any, Any] = {}
        found = np.zeros((len(points), self.likelihood.preparations, len(self.scales), _EACH))
        every = [parameters.values(point) for point in points]
        for panel, (sums, counts) in zip(self.likelihood.panels, self._tallies, strict=True):
            column = list(self.scales).index(panel.condition)
            for i, values in enumerate(every):
                expected = counts[:, :, None] * self._expected(parameters, values, panel, cache)
                found[i, :, column] += self.likelihood.by_preparation(panel, _real(sums - expected))
        return found.reshape(*found.shape[:2], -1)

    def linearised(self, parameters: Parameters, point: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the `residuals` at one point, with their Jacobian.

        Parameters
        ----------
        parameters
            They turn a point into each condition's model.
        point
            The coordinates.

        Returns
        -------
        tuple of numpy.ndarray
            The residuals as preparations × statistics, and the Jacobian of their sums as statistics
            × parameters.
        """
        points, moves = moved_points(parameters, point)
        each = self.residuals(parameters, points)
        return each[0], (each[1:] - each[0]).sum(axis=1).T / moves


@dataclass(frozen=True, eq=False)
class WithSteps:
    """The likelihood's loss plus half the sum of squares of the whitened step statistics.

    The two terms share some evidence, which this counts twice. So its optimum is only the point
    from which the method of moments weighs both properly.

    Attributes
    ----------
    likelihood, steps
        The two terms.
    whitening
        The matrix that turns the step statistics' sums into uncorrelated ones of SD 1.
    expected
        Those sums' simulated means, or zeros where the formulas are exact.
    """

    likelihood: Likelihood
    steps: Steps
    whitening: np.ndarray
    expected: np.ndarray

    @property
    def parameters(self) -> Parameters:
        """The likelihood's parameters."""
        return self.likelihood.parameters

    def derivatives(self, point: np.ndarray, keep: int = SEARCH_SAMPLES) -> Derivatives:
        """Return the likelihood's derivatives at a point, plus the steps' Gauss–Newton terms."""
        here = self.likelihood.derivatives(point, keep)
        each, jacobian = self.steps.linearised(self.parameters, point)
        residuals = self.whitening @ (each.sum(axis=0) - self.expected)
        jacobian = self.whitening @ jacobian
        return replace(
            here,
            loss=here.loss + residuals @ residuals / 2,
            other_gradient=here.other_gradient + jacobian.T @ residuals,
            information=here.information + jacobian.T @ jacobian,
        )
