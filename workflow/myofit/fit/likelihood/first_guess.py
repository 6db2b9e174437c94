"""The starts: fit the protocols' closed forms by least squares, each from a random point."""

import numpy as np
from scipy.optimize import least_squares

from myofit.fit.findings import Fit
from myofit.fit.likelihood.coordinates import TYPICAL_MOTORS
from myofit.fit.likelihood.replicates import numbers_of, setup_of
from myofit.fit.likelihood.statistics import StudyStatistics
from myofit.model.parameters import Parameters
from myofit.model.quantities import Q10_PREFIX, is_instrumental, is_named_force, is_rate, plain
from myofit.model.rig import LOAD_PREFIX

# Typical values, which need only be of the right order of magnitude.
_TYPICAL_Q10 = 2.5
_TYPICAL_NAMED_FORCE = 0.5  # In units of f0.
_TYPICAL_MEAN_FORCE = 0.3  # Of a motor on the plateau, in units of f0.
_TYPICAL_RATE = 2  # In reciprocal rise times, since a motor takes about two steps to pull.
_PLATEAU_SD_OVER_NOISE = 20
_SAMPLES_PER_CUTOFF_PERIOD = 3  # A filter is usually set somewhat below the Nyquist frequency.
# The SDs of the coordinates about those values. This weak prior holds what the closed form does not
# determine. Q10s lie within a far narrower range than rates do.
_PRIOR_SD = 2.0
_Q10_PRIOR_SD = 0.5
# A label's own value is expected near the reference's, and not near the typical one. Of the values
# that the closed form cannot tell apart, the guess then takes those that differ least.
_DIFFERENCE_PRIOR_SD = 0.4
_START_RANGE = 0.8  # A start is within so many of those SDs, which is a factor of five for a rate.

# The guess is crude anyway, so the least-squares search stops early.
_LOSS_TOLERANCE = 1e-3
_MOST_EVALUATIONS = 60
_DERIVATIVE_STEP = 1e-6
_INSIDE_BOUNDS = 1e-6  # SciPy's search must begin strictly within its bounds.
_DECIMALS = 2  # A guess's coordinates are rounded, so that every processor goes on from the same.


def _typical_value(study: StudyStatistics, parameters: Parameters, name: str) -> float:
    """Return a value of the right order of magnitude: the config's, or one from the records."""
    settings = study.problem.settings
    name = plain(name)
    if is_rate(name):
        # Of the conditions nearest to the reference temperature, take the fastest.
        reference_c = settings.reference_temperature_c
        _, rise_time_s = min(
            (abs(block.condition.temperature_c - reference_c), block.statistics.rise_time_s)
            for block in study.blocks
        )
        return settings.central(name, _TYPICAL_RATE / rise_time_s)
    if name.startswith(Q10_PREFIX):
        return settings.central(name, _TYPICAL_Q10)
    if is_named_force(name):
        return settings.central(name, _TYPICAL_NAMED_FORCE)

    statistics = study.blocks[0].statistics
    motors = settings.central("motors", TYPICAL_MOTORS)
    guesses = settings.law_guesses | {
        "motors": motors,
        "f0": statistics.level_pn / (_TYPICAL_MEAN_FORCE * motors),
        "noise_sd": statistics.plateau_sd_pn / _PLATEAU_SD_OVER_NOISE,
        "cutoff_hz": 1 / (_SAMPLES_PER_CUTOFF_PERIOD * statistics.interval_s),
    }
    guess = guesses.get(name, parameters.kind(name).typical)
    return settings.central(name, 1.0 if guess is None else guess)


class FirstGuess:
    """Fits the closed forms of all blocks at once.

    Parameters
    ----------
    study
        The real records.
    parameters
        All that the match will search. The rig's effects that no closed form has are held at their
        typical sizes.
    """

    def __init__(self, study: StudyStatistics, parameters: Parameters) -> None:
        self._study = study
        typical = {name: _typical_value(study, parameters, name) for name in parameters.bounds}
        typical = parameters.values(parameters.point(typical))  # Moves them within their bounds.
        guessed = {name for block in study.blocks for name in block.statistics.guessed_effects}
        if study.problem.slides:  # Only motors that slide tell the closed forms of their load.
            guessed |= {name.quantity for name in parameters.names if name.startswith(LOAD_PREFIX)}
        held = [
            name
            for name in parameters.names
            if is_instrumental(name) and name.quantity not in guessed
        ]
        self._parameters = parameters.holding({name: typical[name] for name in held})
        self._prior_means = self._parameters.point(typical)

        # A prior from the config or from the table of effects is used where it is narrower.
        weak_sds = [
            _Q10_PRIOR_SD if name.startswith(Q10_PREFIX) else _PRIOR_SD
            for name in self._parameters.names
        ]
        _, precisions = self._parameters.prior_terms
        self._prior_sds = np.maximum(precisions, np.power(weak_sds, -2)) ** -0.5

    def _misfits(self, point: np.ndarray) -> np.ndarray:
        """Return the errors of every block's closed form and of the priors, each over its SD."""
        settings = self._study.problem.settings
        parameters = self._parameters
        values = parameters.values(point)
        by_block = numbers_of(self._study, parameters, values)
        misfits = [
            block.statistics.guess_misfits(setup_of(numbers, settings))
            for block, numbers in zip(self._study.blocks, by_block, strict=True)
        ]
        of_priors = (point - self._prior_means) / self._prior_sds
        for index, name in enumerate(parameters.names):
            if name.label:
                of_reference = parameters.kind(name).coordinate(values[name.quantity])
                of_priors[index] = (point[index] - of_reference) / _DIFFERENCE_PRIOR_SD
        return np.concatenate([*misfits, of_priors])

    def from_random_start(self, random: np.random.Generator) -> Fit:
        """Return the optimum nearest to a random point. Its loss is the sum of squared misfits.

        A quantity starts at the same value in all conditions. With a random start for each, one of
        many conditions would nearly always go astray.
        """
        parameters = self._parameters
        quantities = [name.quantity for name in parameters.names]
        offsets = {quantity: random.uniform(-_START_RANGE, _START_RANGE) for quantity in quantities}
        start = self._prior_means + self._prior_sds * [offsets[quantity] for quantity in quantities]
        optimum = least_squares(
            self._misfits,
            start.clip(parameters.lower + _INSIDE_BOUNDS, parameters.upper - _INSIDE_BOUNDS),
            bounds=(parameters.lower, parameters.upper),
            x_scale=self._prior_sds,
            diff_step=_DERIVATIVE_STEP,
            ftol=_LOSS_TOLERANCE,
            max_nfev=_MOST_EVALUATIONS,
        )
        end = optimum.x.round(_DECIMALS).clip(parameters.lower, parameters.upper)
        return Fit("converged", 2 * optimum.cost, parameters.values(end))
