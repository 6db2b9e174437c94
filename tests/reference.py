"""The reference case, and a simulator that shares no code with the library's."""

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
    state, clock = np.zeros(records * motors, int), np.zeros(records * motors)
    ends, forces = [], []
    while clock.min() <= times_s[-1]:
        forces.append(random.uniform(np.take([0, -f0, f0 / 10], state), f0 * (state > 0)))
        clock = clock + random.exponential(1 / leaving[state])
        ends.append(clock)
        state = (state + np.where(random.random(len(state)) < onward[state], 1, -1)) % 3
    each = [
        force[np.searchsorted(end, times_s)]
        for end, force in zip(np.transpose(ends), np.transpose(forces), strict=True)
    ]
    return np.reshape(each, (records, motors, -1)).sum(axis=1)


def covariance(model, times_s):
    """Cov[F(t), F(s)] of the paper's scheme, rise included, from its closed form."""
    from scipy.linalg import expm

    f0, k = model.f0, model.rates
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
