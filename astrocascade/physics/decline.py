"""The cascade laws: each quantity declines as (1 + t/τ0) to a power that γ sets."""

import numpy as np
import scipy

from .constants import Floats


def share_left(time: Floats, tau0: Floats, exponent: Floats) -> Floats:
    """The share of its initial value that a quantity keeps at ``time``."""
    return (1 + time / tau0) ** -exponent


def radius_exponent(gamma: Floats) -> Floats:
    return gamma


def mass_exponent(gamma: Floats) -> Floats:
    return 1 + gamma


def luminosity_exponent(gamma: Floats) -> Floats:
    return 1 + gamma / 2


def peak_time_ratio(gamma: Floats) -> Floats:
    """The t/τ0 of the ring that is brightest at a given age; infinite for γ = 0."""
    with np.errstate(divide="ignore"):
        return 2 / np.asarray(gamma, dtype=float)


def share_slopes(time: Floats, tau0: Floats, exponent: Floats) -> tuple[Floats, Floats]:
    """The derivatives of ln `share_left` by ln τ0 and by the exponent."""
    return exponent * time / (time + tau0), -np.log1p(time / tau0)


def time_of_share(share: Floats, tau0: Floats, exponent: Floats) -> Floats:
    """The inverse of `share_left`."""
    return tau0 * np.expm1(-np.log(share) / exponent)


def peak_brightness(gamma: Floats) -> Floats:
    """The highest f t / (f0 τ0) that any initial mass gives, for γ ≥ 0.

    The product f0 τ0 does not depend on the mass. This is u (1 + u)^-(1 + γ/2) at u = 2/γ,
    in a form that holds at γ = 0 too.
    """
    return (gamma / 2) ** (gamma / 2) / luminosity_exponent(gamma) ** luminosity_exponent(gamma)


def time_ratios_at(brightness: float, gamma: float) -> np.ndarray:
    """Every t/τ0 at which f t / (f0 τ0) equals ``brightness``, in increasing order, for γ ≥ 0."""
    if gamma == 0:
        return np.array([brightness / (1 - brightness)] if brightness < 1 else [])

    def excess(log_ratio: float) -> float:
        fading = np.logaddexp(0, -log_ratio) + gamma / 2 * np.logaddexp(0, log_ratio)
        return -fading - np.log(brightness)

    peak = np.log(peak_time_ratio(gamma))
    if abs(excess(peak)) < 1e-13:
        return np.exp([peak])
    if excess(peak) < 0:
        return np.array([])
    # The curve lies below both of its asymptotes, u and u^(-γ/2), which bracket the roots.
    ends = np.log(brightness) - 1, (1 - np.log(brightness)) * 2 / gamma
    with np.errstate(over="ignore"):
        return np.exp([scipy.optimize.brentq(excess, end, peak, xtol=1e-14) for end in ends])
