"""The plateau's distribution of the numbers of motors in each state.

It is found by four routes that check one another: in closed form, from the master equation, by the
paper's Van Kampen approximation, and from simulated records. A row of `counts` holds the number of
motors in each state, in the scheme's order.
"""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy import linalg, sparse, special
from scipy.sparse.linalg import spsolve

from myofit.model.ensemble import Model
from myofit.records.measures.summary import summarise
from myofit.records.records import Records


def all_counts(model: Model) -> np.ndarray:
    """List every way to divide the motors among the states, in an array of shape (ways, states)."""
    motors = round(model.motors)
    states = len(model.generator)
    # With the motors in a row, each way is a choice of where to put the dividers between states.
    dividers = np.array(list(combinations_with_replacement(range(motors + 1), states - 1)))
    return np.diff(dividers, prepend=0, append=motors)


def multinomial(model: Model, counts: np.ndarray) -> np.ndarray:
    """Compute the stationary probability of each row of `counts` for independent motors.

    It is N! ∏ pᵢ^nᵢ / nᵢ!, where pᵢ is the occupancy of state i and nᵢ is its count.
    """
    log_terms = special.xlogy(counts, model.occupancy) - special.gammaln(counts + 1)
    return np.exp(special.gammaln(model.motors + 1) + log_terms.sum(axis=-1))


def solve_master_equation(model: Model) -> np.ndarray:
    """Compute the stationary probability of each row of `all_counts`, by a direct sparse solve."""
    counts = all_counts(model)
    index_of = {tuple(row): index for index, row in enumerate(counts)}
    one_motor_in = np.eye(len(model.generator), dtype=int)
    # The master equation is dP/dt = flow @ P.
    flow = sparse.lil_array((len(counts), len(counts)))
    for source, target in np.argwhere(model.generator > 0):
        for before in np.flatnonzero(counts[:, source]):
            after = index_of[tuple(counts[before] - one_motor_in[source] + one_motor_in[target])]
            rate = model.generator[source, target] * counts[before, source]
            flow[after, before] += rate
            flow[before, before] -= rate
    # One balance equation follows from the others. In its place, the probabilities add up to 1.
    flow[0, :] = 1.0
    right_side = np.zeros(len(counts))
    right_side[0] = 1.0
    return spsolve(flow.tocsc(), right_side)


def van_kampen_covariance(model: Model) -> np.ndarray:
    """Solve J·Σ + Σ·Jᵀ + N·B = 0 for the covariance Σ of the counts in all states but the first.

    J is the mean-field matrix, and B is the covariance that one motor's jumps add in a second.
    """
    diffusion = np.tensordot(model.occupancy, model.count_diffusion, axes=1)
    return linalg.solve_continuous_lyapunov(model.jacobian, -model.motors * diffusion)


def van_kampen(model: Model, counts: np.ndarray) -> np.ndarray:
    """Compute the Gaussian density of the paper's Appendix B at each row of `counts`."""
    covariance = van_kampen_covariance(model)
    deviations = (counts - model.motors * model.occupancy)[..., 1:]
    squared_distance = (deviations @ np.linalg.inv(covariance) * deviations).sum(axis=-1)
    return np.exp(-squared_distance / 2) / np.sqrt(np.linalg.det(2 * np.pi * covariance))


def plateau_counts(records: Records, temperature_c: float) -> pd.DataFrame:
    """Tabulate how often simulated records have `n1` motors in A1 and `n2` in A2 on the plateau.

    The column `simulated` is the fraction of the samples. Pairs that never occur have no row.
    """
    burn_in_s = summarise(records, temperature_c).burn_in_s
    first = int(np.searchsorted(records.times_s, burn_in_s))
    size = int(max(records.n1.max(), records.n2.max())) + 1
    tally = np.zeros(size**2)  # The pair (n1, n2) is at the index n1 · size + n2.
    for n1, n2 in zip(records.n1[:, first:], records.n2[:, first:], strict=True):
        np.add.at(tally, n1 * size + n2, 1)
    seen = np.flatnonzero(tally)
    return pd.DataFrame(
        {
            "temperature_c": temperature_c,
            "n1": seen // size,
            "n2": seen % size,
            "simulated": tally[seen] / tally.sum(),
        }
    )
