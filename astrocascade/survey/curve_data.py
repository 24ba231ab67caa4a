"""The rows of a table as the data of one curve."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from ..catalog import Disk, Measurement
from ..inference.likelihood import Observations, dex_errors, log10_or_dark, two_piece
from ..inference.priors import central_values
from ..inference.target import Values, in_batches
from .observables.bands import BandLikelihood
from .observables.fluxes import implied_luminosity
from .sample import counted, flux_lines, is_fitted_by_flux, scatter_range, view_of_fluxes
from .setup.assumptions import Assumptions
from .setup.colours import Bands, law_colours, star_temperature
from .setup.geometry import complete_geometry

_AGE_NODES = np.linspace(-3.5, 3.5, 11)
_LOG_AGE_WEIGHTS = -0.5 * _AGE_NODES**2 - logsumexp(-0.5 * _AGE_NODES**2)
_GRAIN_BINS = 10
"""About what a spectrum costs, in evaluations of a law."""


class CurveData:
    """Each row's fluxes are for its own star and distance, at their central values."""

    def __init__(self, disks: Sequence[Disk], assumed: Assumptions) -> None:
        self._law, self.disks = assumed.law, disks
        self._by_flux = [disk for disk in disks if is_fitted_by_flux(disk, assumed)]
        by_f = [(d.age, d.f) for d in disks if d.f and not is_fitted_by_flux(d, assumed)]
        self._luminosities = _observations(by_f) if by_f else None
        self._ages = _age_nodes([disk.age for disk in self._by_flux])
        ages = np.append(self._ages, self._luminosities.x_nodes if self._luminosities else [])
        self.age_range: tuple[float, float] = ages.min(), ages.max()
        self.lines: list[str] = []
        if not self._by_flux:
            return
        views = [view_of_fluxes(disk, assumed, ()) for disk in self._by_flux]
        self._fluxes = [fluxes for fluxes, _, _ in views]
        self.lines = counted((note for *_, notes in views for note in notes), len(disks))
        self.lines += [
            *flux_lines(assumed),
            "the errors of each row's star and place are left to the scatter",
        ]
        rows = [complete_geometry(central_values(own), self._law.widest) for _, own, _ in views]
        rows = [{"distance": 1.0, "teff": star_temperature(row), **row} for row in rows]
        shared = set.intersection(*map(set, rows))
        self._seen = {name: np.array([row[name] for row in rows]) for name in shared}
        width = max(map(len, self._fluxes))
        padded = [Bands.of((fluxes * width)[:width]) for fluxes in self._fluxes]
        self._bands = Bands(*map(np.array, zip(*padded, strict=True)))
        measured = [[flux.excess for flux in fluxes] for fluxes in self._fluxes]
        correlation = assumed.band_correlation
        self._likelihood = BandLikelihood(measured, scatter_range(assumed), correlation)

    def log_likelihood(self, values: Values) -> np.ndarray:
        total = np.zeros(max(map(np.size, values.values())))
        if (data := self._luminosities) is not None:

            def of_luminosities(chosen: Values) -> np.ndarray:
                predicted = self._law.luminosity(data.x_nodes, with_axes(chosen, 2))
                return data.log_likelihoods(predicted, chosen["scatter"]).sum(axis=1)

            total += in_batches(of_luminosities, values, data.x_nodes.size)
        if self._by_flux:
            total += in_batches(self._of_fluxes, values, self._ages.size * _GRAIN_BINS)
        return total

    def implied(self, values: Values) -> dict[int, Measurement]:
        """By row, the f that the fluxes imply under one set of the law's values."""
        if not self._by_flux:
            return {}
        triples = zip(self._by_flux, self._fluxes, self._colours(values), strict=True)
        return {disk.row: implied_luminosity(fluxes, own) for disk, fluxes, own in triples}

    def as_luminosities(self, values: Values) -> Observations:
        """Every row with its f, observed or implied."""
        implied = self.implied(values)
        return _observations([(d.age, f) for d in self.disks if (f := implied.get(d.row, d.f))])

    def _colours(self, values: Values) -> np.ndarray:
        ages = self._ages[len(self._ages) // 2]
        return law_colours(self._law, ages, values, self._seen, self._bands)

    def _of_fluxes(self, chosen: Values) -> np.ndarray:
        chosen = with_axes(chosen, 2)
        fluxes = self._law.luminosity(self._ages, chosen)[..., None] * self._colours(chosen)
        scatter = np.reshape(chosen["scatter"], (-1, 1))
        terms = self._likelihood(log10_or_dark(fluxes), scatter)
        weights = _LOG_AGE_WEIGHTS[:, None] if len(self._ages) > 1 else 0.0
        return logsumexp(terms + weights, axis=-2).sum(axis=-1)


def with_axes(values: Values, count: int) -> dict[str, np.ndarray]:
    return {k: np.reshape(v, (-1,) + (1,) * count) if np.ndim(v) else v for k, v in values.items()}


def _columns(measurements: Sequence[Measurement]) -> np.ndarray:
    return np.reshape([(each.value, each.err_lo, each.err_hi) for each in measurements], (-1, 3)).T


def _age_nodes(ages: Sequence[Measurement]) -> np.ndarray:
    """Ages across each row's error, in the shape (nodes, rows)."""
    values, *errors = _columns(ages)
    nodes = _AGE_NODES if np.any(errors) else np.zeros(1)
    return values * 10 ** two_piece(nodes[:, None], *dex_errors(values, *errors))


def _observations(points: Sequence[tuple[Measurement, Measurement]]) -> Observations:
    ages, fs = map(_columns, zip(*points, strict=True))
    is_limit = np.array([bool(f.limit) for _, f in points])
    return Observations(ages[0], fs[0], ages[1:], np.where(is_limit, 0.0, fs[1:]), is_limit)
