"""A disk's fluxes as the data of a fit."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import chdtrc, logsumexp, softmax

from ...catalog import Disk, Flux, Measurement
from ...catalog.observations import DETECTION_SIGMA, is_detected
from ...exceptions import InputError
from ...inference.likelihood import dex_errors, log10_or_dark, two_piece
from ...inference.priors import Prior, central_values
from ...inference.target import Values, in_batches
from ...physics import emission, stars
from ...physics.constants import AU, L_SUN, M_EARTH, MICRON, PARSEC, Floats
from ...results.wording import Note, counted, in_rows
from ..setup.assumptions import Assumptions
from ..setup.colours import Bands, law_colours, spectrum_caveats, star_temperature, usual_colours
from ..setup.geometry import as_parameter, complete_geometry, geometry_of
from ..setup.law import SurveyLaw
from ..setup.stars import Lacking, temperatures
from .bands import LEAST_SCATTER, BandLikelihood, noise
from .base import Observable, Reading, Stack, as_columns, compared, with_axes

_MILLIMETRE_FROM = 400.0
"""In µm: where the conventional dust mass begins to mean something."""
_AGE_NODES = np.linspace(-3.5, 3.5, 11)
_LOG_AGE_WEIGHTS = -0.5 * _AGE_NODES**2 - logsumexp(-0.5 * _AGE_NODES**2)
_SHARED_NODES = np.linspace(-5, 5, 61)
_GRAIN_BINS = 10
"""About what a spectrum costs, in evaluations of a law."""


@dataclass(frozen=True)
class Fluxes(Observable):
    fluxes: tuple[Flux, ...]
    scatters: tuple[float, float]
    """The range that the scatter can take."""
    correlation: float

    roles = ("radius",)

    @classmethod
    def is_in(cls, disk: Disk) -> bool:
        return bool(disk.fluxes)

    @classmethod
    def read(cls, disk: Disk, assumed: Assumptions, roles: Collection[str]) -> Reading:
        fluxes = _usable(disk)
        lacks = []
        if not disk.fluxes:
            lacks.append(
                Lacking("no flux; map a column", "flux", "wavelength", "distance", "parallax")
            )
        elif not fluxes:
            lacks.append(
                Lacking(
                    "no distance, which a flux needs; map a column, or give --distance",
                    *("distance", "parallax"),
                )
            )
        needed = {*roles, "lstar"} if assumed.law.has_sizes else {*roles, "lstar", "radius"}
        try:
            parameters, notes = geometry_of(disk, assumed.stand_ins, needed)
        except InputError as error:
            lacks.append(Lacking(str(error), *getattr(error, "roles", ())))
        if lacks:
            helpful = (role for lack in lacks for role in lack.roles)
            raise Lacking("; and ".join(map(str, lacks)), *helpful)

        parameters |= assumed.of_fluxes
        if disk.distance:
            parameters["distance"] = as_parameter("distance", disk.distance)
        if teff := temperatures(disk):
            parameters["teff"] = teff[0]
        else:
            notes.append(Note("teff_by_lstar"))
        if len(fluxes) < len(disk.fluxes):
            notes.append(Note("only_ratios"))
        if any(flux.relative for flux in fluxes):
            notes.append(Note("black_star"))
        if any(flux.excess == Measurement(flux.excess.value) for flux in fluxes):
            notes.append(Note("exact_flux"))
        return Reading(cls(fluxes, _scatters(assumed), assumed.band_correlation), parameters, notes)

    @classmethod
    def stack(cls, disks: Sequence[Disk], assumed: Assumptions) -> Stack:
        return _FluxStack(disks, assumed)

    @classmethod
    def compare(
        cls, disk: Disk, assumed: Assumptions, samples: Values, own_star: bool
    ) -> list[dict[str, Any]]:
        law, fluxes = assumed.law, _usable(disk)
        try:
            place = central_values(cls.read(disk, assumed, () if own_star else law.roles)[1])
        except InputError:
            return []
        place = complete_geometry(place if own_star else {**place, **samples}, law.widest)
        colours = law_colours(law, samples["age"], samples, place, Bands.of(fluxes))
        predicted = law.luminosity(samples["age"], samples)[..., None] * colours
        return [
            {
                "quantity": "flux over the star's" if flux.relative else "flux",
                "wavelength": flux.wavelength,
                "unit": "" if flux.relative else "mJy",
                **compared(flux.excess, predicted[..., band], is_detected(flux.excess)),
            }
            for band, flux in enumerate(fluxes)
        ]

    @classmethod
    def columns(cls, disk: Disk, law: SurveyLaw, samples: Values) -> dict[str, float]:
        """The conventional mass from the longest detected band, at the blackbody temperature."""
        detected = [f for f in disk.fluxes if is_detected(f.excess) and not f.relative]
        place = complete_geometry(samples, law.widest)
        if not (detected and disk.distance and place.keys() >= {"radius", "lstar"}):
            return {}
        longest = detected[-1]
        if longest.wavelength < _MILLIMETRE_FROM:
            return {}
        temperature = stars.blackbody_temperature(place["radius"] * AU, place["lstar"] * L_SUN)
        mass = emission.dust_mass(
            longest.excess.value * emission.MILLIJANSKY,
            longest.wavelength * MICRON,
            disk.distance.value * PARSEC,
            np.median(temperature),
        )
        return {"m_dust": float(mass / M_EARTH)}

    @classmethod
    def emission_error(
        cls, disk: Disk, law: SurveyLaw, samples: Values, correlation: float
    ) -> tuple[Floats, Floats]:
        """The fitted bands reveal some of the part that all bands share."""
        scatter = np.reshape(_scatter(samples), (-1, 1))
        own, shared = scatter * np.sqrt(1 - correlation), scatter * np.sqrt(correlation)
        apart = cls(_usable(disk), (own.min(), own.max()), 0.0)
        predicted = apart.predict(law, samples, law.luminosity(samples["age"], samples))
        shifts = shared * _SHARED_NODES
        logs = apart.log_likelihood(predicted[:, None] + shifts[..., None], {"scatter": own})
        weights = softmax(logs - 0.5 * _SHARED_NODES**2, axis=1)
        mean = np.sum(weights * shifts, axis=1)
        variance = np.sum(weights * (shifts - mean[:, None]) ** 2, axis=1)
        return mean, np.sqrt(variance + own[:, 0] ** 2)

    @classmethod
    def assumptions(cls, assumed: Assumptions, count: int, total: int) -> list[str]:
        own = {name: assumed.describe(name, item) for name, item in assumed.of_fluxes.items()}
        scatter = own.get("flux_scatter", f"the scatter, at least {LEAST_SCATTER} dex")
        return [
            in_rows("fluxes are fitted", count, total),
            f"grains emit with Q = min(1, k r/wavelength), where k is {own['emission_factor']}",
            *spectrum_caveats(assumed.law),
            f"the model's fluxes err by {scatter}, with a correlation of "
            f"{assumed.band_correlation:g} between one disk's bands",
        ]

    @classmethod
    def scatter(cls, assumed: Assumptions) -> float | Prior:
        return assumed.of_fluxes.get("flux_scatter", assumed.parameters["scatter"])

    @property
    def shows_dust(self) -> bool:
        return any(is_detected(flux.excess) for flux in self.fluxes)

    @property
    def ideal(self) -> Floats:
        return log10_or_dark([0.0 if f.excess.limit else f.excess.value for f in self.fluxes])

    def luminosity(self, place: Values) -> Measurement:
        return _implied(self.fluxes, usual_colours(place, self._bands))

    def resolution(self, scatter: float) -> float:
        # A flux can change twice as fast as f with a parameter.
        return max(self.scatters[0] / 2, LEAST_SCATTER)

    @property
    def dex_error(self) -> float:
        seen = (f.excess for f in self.fluxes if f.excess.value > 0 and not f.excess.limit)
        return float(np.log10(1 + min((each.err_hi / each.value for each in seen), default=1)))

    def predict(self, law: SurveyLaw, values: Values, f: Floats) -> np.ndarray:
        place = complete_geometry(values, law.widest)
        colours = law_colours(law, values["age"], values, place, self._bands)
        return log10_or_dark(np.expand_dims(f, -1) * colours)

    def log_likelihood(self, predicted: Floats, values: Values) -> np.ndarray:
        return self._likelihood(np.expand_dims(predicted, -2), _scatter(values))[..., 0]

    def chance_of_shape(self, log_likelihood: float, values: Values) -> float:
        """By the likelihood ratio to the `ideal`, which itself misses each negative flux."""
        deviance = 2 * (self.log_likelihood(self.ideal, values) - log_likelihood)
        for flux in self.fluxes:
            deviance += (min(flux.excess.value, 0.0) / noise(flux.excess)[1]) ** 2
        return float(chdtrc(max(len(self.fluxes) - 1, 1), max(deviance, 0.0)))

    def observe_again(
        self, law: SurveyLaw, values: Values, depth: Floats, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        listed = [flux.excess for flux in self.fluxes]
        sigmas = np.array([f.value / DETECTION_SIGMA if f.limit else noise(f)[0] for f in listed])
        predicted = self.predict(law, values, law.luminosity(values["age"], values))
        fluxes = with_errors(predicted, _scatter(values), self.correlation, sigmas, rng)
        seen = fluxes > DETECTION_SIGMA * sigmas
        # The geometric mean of the f that the detected bands imply.
        colours = usual_colours(complete_geometry(values, law.widest), self._bands)
        logs = np.log(np.where(seen, fluxes / np.maximum(colours, 1e-99), 1.0))
        return np.exp(logs.sum(axis=-1) / np.maximum(seen.sum(axis=-1), 1)), seen.any(axis=-1)

    @cached_property
    def _bands(self) -> Bands:
        return Bands.of(self.fluxes)

    @cached_property
    def _likelihood(self) -> BandLikelihood:
        return BandLikelihood([[f.excess for f in self.fluxes]], self.scatters, self.correlation)


class _FluxStack(Stack):
    """Each row's fluxes are for its own star and distance, at their central values."""

    def __init__(self, disks: Sequence[Disk], assumed: Assumptions) -> None:
        self._law = assumed.law
        self._fluxes = {disk.row: _usable(disk) for disk in disks}
        readings = [Fluxes.read(disk, assumed, ()) for disk in disks]
        self.assumptions = [
            *counted((note for reading in readings for note in reading.notes), len(disks)),
            "the errors of each row's star and place are left to the scatter",
        ]

        # Ages across each row's error, in the shape (nodes, rows).
        ages, *errors = as_columns([disk.age for disk in disks])
        nodes = _AGE_NODES if np.any(errors) else np.zeros(1)
        self.ages = ages * 10 ** two_piece(nodes[:, None], *dex_errors(ages, *errors))

        places = []
        for reading in readings:
            place = complete_geometry(central_values(reading.parameters), self._law.widest)
            places.append({"distance": 1.0, "teff": star_temperature(place), **place})
        shared = set.intersection(*map(set, places))
        self._place = {name: np.array([place[name] for place in places]) for name in shared}

        # A row with fewer bands repeats them, to fill an array. The likelihood skips the repeats.
        width = max(map(len, self._fluxes.values()))
        padded = [Bands.of((fluxes * width)[:width]) for fluxes in self._fluxes.values()]
        self._bands = Bands(*map(np.array, zip(*padded, strict=True)))
        measured = [[flux.excess for flux in fluxes] for fluxes in self._fluxes.values()]
        self._likelihood = BandLikelihood(measured, _scatters(assumed), assumed.band_correlation)

    def log_likelihood(self, values: Values) -> np.ndarray:
        return in_batches(self._of_batch, values, self.ages.size * _GRAIN_BINS)

    def implied(self, values: Values) -> dict[int, Measurement]:
        pairs = zip(self._fluxes.items(), self._colours(values), strict=True)
        return {row: _implied(fluxes, colours) for (row, fluxes), colours in pairs}

    def _colours(self, values: Values) -> np.ndarray:
        central_ages = self.ages[len(self.ages) // 2]
        return law_colours(self._law, central_ages, values, self._place, self._bands)

    def _of_batch(self, values: Values) -> np.ndarray:
        values = with_axes(values, 2)
        fluxes = self._law.luminosity(self.ages, values)[..., None] * self._colours(values)
        terms = self._likelihood(log10_or_dark(fluxes), np.reshape(values["scatter"], (-1, 1)))
        weights = _LOG_AGE_WEIGHTS[:, None] if len(self.ages) > 1 else 0.0
        return logsumexp(terms + weights, axis=-2).sum(axis=-1)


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


def _usable(disk: Disk) -> tuple[Flux, ...]:
    return tuple(flux for flux in disk.fluxes if flux.relative or disk.distance)


def _scatter(values: Values) -> Floats:
    return np.maximum(values.get("flux_scatter", values["scatter"]), LEAST_SCATTER)


def _scatters(assumed: Assumptions) -> tuple[float, float]:
    scatter = Fluxes.scatter(assumed)
    return (scatter.low, scatter.high) if isinstance(scatter, Prior) else (scatter, scatter)


def _implied(fluxes: Sequence[Flux], colours: np.ndarray) -> Measurement:
    """The f that the detected bands imply, or else the deepest limit, for these fluxes over f."""
    detections, errors, limits = [], [], []
    for band, colour in zip(fluxes, np.maximum(colours, 1e-99), strict=False):
        flux = band.excess
        if is_detected(flux):
            detections.append(flux.value / colour)
            errors.append(noise(flux)[0] / flux.value)
        elif flux.limit:
            limits.append(flux.value / colour)
        else:
            limits.append((max(flux.value, 0) + DETECTION_SIGMA * noise(flux)[1]) / colour)
    if not detections:
        return Measurement(float(min(limits)), limit="<")
    f = float(np.exp(np.mean(np.log(detections))))
    return Measurement(f, f * min(errors), f * min(errors))
