"""A radial profile as the data of a fit: the map from a face-on disk to it, and its likelihood.

Radii are in au, and brightnesses in mJy/arcsec². The annulus of each point reaches halfway to its
nearer neighbour.
"""

from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import logsumexp

from ...physics import beam
from ...physics.broad_disk import gauss_legendre
from ...physics.constants import Floats

SHAPE_ERROR, _SHAPE_LENGTH = 0.03, 0.5
"""The interpolated law errs by about this share, which changes across about this much of ln a."""
_STEPS_PER_RESOLUTION, _MOST_STEPS = 12, 2400
_LEAST_VARIANCE = 0.25
"""Combinations of points with less, in units of one point's, have detail finer than the beam."""
_NODES = np.linspace(-6, 6, 25)
_TRIAL_EDGES = 100


class View(NamedTuple):
    """How the disk was seen."""

    fwhm: float
    """Of the beam; 0 for a deconvolved profile."""
    inclination: float
    """In radians."""
    is_face_on: bool
    """Whether the brightness has been multiplied by cos i."""


class Match(NamedTuple):
    """How each of several models agrees with the data, if its brightness is free."""

    factor: np.ndarray
    """The best factor on it."""
    precision: np.ndarray
    """One over that factor's error."""
    chi_squared: np.ndarray
    """At that factor."""


class ObservedProfile:
    """A model is its face-on brightness on the ``grid``, between which it is taken as straight."""

    def __init__(
        self, radii: np.ndarray, brightness: np.ndarray, errors: np.ndarray, view: View
    ) -> None:
        self.radii, self.brightness, self.errors, self.view = radii, brightness, errors, view
        gaps = np.diff(radii)
        half_widths = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)) / 2
        self._ends = np.maximum(radii - half_widths, 0.0), radii + half_widths
        self.resolution = max(view.fwhm, float(np.median(gaps)))
        self.reach = float(self._ends[1][-1] + view.fwhm)
        """The farthest that the data can see."""
        n_steps = int(np.ceil(_STEPS_PER_RESOLUTION * self.reach / self.resolution))
        self.grid = np.linspace(0, self.reach, min(n_steps, _MOST_STEPS) + 1)

        binning = self.cover(*self._ends) * self.grid
        binning /= binning.sum(axis=1, keepdims=True)
        if view.fwhm:
            # An interferometer's noise is correlated like its beam.
            smearing = self._smearing()
            response = smearing * 2 * np.pi * self.grid * self.grid[1]
            whitening = _whitening(smearing @ binning.T) / errors
        else:
            response, whitening = binning, np.diag(1 / errors)
        self.response = response if view.is_face_on else response / np.cos(view.inclination)
        """From the grid to the points."""
        whitening = _with_shape_error(whitening, radii, brightness)
        self._data, self._white_response = whitening @ brightness, whitening @ self.response
        self.n_independent = len(self._data)

    def cover(self, inner: Floats, outer: Floats) -> np.ndarray:
        """Along a new last axis, the share of each grid point's annulus between these edges."""
        return self._share_within(outer) - self._share_within(inner)

    def match(self, models: np.ndarray) -> Match:
        white = models @ self._white_response.T
        norms = np.maximum(np.einsum("...i,...i->...", white, white), 1e-200)
        factors = np.maximum(white @ self._data / norms, 0.0)
        return Match(factors, np.sqrt(norms), self._data @ self._data - factors**2 * norms)

    def significance(self) -> float:
        """In sigma, that of the flat ring that fits best."""
        edges = np.linspace(0, self.reach, _TRIAL_EDGES)
        inner, outer = np.triu_indices(len(edges), 1)
        within = self._share_within(edges)
        found = self.match(within[outer] - within[inner])
        return float(np.max(found.factor * found.precision))

    def _share_within(self, radius: Floats) -> np.ndarray:
        """The integral of each grid point's triangular weight, up to ``radius``."""
        x = np.clip((np.expand_dims(radius, -1) - self.grid) / self.grid[1], -1.0, 1.0)
        return 0.5 + x - 0.5 * x * np.abs(x)

    def _smearing(self) -> np.ndarray:
        """`beam.ring_response` to the grid, averaged over the area of each point's annulus."""
        low, high = self._ends
        nodes, weights = gauss_legendre(1 + min(round(6 * np.max(high - low) / self.view.fwhm), 30))
        total = np.zeros((len(low), len(self.grid)))
        for node, weight in zip(nodes, weights, strict=True):
            radii = low + node * (high - low)
            response = beam.ring_response(radii, self.grid, self.view.fwhm, self.view.inclination)
            total += (2 * weight * radii / (low + high))[:, None] * response
        return total


def _whitening(covariance: np.ndarray) -> np.ndarray:
    """From the points, in units of their errors, to independent deviates.

    The combinations that the beam has all but smoothed away are left out. They hold no signal, and
    would magnify any error in the covariance.
    """
    sigmas = np.sqrt(np.diag(covariance))
    variances, modes = np.linalg.eigh((covariance + covariance.T) / 2 / np.outer(sigmas, sigmas))
    kept = variances > _LEAST_VARIANCE
    return (modes[:, kept] / np.sqrt(variances[kept])).T


def _with_shape_error(
    whitening: np.ndarray, radii: np.ndarray, brightness: np.ndarray
) -> np.ndarray:
    """The same, once the model's own smooth error is added to the noise."""
    log_radii = np.log(np.maximum(radii, radii[1] / 2))
    correlation = np.exp(-0.5 * (np.subtract.outer(log_radii, log_radii) / _SHAPE_LENGTH) ** 2)
    scaled = whitening * SHAPE_ERROR * brightness
    covariance = np.eye(len(whitening)) + scaled @ correlation @ scaled.T
    return scipy.linalg.solve_triangular(np.linalg.cholesky(covariance), whitening, lower=True)


def with_common_error(match: Match, scatter: Floats) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log likelihood, where the whole model errs by one log-normal factor of ``scatter`` dex.

    The other two results are the mean and the standard deviation of that error, given the data.
    """
    # The nodes follow a normal approximation to the integrand, in the logarithm of the factor.
    sigma = np.log(10) * np.maximum(scatter, 1e-6)
    sharpness = np.maximum(match.factor * match.precision, 1.0)
    variance = 1 / (sharpness**2 + sigma**-2)
    centre = variance * sharpness**2 * np.log(sharpness / match.precision)
    logs = centre[:, None] + np.sqrt(variance)[:, None] * _NODES
    pulls = (np.exp(logs) - match.factor[:, None]) * match.precision[:, None]
    terms = -0.5 * pulls**2 - 0.5 * (logs / np.reshape(sigma, (-1, 1))) ** 2
    totals = logsumexp(terms, axis=1)
    step = np.sqrt(variance / (2 * np.pi)) * (_NODES[1] - _NODES[0]) / sigma

    weights = np.exp(terms - totals[:, None])
    mean = np.sum(weights * logs, axis=1)
    spread = np.sqrt(np.sum(weights * (logs - mean[:, None]) ** 2, axis=1))
    return totals + np.log(step) - 0.5 * match.chi_squared, mean / np.log(10), spread / np.log(10)
