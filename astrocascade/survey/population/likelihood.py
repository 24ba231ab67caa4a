"""The likelihood of a survey, with each disk's mass and geometry integrated out.

In every law, r0, rmin and v²/Q only rescale a belt's mass and luminosity, by factors that are
the same for all stars. So each star's luminosity is tabulated once against mass, over its
uncertain age and geometry, and the shared parameters slide that table along its two axes.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...inference.priors import Prior
from ...inference.target import Values
from ...physics.constants import Floats
from ..laws import Law
from ..stars import Star, central_values, quasi_random_values
from . import kernels

SMALLEST_SCATTER = 0.02
"""The grid of masses cannot resolve less."""
_GEOMETRIES = 256
_MOST_BINS = 16
_REFERENCE_BELT = {"m0": 1.0, "radius": 50.0, "lstar": 1.0}
_MARGIN_DEX = 3.0


class SurveyLikelihood:
    """``shared`` are the law's parameters and the scatter; ``mean_range`` bounds log_m0_mean."""

    def __init__(
        self,
        stars: Sequence[Star],
        law: Law,
        shared: dict[str, float | Prior],
        mean_range: tuple[float, float],
        threshold: float | None,
    ) -> None:
        self._law = law
        self._centre = central_values(shared)
        self._centre_scales = self._scales(self._centre)
        log_f = np.array([star.log_f for star in stars])
        errors = np.array([star.f_errors for star in stars], dtype=float)
        self._is_limit = np.array([star.is_limit for star in stars])
        self._observed = np.where(self._is_limit, kernels.BELOW, kernels.DENSITY), log_f, errors
        self._passing = None
        if threshold is not None:
            self._passing = (
                np.full(len(stars), kernels.ABOVE),
                np.full(len(stars), np.log10(threshold)),
                np.repeat(errors.mean(axis=1, keepdims=True), 2, axis=1),
            )

        spread = quasi_random_values(shared, _GEOMETRIES)
        least_scatter = max(np.min(spread["scatter"]), SMALLEST_SCATTER)
        sigmas = np.hypot(errors.min(axis=1), least_scatter)
        self._spacing = float(min(1.5 * sigmas.min(), 0.1))  # sums a normal curve to 0.03%
        shifts, _ = self.shifts(spread)
        self.grid = np.arange(
            mean_range[0] + np.min(shifts) - _MARGIN_DEX,
            mean_range[1] + np.max(shifts) + _MARGIN_DEX,
            self._spacing,
        )
        """log10 of the mass that a disk would need under the central shared parameters."""

        gammas = np.min(spread.get("gamma", 0.0)), np.max(spread.get("gamma", 0.0))
        tabulated = [
            self._tabulate(star, sigma, gammas) for star, sigma in zip(stars, sigmas, strict=True)
        ]
        self._first_bin = np.cumsum([0] + [len(bins) for bins in tabulated])
        self._dark = np.array(
            [1 - bins[:, kernels.SHARE, 0].sum(dtype=float) for bins in tabulated]
        )
        self._dark[self._dark < 1e-5] = 0.0
        self._bins = np.concatenate(tabulated)

    def shifts(self, values: Values) -> tuple[Floats, Floats]:
        """By how many dex the shared parameters move the table, in mass and in luminosity."""
        log_f0, log_tau0 = self._scales(values)
        faster = self._centre_scales[1] - log_tau0
        return faster, log_f0 - self._centre_scales[0] - faster

    def mass_weights(self, mean: Floats, sigma: Floats) -> np.ndarray:
        """The share of disks at each node, in rows; the end nodes take the tails."""
        deviations = (self.grid - np.reshape(mean, (-1, 1))) / np.reshape(sigma, (-1, 1))
        step = self._spacing / np.reshape(sigma, (-1, 1))
        weights = step * np.exp(-0.5 * np.minimum(deviations**2, 900)) / np.sqrt(2 * np.pi)
        weights[:, :1] = ndtr(deviations[:, :1] + step / 2)
        weights[:, -1:] = ndtr(step / 2 - deviations[:, -1:])
        return weights / weights.sum(axis=1, keepdims=True)

    def matrices(
        self, setting: np.ndarray, stars: slice = slice(None), masses: slice = slice(None)
    ) -> np.ndarray:
        """For each star and mass, the likelihood; then the chance to pass any threshold.

        ``setting`` is the shift in luminosity, γ and the scatter.
        """
        found = self._matrix(self._observed, setting, stars, masses)
        if self._dark[stars].any():
            found += (self._dark[stars] * self._is_limit[stars])[:, None]
        if self._passing is None:
            return found[None]
        return np.array([found, self._matrix(self._passing, setting, stars, masses)])

    def chance_of_brighter(self, setting: np.ndarray) -> np.ndarray:
        """For each star, the best chance that any mass has to look brighter than it does."""
        kinds, levels, errors = self._observed
        question = np.full_like(kinds, kernels.ABOVE), levels, errors
        return self._matrix(question, setting, slice(None), slice(None)).max(axis=1)

    def time_ratios(self, stars: Sequence[Star]) -> np.ndarray:
        """t/τ0 for each star, at the central geometry and one Earth mass on the grid."""
        belts = ({**self._centre, **central_values(star.parameters), "m0": 1.0} for star in stars)
        return np.array([self._law.time_ratio(belt["age"], belt) for belt in belts])

    def _matrix(
        self, question: tuple[np.ndarray, ...], setting: np.ndarray, stars: slice, masses: slice
    ) -> np.ndarray:
        """``question`` is each star's kind of probability, its level of log10 f and its errors."""
        brighter, gamma, scatter = setting.tolist()
        first, last, _ = stars.indices(len(self._is_limit))
        return kernels.likelihood_matrix(
            self._bins,
            self._first_bin[first : last + 1],
            *(column[stars] for column in question),
            brighter,
            gamma - self._centre.get("gamma", 0.0),
            max(scatter, SMALLEST_SCATTER),
            *masses.indices(len(self.grid))[:2],
            kernels.NORMAL_TABLES,
        )

    def _scales(self, values: Values) -> tuple[Floats, Floats]:
        belt = {**values, **_REFERENCE_BELT}
        return np.log10(self._law.initial_luminosity(belt)), np.log10(self._law.timescale(belt))

    def _tabulate(self, star: Star, sigma: float, gammas: tuple[float, float]) -> np.ndarray:
        values = {**self._centre, **quasi_random_values(star.parameters, _GEOMETRIES)}

        def luminosity(changes: dict[str, Any]) -> np.ndarray:
            faster, brighter = self.shifts(self._centre | changes) if changes else (0.0, 0.0)
            belts = values | changes | {"m0": 10 ** (self.grid[:, None] - faster)}
            return self._law.luminosity(values["age"], belts) / 10**brighter

        f = luminosity({})
        shining = f[0] > 0
        if not shining.any():
            return np.zeros((1, 6, len(self.grid)), np.float32)
        log_f = np.log10(np.compress(shining, f, axis=1))
        slopes = np.zeros_like(log_f)
        if gammas[0] < gammas[1]:
            # At a given t/τ0, log f is a straight line in γ.
            first, last = (np.compress(shining, luminosity({"gamma": g}), axis=1) for g in gammas)
            slopes = np.log10(last / first) / (gammas[1] - gammas[0])
        # A limit is a smooth step in luminosity, and so needs fewer bins than a detection's peak.
        bin_width = max(4.0 * sigma, 0.4) if star.is_limit else 2.5 * sigma
        n_bins = int(np.clip(np.ceil(np.ptp(log_f, axis=1).max() / bin_width), 1, _MOST_BINS))
        return kernels.bin_luminosities(log_f, slopes, n_bins, len(shining)).astype(np.float32)
