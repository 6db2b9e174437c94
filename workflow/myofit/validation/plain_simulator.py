"""The calibration's own simulator: the paper's motors in any clamp, in small steps of time.

Records from the fit's simulator cannot show that it assumes something wrong. This one is written
from the physics alone (docs/theory.md, equations 1 and 2), and shares no code with it. It can also
let each preparation respond to a condition in its own way, and give the rig `imperfections`,
which the fit's cannot.

Lengths are in nm, forces in pN and times in s.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from myofit.records.records import Dataset, Record, Records
from myofit.validation.imperfections import added_noise, as_converted

_BOLTZMANN = 0.01380649  # In pN·nm/K.
# A motor's shortest usual visit is over 100 steps. The bead may relax within one, which is harmless
# under the implicit midpoint rule: it keeps both the bead's variance and its slow response right.
_LONGEST_STEP_S = 40e-6
_SETTLING_S = 0.02  # Before the baseline, for the bead to forget its start.

# The states are D, A1 and A2, in a cycle. Each has the rate of a step onward and of one back.
_RATES = (("k1", ""), ("k2", "km1"), ("k3", "km2"))
_LOWEST_FORCES = (0.0, -1.0, 0.1)  # In units of f0. A force is drawn evenly from there to f0.


class _Motors(NamedTuple):
    """One preparation's motors in one condition.

    `rates` and `distances` have a row for each state, with the step onward and the step back. A
    `dragged_rate` above zero replaces Bell's law for a motor that leaves A2 under a negative force.
    """

    number: int
    f0: float
    stiffness: float
    rates: np.ndarray
    distances: np.ndarray
    dragged_rate: float


class _Rig(NamedTuple):
    """The trap's stiffness, the bead's drag, the loops' rates and delay, the compliance and kT."""

    trap: float
    drag: float
    loop_rate: float
    force_loop_rate: float
    loop_delay_s: float
    compliance: float
    kt: float


@njit
def _force_and_support(
    motors: _Motors,
    rig: _Rig,
    resting: int,
    velocities: np.ndarray,
    commands: np.ndarray,
    interval_s: float,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the means of the trap's force and of the support's position over each sample.

    The motors start after `resting` samples. In each sample the support has an imposed velocity,
    and a force clamp acts wherever the command is a number.

    Each step first moves the bead and its support by the implicit midpoint rule, whose two linear
    equations are solved here by hand. It then lets each motor that is due change its state.
    """
    samples = len(velocities)
    steps_per_sample = math.ceil(interval_s / _LONGEST_STEP_S)
    step_s = interval_s / steps_per_sample
    thermal_sd = math.sqrt(2 * rig.kt * rig.drag / step_s)
    friction = 2 * rig.drag / step_s
    gain = rig.loop_rate * step_s
    # A loop with a delay moves the support by what it measured so many steps ago. One without
    # follows a part of the bead's move within the step, and `lag` is the part that is left.
    delayed_moves = np.zeros(round(rig.loop_delay_s / step_s))
    lag = 1.0 if len(delayed_moves) else 1 / (1 + gain / 2)

    states = np.zeros(motors.number, np.int64)
    # A motor's own force is its entry here, less its stiffness times the filament's slide.
    unslid = np.zeros(motors.number)
    anchors = np.zeros(motors.number)
    # A motor leaves its state when its rates have used up an exponential number.
    remaining = random.standard_exponential(motors.number)
    onward = np.full(motors.number, motors.rates[0, 0])
    back = np.zeros(motors.number)
    feels_load = motors.distances.any()
    unslid_sum = 0.0
    stiffness = 0.0  # Of all the attached motors.
    bead = 0.0
    support = 0.0
    means = np.zeros(samples)
    supports = np.zeros(samples)
    middle = 0.0
    for step in range(samples * steps_per_sample):
        sample = step // steps_per_sample
        support += velocities[sample] * step_s
        if not math.isnan(commands[sample]):
            support += rig.force_loop_rate * step_s * (commands[sample] / rig.trap - middle)
        supports[sample] += support / steps_per_sample

        # The forces on the bead balance at the middle of the step.
        yielding = 1 / (1 + stiffness * rig.compliance)
        spring = stiffness * yielding * lag
        due = delayed_moves[step % len(delayed_moves)] if len(delayed_moves) else 0.0
        support += due / 2
        pushed = friction * bead + unslid_sum * yielding + spring * support
        middle = (pushed + thermal_sd * random.standard_normal()) / (friction + rig.trap + spring)
        move = gain * lag * (middle - support)
        if len(delayed_moves):
            delayed_moves[step % len(delayed_moves)] = move
            move = due / 2
        support += move
        bead = 2 * middle - bead
        means[sample] += rig.trap * middle / steps_per_sample
        if sample < resting:
            continue

        force = (unslid_sum - stiffness * (bead - support)) * yielding
        slide = bead - support + rig.compliance * force
        if feels_load:  # By Bell's law. A detached motor bears no force.
            for motor, state in enumerate(states):
                own_force = unslid[motor] - motors.stiffness * slide if state else 0.0
                slowing_onward = math.exp(-own_force * motors.distances[state, 0] / rig.kt)
                slowing_back = math.exp(-own_force * motors.distances[state, 1] / rig.kt)
                onward[motor] = motors.rates[state, 0] * slowing_onward
                back[motor] = motors.rates[state, 1] * slowing_back
                if motors.dragged_rate and state == 2 and own_force < 0:
                    onward[motor] = motors.dragged_rate
        for motor in range(motors.number):
            total = onward[motor] + back[motor]
            remaining[motor] -= total * step_s
            if remaining[motor] > 0:
                continue
            remaining[motor] = random.standard_exponential()
            state = states[motor]
            new = (state + (1 if random.random() * total < onward[motor] else 2)) % 3
            onward[motor] = motors.rates[new, 0]
            back[motor] = motors.rates[new, 1]
            if state == 0:  # A motor attaches unstrained.
                anchors[motor] = slide
            drawn = motors.f0 * random.uniform(_LOWEST_FORCES[new], 1.0)
            states[motor] = new
            unslid[motor] = drawn + motors.stiffness * anchors[motor] if new else 0.0
            unslid_sum = unslid.sum()
            stiffness = motors.stiffness * np.count_nonzero(states)
    return means, supports


class _Preparation(NamedTuple):
    """How one preparation departs from the truth. The last three are factors."""

    extra_motors: float
    log_rates: np.ndarray
    gain: float
    drag: float
    white_noise: float


def _draw_preparations(
    truth: Mapping[str, Any],
    design: Mapping[str, Any],
    plain: Mapping[str, Any],
    random: np.random.Generator,
    rig_random: np.random.Generator,
) -> dict[tuple[str, str], _Preparation]:
    """Return the preparations, by each condition's label and their own name."""
    rig = truth["rig"]
    labels = list(truth["conditions"]) or [""]
    is_paired = design.get("paired", "true") == "true"
    untreated: dict[str, _Preparation] = {}
    preparations = {}
    for label, number in product(labels, range(1, design["preparations"] + 1)):
        name = str(number) if is_paired else f"{label} {number}"
        if name not in untreated:
            untreated[name] = _Preparation(
                extra_motors=random.normal(0, rig.get("motors_sd", 0)),
                log_rates=random.normal(0, rig.get("rates_sd", 0), (3, 2)),
                gain=random.normal(1, rig.get("calibration_sd", 0)),
                drag=rig_random.lognormal(0, plain.get("drag_spread", 0)),
                white_noise=rig_random.lognormal(0, plain.get("noise_spread", 0)),
            )
        own = untreated[name]
        if label != labels[0]:
            further_motors = random.normal(0, plain.get("response_motors_sd", 0))
            responses = random.normal(0, plain.get("response_rates_sd", 0), (3, 2))
            own = own._replace(
                extra_motors=own.extra_motors + further_motors, log_rates=own.log_rates + responses
            )
        preparations[label, name] = own
    return preparations


def _motors(
    truth: Mapping[str, Any],
    plain: Mapping[str, Any],
    label: str,
    temperature_c: float,
    preparation: _Preparation,
) -> _Motors:
    """Return a preparation's motors under a label and at a temperature."""
    factors = truth["conditions"].get(label, {})
    tens_of_degrees = (temperature_c - truth["reference_temperature_c"]) / 10
    rates = np.zeros((3, 2))
    distances = np.zeros((3, 2))
    for state, way in product(range(3), range(2)):
        if name := _RATES[state][way]:
            warming = truth["q10"][name] ** tens_of_degrees
            rates[state, way] = truth["rates"][name] * factors.get(name, 1) * warming
            distance = truth.get("load", {}).get(name, 0)
            distances[state, way] = distance * factors.get(f"load_{name}", 1)
    mean_number = round(truth["motors"] * factors.get("motors", 1))
    return _Motors(
        number=max(round(mean_number + preparation.extra_motors), 1),
        f0=float(truth["f0"] * factors.get("f0", 1)),
        stiffness=float(truth["rig"]["motor_stiffness"] * factors.get("motor_stiffness", 1)),
        rates=rates * np.exp(preparation.log_rates),
        distances=distances,
        dragged_rate=plain.get("dragged_rate", 0) * truth["q10"]["k3"] ** tens_of_degrees,
    )


def _viscosity(kelvin: float) -> float:
    """Return water's viscosity in mPa·s."""
    return 0.02414 * 10 ** (247.8 / (kelvin - 140))


def _rig(
    truth: Mapping[str, Any],
    plain: Mapping[str, Any],
    temperature_c: float,
    preparation: _Preparation,
    clamp: str,
) -> _Rig:
    """Return the rig on a preparation's day. Its stated corner is at the reference temperature."""
    given = truth["rig"]
    kelvin = temperature_c + 273.15
    thickening = _viscosity(kelvin) / _viscosity(truth["reference_temperature_c"] + 273.15)
    usual_drag = given["trap_stiffness"] / (2 * math.pi * given["trap_hz"])
    return _Rig(
        trap=float(given["trap_stiffness"]),
        drag=usual_drag * thickening * preparation.drag,
        loop_rate=2 * math.pi * given["loop_hz"] if clamp in ("", "length") else 0.0,
        force_loop_rate=2 * math.pi * given.get("force_loop_hz", 0),
        loop_delay_s=float(plain.get("loop_delay_s", 0)),
        compliance=given.get("coupling", 0) / given["motor_stiffness"],
        kt=_BOLTZMANN * kelvin,
    )


class _Channels(NamedTuple):
    """A record with its baseline, and the support and the command from its onset on."""

    force: np.ndarray
    onset: int
    support: np.ndarray
    command: np.ndarray


def _recorded(
    motors: _Motors,
    rig: _Rig,
    design: Mapping[str, Any],
    clamp: str,
    random: np.random.Generator,
) -> _Channels:
    """Return one record without its noises. The sample at the onset is the one that ends there.

    A force clamp begins as a lab's does. The force first rises with the support held still, and
    the loads are fractions of what it has reached. That rise is then left out of the record.
    """
    interval_s = 1 / design["sample_rate_hz"]
    settling = math.ceil(_SETTLING_S / interval_s)
    onset = settling + round(design["baseline_s"] / interval_s)
    held = onset + round(design["duration_s"] / interval_s)
    step_samples = round(design.get("step_s", 0) / interval_s)

    velocities = np.zeros(held)
    if clamp == "position":
        velocities = np.append(velocities, -np.repeat(design["ramps"], step_samples))
    commands = np.full(len(velocities), np.nan)
    if clamp == "force":
        trial, _ = _force_and_support(motors, rig, 0, velocities, commands, interval_s, random)
        loads = trial[held // 2 :].mean() * np.array(design["force_steps"])
        commands = np.append(commands, np.repeat(loads, step_samples))
        velocities = np.zeros(len(commands))

    force, support = _force_and_support(
        motors, rig, onset + 1, velocities, commands, interval_s, random
    )
    start = held if clamp == "force" else onset
    return _Channels(
        np.append(force[:onset], force[start:]), onset, support[start:], commands[start:]
    )


def _measured(
    channels: _Channels,
    truth: Mapping[str, Any],
    design: Mapping[str, Any],
    plain: Mapping[str, Any],
    preparation: _Preparation,
    random: np.random.Generator,
    rig_random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return a record's baseline and force as the rig gives them, from the baseline's zero."""
    rate_hz = float(design["sample_rate_hz"])
    samples = len(channels.force)
    force = channels.force + random.normal(0, truth["noise_sd"] * preparation.white_noise, samples)
    force += random.normal(0, truth["rig"].get("drift", 0) / math.sqrt(rate_hz), samples).cumsum()
    settling = math.ceil(_SETTLING_S * rate_hz)
    force = force[settling:]
    force += added_noise(plain, len(force), rate_hz, rig_random)
    force = preparation.gain * as_converted(plain, force)
    baseline, active = np.split(force, [channels.onset - settling])
    return baseline - baseline.mean(), active - baseline.mean()


def plain_dataset(
    truth: Mapping[str, Any],
    design: Mapping[str, Any],
    plain: Mapping[str, Any],
    temperatures_c: list[float],
    random: np.random.Generator,
) -> Dataset:
    """Simulate one data set, from a resolved case's `truth`, `design` and `plain`.

    Each condition's records are dealt out to its preparations in turn. The imperfections have a
    random stream of their own, so that the motors do the same with and without them.
    """
    [rig_random] = random.spawn(1)
    preparations = _draw_preparations(truth, design, plain, random, rig_random)
    count = design["preparations"]
    dataset = {}
    for temperature_c in temperatures_c:
        records = []
        for clamp, (index, (label, name)) in product(
            design.get("clamps", [""]), enumerate(preparations)
        ):
            preparation = preparations[label, name]
            motors = _motors(truth, plain, label, temperature_c, preparation)
            rig = _rig(truth, plain, temperature_c, preparation, clamp)
            for number in range(index % count, design["records"], count):
                channels = _recorded(motors, rig, design, clamp, random)
                baseline, force = _measured(
                    channels, truth, design, plain, preparation, random, rig_random
                )
                record = Record(
                    name=" ".join(filter(None, [label, clamp, str(number + 1)])),
                    force_pn=force,
                    sample_rate_hz=float(design["sample_rate_hz"]),
                    baseline_pn=baseline,
                    baseline_sd_pn=float(baseline.std(ddof=1)),
                    preparation=name,
                    condition=label,
                )
                if clamp:
                    noise = rig_random.normal(0, truth["rig"].get("length_sd", 0), len(force))
                    command = preparation.gain * channels.command[~np.isnan(channels.command)]
                    length = channels.support + noise
                    record = replace(record, clamp=clamp, length_nm=length, command_pn=command)
                records.append(record)
        dataset[temperature_c] = Records(records)
    return dataset
