"""The stage of mechanics: add up the motors' forces, through a record's events in order of time.

`filament.py` has the equations, and the step from one event to the next. The loop here reads events
that were made beforehand. That of `loaded_pull.py` makes them as it goes, because rates that feel
load depend on the slide.

To add an effect of the rig on how the forces add up, give `Mechanics` and `Linkage` a field for it,
fill that from the rig in `Mechanics.of`, and use it in the filament's `after_event`. Name it in
`is_rigid` too, and in `lead_time_s` if it makes the force take time to settle.
"""

import math
from typing import NamedTuple

import numpy as np

from myofit.model.bell import distances_nm, load_sensitivities
from myofit.model.clamp import Clamp
from myofit.model.effect import Rig
from myofit.model.ensemble import Model
from myofit.model.rig import COUPLING, TRAP, coupling_of
from myofit.simulation.bead import Beads, Trap
from myofit.simulation.chain import FORCE_QUANTUM
from myofit.simulation.draws import subkey
from myofit.simulation.events import Ensembles, Events, read_event
from myofit.simulation.filament import (
    Linkage,
    after_event,
    anchored_at_onset,
    at_rest,
    finish_record,
    force_step,
)
from myofit.simulation.sampling import Sampling
from myofit.support.compiled import in_place

# After so many time constants, a start's mark on the variance is e⁻⁸ of what it was.
_SETTLING_TIME_CONSTANTS = 4
# Load is taken to slow the settling by Bell's factor for a force of f0, with a margin for strain.
# But that is for the most loaded motor, and the time before a record costs as much as the record's
# own, so the factor has a limit.
_STRAIN_MARGIN = 1.5
_MOST_SLOWING_BY_LOAD = 5
_MOST_TRAP_COUPLING = 20  # Limits that time too. It is a stiff motor's in a soft trap.


class Mechanics(NamedTuple):
    """What the motors pull against.

    Attributes
    ----------
    coupling
        A motor's stiffness times the series compliance.
    f0_pn
        The unit of the motors' forces. Only a bead or a load needs forces in pN. Without them it is
        1, so that a change of f0 reuses this stage and the next.
    sudden_onset
        Whether the force of motors that are attached at the onset sets in at that moment, as it
        does after a baseline. Otherwise the bead and the filters have settled to it already.
    is_attached
        For each state of the chain, 1 if it bears a force, and otherwise 0.
    """

    coupling: float
    f0_pn: float
    sudden_onset: bool
    is_attached: np.ndarray

    @classmethod
    def of(cls, model: Model, rig: Rig, sampling: Sampling) -> "Mechanics":
        """Take this stage's numbers. They are cast, as numba compiles afresh for other types."""
        needs_pn = rig.get(TRAP) or distances_nm(rig)
        return cls(
            coupling=float(coupling_of(rig)),
            f0_pn=float(model.f0) if needs_pn else 1.0,
            sudden_onset=bool(sampling.before) and not sampling.plateau,
            is_attached=np.array([*model.scheme.attached.tolist(), False], np.int64),
        )

    def linkage(self, most_motors: int) -> Linkage:
        """Lay these numbers out for records that have at most so many motors."""
        return Linkage(
            coupling=self.coupling,
            sudden_onset=self.sudden_onset,
            is_attached=self.is_attached,
            quantum_pn=self.f0_pn * FORCE_QUANTUM,
            reductions=1 / (1 + self.coupling * np.arange(most_motors + 1)),
            anchors=np.zeros(most_motors),
        )


def is_rigid(mechanics: Mechanics, trap: Trap | None) -> bool:
    """Tell whether the force is just the sum of the drawn forces, so that no loop is needed."""
    return mechanics.coupling == 0 and trap is None


def lead_time_s(model: Model, rig: Rig, clamp: Clamp | None) -> float:
    """Return how long before a record with no rise its motors must start, for the force to settle.

    The motors start in the steady occupancy of independent ones, which on a rigid rig is all that
    is needed. Otherwise their strains must settle too. The time constant of that is taken as the
    mean time attached, times 1 + cn, with c no greater than 1 before a position clamp's trap adds
    its own.
    """
    sensitivities = load_sensitivities(rig)
    if not (COUPLING in rig or clamp or sensitivities):
        return 0.0
    attached_s = model.duty_ratio / (model.occupancy @ model.attachment_rates)
    coupling = min(coupling_of(rig), 1)
    if clamp:
        coupling += min(clamp.trap_coupling, _MOST_TRAP_COUPLING)
    slowing_by_coupling = 1 + coupling * model.motors * model.duty_ratio
    slowing_by_load = 1.0
    if sensitivities:
        exponent = max(map(abs, sensitivities.values())) * model.f0
        exponent += math.log(_STRAIN_MARGIN)
        slowing_by_load = math.exp(min(exponent, math.log(_MOST_SLOWING_BY_LOAD)))
    return _SETTLING_TIME_CONSTANTS * attached_s * slowing_by_coupling * slowing_by_load


class Pull(NamedTuple):
    """The result of this stage: the true force, before any lag, filter or noise.

    Attributes
    ----------
    events
        The motors' events.
    steps
        For each event, the change in the balanced force, in whole quanta.
    sudden_onset, f0_pn
        As in `Mechanics`.
    trap_force_pn
        In a clamp, the trap's mean force over each sample, which is recorded in place of the
        balanced force. Its shape is (records, samples), and it begins before the baseline does.
    """

    events: Events
    steps: np.ndarray
    sudden_onset: bool
    f0_pn: float
    trap_force_pn: np.ndarray | None

    @classmethod
    def of(
        cls, events: Events, steps: np.ndarray, mechanics: Mechanics, beads: Beads | None
    ) -> "Pull":
        """Gather what the next stage needs."""
        trap_force_pn = beads.force_pn if beads else None
        return cls(events, steps, mechanics.sudden_onset, mechanics.f0_pn, trap_force_pn)


def rigid_pull(events: Events, mechanics: Mechanics) -> Pull:
    """Return the force of independent motors on a rig that `is_rigid`."""
    return Pull.of(events, events.drawn_steps, mechanics, beads=None)


def pull_without_load(
    events: Events, order: np.ndarray, ensembles: Ensembles, mechanics: Mechanics, trap: Trap | None
) -> Pull:
    """Return the force of motors whose events are known. `order` is their `time_order`."""
    most_motors = int(ensembles.motors.max())
    beads = Beads.of(trap, most_motors) if trap else None
    steps = np.empty(len(order))
    _follow_events(ensembles, mechanics.linkage(most_motors), beads, events, order, steps)
    return Pull.of(events, steps, mechanics, beads)


@in_place
def _follow_events(
    ensembles: Ensembles,
    linkage: Linkage,
    beads: Beads | None,
    events: Events,
    order: np.ndarray,
    steps: np.ndarray,
) -> None:
    """Go through `events` in their `order`. Fill `steps` as in `Pull`, and any beads' samples."""
    first = np.uint64(0)
    for record in range(len(ensembles.keys)):
        record_key = ensembles.keys[record]
        onset_s = ensembles.onsets_s[record]
        filament = at_rest()
        end = np.uint64(events.ends[record])
        for place in range(first, end):
            index = np.uint64(order[place])
            event = read_event(events, index)
            if event.time_s > onset_s and not filament.past_onset:
                filament = anchored_at_onset(linkage, filament)
            draw = subkey(record_key + event.motor, int(event.time_s * 2**32))
            before = filament
            filament = after_event(linkage, beads, record, before, event, draw)
            steps[index] = force_step(before, filament)
        finish_record(linkage, beads, record, filament)
        first = end
