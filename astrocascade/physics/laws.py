"""The cascade laws: each quantity declines as (1 + t/τ0) to a power that γ sets."""

import numpy as np

from .constants import Floats


def decline(time: Floats, tau0: Floats, exponent: Floats) -> Floats:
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
