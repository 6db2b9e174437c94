"""The duty ratio that a plateau force implies, for a supposed motor force."""

import numpy as np

from myofit.model.scheme import PAPER_SCHEME


def implied_duty_ratio(
    f0_pn: np.ndarray, plateau_force_pn: float, motors: float, weak_share: float = 0.0
) -> np.ndarray:
    """r = 20·F0 / (11·N·f0) + y*, where y*, the share of motors in A1, is `weak_share`.

    With y* = 0 this is the earlier approximation for high temperatures, at which motors pass
    through A1 too quickly to count.
    """
    return plateau_force_pn / (motors * f0_pn * PAPER_SCHEME.force_ranges[-1].mean()) + weak_share
