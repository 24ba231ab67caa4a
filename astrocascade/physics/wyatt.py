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
    return sum(factor * (x**power - 1) for factor, _, power in _impact_terms(q))


def _impact_terms(q: Floats) -> tuple[tuple[Floats, Floats, Floats], ...]:
    """For each term of G: its factor, that factor's derivative by q, and its power of X_c."""
    return (
        (1.0, 0.0, 5 - 3 * q),
        ((6 * q - 10) / (3 * q - 4), 6 / (3 * q - 4) ** 2, 4 - 3 * q),
        ((3 * q - 5) / (3 * q - 3), 6 / (3 * q - 3) ** 2, 3 - 3 * q),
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


def collision_time_slopes(
    v2q: Floats, e_over_i: Floats, q: Floats
) -> tuple[Floats, Floats, Floats]:
    """The derivatives of ln `collision_time` by ln ``v2q``, ln ``e_over_i`` and ``q``."""
    x, terms = x_c(v2q), _impact_terms(q)
    g = impact_integral(x, q)
    g_by_log_x = sum(factor * power * x**power for factor, _, power in terms)
    g_by_q = sum(
        by_q * (x**power - 1) - 3 * factor * x**power * np.log(x) for factor, by_q, power in terms
    )
    by_q = 12 / (12 * q - 20) + 9 / (18 - 9 * q) - g_by_q / g
    return g_by_log_x / (3 * g), 1 / (1 + 1.25 * e_over_i**2) - 1, by_q


def cross_section(mass: Floats, d_c: Floats, d_bl: Floats, density: Floats, q: Floats) -> Floats:
    """The total cross-section of bodies with diameters from ``d_bl`` to ``d_c``."""
    ratio = d_bl / d_c
    area = (ratio ** (5 - 3 * q) - 1) / (3 * q - 5)
    volume = (1 - ratio ** (6 - 3 * q)) / (6 - 3 * q)
    return 1.5 * mass / (density * d_c) * area / volume


def cross_section_slopes(d_c: Floats, d_bl: Floats, q: Floats) -> tuple[Floats, Floats]:
    """The derivatives of ln `cross_section` by ln ``d_bl`` and ``q``."""
    log_ratio = np.log(d_bl / d_c)
    area, volume = (power / -np.expm1(-power * log_ratio) for power in (5 - 3 * q, 6 - 3 * q))
    by_q = 3 * (1 - area * log_ratio) / (5 - 3 * q) - 3 * (1 - volume * log_ratio) / (6 - 3 * q)
    return area - volume, by_q
