"""The rate and outcome of collisions (Kenyon & Bromley 2017, section 2, misprints corrected).

``energy_ratio`` is Q_c/Q_D*, the specific impact energy over the disruption threshold.
"""

import numpy as np

from .constants import Floats

EPSILON = 1.044
"""The paper's geometric factor in the collision rate."""


def collision_rate(r1: Floats, r2: Floats, radius: Floats, width: Floats, period: Floats) -> Floats:
    """Collisions per second for one pair of bodies. Within a bin there are N²/2 pairs."""
    return EPSILON * (r1 + r2) ** 2 * (2 * np.pi / period) / (4 * radius * width)


def impact_energy_ratio(mass_ratio: Floats, v2q: Floats) -> Floats:
    """Q_c/Q_D* for bodies whose masses are in the ratio ``mass_ratio``."""
    return v2q * mass_ratio / (2 * (1 + mass_ratio) ** 2)


def critical_mass_ratio(v2q: Floats, energy_ratio: Floats = 1.0) -> Floats:
    """The m2/m1 ≤ 1 at which Q_c/Q_D* reaches ``energy_ratio``; 1 if it never does."""
    b = np.maximum(v2q / (4 * energy_ratio) - 1, 1.0)
    return 1 / (b + np.sqrt(b**2 - 1))


def ejected_fraction(energy_ratio: Floats, b_d: Floats = 1.0) -> Floats:
    """The debris mass m_e as a share of m1 + m2."""
    return np.minimum(1.0, 0.5 * energy_ratio**b_d)


def largest_fragment(ejected_mass: Floats, energy_ratio: Floats, b_l: Floats = 1.0) -> Floats:
    """The mass m_l at which the debris ends. In light cratering it exceeds the ejected mass."""
    return 0.2 * energy_ratio**-b_l * ejected_mass


def debris_fraction_below(mass: Floats, largest: Floats) -> Floats:
    """The share of the debris, N(r) ∝ r^-3.5, that is in bodies lighter than ``mass``."""
    return np.minimum(1.0, (mass / largest) ** (1 / 6))
