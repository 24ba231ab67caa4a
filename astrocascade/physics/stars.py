"""Estimates for what a table leaves out."""

import numpy as np

from .constants import AU, L_SUN, LIGHT_SPEED, M_SUN, Floats, G


def main_sequence_mass(lstar: Floats) -> Floats:
    return M_SUN * (lstar / L_SUN) ** (1 / 3.5)


def blowout_radius(lstar: Floats, mstar: Floats, density: Floats) -> Floats:
    """The radius below which radiation pressure unbinds a grain."""
    return 3 * lstar / (8 * np.pi * G * mstar * LIGHT_SPEED * density)


def blackbody_radius(temperature: Floats, lstar: Floats) -> Floats:
    """The distance at which a black grain has this temperature."""
    return AU * (278.3 / temperature) ** 2 * np.sqrt(lstar / L_SUN)


def main_sequence_luminosity(mstar: Floats) -> Floats:
    """The inverse of `main_sequence_mass`."""
    return L_SUN * (mstar / M_SUN) ** 3.5


def blackbody_temperature(radius: Floats, lstar: Floats) -> Floats:
    """The temperature of a black grain at this distance."""
    return np.sqrt(blackbody_radius(1.0, lstar) / radius)
