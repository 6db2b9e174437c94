"""The reference case, and slow, plain simulators that share no code with the library's."""

import numpy as np

from myofit import Model

RATES = {"k1": 5, "km1": 15, "k2": 150, "km2": 10, "k3": 3}
Q10 = {"k1": 2, "km1": 2, "k2": 5.5, "km2": 1.5, "k3": 4}
WARM = Model(f0=3.0, motors=20, rates=RATES)
COLD = WARM.with_temperature_change(-10, Q10)


def plain_records(f0, motors, rates, records, times_s, random):
    """Records × times. Every motor's visits are drawn in step, and looked up at each time."""
    k1, km1, k2, km2, k3 = (rates[name] for name in RATES)
    leaving = np.array([k1, km1 + k2, km2 + k3])
    onward = np.array([1, k2, k3]) / [1, km1 + k2, km2 + k3]
    state = np.zeros(records * motors, int)
    clock = np.zeros(records * motors)
    ends = []
    forces = []
    while clock.min() <= times_s[-1]:
        forces.append(random.uniform(np.take([0, -f0, f0 / 10], state), f0 * (state > 0)))
        clock = clock + random.exponential(1 / leaving[state])
        ends.append(clock)
        state = (state + np.where(random.random(len(state)) < onward[state], 1, -1)) % 3
    by_motor = [
        force[np.searchsorted(end, times_s)]
        for end, force in zip(np.transpose(ends), np.transpose(forces), strict=True)
    ]
    return np.reshape(by_motor, (records, motors, -1)).sum(axis=1)


def covariance(model, times_s):
    """Cov[F(t), F(s)] of the paper's scheme, rise included, from its closed form."""
    from scipy.linalg import expm

    f0 = model.f0
    k = model.rates
    _, y, z = np.array([expm(model.generator * t)[0] for t in times_s]).T
    lags = np.abs(np.subtract.outer(times_s, times_s))
    unique, inverse = np.unique(lags.round(12), return_inverse=True)
    p22 = np.array([expm(model.generator * lag)[2, 2] for lag in unique])[inverse]
    first = np.minimum.outer(*[np.arange(len(times_s))] * 2)
    last = np.maximum.outer(*[np.arange(len(times_s))] * 2)
    return model.motors * (
        (0.55 * f0) ** 2 * z[first] * (p22 - z[last])
        + f0**2 / 3 * y[first] * np.exp(-(k["km1"] + k["k2"]) * lags)
        + 27 * f0**2 / 400 * z[first] * np.exp(-(k["km2"] + k["k3"]) * lags)
    )


def z_scores(rows, expected):
    """How many standard errors each column's mean lies from what is expected."""
    rows = np.asarray(rows, dtype=float)
    return (rows.mean(axis=0) - expected) / (rows.std(axis=0, ddof=1) / np.sqrt(len(rows)))


RIG = {"motors_sd": 3, "lag_hz": 80, "bead_sd": 0.5, "bead_hz": 100, "drift": 0.3}
RIG |= {"hum": 0.15, "hum_hz": 50}


def rig_records(rates, motors, seconds, random, baseline=500):
    """At 1 kHz through RIG, with `motors` in each record. The lag acts on a tenfold finer grid."""
    from scipy.signal import lfilter

    times = (np.arange(seconds * 10_000) + 0.5) / 10_000
    fine = np.array([plain_records(3.0, n, rates, 1, times, random)[0] for n in motors])
    keep = np.exp(-2 * np.pi * RIG["lag_hz"] / 10_000)
    force = np.pad(lfilter([0, 1 - keep], [1, -keep], fine)[:, ::10], ((0, 0), (baseline, 0)))
    keep = np.exp(-2 * np.pi * RIG["bead_hz"] / 1000)
    kicks = random.normal(0, RIG["bead_sd"] * np.sqrt(1 - keep**2), np.add(force.shape, (0, 50)))
    force += lfilter([1], [1, -keep], kicks)[:, 50:]
    force += random.normal(0, RIG["drift"] / np.sqrt(1000), force.shape).cumsum(axis=1)
    turns = RIG["hum_hz"] * np.arange(force.shape[1]) / 1000 + random.random((len(force), 1))
    force += RIG["hum"] * np.sin(2 * np.pi * turns) + random.normal(0, 0.3, force.shape)
    return force - force[:, :baseline].mean(axis=1, keepdims=True)


def stepped_records(generator, draw, motors, records, samples, random, kept=(), step_s=1e-4):
    """Any scheme at 1 kHz, by small steps in time. `draw(states)` gives forces.

    The diagonal of `generator` is the rate of drawing again. Forces in the states `kept` stay.
    """
    from scipy.linalg import expm

    redraws = np.diag(generator)
    jumps = generator - np.diag(redraws)
    odds = expm((jumps - np.diag(jumps.sum(axis=1))) * step_s).cumsum(axis=1)[:, :-1]
    state = np.zeros(records * motors, int)
    force = np.zeros(records * motors)
    totals = []
    kept_forces = {s: draw(np.full(len(state), s)) for s in kept}
    for step in range(round(samples / 1000 / step_s)):
        if step % round(1e-3 / step_s) == 0:
            totals.append(force.reshape(records, motors).sum(axis=1))
        new = (random.random((len(state), 1)) > odds[state]).sum(axis=1)
        fresh = (new != state) | (random.random(len(state)) < redraws[state] * step_s)
        state = new
        force[fresh] = draw(new[fresh])
        for s, forces in kept_forces.items():
            force[state == s] = forces[state == s]
    return np.transpose(totals)


def lagged_products(force, mean, lags):
    """Records × lags: each record's autocovariance about `mean`, at lags in samples."""
    centred = force - mean
    length = force.shape[1] - max(lags)
    products = [(centred[:, :length] * centred[:, lag : lag + length]).mean(1) for lag in lags]
    return np.transpose(products)


def same_mean(one, other):
    """How many standard errors apart two samples' column means lie, at most."""
    errors = [np.std(rows, axis=0, ddof=1) / np.sqrt(len(rows)) for rows in (one, other)]
    return np.abs((np.mean(one, axis=0) - np.mean(other, axis=0)) / np.hypot(*errors)).max()


def coupled_records(generator, forces, motors, coupling, times_s, random):
    """Each motor is a spring of unit stiffness, and the filament moves until the forces balance.

    `forces` has each state's range in pN, or None if it is detached. `motors` is for each record.
    """
    jumps = generator - np.diag(np.diag(generator))
    records = []
    for count in motors:
        state = np.zeros(count, int)
        pull, anchor, attached = np.zeros((3, count))
        clock = 0.0
        position = 0.0
        times = [0.0]
        totals = [0.0]
        while clock <= times_s[-1]:
            odds = jumps[state].ravel().cumsum()
            clock += random.exponential(1 / odds[-1])
            motor, new = divmod(np.searchsorted(odds, random.random() * odds[-1]), len(jumps))
            if not attached[motor]:
                anchor[motor] = position
            state[motor] = new
            attached[motor] = forces[new] is not None
            pull[motor] = random.uniform(*forces[new]) if attached[motor] else 0.0
            # The springs' force less the compliance's is linear in the position: find its root.
            at_0, at_1 = (attached @ (pull - (x - anchor)) - x / coupling for x in (0, 1))
            position = at_0 / (at_0 - at_1)
            times.append(clock)
            totals.append(attached @ (pull - (position - anchor)))
        records.append(np.take(totals, np.searchsorted(times, times_s, side="right") - 1))
    return np.array(records)


KT = 4.1
CLAMP = {"trap_stiffness": 0.27, "trap_hz": 1535, "loop_hz": 1592, "motor_stiffness": 1.2}
CLAMP |= {"coupling": 0.024}


def euler_clamp(model, rig, records, samples, step_s, random, load=None):
    """The paper's scheme in a length clamp at 1 kHz, by Euler's small steps in nm and seconds."""
    k = model.rates
    trap = rig["trap_stiffness"]
    stiffness = rig["motor_stiffness"]
    drag = trap / (2 * np.pi * rig["trap_hz"])
    compliance = rig["coupling"] / stiffness
    ways = [("k1", "k1"), ("k2", "km1"), ("k3", "km2")]  # Onward and back, from each state.
    rates = np.array([[k[name] for name in pair] for pair in ways]) * [[1, 0], [1, 1], [1, 1]]
    distances = np.array([[(load or {}).get(name, 0) for name in pair] for pair in ways])
    state = np.zeros((records, model.motors), int)
    drawn, anchor = np.zeros((2, *state.shape))
    bead, support = np.zeros((2, records))
    per_sample = round(1e-3 / step_s)
    settling = 10  # Samples in which the bead forgets its start, and which are not returned.
    resting = settling + 1  # The first sample that is returned ends at the onset.
    means = np.zeros((records, settling + samples))
    for step in range(means.shape[1] * per_sample):
        count = (state > 0).sum(axis=1)
        pull = ((state > 0) * (drawn + stiffness * anchor)).sum(axis=1)
        force = (pull - stiffness * count * (bead - support)) / (1 + stiffness * count * compliance)
        slide = (bead - support + compliance * force)[:, None]
        if step >= resting * per_sample:
            own_force = (drawn - stiffness * (slide - anchor))[..., None]
            odds = rates[state] * np.exp(-own_force * distances[state] / KT) * step_s
            chance = random.random(state.shape)
            move = (chance < odds[..., 0]).astype(int) - (chance > 1 - odds[..., 1])
            anchor = np.where(state == 0, slide, anchor)
            state = (state + move) % 3
            lowest = np.take([0, -1, 0.1], state[move != 0])
            drawn[move != 0] = model.f0 * random.uniform(lowest, 1)
        kick = random.normal(0, np.sqrt(2 * KT * step_s / drag), records)
        support += (bead - support) * 2 * np.pi * rig["loop_hz"] * step_s
        bead += (force - trap * bead) / drag * step_s + kick
        means[:, step // per_sample] += trap * bead / per_sample
    return means[:, settling:]


# Motors that slide at a useful speed, and a rig with all three clamps.
FAST = Model(f0=6.0, motors=16, rates={"k1": 20, "km1": 30, "k2": 300, "km2": 20, "k3": 120})
FAST_LOAD = {"k3": 1.8}
MACHINE = CLAMP | {"motor_stiffness": 0.6, "coupling": 0.012, "force_loop_hz": 80}
