"""The whole model: from the motors' events to the recorded samples, with every effect of the rig.

Simulated studies and the fit both record through this one class. A new effect of the rig needs its
entry in `model/rig.py`, and its piece here or in `noise.py`.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.model.rig import COUPLING, Rig
from myofit.simulation.coupling import coupled_steps, settling_time_s
from myofit.simulation.events import Events, cells_for, chain_of, simulate_events
from myofit.simulation.noise import Noise
from myofit.simulation.sampling import Sampling, sampled_force
from myofit.simulation.stages import Stages

SAMPLES_AT_ONCE = 200_000  # For one recorder. Its stages then fit in the processor's cache.


@dataclass(frozen=True, eq=False)
class Preparations:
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
    def of(cls, motors: np.ndarray, rig: Rig, deviations: np.ndarray) -> "Preparations":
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
        lead_s = 0.0
        if self.sampling.plateau and COUPLING in self.usual_rig:
            lead_s = settling_time_s(self.usual, self.usual_rig[COUPLING])
        return np.zeros(len(self.keys)) - self.first_times_s - lead_s

    def _event_inputs(self, model: Model, rig: Rig, preparations: Preparations) -> tuple[Any, ...]:
        attached = 1.0 if self.sampling.plateau else rig.get("attached", 0.0)
        stop_rate = rig.get("run_down", 0.0) * rig.get("stopping", 0.0)
        own = preparations.whole_motors.tobytes(), preparations.rate_factors.tobytes()
        return attached, stop_rate, *model.rates.values(), *model.forces.values(), *own

    def events(self, model: Model, rig: Rig, preparations: Preparations) -> Events:
        """Return when each motor changes its state, with times counted from the first sample."""
        inputs = self._event_inputs(model, rig, preparations)

        def make() -> Events:
            factors, cells = preparations.rate_factors, cells_for(self.usual)
            chain = chain_of(model, factors, cells, inputs[0], inputs[1], self.redraw_rate)
            end_s = self.sampling.end_s
            return simulate_events(
                chain, self.keys, preparations.whole_motors, self._starts_s, end_s
            )

        return self._stage("events", inputs, make)

    def _motors_force(
        self, model: Model, rig: Rig, instrument: Instrument, preparations: Preparations
    ) -> np.ndarray:
        """In units of f0, after the compliance, the lags and the filter."""
        sampling, coupling = self.sampling, float(rig.get(COUPLING, 0.0))
        lags_hz = tuple(rig[n] for n in ("lag_hz", "lag2_hz") if rig.get(n, math.inf) < math.inf)
        inputs = self._event_inputs(model, rig, preparations), coupling

        def make_steps() -> tuple[Events, np.ndarray]:
            events = self.events(model, rig, preparations)
            if not coupling:
                return events, events.steps
            attached = np.append(model.scheme.attached, 0.0)
            return events, coupled_steps(events, attached, self._starts_s, sampling.end_s, coupling)

        def make() -> np.ndarray:
            events, steps = self._stage("steps", inputs, make_steps)
            # After a baseline, a force at the onset sets in suddenly.
            sudden = sampling.before and not sampling.plateau
            settled_s = self._starts_s - bool(sudden)
            return sampled_force(events, steps, settled_s, sampling, instrument, lags_hz)

        return self._stage("force", (inputs, lags_hz, instrument), make)

    def record(
        self,
        model: Model,
        noise_sd_pn: float,
        rig: Rig,
        instrument: Instrument,
        preparations: Preparations,
    ) -> np.ndarray:
        """Return the force in pN from its true zero, as records × samples with the baseline's."""
        sampling = self.sampling
        fading = rig.get("run_down", 0.0) * (1 - rig.get("stopping", 0.0))
        f0_pn = model.f0 * np.exp(-fading * sampling.interval_s * np.arange(sampling.samples))
        force = self._motors_force(model, rig, instrument, preparations) * f0_pn.astype(np.float32)
        recorded = self._noise.total(noise_sd_pn, rig, instrument).copy()
        after = recorded[:, sampling.before :]
        if stiffening := rig.get("stiffening", 0.0):
            after /= np.sqrt(1 + np.abs(force) * np.float32(stiffening / abs(model.plateau_force)))
        after += force
        if (preparations.gains != 1).any():
            recorded *= preparations.gains[:, None].astype(np.float32)
        return recorded
