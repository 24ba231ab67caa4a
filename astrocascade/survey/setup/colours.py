"""The flux that a survey's law gives for each unit of f."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from ...catalog import Flux
from ...exceptions import InputError
from ...inference.target import Values
from ...modeling import parameters
from ...modeling.base import CascadeModel
from ...modeling.law import Law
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
    law: SurveyLaw, age: Floats, values: Values, place: Values, bands: Bands
) -> np.ndarray:
    """Flux over f, in each band. ``place`` holds the star, and any radius that the law lacks.

    In a compound model, each of our laws counts by the light that it adds.
    """
    if not law.has_sizes:
        return usual_colours(place, bands)
    inputs, light = law.inputs(age, values), light_at(place, bands)
    if len(inputs) < sum(isinstance(leaf, Law) for leaf in law.leaves):
        raise InputError("for fluxes, the law's components must be joined by +, -, *, / or |")
    spectra = {leaf: own._emission(time, p, light) for leaf, (own, time, p) in inputs.items()}
    if len(spectra) == 1:
        return _as_observed(next(iter(spectra.values())), light, place, bands)
    total: Floats = 0.0
    total_weight: Floats = 0.0
    for leaf, f in law.contributions(age, values).items():
        weight = np.expand_dims(f, -1) + 1e-300
        total, total_weight = total + weight * spectra[leaf], total_weight + weight
    return _as_observed(np.asarray(total / total_weight), light, place, bands)


def spectrum_caveats(law: SurveyLaw) -> list[str]:
    """What is assumed of light that comes with no sizes of its own."""
    if not law.has_sizes:
        return ["the law has no sizes of its own, so its dust is given n(r) ~ r^-3.5"]
    if not all(isinstance(leaf, CascadeModel) for leaf in law.leaves):
        return ["all of the model's light is given the spectrum of the cascade laws within it"]
    return []


def usual_colours(place: Values, bands: Bands) -> np.ndarray:
    """The same without a law: for n(r) ∝ r^-3.5 above the smallest grains that the star keeps."""
    light = light_at(place, bands)
    grains = emission.power_law_grains(smallest_grains(place, _USUAL_DENSITY) * MICRON, _USUAL_R0)
    found = emission.ring_emission(grains, place["radius"] * AU, light)
    return _as_observed(found, light, place, bands)


def star_fluxes(place: Values, bands: Bands) -> np.ndarray:
    """Those of a blackbody."""
    light = light_at(place, bands)
    return _as_observed(emission.star_emission(light), light, place, bands)


def star_temperature(place: Values) -> Floats:
    if "teff" in place:
        return place["teff"]
    return main_sequence.temperature_from_luminosity(place["lstar"])


def light_at(place: Values, bands: Bands) -> emission.Light:
    star = place["lstar"] * L_SUN, star_temperature(place)
    return emission.Light(bands.wavelengths * MICRON, *star, place["emission_factor"])


def _as_observed(
    found: np.ndarray, light: emission.Light, place: Values, bands: Bands
) -> np.ndarray:
    unit = np.expand_dims(place.get("distance", 1.0) * PARSEC, -1) ** 2 * emission.MILLIJANSKY
    if bands.relative.any():
        unit = np.where(bands.relative, emission.star_emission(light), unit)
    return found / unit
