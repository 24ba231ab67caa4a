"""How cratering wears down the largest bodies: x_cc, X1, X2, β and γ.

``f_c`` is the Q_c/Q_D* that separates cratering from catastrophic collisions.
"""

import numpy as np
import scipy

from ..exceptions import InputError
from .collisions import EPSILON, critical_mass_ratio
from .constants import Floats

RECOMMENDED_GAMMA = {"radius": 0.12, "mass": 0.14, "luminosity": 0.15}


def x_cc(v2q: Floats, f_c: Floats) -> Floats:
    """The largest r2/r1 that only craters; 1 if every collision does."""
    return np.cbrt(critical_mass_ratio(v2q, f_c))


def x1(x: Floats) -> Floats:
    """The integral of x^-1/2 (1 + x)² / (1 + x³) from 0."""
    return 2 * np.arctan2(np.sqrt(x), 1 - x)


def x2(x: Floats) -> Floats:
    """The integral of x^-1/2 (1 + x)² from 0."""
    return 2 * np.sqrt(x) / 15 * (3 * x**2 + 10 * x + 15)


def beta(v2q: Floats, f_c: Floats, alpha: Floats) -> Floats:
    """The erosion rate of the largest bodies per collision time; negative if they grow."""
    x = x_cc(v2q, f_c)
    return EPSILON * alpha / 96 * (v2q / 4 * x1(x) - x2(x))


def gamma_from_beta(beta: Floats) -> Floats:
    if not np.all(beta < 1):
        raise InputError(f"beta = {np.max(beta):g}; the cascade laws need beta below 1.")
    return beta / (1 - beta)


def beta_from_gamma(gamma: Floats) -> Floats:
    return gamma / (1 + gamma)


def gamma_from_f_c(v2q: Floats, f_c: Floats, alpha: Floats) -> Floats:
    return gamma_from_beta(beta(v2q, f_c, alpha))


def f_c_from_gamma(v2q: float, gamma: float, alpha: float) -> float:
    """The f_c that gives ``gamma``. It can exceed 1, up to the v2q/8 of equal bodies."""

    def excess(log_f_c: float) -> float:
        return beta(v2q, np.exp(log_f_c), alpha) - beta_from_gamma(gamma)

    lowest, highest = np.log(1e-100), np.log(v2q / 8)
    if not (gamma > 0 and excess(lowest) < 0 <= excess(highest)):
        raise InputError(f"No f_c gives gamma = {gamma:g} at v2q = {v2q:g} and alpha = {alpha:g}.")
    return float(np.exp(scipy.optimize.brentq(excess, lowest, highest, xtol=1e-12)))


def recommended_gamma(v2q: Floats, quantity: str = "luminosity") -> Floats:
    """The paper's γ for the ``"radius"``, ``"mass"`` or ``"luminosity"`` of a real disk."""
    if quantity not in RECOMMENDED_GAMMA:
        raise InputError(f"quantity must be radius, mass or luminosity, not {quantity!r}.")
    return np.round(RECOMMENDED_GAMMA[quantity] + 0.01 * (np.asarray(v2q) > 1000), 2)
