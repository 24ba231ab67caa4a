"""A disk's fluxes as the datum of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from ...catalog import Flux, Measurement
from ...inference.likelihood import DARK, log10_or_dark
from ...inference.target import Values
from ...physics.constants import Floats
from ..setup.colours import Bands, law_colours
from ..setup.geometry import complete_geometry
from ..setup.law import SurveyLaw
from .bands import LEAST_SCATTER, BandLikelihood, noise
from .base import Datum

DETECTION_SIGMA = 3.0
_MISFIT_CHANCE = 1e-3
WRONG_COLOURS = "The bands disagree with the model's spectrum; one may come from another belt."


def is_detected(flux: Measurement) -> bool:
    return not flux.limit and flux.value > DETECTION_SIGMA * noise(flux)[0]


def implied_luminosity(fluxes: Sequence[Flux], colours: np.ndarray) -> Measurement:
    """The f that the detected bands imply, or else the deepest limit, for these fluxes over f."""
    pairs = list(zip((flux.excess for flux in fluxes), np.maximum(colours, 1e-99), strict=False))
    if found := [(flux, colour) for flux, colour in pairs if is_detected(flux)]:
        f = float(np.exp(np.mean([np.log(flux.value / colour) for flux, colour in found])))
        error = f * min(noise(flux)[0] / flux.value for flux, _ in found)
        return Measurement(f, error, error)
    return Measurement(float(min(ceiling(flux) / colour for flux, colour in pairs)), limit="<")


def ceiling(flux: Measurement) -> float:
    """The limit that an undetected flux sets, for figures."""
    return flux.value if flux.limit else max(flux.value, 0) + DETECTION_SIGMA * noise(flux)[1]


@dataclass(frozen=True)
class Fluxes(Datum):
    fluxes: tuple[Flux, ...]
    scatters: tuple[float, float]
    """The range that the scatter can take."""
    correlation: float

    @cached_property
    def bands(self) -> Bands:
        return Bands.of(self.fluxes)

    def scatter(self, values: Values) -> Floats:
        return np.maximum(values.get("flux_scatter", values["scatter"]), LEAST_SCATTER)

    def predict(self, law: SurveyLaw, values: Values, *, strict: bool = False) -> np.ndarray:
        f = law.luminosity(values["age"], values, strict=strict)
        seen = complete_geometry(values, law.widest)
        colours = law_colours(law, values["age"], values, seen, self.bands)
        return log10_or_dark(f[..., None] * colours)

    def log_likelihood(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        return self._likelihood(predicted[..., None, :], self.scatter(values))[..., 0]

    def chance_unseen(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        """The likelihood over that of no disk. For the true disk, 1/20 has a chance under 5%."""
        without = self.log_likelihood(np.full(len(self.fluxes), DARK), values)
        return np.exp(np.minimum(self.log_likelihood(predicted, values) - without, 0.0))

    def pull(self, predicted: np.ndarray, values: Values) -> np.ndarray:
        excess, errors = self._excess(predicted)
        count = len(errors)
        shared = self.correlation + (1 - self.correlation) / count
        variance = self.scatter(values) ** 2 * shared + np.mean(errors**2) / count
        return excess.mean(axis=-1) / np.sqrt(variance)

    def doubts(self, predicted: np.ndarray, values: Values) -> list[str]:
        excess, errors = self._excess(predicted)
        if len(errors) < 2:
            return []
        own = np.expand_dims(self.scatter(values), -1) ** 2 * (1 - self.correlation)
        weights = np.broadcast_to(1 / (own + errors**2), excess.shape)
        mean = np.average(excess, axis=-1, weights=weights, keepdims=True)
        best = np.nanmin(np.sum(weights * (excess - mean) ** 2, axis=-1))
        return [WRONG_COLOURS] * bool(chdtrc(len(errors) - 1, best) < _MISFIT_CHANCE)

    def observe(
        self, predicted: np.ndarray, values: Values, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fluxes measured again with the same noise, and which of them are detections."""
        listed = [flux.excess for flux in self.fluxes]
        sigmas = np.array([f.value / DETECTION_SIGMA if f.limit else noise(f)[0] for f in listed])
        found = with_errors(predicted, self.scatter(values), self.correlation, sigmas, rng)
        return found, found > DETECTION_SIGMA * sigmas

    @cached_property
    def _likelihood(self) -> BandLikelihood:
        return BandLikelihood([[f.excess for f in self.fluxes]], self.scatters, self.correlation)

    def _excess(self, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each detected band, by how many dex the model is brighter, and the flux's error."""
        found = {i: f.excess for i, f in enumerate(self.fluxes) if is_detected(f.excess)}
        values, errors = np.reshape([(f.value, noise(f)[0]) for f in found.values()], (-1, 2)).T
        return predicted[..., list(found)] - np.log10(values), -np.log10(1 - errors / values)


def with_errors(
    log_fluxes: np.ndarray,
    scatter: Floats,
    correlation: float,
    sigmas: Floats,
    rng: np.random.Generator,
) -> np.ndarray:
    """Model fluxes, with the bands along the last axis, as they might be measured."""
    shape = log_fluxes.shape
    shared, own = rng.normal(size=(*shape[:-1], 1)), rng.normal(size=shape)
    misses = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own
    return 10 ** (log_fluxes + np.expand_dims(scatter, -1) * misses) + rng.normal(0, sigmas, shape)
