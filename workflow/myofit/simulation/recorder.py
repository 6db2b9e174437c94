"""The whole model: from the motors' events to the recorded samples, with every effect of the rig.

Simulated studies and the fit both record through this one class. A new effect of the rig needs its
entry in `model/rig.py`, and its piece here or in `noise.py`.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.model.rig import COUPLING, Clamp, Rig, distances_nm
from myofit.simulation import load, mechanics
from myofit.simulation.bead import TICKS, Bead, exact_steps
from myofit.simulation.clocks import Chain, cells_for, chain_of
from myofit.simulation.draws import normal_quantiles, normals
from myofit.simulation.events import Events, simulate_events
from myofit.simulation.noise import THERMAL, Noise
from myofit.simulation.sampling import Sampling, filtered, sampled_force
from myofit.simulation.stages import Stages

SAMPLES_AT_ONCE = 200_000  # For one recorder. Its stages then fit in the processor's cache.
_MOST_SLOWING = 5  # Load may make the plateau take so many times longer to settle.


@dataclass(frozen=True, eq=False)
class PreparationFactors:
    """What is the same in all records of a preparation, with a row for each record.

    Attributes
    ----------
    motors
        The number of motors, before it is rounded.
    gains
        The factor by which the force's calibration is off.
    rate_factors
        Records × the scheme's rates: factors on the model's rates.
    """

    motors: np.ndarray
    gains: np.ndarray
    rate_factors: np.ndarray

    @classmethod
    def of(cls, motors: np.ndarray, rig: Rig, deviations: np.ndarray) -> "PreparationFactors":
        """Let preparations differ as the rig says.

        `deviations` has standard normal numbers: for the number of motors, for the calibration,
        and then for each rate.
        """
        return cls(
            motors + rig.get("motors_sd", 0.0) * deviations[:, 0],
            1 + rig.get("calibration_sd", 0.0) * deviations[:, 1],
            np.exp(rig.get("rates_sd", 0.0) * deviations[:, 2:]),
        )

    @cached_property
    def whole_motors(self) -> np.ndarray:
        """The nearest whole numbers of motors, and at least one."""
        return np.rint(self.motors).clip(min=1).astype(np.int64)


class _Pull(NamedTuple):
    """Events, their steps of the force at rest in grains, and any bead with its samples."""

    events: Events
    steps: np.ndarray
    bead: Bead | None


@dataclass(frozen=True, eq=False)
class Recorder:
    """Simulates some records, with the same random numbers whatever the model and the rig.

    It keeps the stages of its first recording, and reuses those that a later one does not change.

    Attributes
    ----------
    keys
        A random 64-bit number for each record.
    sampling
        When the samples are taken.
    usual, usual_rig
        A model and a rig like those to be recorded. They set the cells of the motors' clocks, and
        how long before a plateau record the motors start.
    first_times_s
        For each record, the time from its onset to the next sample.
    zero_ages_s
        For each record, the time between a zero that was measured elsewhere and the onset.
    redraw_rate
        How often, in 1/s, every attached motor draws its force again, beyond what the scheme says.
    """

    keys: np.ndarray
    sampling: Sampling
    usual: Model
    usual_rig: Rig
    first_times_s: np.ndarray | float = 0.0
    zero_ages_s: np.ndarray | float = 0.0
    redraw_rate: float = 0.0
    _stage: Stages = field(default_factory=Stages)

    @cached_property
    def _noise(self) -> Noise:
        return Noise(self.keys, self.sampling, self.zero_ages_s)

    @cached_property
    def _starts_s(self) -> np.ndarray:
        lead_s, rig = 0.0, self.usual_rig
        if self.sampling.plateau and (COUPLING in rig or Clamp.of(rig) or distances_nm(rig)):
            lead_s = mechanics.settling_time_s(self.usual, rig.get(COUPLING, 0.0))
            lead_s *= min(load.first_hastes(self.usual, distances_nm(rig)).max(), _MOST_SLOWING)
        return np.zeros(len(self.keys)) - self.first_times_s - lead_s

    @cached_property
    def _kicks(self) -> np.ndarray:
        """The bead's noise. It starts early enough for the bead to have forgotten its start."""
        clamp, sampling = Clamp.of(self.usual_rig), self.sampling
        forgetting_s = 1 / min(clamp.trap_hz, clamp.loop_hz) if clamp else 0.0
        earliest_s = max(sampling.before * sampling.interval_s, -self._starts_s.min())
        samples = (
            math.ceil((earliest_s + forgetting_s) / sampling.interval_s) + 1 + sampling.samples
        )
        return normals(self.keys, THERMAL, 12 * math.ceil(samples / 4)).reshape(
            len(self.keys), -1, 3
        )

    def _bead(self, clamp: Clamp, motors: np.ndarray) -> Bead:
        sampling, kicks = self.sampling, self._kicks
        # Rounded up, so that other records can share the table.
        steps = exact_steps(clamp, sampling.interval_s, 2 ** int(motors.max()).bit_length())
        first_tick = TICKS * (kicks.shape[1] - sampling.samples + 1 / sampling.block) + 0.5
        force_pn = np.empty(kicks.shape[:2], np.float32)
        return Bead(
            steps, TICKS / sampling.interval_s, first_tick, kicks, normal_quantiles(), force_pn
        )

    def _event_inputs(
        self, model: Model, rig: Rig, preparations: PreparationFactors
    ) -> tuple[Any, ...]:
        attached = 1.0 if self.sampling.plateau else rig.get("attached", 0.0)
        stop_rate = rig.get("run_down", 0.0) * rig.get("stopping", 0.0)
        own = preparations.whole_motors.tobytes(), preparations.rate_factors.tobytes()
        return (
            attached,
            stop_rate,
            rig.get("tail", 0.0),
            *model.rates.values(),
            *model.forces.values(),
            *own,
        )

    def _pulled(self, model: Model, rig: Rig, preparations: PreparationFactors) -> _Pull:
        """The motors' events, and what they do to the filament and the bead."""
        inputs, motors = self._event_inputs(model, rig, preparations), preparations.whole_motors
        clamp, coupling, distances = Clamp.of(rig), float(rig.get(COUPLING, 0.0)), distances_nm(rig)
        starts_s, end_s, cells = self._starts_s, self.sampling.end_s, cells_for(self.usual)

        def chain(hastes: np.ndarray | float = 1.0) -> Chain:
            factors = preparations.rate_factors * hastes
            return chain_of(
                model, factors, cells, inputs[0], inputs[1], inputs[2], self.redraw_rate
            )

        attached = np.append(model.scheme.attached, False).astype(np.int64)
        ensembles = mechanics.Ensembles(
            self.keys, motors, starts_s, end_s, attached, model.f0, coupling, self._sudden
        )
        bead = self._bead(clamp, motors) if clamp else None
        if distances:
            hastes = load.first_hastes(self.usual, distances_nm(self.usual_rig))
            return _Pull(*mechanics.loaded(ensembles, bead, model, distances, hastes, chain), bead)
        events = self._stage(
            "events", inputs, lambda: simulate_events(chain(), self.keys, motors, starts_s, end_s)
        )
        if not (coupling or clamp):
            return _Pull(events, events.steps, None)
        order = self._stage("order", inputs, lambda: mechanics.time_order(events, starts_s, end_s))
        mechanics.follow(ensembles, events, order, steps := np.empty(len(order)), bead, None)
        return _Pull(events, steps, bead)

    @property
    def _sudden(self) -> bool:
        """After a baseline, a force at the onset sets in suddenly."""
        return bool(self.sampling.before) and not self.sampling.plateau

    def _pull_inputs(
        self, model: Model, rig: Rig, preparations: PreparationFactors
    ) -> tuple[Any, ...]:
        """Without a bead or a load, f0 only scales the force."""
        absolute = Clamp.of(rig), *distances_nm(rig).items()
        inputs = self._event_inputs(model, rig, preparations)
        return inputs, rig.get(COUPLING, 0.0), absolute, any(absolute) and model.f0

    def _pull(self, model: Model, rig: Rig, preparations: PreparationFactors) -> _Pull:
        inputs = self._pull_inputs(model, rig, preparations)
        return self._stage("pull", inputs, lambda: self._pulled(model, rig, preparations))

    def events(self, model: Model, rig: Rig, preparations: PreparationFactors) -> Events:
        """Return when each motor changes its state, with times counted from the first sample."""
        return self._pull(model, rig, preparations).events

    def _force(
        self, model: Model, rig: Rig, instrument: Instrument, preparations: PreparationFactors
    ) -> np.ndarray:
        """In units of f0, after the lags and the filter. Only a bead has samples at rest too."""
        sampling = self.sampling
        lags_hz = tuple(rig[n] for n in ("lag_hz", "lag2_hz") if rig.get(n, math.inf) < math.inf)

        def make() -> np.ndarray:
            events, steps, bead = self._pull(model, rig, preparations)
            if bead:
                force_pn = filtered(bead.force_pn, sampling, instrument, lags_hz)
                return force_pn[:, -sampling.width :] / np.float32(model.f0)
            settled_s = self._starts_s - self._sudden
            return sampled_force(events, steps, settled_s, sampling, instrument, lags_hz)

        inputs = self._pull_inputs(model, rig, preparations), lags_hz, instrument
        return self._stage("force", inputs, make)

    def record(
        self,
        model: Model,
        noise_sd_pn: float,
        rig: Rig,
        instrument: Instrument,
        preparations: PreparationFactors,
    ) -> np.ndarray:
        """Return the force in pN from its true zero, as records × samples with the baseline's."""
        force = self._force(model, rig, instrument, preparations)
        fading = rig.get("run_down", 0.0) * (1 - rig.get("stopping", 0.0))
        since_onset = np.arange(-force.shape[1], 0, dtype=np.float32) + self.sampling.samples
        force = force * (
            model.f0 * np.exp(-fading * self.sampling.interval_s * since_onset.clip(0))
        ).astype(np.float32)
        recorded = self._noise.total(noise_sd_pn, rig, instrument).copy()
        after = recorded[:, -force.shape[1] :]
        if stiffening := rig.get("stiffening", 0.0):
            after /= np.sqrt(1 + np.abs(force) * np.float32(stiffening / abs(model.plateau_force)))
        after += force
        if (preparations.gains != 1).any():
            recorded *= preparations.gains[:, None].astype(np.float32)
        return recorded
