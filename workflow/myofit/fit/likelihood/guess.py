"""The starts: a closed form for the mean force and its variances, fitted by least squares.

It need only come near, so it is crude. It treats a coupling in the mean field, has a lag, a clamp
and a few noises, and leaves the rig's other effects at their usual sizes.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from myofit.fit.findings import Fit
from myofit.fit.likelihood import sums as cell
from myofit.fit.likelihood.replicas import Numbers, Replicas, Setup
from myofit.fit.likelihood.space import USUAL_MOTORS, numbers_of
from myofit.fit.likelihood.statistics import Statistics
from myofit.model.ensemble import Model
from myofit.model.parameters import Parameters
from myofit.model.quantities import FORCE_PREFIX, Q10_PREFIX, is_instrumental, is_rate, plain
from myofit.model.rig import COUPLING, Clamp
from myofit.simulation.bead import clamped_spectra
from myofit.support.compiled import compiled

_OF_RIG = ("noise_sd", "cutoff_hz", "lag_hz", "bead_sd", "bead_hz", "drift", "hum", *Clamp._fields)
_BANDS, _POINTS_PER_BAND = 100, 200  # Of frequency.
_TIMES = np.append(0, np.geomspace(3e-4, 3, 70))  # Of the mean force, in lengths of a record.
_CRUDENESS = 0.02  # The closed form's own relative error.
_USUAL_Q10, _USUAL_FORCE = 2.5, 0.5
_USUAL_MEAN_FORCE = 0.3  # Of a motor on the plateau, in units of f0.
_SPREAD, _Q10_SPREAD = 2.0, 0.5  # SDs of the logarithms about those usual values.


@compiled
def _remembered(drawn: np.ndarray, gains: np.ndarray, losses: np.ndarray) -> np.ndarray:
    memories, memory = np.empty(len(drawn)), 0.0
    for i in range(len(drawn)):
        memory = memories[i] = (memory + gains[i] * drawn[i]) / max(1 + losses[i] - gains[i], 0.1)
    return memories


def _coupled_force(
    model: Model, occupancies: np.ndarray, times_s: np.ndarray, stiffness: float, turnover: float
) -> np.ndarray:
    """One motor's mean force. Those that attach remember the force then, and forget by turnover."""
    drawn = occupancies @ model.state_means_pn
    shrinks = 1 + stiffness * occupancies @ model.scheme.attached
    steps_s = times_s - np.append(0, times_s[:-1])
    gains = steps_s * stiffness * (occupancies @ model.attachment_rates) / shrinks
    return (drawn + _remembered(drawn, gains, steps_s * turnover)) / shrinks


@dataclass(frozen=True, eq=False)
class _Moments:
    """One condition's mean force and variances, as the records and the closed form have them."""

    statistics: Statistics
    _known: dict[Hashable, tuple[np.ndarray, np.ndarray, float]] = field(default_factory=dict)

    @cached_property
    def _rise(self) -> tuple[np.ndarray, np.ndarray]:
        """The middle of each window of the rise that has samples, and their mean force."""
        own = self.statistics
        counts, sums = own.raw.windows[: len(own.rise_edges) - 1, :2].T
        middles_s = (own.rise_edges[1:] + own.rise_edges[:-1] - 1) / 2 * own.interval_s
        return middles_s[counts > 0], sums[counts > 0] / counts[counts > 0]

    @cached_property
    def _plateau_s(self) -> np.ndarray:
        """Times that stand for the plateau. A record with no rise is past all of them."""
        own = self.statistics
        first = own.rise_edges[-1] if len(self._rise[0]) else _TIMES[-1] * own.samples
        return np.linspace(first, max(first, own.samples), 5) * own.interval_s

    @cached_property
    def _variances(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the differences on the plateau and at rest, by scale: their counts and sums."""
        table = self.statistics.raw.differences
        both = np.array([table[:, cell.PLATEAU] + table[:, cell.LATE], table[:, cell.REST]])
        short = 2.0 ** np.arange(len(table)) <= 2 * self.statistics.rise_samples
        return both[..., cell.COUNT] * short * (both[..., cell.SQUARE] > 0), both[..., cell.SQUARE]

    def _gains(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Scales × frequencies: the power that a difference passes."""
        sampling = self.statistics.panels[0].sampling
        lengths = sampling.block * 2.0 ** np.arange(self.statistics.scales)[:, None]
        turns = math.pi * frequencies_hz / sampling.rate_hz
        return 4 * np.sin(turns * lengths) ** 4 / (lengths * np.sin(turns) + 1e-12) ** 2

    @cached_property
    def _bands(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their angular frequencies, and the gains integrated over each and at the mains."""
        own = self.statistics
        ends_hz = 0.003 / (own.rise_samples * own.interval_s), 50 * own.panels[0].sampling.rate_hz
        fine_hz = np.geomspace(*ends_hz, _BANDS * _POINTS_PER_BAND)
        gains = self._gains(fine_hz) * 2 * np.gradient(fine_hz)
        angular = 2 * math.pi * fine_hz[_POINTS_PER_BAND // 2 :: _POINTS_PER_BAND]
        at_mains = self._gains(np.array([own.mains_hz]))[:, 0]
        return angular, gains.reshape(len(gains), _BANDS, -1).sum(axis=2), at_mains

    def _of_motors(self, model: Model, coupling: float) -> tuple[np.ndarray, np.ndarray, float]:
        """The misfits of the mean force, the spectrum of the motors' force, and how many pull."""
        own = self.statistics
        stiffness = coupling * (motors := self._motors(model))  # c·n, if all were attached.
        roots, right = np.linalg.eig(model.generator)
        left, means, shares = np.linalg.inv(right), model.state_means_pn, model.occupancy
        duty_ratio = model.duty_ratio
        level, turnover = shares @ means, shares @ model.attachment_rates / duty_ratio
        grid_s = own.interval_s * own.samples * _TIMES
        occupancies = ((right[0] * np.exp(np.outer(grid_s, roots))) @ left).real
        course = _coupled_force(model, occupancies, grid_s, stiffness, turnover) / level
        plateau = np.interp(self._plateau_s, grid_s, course).mean()
        times_s, rise_pn = self._rise
        if own.panels[0].detected and len(times_s):  # Time counts from a crossing.
            crossing_s = np.interp(plateau * rise_pn[0] / own.level_pn, course, grid_s)
            times_s = times_s + crossing_s - times_s[0]
        of_rise = (np.interp(times_s, grid_s, course) / plateau - rise_pn / own.level_pn) / (
            _CRUDENESS + 0.2 / math.sqrt(len(own.panels[0].summary.motors))
        )
        of_level = math.log(max(motors * level * plateau / own.level_pn, 1e-9)) / _CRUDENESS

        # The force's autocovariance is a sum of exponentials, and so its spectrum of Lorentzians.
        drawn, kept = shares * model.state_variances_pn2, [s.kept for s in model.scheme.states]
        sizes = (shares * (means - level)) @ right * (left @ means) + drawn * kept @ (
            right * left.T
        )
        sizes = np.append(sizes, drawn * np.logical_not(kept))
        speeds = np.append(-roots, model.redraw_rates - np.diag(model.generator))[:, None]
        angular, shrink = self._bands[0], 1 + stiffness * duty_ratio
        spectrum = (sizes @ (2 * speeds / (speeds**2 + angular**2))).real * motors
        spectrum *= (angular**2 + turnover**2) / ((shrink * angular) ** 2 + turnover**2)
        return np.append(of_rise, of_level), spectrum, motors * duty_ratio

    def _motors(self, model: Model) -> float:
        counted = self.statistics.panels[0].summary.motors
        return np.where(np.isfinite(counted), counted, model.motors).mean()

    def misfits(self, setup: Setup) -> np.ndarray:
        """Return the closed form's errors, each in units of what chance and crudeness allow."""
        (model, noise_sd_pn, rig, instrument), own = setup, self.statistics
        coupling, (angular, gains, at_mains) = rig.get(COUPLING, 0.0), self._bands
        # Most of a search's slopes leave the motors as they were at its last step.
        key = model.f0, model.motors, *model.rates.values(), *model.forces.values(), coupling
        if key not in self._known:
            self._known[key] = self._of_motors(model, coupling)
        of_mean, spectrum, pulling = self._known[key]
        spectrum = spectrum / (1 + (angular / (2 * math.pi * rig.get("lag_hz", math.inf))) ** 2)
        corner = 2 * math.pi * rig.get("bead_hz", 1.0)
        noise = rig.get("bead_sd", 0.0) ** 2 * 2 * corner / (corner**2 + angular**2)
        noise += (rig.get("drift", 0.0) / angular) ** 2
        poles = instrument.poles[:, None]
        passed = np.abs(poles / (poles - 1j * angular)).prod(axis=0) ** 2
        lengths = 2.0 ** np.arange(own.scales)
        spectra = np.array([spectrum, 0 * noise])
        if clamp := Clamp.of(rig):
            spectra = clamped_spectra(clamp, np.array([pulling, 0]), spectra, angular)
            passed = passed * np.sinc(angular / (2 * math.pi * own.panels[0].sampling.rate_hz)) ** 2
        variances = (spectra + noise) * passed @ gains.T
        variances += 2 * noise_sd_pn**2 / (lengths * own.panels[0].sampling.block)
        variances += rig.get("hum", 0.0) ** 2 / 2 * at_mains

        counts, sums = self._variances
        there = counts > 0
        of_variances = np.log(variances[there].clip(min=1e-30) * counts[there] / sums[there])
        of_variances /= np.hypot(_CRUDENESS, np.sqrt(4 / counts[there]))
        return np.concatenate([of_variances, of_mean])


class ClosedForm:
    """Fits the closed form to a study's records.

    Parameters
    ----------
    replicas
        The study.
    parameters
        All that the match will search.
    """

    def __init__(self, replicas: Replicas, parameters: Parameters) -> None:
        self._replicas, self._every = replicas, parameters
        self._moments = [_Moments(statistics) for statistics in replicas.conditions]
        usual = parameters.values(parameters.point({n: self._usual(n) for n in parameters.bounds}))
        left_out = (n for n in parameters.names if is_instrumental(n) and n not in _OF_RIG)
        self._free = free = parameters.holding({name: usual[name] for name in left_out})
        self._centre = free.point(usual)
        spreads = [_Q10_SPREAD if n.startswith(Q10_PREFIX) else _SPREAD for n in free.names]
        self._spreads = np.maximum(free.prior_terms[1], np.power(spreads, -2)) ** -0.5

    def _usual(self, name: str) -> float:
        """A value of the right order of magnitude, from the config or else from the records."""
        settings, conditions = self._replicas.problem.settings, self._replicas.conditions
        summaries = [own.panels[0].summary for own in conditions]
        nearest = min(
            summaries,
            key=lambda s: (abs(s.temperature_c - settings.reference_temperature_c), s.rise_time_s),
        )
        motors = settings.central("motors", USUAL_MOTORS)
        usual = settings.law_guesses | {
            "motors": motors,
            "f0": conditions[0].level_pn / (_USUAL_MEAN_FORCE * motors),
            "noise_sd": conditions[0].plateau_sd_pn / 20,
            "cutoff_hz": 1 / (3 * conditions[0].interval_s),
        }
        if is_rate(name):
            usual[name] = 2 / nearest.rise_time_s
        elif name.startswith((Q10_PREFIX, FORCE_PREFIX)):
            usual[name] = _USUAL_Q10 if name.startswith(Q10_PREFIX) else _USUAL_FORCE
        otherwise = usual.get(name, usual.get(plain(name), self._every.kind(name).typical))
        return settings.central(name, 1.0 if otherwise is None else otherwise)

    def _misfits(self, point: np.ndarray) -> np.ndarray:
        settings, free = self._replicas.problem.settings, self._free
        every: list[Numbers] = numbers_of(self._replicas, free, free.values(point))
        pairs = zip(self._moments, every, strict=True)
        misfits = [moments.misfits(Setup.of(numbers, settings)) for moments, numbers in pairs]
        return np.concatenate([*misfits, (point - self._centre) / self._spreads])

    def _fit(self, point: np.ndarray) -> Fit:
        """The nearest optimum. Its loss is the sum of the squared misfits."""
        low, high = self._free.lower, self._free.upper
        found = least_squares(
            self._misfits,
            point.clip(low + 1e-6, high - 1e-6),
            bounds=(low, high),
            x_scale=self._spreads,
            diff_step=1e-6,
            ftol=1e-3,
            max_nfev=60,
        )
        end = found.x.round(2).clip(low, high)  # So that every processor goes on from the same.
        return Fit("converged", 2 * found.cost, self._free.values(end))

    def from_anywhere(self, random: np.random.Generator) -> Fit:
        """Fit from a random point, within a factor of five of the usual values.

        All conditions start from the same rates, or one of many would nearly always go astray.
        """
        offsets = {name.quantity: random.uniform(-0.8, 0.8) for name in self._free.names}
        return self._fit(
            self._centre + self._spreads * [offsets[n.quantity] for n in self._free.names]
        )
