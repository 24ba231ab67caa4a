"""Thermal emission of grains that absorb and emit with Q = min(1, k r/λ). All is in cgs."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .constants import HC_OVER_K, LIGHT_SPEED, PLANCK, STEFAN_BOLTZMANN, Floats
from .size_distributions import GRAIN_EDGES, power_integral
from .stars import blackbody_temperature

EMISSION_FACTOR = 2.0
"""The k that gives the REASONS belts their observed temperatures."""
MILLIJANSKY = 1e-26
MILLIJANSKY_PER_SQUARE_ARCSEC = MILLIJANSKY / np.radians(1 / 3600) ** 2

Grains = tuple[np.ndarray, np.ndarray]
"""Radii, and the share of the cross-section that each stands for, along the last axis."""


class Light(NamedTuple):
    """The ``wavelengths``, along their last axis; the star; and k."""

    wavelengths: np.ndarray
    lstar: Floats
    tstar: Floats
    factor: Floats


def grain_edges(rmin: Floats, largest: Floats) -> np.ndarray:
    """The radii that bound the bins. The last holds all that is black at every wavelength."""
    return np.minimum(_column(rmin) * GRAIN_EDGES, _column(largest))


def binned(edges: np.ndarray, areas: np.ndarray) -> Grains:
    return np.sqrt(edges[..., 1:] * edges[..., :-1]), areas / areas.sum(axis=-1, keepdims=True)


def power_law_grains(rmin: Floats, largest: Floats, slope: Floats = 3.5) -> Grains:
    """For n(r) ∝ r^-``slope``."""
    edges = grain_edges(rmin, largest)
    return binned(edges, power_integral(edges[..., :-1], edges[..., 1:], 2 - _column(slope)))


def planck(wavelength: Floats, temperature: Floats) -> Floats:
    """B_ν."""
    energy = np.minimum(HC_OVER_K / (wavelength * temperature), 700.0)
    return 2 * PLANCK * LIGHT_SPEED / wavelength**3 / np.expm1(energy)


def grain_temperature(
    size: Floats, radius: Floats, lstar: Floats, tstar: Floats, factor: Floats
) -> Floats:
    """At which a grain emits what it absorbs from a blackbody star.

    With x = k r T k_B/(h c), that is where x⁴ Q̄(x) is x_black⁴ Q̄(x_star), for the Planck mean Q̄.
    """
    log_x, log_mean = _planck_means()
    log_scale = np.log(size) + np.log(factor / HC_OVER_K)
    absorbed = np.interp(log_scale + np.log(tstar), log_x, log_mean)
    emitted = 4 * (log_scale + np.log(blackbody_temperature(radius, lstar))) + absorbed
    return np.exp(np.interp(emitted, 4 * log_x + log_mean, log_x) - log_scale)


def ring_emission(grains: Grains, radius: Floats, light: Light) -> np.ndarray:
    """F_ν d²/f, for each wavelength along the last axis."""
    sizes, shares = grains
    lstar, tstar, factor = map(_column, light[1:])
    temperatures = grain_temperature(sizes, _column(radius), lstar, tstar, factor)[..., None, :]
    wavelengths = _column(light.wavelengths)
    efficiencies = np.minimum((factor * sizes)[..., None, :] / wavelengths, 1.0)
    mean = np.einsum("...bn,...n->...b", efficiencies * planck(wavelengths, temperatures), shares)
    return 4 * np.pi * _column(radius) ** 2 * mean


def for_annuli(light: Light) -> Light:
    """With an axis for the annuli of a disk, before that of the wavelengths."""
    return Light(light.wavelengths[..., None, :], *map(_column, light[1:]))


def mean_of_annuli(emissions: np.ndarray, luminosities: np.ndarray) -> np.ndarray:
    """A disk's F_ν d²/f from that of each annulus."""
    shares = (luminosities + 1e-300) / np.sum(luminosities + 1e-300, axis=-1, keepdims=True)
    return np.einsum("...i,...ib->...b", shares, emissions)


def star_emission(light: Light) -> np.ndarray:
    """F_ν d² of the star, as a blackbody."""
    lstar, tstar = _column(light.lstar), _column(light.tstar)
    return lstar / (4 * STEFAN_BOLTZMANN * tstar**4) * planck(light.wavelengths, tstar)


def dust_mass(flux: Floats, wavelength: Floats, distance: Floats, temperature: Floats) -> Floats:
    """The conventional mass, for an opacity of 10 cm²/g at 1000 GHz that is proportional to ν."""
    opacity = 10 * LIGHT_SPEED / wavelength / 1e12
    return flux * distance**2 / (opacity * planck(wavelength, temperature))


def _column(values: Floats) -> np.ndarray:
    return np.asarray(values, dtype=float)[..., None]


@cache
def _planck_means() -> tuple[np.ndarray, np.ndarray]:
    """ln x, and ln Q̄. At the energy y k_B T, Q is min(1, x y)."""
    energies = np.geomspace(1e-5, 100, 1500)
    weights = energies**4 / np.expm1(energies)
    log_x = np.concatenate([[-60], np.linspace(-5, 4, 600), [60]])
    means = np.minimum(np.outer(np.exp(log_x), energies), 1.0) @ weights / weights.sum()
    return log_x, np.log(means)
