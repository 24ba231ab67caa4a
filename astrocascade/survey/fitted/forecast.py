"""A fitted disk's f and fluxes at any age, as intervals or as limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from ...inference.likelihood import DARK, log10_or_dark
from ...inference.posterior import PERCENTILES
from ...inference.priors import Prior, quasi_random_values
from ...inference.target import Values
from ...physics.constants import Floats
from ...physics.plateau import LIMIT_RISK
from ...results.wording import STATUSES, Note, joined
from ..setup.colours import Bands, law_colours, star_fluxes
from ..setup.geometry import complete_geometry
from .disk import FittedDisk

MISFITS = ("too_bright", "no_fit")
_SAMPLES, _ERRORS_PER_SAMPLE = 2048, 16
_FOLLOWS_MASS_DEX = 0.3
"""A prediction is the prior's if the heavier half of the samples is brighter by more than this."""


class Predicted:
    """One quantity's log10 for each sample, and its error's mean and spread in dex."""

    def __init__(self, values: np.ndarray, mean: Floats = 0.0, spread: Floats = 0.0) -> None:
        self._logs = log10_or_dark(values) + mean
        # Stratified deviates, shifted by the golden ratio from each sample to the next.
        shifts = (0.5 + 0.6180339887 * np.arange(len(values))[:, None]) % 1
        deviates = ndtri((np.arange(_ERRORS_PER_SAMPLE) + shifts) / _ERRORS_PER_SAMPLE)
        self._with_errors = self._logs[:, None] + np.reshape(spread, (-1, 1)) * deviates

    def percentiles(self, levels: Sequence[float] = PERCENTILES) -> np.ndarray:
        return _from_logs(np.percentile(self._with_errors, levels))

    def follows(self, masses: np.ndarray) -> bool:
        lighter, heavier = np.array_split(self._logs[np.argsort(masses)], 2)
        return bool(np.median(heavier) - np.median(lighter) > _FOLLOWS_MASS_DEX)

    def limit(self, side: int) -> float:
        """The upper limit for a ``side`` of 1, and the lower for -1.

        The prior is made flat in the quantity or in its inverse, so that its far end has no say.
        """
        weights = 10 ** (side * self._logs - np.max(side * self._logs))
        weights = np.broadcast_to(weights[:, None], self._with_errors.shape)
        chance = 1 - LIMIT_RISK if side > 0 else LIMIT_RISK
        options: dict[str, Any] = {"weights": weights, "method": "inverted_cdf"}
        return float(_from_logs(np.quantile(self._with_errors, chance, **options)))


def forecast_rows(
    fitted: FittedDisk,
    ages: Sequence[float | None],
    wavelengths: np.ndarray,
    distance: float | Prior | None,
) -> Iterator[dict[str, Any]]:
    """A row for each age and wavelength. An age of None is the disk's own, with its error."""
    law, samples, notes = fitted.law, fitted.some(_SAMPLES), []
    is_usable = fitted.status not in MISFITS
    errors = fitted.emission_error(samples) if is_usable and len(wavelengths) else (0.0, 0.0)
    if distance is not None:
        drawn = quasi_random_values({"distance": distance}, _SAMPLES)["distance"]
        samples["distance"] = drawn[: len(np.ravel(samples["m0"]))] if np.ndim(drawn) else drawn
    lacks = fitted.lacks_for_flux(samples) if len(wavelengths) else []
    if not is_usable:
        notes.append(Note("no_forecast", outcome=STATUSES[fitted.status].outcome))
    elif lacks:
        notes.append(Note("no_flux", lacks=" or ".join(lacks)))

    for age in ages:
        at_age = samples if age is None else {**samples, "age": age}
        row: dict[str, Any] = {"row": fitted.observed.row, "name": fitted.observed.name}
        row["age"] = fitted.observed.age.value if age is None else age
        row["distance"] = np.median(samples.get("distance", np.nan))
        doubts = law.doubts(at_age["age"], at_age) if fitted.status == "measured" else []
        row["notes"] = joined([*notes, *doubts])
        by_band: list[dict[str, Any]] = [{"wavelength": each} for each in wavelengths]
        if is_usable:
            f = law.luminosity(at_age["age"], at_age)
            row |= _entries("f", Predicted(f), fitted.status, samples)
        if is_usable and by_band and not lacks:
            bands = Bands(wavelengths, np.zeros(len(wavelengths), bool))
            for entries, flux, star in zip(by_band, *fluxes(fitted, at_age, bands), strict=True):
                entries |= _entries("flux", Predicted(flux, *errors), fitted.status, samples)
                entries["star_flux"] = star
        yield from (row | entries for entries in by_band or [{}])


def fluxes(fitted: FittedDisk, samples: Values, bands: Bands) -> tuple[np.ndarray, np.ndarray]:
    """For each band, the disk's flux in each sample; and the star's median flux."""
    law, age = fitted.law, samples["age"]
    place = complete_geometry(samples, law.widest)
    found = law.luminosity(age, samples)[:, None] * law_colours(law, age, samples, place, bands)
    return found.T, np.median(np.atleast_2d(star_fluxes(place, bands)), axis=0)


def _entries(name: str, predicted: Predicted, status: str, samples: Mapping[str, Any]) -> Any:
    if status == "measured" or not predicted.follows(samples["m0"]):
        return dict(zip((f"{name}_lo", name, f"{name}_hi"), predicted.percentiles(), strict=True))
    if status == "lower_limit":
        return {f"{name}_min": predicted.limit(-1)}
    return {f"{name}_max": predicted.limit(1)}


def _from_logs(logs: Floats) -> np.ndarray:
    return np.where(logs > DARK / 2, 10.0**logs, 0.0)
