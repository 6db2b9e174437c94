"""A toy model whose moments are known: each unit is a short stationary autoregressive series."""

import numpy as np
from scipy.linalg import toeplitz

from myofit.inference.estimands import Estimands
from myofit.inference.intervals import Confidence
from myofit.inference.search import fine_match, rough_match
from myofit.inference.simple import LogSpace, SimpleProblem
from myofit.support.seeds import Seed

UNITS = 40
LENGTH = 16
LAGS = (1, 2, 4, 8)
TRUTH = {"mean": 2.0, "sd": 0.8, "memory": 3.0}  # The correlation at lag k is exp(−k / memory).
START = {"mean": 1.0, "sd": 2.0, "memory": 1.0}
SPACE = LogSpace(dict.fromkeys(TRUTH, (0.01, 100.0)))
GROUPS = {"level": np.arange(1 + len(LAGS)) == 0, "changes": np.arange(1 + len(LAGS)) > 0}


def statistics(series):
    """Each unit's part of the overall mean, and of the mean squared change at each lag."""
    changes = [((series[..., lag:] - series[..., :-lag]) ** 2).mean(axis=-1) for lag in LAGS]
    return np.stack([series.mean(axis=-1), *changes], axis=-1) / series.shape[-2]


def exact_statistics(values):
    changes = 2 * values["sd"] ** 2 * (1 - np.exp(-np.array(LAGS) / values["memory"]))
    return np.array([values["mean"], *changes])


def covariance(values):
    return values["sd"] ** 2 * toeplitz(np.exp(-np.arange(LENGTH) / values["memory"]))


def data(seed, truth=TRUTH):
    """Drawn from the joint normal law, which is another route than the recursion of `simulate`."""
    random = np.random.default_rng(seed)
    return random.multivariate_normal(np.full(LENGTH, truth["mean"]), covariance(truth), UNITS)


def simulate(values, random, replicates, units=UNITS):
    correlation = np.exp(-1 / values["memory"])
    series = random.standard_normal((LENGTH, replicates, units))
    for time in range(1, LENGTH):
        series[time] = correlation * series[time - 1] + np.sqrt(1 - correlation**2) * series[time]
    return statistics(values["mean"] + values["sd"] * np.moveaxis(series, 0, -1))


def rough_fit(series, seed=0, space=SPACE):
    def simulate_as_many(values, random, replicates):
        return simulate(values, random, replicates, units=len(series))

    problem = SimpleProblem(statistics(series), simulate_as_many)
    return rough_match(problem, space, START, Seed(seed))


def fit(series, seed=0, space=SPACE):
    return fine_match(rough_fit(series, seed, space), Seed(seed))


def intervals(match):
    return Confidence(match, Estimands.of_parameters(match.space)).intervals
