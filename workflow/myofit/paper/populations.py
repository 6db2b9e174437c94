"""The plateau's distribution of the numbers of motors in each state, by three routes.

A row of `counts` holds the number of motors in each state, in the scheme's order.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg, sparse, special
from scipy.sparse.linalg import spsolve

from myofit.model.ensemble import Model


def all_counts(model: Model) -> np.ndarray:
    """Every way to share the motors among the states."""
    motors = round(model.motors)
    cuts = np.array(
        list(combinations_with_replacement(range(motors + 1), len(model.generator) - 1))
    )
    return np.diff(cuts, prepend=0, append=motors)


def multinomial(model: Model, counts: np.ndarray) -> np.ndarray:
    """The master equation's stationary solution, which is multinomial for independent motors."""
    terms = special.xlogy(counts, model.occupancy) - special.gammaln(counts + 1)
    return np.exp(special.gammaln(model.motors + 1) + terms.sum(axis=-1))


def solve_master_equation(model: Model) -> np.ndarray:
    """The stationary probability of each row of `all_counts`, by a direct sparse solve."""
    counts = all_counts(model)
    index = {tuple(row): i for i, row in enumerate(counts)}
    unit = np.eye(counts.shape[1], dtype=int)
    flow = sparse.lil_array((len(counts), len(counts)))
    for source, target in np.argwhere(model.generator > 0):
        for i in np.flatnonzero(counts[:, source]):
            rate = model.generator[source, target] * counts[i, source]
            flow[index[tuple(counts[i] - unit[source] + unit[target])], i] += rate
            flow[i, i] -= rate
    flow[0, :] = 1.0  # One balance equation is redundant; normalisation takes its place.
    return spsolve(flow.tocsc(), np.eye(1, len(counts))[0])


def van_kampen_covariance(model: Model) -> np.ndarray:
    """Covariance of the counts in all states but the first: J·Σ + Σ·Jᵀ + N·B = 0."""
    diffusion = np.tensordot(model.occupancy, model.count_diffusion, axes=1)
    return linalg.solve_continuous_lyapunov(model.jacobian, -model.motors * diffusion)


def van_kampen(model: Model, counts: np.ndarray) -> np.ndarray:
    """Appendix B's Gaussian density at `counts`."""
    covariance = van_kampen_covariance(model)
    excess = (counts - model.motors * model.occupancy)[..., 1:]
    distance = (excess @ np.linalg.inv(covariance) * excess).sum(axis=-1)
    return np.exp(-distance / 2) / np.sqrt(np.linalg.det(2 * np.pi * covariance))
