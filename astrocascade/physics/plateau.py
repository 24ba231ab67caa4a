"""Where a law's value no longer depends on the initial mass, judged by d ln f / d ln M0."""

import numpy as np

from .constants import LN_10

LIMIT_RISK = 0.05
"""The chance that a limit is wrong."""
PLATEAU_SHARE = 0.1
"""A mass is only a lower limit if more of its posterior than this lies on the plateau."""

_LEAST_MEMORY = 1 / 11
_STEEPEST_FALL = -0.5 - 1e-3  # that of a ring with γ = 1


def on_plateau(log_masses: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which of a law's ``values`` are on the plateau. Their first axis follows ``log_masses``.

    The slope s = d ln f / d ln M0 falls from 1 to some s∞ ≤ 0 as the mass grows, and the plateau
    begins where less than 1/11 of that fall remains. For a ring this is t/τ0 > 10, at any γ.

    The first mass must be negligible, so that what the law gives without it, such as a second
    ring's light, can be taken off. The last must be heavy enough to show s∞.
    """
    with np.errstate(all="ignore"):
        own = values - np.nan_to_num(values[0], posinf=0.0)
        slopes = np.gradient(np.log(own), LN_10 * log_masses, axis=0)
        last = np.where((slopes[-1] < 0) & (slopes[-1] > _STEEPEST_FALL), slopes[-1], 0.0)
        return (own > 1e-9 * values) & (slopes - last < _LEAST_MEMORY * (1 - last))
