"""Rates that feel a motor's own force F, by Bell's law: k · exp(−β · F), with β = distance / kT.

F changes whenever another motor has an event or the bead moves, so such a rate is not known in
advance. But F is the motor's *unslid force*, which is fixed during its visit, less the slide, which
all motors share (see `mechanics.py`). So the rate is a constant of the motor times a shared factor:

    k · exp(−β · unslid force) × exp(β · slide)

One running integral of that factor over time therefore serves all the motors of a transition. A
motor that enters the transition's source state draws an exponential number, and is *due* to leave
when the integral has grown by that number over its constant. This is the next-reaction method on
internal times (Anderson 2007). Its cost does not depend on how far load speeds a rate up.

The rates that feel no load are drawn as those of independent motors are. `loaded_pull.py` has the
loop that takes both kinds of event in order of time.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from myofit.model.scheme import Scheme
from myofit.simulation import queues
from myofit.simulation.chain import FIRST_EXIT_SUBKEY, visit_draw
from myofit.simulation.draws import exponential
from myofit.support.compiled import inlined

NONE_DUE = -1  # In place of a transition's number.

# The slide is counted from an origin that follows it, whenever a shared factor would otherwise pass
# e to this power. An integral's earlier growth then cannot swamp its later growth.
_MOST_SHARED_EXPONENT = 8.0
# A motor's constant is kept within e to this power, so that it cannot overflow.
_MOST_OWN_EXPONENT = 200.0


class Load(NamedTuple):
    """The L transitions that feel load, with the running state of one record's.

    Attributes
    ----------
    sources, targets
        Shape (L,). The states that each leaves and enters.
    sensitivities_per_pn
        Shape (L,). β.
    rates
        Shape (records, L). k in 1/s, at no load.
    origins_pn
        Shape (L,). The slide from which each transition's factors are counted.
    factors, integrals_s
        Shape (L,). The shared factor at present, and its running integral.
    due
        One of `queues.py` for each transition, of the integral at which each motor takes it.
    """

    sources: np.ndarray
    targets: np.ndarray
    sensitivities_per_pn: np.ndarray
    rates: np.ndarray
    origins_pn: np.ndarray
    factors: np.ndarray
    integrals_s: np.ndarray
    due: np.ndarray

    @classmethod
    def of(
        cls, scheme: Scheme, rates: np.ndarray, sensitivities: Mapping[str, float], most_motors: int
    ) -> "Load":
        """Pick the loaded transitions out of the `transition_rates`, by their rates' δ / kT."""
        per_pn = np.array([sensitivities.get(name, math.nan) for name in scheme.rate_names])
        is_loaded = np.isfinite(per_pn)[:, None] & scheme.attached  # Shape (rates, sources).
        named_rates, sources, targets = np.nonzero(scheme.unit_jumps * is_loaded[..., None])
        count = len(sources)
        return cls(
            sources=np.ascontiguousarray(sources),
            targets=np.ascontiguousarray(targets),
            sensitivities_per_pn=per_pn[named_rates],
            rates=np.ascontiguousarray(rates[:, sources, targets]),
            origins_pn=np.empty(count),
            factors=np.empty(count),
            integrals_s=np.empty(count),
            due=queues.empty_queues(count, most_motors),
        )


@inlined
def start_record(load: Load) -> None:
    """Forget the last record. No motor is due."""
    queues.clear(load.due)
    for transition in range(len(load.sources)):
        load.origins_pn[transition] = 0.0
        load.integrals_s[transition] = 0.0


@inlined
def begin_visit(
    load: Load,
    record: int,
    motor: np.uint64,
    motor_key: np.uint64,
    state: int,
    visit: int,
    unslid_force_pn: float,
) -> None:
    """Draw when a motor that has just entered a state is due to take each loaded exit from it."""
    for transition in range(np.uint64(len(load.sources))):
        due = math.inf
        if load.sources[transition] == state:
            force_pn = unslid_force_pn - load.origins_pn[transition]
            exponent = load.sensitivities_per_pn[transition] * force_pn
            exponent = min(max(exponent, -_MOST_OWN_EXPONENT), _MOST_OWN_EXPONENT)
            draw = visit_draw(motor_key, visit, FIRST_EXIT_SUBKEY + load.targets[transition])
            wait_s = exponential(np.uint32(draw)) / load.rates[record, transition]
            due = load.integrals_s[transition] + wait_s * math.exp(exponent)
        queues.put(load.due, transition, motor, due)


@inlined
def _move_origin(load: Load, transition: int, slide_pn: float) -> None:
    """Count a transition's factors from this slide, and its integral from now."""
    moved_pn = slide_pn - load.origins_pn[transition]
    exponent = load.sensitivities_per_pn[transition] * moved_pn
    exponent = min(max(exponent, -_MOST_OWN_EXPONENT), _MOST_OWN_EXPONENT)
    queues.shift_and_scale(load.due, transition, -load.integrals_s[transition], math.exp(-exponent))
    load.origins_pn[transition] = slide_pn
    load.integrals_s[transition] = 0.0


@inlined
def wait(load: Load, longest_s: float, slide_pn: float, variance_pn2: float) -> tuple[float, int]:
    """Let time pass until a motor is due, but for no longer than `longest_s`.

    Meanwhile the slide is normal, with this mean and variance. It fluctuates only in a clamp, and
    there far faster than the motors' rates, so they feel the mean of the shared factor.

    Returns
    -------
    waited_s, transition
        The time that has passed, and the transition that is then due, or NONE_DUE.
    """
    waited_s = longest_s
    due_transition = NONE_DUE
    for transition in range(len(load.sources)):
        sensitivity = load.sensitivities_per_pn[transition]
        exponent = sensitivity * (slide_pn - load.origins_pn[transition])
        if abs(exponent) > _MOST_SHARED_EXPONENT:
            _move_origin(load, transition, slide_pn)
            exponent = 0.0
        factor = math.exp(exponent + 0.5 * sensitivity * sensitivity * variance_pn2)
        load.factors[transition] = factor
        remaining = queues.least_value(load.due, transition) - load.integrals_s[transition]
        if remaining < factor * waited_s:
            waited_s = max(remaining, 0.0) / factor
            due_transition = transition
    for transition in range(np.uint64(len(load.sources))):
        load.integrals_s[transition] += load.factors[transition] * waited_s
    return waited_s, due_transition
