"""The flux that a survey's law gives for each unit of f."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...catalog import Flux
from ...inference.target import Values
from ...modeling import parameters
from ...physics import emission, main_sequence
from ...physics.constants import AU, KM, L_SUN, MICRON, PARSEC, Floats
from .geometry import smallest_grains
from .law import SurveyLaw

_USUAL_DENSITY, _USUAL_R0 = parameters.density().default, parameters.r0().default * KM


class Bands(NamedTuple):
    """Along the last axis: wavelengths in µm, and whether a flux is in units of the star's."""

    wavelengths: np.ndarray
    relative: np.ndarray

    @classmethod
    def of(cls, fluxes: Sequence[Flux]) -> Self:
        return cls(np.array([f.wavelength for f in fluxes]), np.array([f.relative for f in fluxes]))


def law_colours(
    law: SurveyLaw, age: Floats, values: Values, seen: Values, bands: Bands
) -> np.ndarray:
    """Flux over f, in each band. ``seen`` holds the star, and any radius that the law lacks.

    In a compound model, each of our laws counts by its own luminosity.
    """
    inputs = list(law.inputs(age, values).values())
    if not inputs:
        return usual_colours(seen, bands)
    light = _light(seen, bands)
    parts: list[Floats] = [each.law._emission(each.time, each.p, light) for each in inputs]
    if len(parts) > 1:
        weights = [np.expand_dims(own._value(time, p), -1) + 1e-300 for own, time, p in inputs]
        parts = [sum(map(np.multiply, weights, parts)) / sum(weights)]
    return _as_observed(parts[0], light, seen, bands)


def usual_colours(seen: Values, bands: Bands) -> np.ndarray:
    """The same without a law: for n(r) ∝ r^-3.5 above the smallest grains that the star keeps."""
    light = _light(seen, bands)
    grains = emission.power_law_grains(smallest_grains(seen, _USUAL_DENSITY) * MICRON, _USUAL_R0)
    found = emission.ring_emission(grains, seen["radius"] * AU, light)
    return _as_observed(found, light, seen, bands)


def star_temperature(seen: Values) -> Floats:
    if "teff" in seen:
        return seen["teff"]
    return main_sequence.temperature_from_luminosity(seen["lstar"])


def _light(seen: Values, bands: Bands) -> emission.Light:
    star = seen["lstar"] * L_SUN, star_temperature(seen)
    return emission.Light(bands.wavelengths * MICRON, *star, seen["emission_factor"])


def _as_observed(
    found: np.ndarray, light: emission.Light, seen: Values, bands: Bands
) -> np.ndarray:
    unit = np.expand_dims(seen.get("distance", 1.0) * PARSEC, -1) ** 2 * emission.MILLIJANSKY
    if bands.relative.any():
        unit = np.where(bands.relative, emission.star_emission(light), unit)
    return found / unit
