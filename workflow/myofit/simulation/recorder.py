"""Run the simulator's stages in order, from the motors' events to the recorded samples.

Simulated studies and fits both record through this one class. It only hands each stage's result to
the next. Each stage takes its own numbers from the rig, so a new effect needs no change here. The
package's docstring says where one goes.
"""

import math
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from myofit.model.bell import distances_nm, load_sensitivities
from myofit.model.clamp import Clamp
from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.instrument import Instrument
from myofit.model.octaves import Peaks
from myofit.model.rig import FORCE_CLAMP
from myofit.simulation.bead import Trap, thermal_kicks
from myofit.simulation.drive import Drive, imposed_on_bead, support_in_force_clamp_nm
from myofit.simulation.events import Ensembles, Events, time_order
from myofit.simulation.gain import scaled_sum
from myofit.simulation.independent import events_on_clocks, events_on_stream
from myofit.simulation.kinetics import Kinetics, nominal_rates
from myofit.simulation.loaded_pull import pull_under_load
from myofit.simulation.mechanics import (
    Mechanics,
    Pull,
    is_rigid,
    lead_time_s,
    pull_without_load,
    rigid_pull,
)
from myofit.simulation.noise import Noise
from myofit.simulation.preparations import PreparationFactors
from myofit.simulation.response import Filters, recorded_force
from myofit.simulation.sampling import Sampling
from myofit.simulation.stages import StageCache

# About so many samples, or so many events, suit one recorder. Its stages' arrays then fit in the
# processor's cache, and with far fewer, the time would go into Python's calls.
_SAMPLES_AT_ONCE = 400_000
_EVENTS_AT_ONCE = 400_000

_KEPT_BLOCK_BYTES = 30 * 2**20  # glibc ignores a block of over 32 MiB.


def records_at_once(model: Model, sampling: Sampling) -> int:
    """Return how many records to give to one recorder. That changes no record."""
    events_per_s = model.motors * model.occupancy @ (model.redraw_rates - np.diag(model.generator))
    events = events_per_s * sampling.end_s
    return math.ceil(min(_SAMPLES_AT_ONCE / sampling.width, _EVENTS_AT_ONCE / events))


@cache
def _keep_freed_memory() -> None:
    """Have the C library keep the memory of one recorder's arrays for the next.

    Otherwise it hands them back to the system, and fetching each page again can double the time.
    glibc keeps twice as much as the largest block that has been freed (`man mallopt`). This block
    is never written to, so it costs nothing, and on other systems it does nothing.
    """
    np.empty(_KEPT_BLOCK_BYTES, np.uint8)


class Channels(NamedTuple):
    """What a rig records.

    Attributes
    ----------
    force_pn
        From its true zero, as float32 of shape (records, sampling.width).
    length_nm
        The support's position, of shape (records, sampling.samples). It is None unless the clamp
        imposes a position or a force.
    """

    force_pn: np.ndarray
    length_nm: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Recorder:
    """Simulates some records, with the same random numbers whatever the model and the rig.

    It keeps the stages of its first recording, and reuses those that a later one does not change.
    That saves time, and never changes a result.

    Attributes
    ----------
    keys
        A random 64-bit number for each record, from `record_keys`.
    sampling
        When the samples are taken.
    nominal_model, nominal_rig
        A model and a rig like those to be recorded. They settle all that must stay the same for
        the random numbers to do so: the clocks' cells, and how early the motors and the bead start.
    first_times_s
        For each record, the time from its onset to the next sample.
    zero_ages_s
        For each record, the time between a zero that was measured elsewhere and the onset.
    redraw_rate
        How often, in 1/s, every attached motor draws its force again, beyond what the scheme says.
    on_clocks
        Whether a small change of a rate must change few events, as a difference between two
        recordings needs. The events then take several times longer, but have the same distribution.
    peaks
        Any measured spectrum for the effect `peak_sd`.
    drive
        The clamp, and what is imposed in it.
    """

    keys: np.ndarray
    sampling: Sampling
    nominal_model: Model
    nominal_rig: Rig
    first_times_s: np.ndarray | float = 0.0
    zero_ages_s: np.ndarray | float = 0.0
    redraw_rate: float = 0.0
    on_clocks: bool = False
    peaks: Peaks | None = None
    drive: Drive = field(default_factory=Drive)
    _cache: StageCache = field(default_factory=StageCache)

    def __post_init__(self) -> None:
        _keep_freed_memory()

    def record(
        self,
        model: Model,
        noise_sd_pn: float,
        rig: Rig,
        instrument: Instrument,
        preparations: PreparationFactors,
    ) -> Channels:
        """Simulate the records.

        Parameters
        ----------
        model
            The motors. Each record's number of them comes from `preparations`.
        noise_sd_pn
            The SD of white noise in the converter's samples.
        rig
            The sizes of the rig's effects, and Bell's distances under names such as "load_k3".
        instrument
            The transducer's filter.
        preparations
            How each record's preparation differs from the model.
        """
        filters = Filters.of(rig, instrument)
        trap = self._trap(rig, preparations)
        pull = self._pull(model, rig, trap, filters, preparations)
        force = self._cache.run(recorded_force, pull, self._onsets_s, self.sampling, filters)
        noise_pn = self._noise.total(noise_sd_pn, rig, instrument)
        force_pn = scaled_sum(force, noise_pn, model, rig, self.sampling, preparations)

        support_nm = self.drive.values
        if support_nm is None:
            return Channels(force_pn)
        if self.drive.clamp == FORCE_CLAMP:
            support_nm = self._cache.run(support_in_force_clamp_nm, trap, pull)
        return Channels(force_pn, support_nm + self._noise.of_length_nm(rig))

    def events(
        self, model: Model, rig: Rig, instrument: Instrument, preparations: PreparationFactors
    ) -> Events:
        """Return the motors' events behind the records that `record` gives for these arguments."""
        trap = self._trap(rig, preparations)
        return self._pull(model, rig, trap, Filters.of(rig, instrument), preparations).events

    def _trap(self, rig: Rig, preparations: PreparationFactors) -> Trap | None:
        """Return all that the beads depend on, or None if the rig has no trap."""
        clamp = Clamp.of(rig, self.drive.clamp)
        if clamp is None:
            return None
        kicks = self._thermal_kicks
        imposed = self._cache.run(
            imposed_on_bead, self.drive, preparations.gains, self.sampling, kicks.shape[1]
        )
        return Trap(clamp, self.sampling, kicks, imposed)

    def _pull(
        self,
        model: Model,
        rig: Rig,
        trap: Trap | None,
        filters: Filters,
        preparations: PreparationFactors,
    ) -> Pull:
        """Run the stages of events and of mechanics. Under load, the two are one."""
        run = self._cache.run
        sampling = self.sampling
        ensembles = Ensembles(self.keys, preparations.whole_motors, self._onsets_s, sampling.end_s)
        kinetics = Kinetics.of(
            model, rig, preparations.rate_factors, self.redraw_rate, sampling.plateau
        )
        mechanics = Mechanics.of(model, rig, sampling)

        sensitivities = load_sensitivities(rig)
        if sensitivities:
            return run(
                pull_under_load,
                kinetics,
                self.on_clocks,
                self._nominal_rates,
                sensitivities,
                ensembles,
                mechanics,
                trap,
            )

        rigid = is_rigid(mechanics, trap)
        if self.on_clocks:
            events = run(events_on_clocks, kinetics, ensembles, self._nominal_rates)
        else:
            seen_at_hz = sampling.rate_hz if rigid and filters.are_instantaneous(sampling) else None
            events = run(events_on_stream, kinetics, ensembles, seen_at_hz)
        if rigid:
            return rigid_pull(events, mechanics)
        order = run(time_order, events, ensembles)
        return run(pull_without_load, events, order, ensembles, mechanics, trap)

    # What follows depends on the recorder's own attributes alone, and serves all its recordings.

    @cached_property
    def _nominal_clamp(self) -> Clamp | None:
        """The numbers of any trap, in these records' clamp."""
        return Clamp.of(self.nominal_rig, self.drive.clamp)

    @cached_property
    def _onsets_s(self) -> np.ndarray:
        """When each record's motors start, counted from its first sample after the onset."""
        lead_s = 0.0
        if self.sampling.plateau:
            lead_s = lead_time_s(self.nominal_model, self.nominal_rig, self._nominal_clamp)
        return np.zeros(len(self.keys)) - self.first_times_s - lead_s

    @cached_property
    def _nominal_rates(self) -> np.ndarray:
        """The rates that set the length of the cells of each state's clocks."""
        return nominal_rates(self.nominal_model, loaded=distances_nm(self.nominal_rig))

    @cached_property
    def _thermal_kicks(self) -> np.ndarray:
        """The random numbers of the beads in a clamp."""
        return thermal_kicks(self.keys, self.sampling, self._onsets_s, self._nominal_clamp)

    @cached_property
    def _noise(self) -> Noise:
        """The stage of noise, which keeps its own first results."""
        return Noise(self.keys, self.sampling, self.zero_ages_s, self.peaks)
