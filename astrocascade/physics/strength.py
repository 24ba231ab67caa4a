"""The strength and the self-gravity of colliding bodies."""

import numpy as np

from .constants import KM, Floats, G

_QUOTED_SPEED = 3 * KM
"""Benz & Asphaug (1999) give their strengths for impacts at 3 km/s."""


def body_mass(radius: Floats, density: Floats) -> Floats:
    return 4 / 3 * np.pi * density * radius**3


def body_radius(mass: Floats, density: Floats) -> Floats:
    return np.cbrt(mass / body_mass(1.0, density))


def disruption_threshold(
    radius: Floats, density: Floats, q_b: float, beta_b: float, q_g: float, beta_g: float
) -> Floats:
    """Q_D*: the sum of a term for the material's strength and a term for gravity."""
    return q_b * radius**beta_b + q_g * density * radius**beta_g


def speed_factor(speed: Floats, exponent: float) -> Floats:
    """The factor on Q_D* at this impact speed. Krivov et al. (2018) take an exponent of 0.5."""
    return (speed / _QUOTED_SPEED) ** exponent


def escape_speed(total_mass: Floats, separation: Floats) -> Floats:
    """The mutual escape speed of two bodies that touch."""
    return np.sqrt(2 * G * total_mass / separation)


def impact_speed(speed: Floats, escape: Floats) -> Floats:
    """The speed at contact of bodies that had ``speed`` when far apart."""
    return np.sqrt(speed**2 + escape**2)


def focusing_factor(speed: Floats, escape: Floats) -> Floats:
    """The factor by which gravity enlarges the cross-section."""
    return 1 + (escape / speed) ** 2
