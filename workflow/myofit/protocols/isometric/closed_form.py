"""A crude formula for the mean force and Allan's variances, from which a fit gets its first guess.

It need only bring the match by simulation near. It treats a coupling and a load in the mean field,
has one lag, a clamp and a few noises, and ignores the rig's other effects. The mean force comes
from one motor's rate matrix. Each variance is the integral of the force's spectrum times the power
that a difference of that scale passes.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from myofit.model.bell import load_sensitivities
from myofit.model.clamp import SLIDING_CLAMPS, Clamp
from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.octaves import OCTAVES_HZ, bell_spectrum
from myofit.model.performance import Performance, performance_of
from myofit.model.rig import COMPLIANCE, PEAK, coupling_of
from myofit.protocols.interface import Setup
from myofit.protocols.isometric import sums
from myofit.protocols.isometric.free_motor import FreeMotor
from myofit.simulation.bead_equations import clamped_spectra
from myofit.support.compiled import compiled

if TYPE_CHECKING:
    from myofit.protocols.isometric.statistics import IsometricStatistics

# The rig's parameters that the formula has.
_NOISES = ("noise_sd", "bead_sd", "bead_hz", "drift", "hum", PEAK, *OCTAVES_HZ)
EFFECTS = (*_NOISES, "cutoff_hz", "lag_hz", COMPLIANCE, *Clamp._fields)

_CRUDENESS = 0.02  # The formula's own relative error, so that no precise statistic rules the guess.
_CRUDENESS_IF_SLIDING = 0.1  # A few motors slide less well than the formula's large array.
_RISE_SCATTER = 0.2  # The SD of one record's rise about the mean, as a fraction of the plateau.
_LONGEST_SCALE = 2  # In rise times. Longer scales feel the rise itself, which the spectrum lacks.

# The times at which the mean force is computed, in lengths of a record. They are even in the
# logarithm, so that fast and slow rises are both resolved.
_TIMES = np.append(0, np.geomspace(3e-4, 3, 70))
_PLATEAU_TIMES = 5  # Over so many is the plateau averaged, in case the force is still creeping up.
_LEAST_DENOMINATOR = 0.1  # Keeps the implicit Euler step stable under a very strong coupling.
_LEAST_FRICTION = 1e-9  # In pN·s/nm. Keeps the times finite if a force rises with the velocity.
_STALLED = 1e-6  # Stands for a velocity of zero, as a fraction of the next.

# The spectrum is smooth, and is computed once in each band. The power that a difference passes
# oscillates, and is summed over many points in each.
_BANDS = 100
_POINTS_PER_BAND = 200
_LOWEST_FREQUENCY = 0.003  # In cycles a rise time. Even the longest scale passes nothing below.
_HIGHEST_FREQUENCY = 50  # In sample rates, since faster fluctuations alias into the samples.


@compiled
def _anchored_force(drawn: np.ndarray, uptake: np.ndarray, loss: np.ndarray) -> np.ndarray:
    """Integrate da = uptake·(drawn + a) − loss·a from a = 0, by implicit Euler steps.

    Each array has an element for each time step. `uptake` and `loss` include the step's length.
    """
    anchored = np.empty(len(drawn))
    latest = 0.0
    for i in range(len(drawn)):
        denominator = max(1 + loss[i] - uptake[i], _LEAST_DENOMINATOR)
        latest = (latest + uptake[i] * drawn[i]) / denominator
        anchored[i] = latest
    return anchored


def _mean_force_pn(
    motor: FreeMotor, times_s: np.ndarray, stiffness: float, turnover: float
) -> np.ndarray:
    """Return the mean force per motor at each time: equation 1 of docs/theory.md in the mean field.

    A motor that attaches is anchored where the filament has slid to, which adds to the force. That
    addition is lost again as motors detach.

    Parameters
    ----------
    motor
        One of the motors, if it were free.
    stiffness
        The coupling times the number of motors.
    turnover
        The rate in 1/s at which attached motors are replaced.
    """
    occupancies = motor.occupancies(times_s)
    drawn_pn = occupancies @ motor.means_pn
    softening = 1 + stiffness * occupancies @ motor.attached
    steps_s = times_s - np.append(0, times_s[:-1])
    uptake = steps_s * stiffness * (occupancies @ motor.attachment_rates) / softening
    return (drawn_pn + _anchored_force(drawn_pn, uptake, steps_s * turnover)) / softening


def _dragging_force_pn(
    performance: Performance, motors: float, clamp: Clamp, times_s: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return the mean force per motor at each time in a position clamp, and the motors' friction.

    The bead moves at the velocity at which a large array would give the present force. The friction
    is by how much a motor's force falls for each nm/s, near the stall.
    """
    velocities, forces_pn = performance.rough_curve
    nm_per_pn = motors * (1 / clamp.trap_stiffness + clamp.coupling / clamp.motor_stiffness)
    # Between two of these velocities the force is linear in the velocity, which therefore decays
    # exponentially.
    frictions = -np.diff(forces_pn) / np.diff(velocities)
    frictions = frictions.clip(min=_LEAST_FRICTION)
    moving = np.maximum(velocities, _STALLED * velocities[1])
    reached_s = np.append(0, np.cumsum((nm_per_pn * frictions * np.diff(np.log(moving)))[::-1]))
    log_velocities = np.log(moving[::-1])
    start_s = np.interp(0, forces_pn[::-1], reached_s)
    present = np.exp(np.interp(times_s + start_s, reached_s, log_velocities))
    return np.interp(present, velocities, forces_pn), float(frictions[0])


def _rig_noise_spectrum(rig: Rig, angular: np.ndarray) -> np.ndarray:
    """Return the two-sided spectrum in pN²/Hz of the bead's noise and the drift."""
    corner = 2 * math.pi * rig.get("bead_hz", 1.0)
    of_bead = rig.get("bead_sd", 0.0) ** 2 * 2 * corner / (corner**2 + angular**2)
    return of_bead + (rig.get("drift", 0.0) / angular) ** 2


class _Motors(NamedTuple):
    """The part of the formula that depends on the motors and the coupling alone.

    Attributes
    ----------
    misfits
        Of the mean force: in each window of the rise, and last on the plateau.
    spectrum
        Of the motors' force on the plateau, in pN²/Hz at each band's frequency.
    attached
        The mean number of attached motors.
    """

    misfits: np.ndarray
    spectrum: np.ndarray
    attached: float


class _ObservedVariances(NamedTuple):
    """The real records' variances of the differences.

    Attributes
    ----------
    is_used
        Of shape (2, scales): on the plateau, and at rest.
    values_pn2, log_sds
        Each variance that is used, and the SD of its logarithm.
    """

    is_used: np.ndarray
    values_pn2: np.ndarray
    log_sds: np.ndarray


class _Bands(NamedTuple):
    """The frequencies over which a spectrum is summed into variances.

    Attributes
    ----------
    angular
        Each band's middle in rad/s.
    weights
        Of shape (scales, bands): the power that a difference passes, integrated over the band's
        positive and negative frequencies.
    at_mains
        Of shape (scales,): the power that it passes at the mains frequency.
    of_white_noise
        Of shape (scales,): the variance that it has from white noise with an SD of 1.
    averaged
        For each band, the power that passes a mean over one of the converter's intervals.
    """

    angular: np.ndarray
    weights: np.ndarray
    at_mains: np.ndarray
    of_white_noise: np.ndarray
    averaged: np.ndarray


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """Compares the formula with one condition's real records, whose sums `statistics` has."""

    statistics: "IsometricStatistics"
    # Most steps of a numerical derivative change only the rig, and leave this part as it was.
    _motors_cache: dict[Hashable, _Motors] = field(default_factory=dict)

    @property
    def _crudeness(self) -> float:
        """The formula's relative error in the plateau force and in the variances."""
        slides = self.statistics.clamp in SLIDING_CLAMPS
        return _CRUDENESS_IF_SLIDING if slides else _CRUDENESS

    @cached_property
    def _observed_rise(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle in s of each window of the rise that has samples, and its mean force in pN."""
        statistics = self.statistics
        windows = statistics.sums_pn.windows[: statistics.rise_windows]
        edges = statistics.rise_edges
        middles_s = (edges[1:] + edges[:-1] - 1) / 2 * statistics.interval_s
        has_samples = windows[:, sums.COUNT] > 0
        windows = windows[has_samples]
        return middles_s[has_samples], windows[:, sums.TOTAL] / windows[:, sums.COUNT]

    @cached_property
    def _plateau_times_s(self) -> np.ndarray:
        """Times that stand for the plateau. Records with no rise are past all of `_TIMES`."""
        statistics = self.statistics
        rise_times_s, _ = self._observed_rise
        first = statistics.rise_edges[-1] if len(rise_times_s) else _TIMES[-1] * statistics.samples
        last = max(first, statistics.samples)
        return np.linspace(first, last, _PLATEAU_TIMES) * statistics.interval_s

    @cached_property
    def _observed_variances(self) -> _ObservedVariances:
        """Those of the short scales for which the records have differences."""
        table = self.statistics.sums_pn.differences
        both = np.array([table[:, sums.PLATEAU] + table[:, sums.LATE], table[:, sums.REST]])
        is_short = 2.0 ** np.arange(len(table)) <= _LONGEST_SCALE * self.statistics.rise_samples
        is_used = is_short & (both[..., sums.SQUARE] > 0)
        counts = both[is_used, sums.COUNT]
        # A log variance from n independent values has the variance 2/n. These overlap by half.
        log_sds = np.hypot(self._crudeness, np.sqrt(4 / counts))
        return _ObservedVariances(is_used, both[is_used, sums.SQUARE] / counts, log_sds)

    def _passed_power(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Return the power gain of a difference, of shape (scales, frequencies).

        For windows of L of the converter's samples, and θ = π·frequency / sample rate, it is
        4·sin⁴(Lθ) / (L·sin θ)².
        """
        sampling = self.statistics.panels[0].sampling
        lengths = sampling.block * 2.0 ** np.arange(self.statistics.scales)[:, None]
        angles = math.pi * frequencies_hz / sampling.rate_hz
        return 4 * np.sin(angles * lengths) ** 4 / (lengths * np.sin(angles) + 1e-12) ** 2

    @cached_property
    def _bands(self) -> _Bands:
        """The bands, which are even in the logarithm of the frequency."""
        statistics = self.statistics
        lowest_hz = _LOWEST_FREQUENCY / (statistics.rise_samples * statistics.interval_s)
        sampling = statistics.panels[0].sampling
        highest_hz = _HIGHEST_FREQUENCY * sampling.rate_hz
        fine_hz = np.geomspace(lowest_hz, highest_hz, _BANDS * _POINTS_PER_BAND)
        weights = self._passed_power(fine_hz) * 2 * np.gradient(fine_hz)
        middles_hz = fine_hz[_POINTS_PER_BAND // 2 :: _POINTS_PER_BAND]
        return _Bands(
            angular=2 * math.pi * middles_hz,
            weights=weights.reshape(len(weights), _BANDS, -1).sum(axis=2),
            at_mains=self._passed_power(np.array([statistics.mains_hz]))[:, 0],
            of_white_noise=2 / (sampling.block * 2.0 ** np.arange(statistics.scales)),
            averaged=np.sinc(middles_hz / sampling.rate_hz) ** 2,
        )

    @cached_property
    def _of_unit_noises(self) -> dict[str, np.ndarray]:
        """The variance at each scale that each octave and any peaks give, at an SD of 1."""
        frequencies_hz = self._bands.angular / (2 * math.pi)
        variances = {
            name: self._bands.weights @ bell_spectrum(centre_hz, frequencies_hz)
            for name, centre_hz in OCTAVES_HZ.items()
        }
        if peaks := self.statistics.noise_peaks:
            variances[PEAK] = self._passed_power(peaks.frequencies_hz) @ peaks.shares
        return variances

    def _rise_misfits(self, times_s: np.ndarray, course: np.ndarray, plateau: float) -> np.ndarray:
        """Return the errors of the rise's shape, for a mean force `course` at `times_s`.

        The formula and the records are each divided by their own plateau.
        """
        statistics = self.statistics
        window_times_s, rise_pn = self._observed_rise
        if len(window_times_s) and not statistics.panels[0].protocol.timed_from_onset:
            # The first window is placed where the formula has the same force.
            first_s = np.interp(plateau * rise_pn[0] / statistics.level_pn, course, times_s)
            window_times_s = window_times_s + first_s - window_times_s[0]
        predicted = np.interp(window_times_s, times_s, course) / plateau
        records = len(statistics.summary.motors)
        sd = _CRUDENESS + _RISE_SCATTER / math.sqrt(records)
        return (predicted - rise_pn / statistics.level_pn) / sd

    def _motors(self, model: Model, rig: Rig) -> _Motors:
        """Compute the mean force and the spectrum of motors with this rig's coupling and load."""
        statistics = self.statistics
        motors = statistics.mean_motors(model)
        motor = FreeMotor.of(model, load_sensitivities(rig))
        attached = motors * motor.duty_ratio
        coupling = coupling_of(rig)
        clamp = self._clamp(rig)

        # The mean force of motors that all start detached, over that of free ones on their plateau.
        free_level_pn = motor.occupancy @ motor.means_pn
        times_s = statistics.interval_s * statistics.samples * _TIMES
        if clamp and clamp.trap_coupling:
            performance = performance_of(model, rig)
            course_pn, friction = _dragging_force_pn(performance, motors, clamp, times_s)
            turnover = clamp.motor_stiffness * motor.duty_ratio / friction
            softening = 1 + (coupling + clamp.trap_coupling) * attached
        else:
            turnover = motor.occupancy @ motor.attachment_rates / motor.duty_ratio
            course_pn = _mean_force_pn(motor, times_s, coupling * motors, turnover)
            softening = 1 + coupling * attached
        course = course_pn / free_level_pn
        plateau = np.interp(self._plateau_times_s, times_s, course).mean()
        level_ratio = motors * free_level_pn * plateau / statistics.level_pn
        level_misfit = math.log(max(level_ratio, 1e-9)) / self._crudeness

        # A coupling damps changes that are faster than the turnover, and leaves slow ones whole.
        angular = self._bands.angular
        spectrum = motor.spectrum(angular) * motors
        spectrum *= (angular**2 + turnover**2) / ((softening * angular) ** 2 + turnover**2)
        # `clamped_spectra` will damp the spectrum by the trap's part, so that is undone here.
        spectrum *= (softening / (1 + coupling * attached)) ** 2
        return _Motors(
            misfits=np.append(self._rise_misfits(times_s, course, plateau), level_misfit),
            spectrum=spectrum,
            attached=attached,
        )

    def _clamp(self, rig: Rig) -> Clamp | None:
        """Return the numbers of any trap, in the records' clamp."""
        return Clamp.of(rig, self.statistics.clamp)

    def _variances_pn2(self, setup: Setup, motors: _Motors) -> np.ndarray:
        """Return the differences' variances on the plateau and at rest, of shape (2, scales)."""
        rig = setup.rig
        angular = self._bands.angular

        lag_corner = 2 * math.pi * rig.get("lag_hz", math.inf)
        lagged = motors.spectrum / (1 + (angular / lag_corner) ** 2)
        spectra = np.array([lagged, np.zeros_like(lagged)])
        filter_power = 1.0
        for pole in setup.instrument.poles:
            filter_power = filter_power * np.abs(pole / (pole - 1j * angular)) ** 2
        clamp = self._clamp(rig)
        if clamp:
            spectra = clamped_spectra(clamp, np.array([motors.attached, 0]), spectra, angular)
            filter_power = filter_power * self._bands.averaged  # A clamp's samples are means.

        spectra = (spectra + _rig_noise_spectrum(rig, angular)) * filter_power
        variances = spectra @ self._bands.weights.T
        variances += setup.noise_sd_pn**2 * self._bands.of_white_noise
        variances += rig.get("hum", 0.0) ** 2 / 2 * self._bands.at_mains
        for name, of_unit_noise in self._of_unit_noises.items():
            if rig.get(name):
                variances += rig[name] ** 2 * of_unit_noise
        return variances

    def misfits(self, setup: Setup) -> np.ndarray:
        """Return the errors of the variances' logarithms and the mean force, each over its SD."""
        model = setup.model
        rig = setup.rig
        clamp = self._clamp(rig)
        of_trap = (
            (clamp.trap_stiffness, clamp.motor_stiffness) if clamp and clamp.trap_coupling else ()
        )
        of_model = model.f0, model.motors, *model.rates.values(), *model.forces.values()
        key = of_model, of_trap, coupling_of(rig), *load_sensitivities(rig).values()
        if key not in self._motors_cache:
            self._motors_cache[key] = self._motors(model, rig)
        motors = self._motors_cache[key]

        observed = self._observed_variances
        predicted_pn2 = np.maximum(self._variances_pn2(setup, motors)[observed.is_used], 1e-30)
        log_ratios = np.log(predicted_pn2 / observed.values_pn2)
        return np.concatenate([log_ratios / observed.log_sds, motors.misfits])
