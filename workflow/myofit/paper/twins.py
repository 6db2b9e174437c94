"""Twins: rates that one temperature's mean rise and P(F) cannot tell apart.

In the paper's scheme both depend on the five rates only through y*, z*, tr J and det J. That
leaves a curve of rate sets, which k1 runs along.
"""

from dataclasses import replace

import numpy as np

from myofit.model.ensemble import Model


def twin_rates(model: Model, k1: np.ndarray) -> dict[str, np.ndarray]:
    """The rates of the twins with the given k1. Off the curve, some are negative."""
    x, y, z = model.occupancy
    trace, determinant = np.trace(model.jacobian), np.linalg.det(model.jacobian)
    k2, leaving_a2 = z * determinant / k1, y * determinant / k1
    km1 = -trace - k1 - k2 - leaving_a2
    k3 = (x * determinant - km1 * leaving_a2) / k2
    return {"k1": k1, "km1": km1, "k2": k2, "km2": leaving_a2 - k3, "k3": k3}


def _stretches(model: Model) -> list[tuple[float, float]]:
    """The intervals of k1 over which no rate is negative. There may be more than one."""
    x, y, z = model.occupancy
    total, determinant = -np.trace(model.jacobian), np.linalg.det(model.jacobian)
    attached = (y + z) * determinant
    zeros = [
        *np.roots([1, -total, attached]),  # km1 = 0
        *np.roots([x + y, -y * total, y * attached]),  # k3 = 0
        *np.roots([x + y, -y * total, y * y * determinant]),  # km2 = 0
    ]
    ends = np.sort([zero.real for zero in zeros if zero.imag == 0 and zero.real > 0])
    inside = twin_rates(model, np.sqrt(ends[1:] * ends[:-1]))
    allowed = np.flatnonzero(np.min(list(inside.values()), axis=0) >= 0)
    return [(ends[i], ends[i + 1]) for i in allowed] or [(model.rates["k1"],) * 2]


def twins_at(model: Model, fractions: np.ndarray) -> list[Model]:
    """The twins at `fractions`, from 0 to 1, of the way along the curve, measured in log k1."""
    low, high = np.log(_stretches(model)).T
    reach = np.cumsum(high - low)
    distance = np.asarray(fractions) * reach[-1]
    stretch = np.searchsorted(reach, distance).clip(max=len(reach) - 1)
    rates = twin_rates(model, np.exp(high[stretch] - (reach[stretch] - distance)))
    return [
        replace(model, rates={name: max(float(values[i]), 0.0) for name, values in rates.items()})
        for i in range(len(distance))
    ]
