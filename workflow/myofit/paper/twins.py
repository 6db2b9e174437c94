"""Twins: sets of rates that one temperature's mean rise and P(F) cannot tell apart.

In the paper's scheme, let x, y and z be the fractions of motors in D, A1 and A2 on the plateau, and
J the mean-field matrix. The rise and P(F) depend on the five rates only through y, z, tr J and
det J (docs/model.md, "Twins"). That leaves a curve of sets of rates, which k1 runs along.
"""

from dataclasses import replace

import numpy as np

from myofit.model.ensemble import Model


def twin_rates(model: Model, k1: np.ndarray) -> dict[str, np.ndarray]:
    """Compute the rates of the model's twins for each given k1, all in 1/s.

    They solve these four equations. Where no twin has that k1, some rate comes out negative.

        z · det J = k1 · k2
        y · det J = k1 · (km2 + k3)
        x · det J = km1 · (km2 + k3) + k2 · k3
        −tr J = k1 + km1 + k2 + km2 + k3
    """
    x, y, z = model.occupancy
    trace = np.trace(model.jacobian)
    determinant = np.linalg.det(model.jacobian)
    k2 = z * determinant / k1
    leaving_a2 = y * determinant / k1  # This is km2 + k3.
    km1 = -trace - k1 - k2 - leaving_a2
    k3 = (x * determinant - km1 * leaving_a2) / k2
    return {"k1": k1, "km1": km1, "k2": k2, "km2": leaving_a2 - k3, "k3": k3}


def _k1_ranges(model: Model) -> list[tuple[float, float]]:
    """Find the ranges of k1 over which no rate is negative. There may be more than one.

    A range ends where km1, k3 or km2 is zero, and each of these is a quadratic equation in k1.
    """
    x, y, z = model.occupancy
    rate_sum = -np.trace(model.jacobian)
    determinant = np.linalg.det(model.jacobian)
    attached = (y + z) * determinant
    roots = [
        *np.roots([1, -rate_sum, attached]),  # km1 = 0
        *np.roots([x + y, -y * rate_sum, y * attached]),  # k3 = 0
        *np.roots([x + y, -y * rate_sum, y * y * determinant]),  # km2 = 0
    ]
    ends = np.sort([root.real for root in roots if root.imag == 0 and root.real > 0])
    # No rate changes its sign between two neighbouring ends, so one point between them decides.
    midway = twin_rates(model, np.sqrt(ends[1:] * ends[:-1]))
    smallest_rates = np.min(list(midway.values()), axis=0)
    ranges = [(ends[index], ends[index + 1]) for index in np.flatnonzero(smallest_rates >= 0)]
    k1 = model.rates["k1"]
    return ranges or [(k1, k1)]  # The model may be its own only twin.


def twins_at(model: Model, fractions: np.ndarray) -> list[Model]:
    """Return the twins at these fractions, from 0 to 1, of the way along the curve.

    The way is measured in log k1, with the curve's separate ranges laid end to end.
    """
    log_lows, log_highs = np.log(_k1_ranges(model)).T
    distance_to_ends = np.cumsum(log_highs - log_lows)
    distances = np.asarray(fractions) * distance_to_ends[-1]
    in_range = np.searchsorted(distance_to_ends, distances).clip(max=len(distance_to_ends) - 1)
    log_k1 = log_highs[in_range] - (distance_to_ends[in_range] - distances)
    rates = twin_rates(model, np.exp(log_k1))
    twins = []
    for index in range(len(distances)):
        # At the end of a range, rounding may leave a rate just below zero.
        twin = {name: max(float(values[index]), 0.0) for name, values in rates.items()}
        twins.append(replace(model, rates=twin))
    return twins
