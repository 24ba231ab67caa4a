"""The steady-state ring of Wyatt et al. (2007), with sizes n(D) ∝ D^(2 - 3q)."""

import numpy as np

from . import ring
from .constants import Floats

DOHNANYI_Q = 11 / 6


def x_c(v2q: Floats) -> Floats:
    """The smallest disruptive projectile's diameter, relative to its target's."""
    return np.cbrt(2 / v2q)


def impact_integral(x: Floats, q: Floats) -> Floats:
    """G(q, X_c), for X_c < 1."""
    return (
        (x ** (5 - 3 * q) - 1)
        + (6 * q - 10) / (3 * q - 4) * (x ** (4 - 3 * q) - 1)
        + (3 * q - 5) / (3 * q - 3) * (x ** (3 - 3 * q) - 1)
    )


def collision_time(
    m0: Floats,
    radius: Floats,
    width: Floats,
    mstar: Floats,
    d_c: Floats,
    density: Floats,
    v2q: Floats,
    e_over_i: Floats,
    q: Floats,
) -> Floats:
    """The initial lifetime t_c of the largest bodies, of diameter ``d_c``."""
    scale = density * d_c * ring.orbital_period(radius, mstar) * radius * width / m0
    impacts = impact_integral(x_c(v2q), q) * np.sqrt(1 + 1.25 * e_over_i**2)
    return scale * (12 * q - 20) / ((18 - 9 * q) * impacts)


def cross_section(mass: Floats, d_c: Floats, d_bl: Floats, density: Floats, q: Floats) -> Floats:
    """The total cross-section of bodies with diameters from ``d_bl`` to ``d_c``."""
    ratio = d_bl / d_c
    area = (ratio ** (5 - 3 * q) - 1) / (3 * q - 5)
    volume = (1 - ratio ** (6 - 3 * q)) / (6 - 3 * q)
    return 1.5 * mass / (density * d_c) * area / volume
