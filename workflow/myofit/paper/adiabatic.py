"""The duty ratio that a plateau force implies, for a supposed motor force."""

import numpy as np

from myofit.model.scheme import PAPER_SCHEME


def implied_duty_ratio(
    f0_pn: np.ndarray, plateau_force_pn: float, motors: float, weak_share: float = 0.0
) -> np.ndarray:
    """Compute the duty ratio r = 20·F0 / (11·N·f0) + y* for each motor force f0.

    A motor's mean force is zero in A1 and 11/20 of f0 in A2. The plateau force F0 of N motors thus
    gives the fraction of them in A2. The fraction in A1 is y*, which is `weak_share`.

    With y* = 0 this is the earlier approximation for high temperatures, at which motors pass
    through A1 too quickly to count.
    """
    mean_force_in_a2 = PAPER_SCHEME.force_ranges[-1].mean()  # In units of f0.
    return plateau_force_pn / (motors * f0_pn * mean_force_in_a2) + weak_share
