"""What a row implies for its star, by the main sequence and as a blackbody."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...physics import emission, main_sequence
from ...physics.constants import L_SUN, MICRON, PARSEC, Floats

BLACKBODY_ERROR = 0.25
"""Our estimate of how far a real photosphere is from a blackbody, in the infrared."""


def number(values: Mapping[str, Any], role: str) -> float:
    """NaN where the row has none."""
    measurement = values.get(role)
    return measurement.value if measurement else math.nan


def spectral_type(values: Mapping[str, Any]) -> main_sequence.SpectralType | None:
    return main_sequence.read_type(values["sptype"]) if values.get("sptype") else None


def luminosity_and_temperature(values: Mapping[str, Any]) -> tuple[float, float, bool]:
    """As the row gives them, or NaN; and whether the star may be a dwarf."""
    kind, teff = spectral_type(values), number(values, "teff")
    if kind and math.isnan(teff):
        teff = kind.temperatures[0]
    return number(values, "lstar"), teff, kind is None or kind.is_dwarf


def photosphere(
    lstar: Floats, teff: Floats, is_dwarf: Any, distance: Floats, wavelength: Floats
) -> np.ndarray:
    """In mJy, at wavelengths in µm. The main sequence fills in one of L and T; else it is NaN."""
    if np.isnan(np.add(lstar, teff)).any():
        of_dwarf = np.where(is_dwarf, main_sequence.luminosity_from_temperature(teff), np.nan)
        lstar = np.where(np.isnan(lstar), of_dwarf, lstar)
        teff = np.where(np.isnan(teff), main_sequence.temperature_from_luminosity(lstar), teff)
    light = emission.Light(np.expand_dims(wavelength, -1) * MICRON, lstar * L_SUN, teff, 1.0)
    return emission.star_emission(light)[..., 0] / (distance * PARSEC) ** 2 / emission.MILLIJANSKY
