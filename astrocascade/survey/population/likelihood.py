"""Each disk's likelihood against its mass, with its age and geometry integrated out."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...inference.target import Values
from ...physics.constants import Floats
from ..observables.luminosity import Luminosity
from ..sample import PreparedDisk
from . import kernels
from .curves import Luminosities, luminosities
from .scaling import Scaling

SMALLEST_SCATTER = 0.02
"""The grid of masses cannot resolve less."""
GEOMETRIES = 256
_MOST_BINS = 16
_NEGLIGIBLE_WEIGHT = 1e-11
_DARK_DEX = 10.0
"""A luminosity so far below the observed one counts as none."""


def mass_weights(grid: np.ndarray, mean: Floats, sigma: Floats) -> np.ndarray:
    """The share of disks at each node, in rows; the end nodes take the tails."""
    deviations = (grid - np.reshape(mean, (-1, 1))) / np.reshape(sigma, (-1, 1))
    step = (grid[1] - grid[0]) / np.reshape(sigma, (-1, 1))
    weights = step * np.exp(-0.5 * np.minimum(deviations**2, 900)) / np.sqrt(2 * np.pi)
    weights[:, :1] = ndtr(deviations[:, :1] + step / 2)
    weights[:, -1:] = ndtr(step / 2 - deviations[:, -1:])
    return weights / weights.sum(axis=1, keepdims=True)


def log_ratio(sums: np.ndarray) -> np.ndarray:
    """The log likelihood, over the chance of detection where there is a threshold."""
    # The higher floor of the chance keeps 0/0 from looking like a good fit.
    logs = np.log(sums[0] + 1e-300)
    return logs - np.log(sums[1] + 1e-100) if len(sums) > 1 else logs


class LuminosityTable:
    """Each disk's distribution of log f at each log10 M0 of ``grid``, at one node of the lattice.

    ``sigmas`` are the least widths of the disks' likelihoods, in dex.
    """

    def __init__(
        self,
        disks: Sequence[PreparedDisk],
        sigmas: np.ndarray,
        scaling: Scaling,
        shared: Values,
        grid: np.ndarray,
        threshold: float | None,
        geometries: int,
    ) -> None:
        self._n_masses = len(grid)
        log_f = np.log10([disk.f.value for disk in disks])
        errors = np.array([Luminosity(disk.f).errors for disk in disks], dtype=float)
        is_limit = np.array([disk.is_limit for disk in disks])
        self._questions = [(np.where(is_limit, kernels.BELOW, kernels.DENSITY), log_f, errors)]
        if threshold is not None:
            kinds, levels = (np.full(len(disks), x) for x in (kernels.ABOVE, np.log10(threshold)))
            self._questions.append((kinds, levels, errors.mean(axis=1, keepdims=True).repeat(2, 1)))
        by_index = {
            index: _binned(found, disks[index], sigmas[index], has_slopes=scaling.tilt is not None)
            for index, found in luminosities(disks, scaling, shared, grid, geometries)
        }
        tabulated = [by_index[index] for index in range(len(disks))]
        self._first_bin = np.cumsum([0] + [len(bins) for bins in tabulated])
        dark = 1 - np.array([bins[:, kernels.SHARE].sum(axis=0, dtype=float) for bins in tabulated])
        self._unseen = np.where((dark > 1e-5) & is_limit[:, None], dark, 0.0)
        self._bins = np.concatenate(tabulated)

    def matrices(self, setting: np.ndarray, disks: slice = slice(None)) -> np.ndarray:
        """For each disk and mass, the likelihood; then the chance to pass any threshold.

        ``setting`` is the shift in luminosity, the tilt and the scatter.
        """
        found = self._each(kernels.likelihood_matrix, disks, _floored(setting))
        found[0] += self._unseen[disks]
        return found

    def sums(self, settings: np.ndarray, weights: np.ndarray, disks: slice) -> np.ndarray:
        """The same for each row of ``settings``, summed over the masses with its ``weights``."""
        held = weights > _NEGLIGIBLE_WEIGHT
        start, stop = held.argmax(axis=1), self._n_masses - held[:, ::-1].argmax(axis=1)
        # Whole vectors are quicker than a part of one.
        start = np.maximum(start - (start - stop) % kernels.VECTOR, 0)
        arguments = _floored(settings), weights, np.column_stack([start, stop])
        found = self._each(kernels.likelihood_sums, disks, *arguments)
        found[0] += weights @ self._unseen[disks].T
        return found

    def _each(self, kernel: Callable[..., np.ndarray], disks: slice, *arguments: Any) -> np.ndarray:
        first, last, _ = disks.indices(len(self._unseen))
        bins = self._bins, self._first_bin[first : last + 1]
        questions = (tuple(column[disks] for column in each) for each in self._questions)
        return np.array([kernel(*bins, question, *arguments) for question in questions])


def _floored(settings: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.maximum(settings, [-np.inf, -np.inf, SMALLEST_SCATTER]))


def _binned(found: Luminosities, disk: PreparedDisk, sigma: float, has_slopes: bool) -> np.ndarray:
    # A limit is a smooth step in luminosity, and so needs fewer bins than a detection's peak.
    bin_width = max(4.0 * sigma, 0.4) if disk.is_limit else 2.5 * sigma
    darkest = np.log10(disk.f.value) - _DARK_DEX
    bins = kernels.bin_luminosities(*found, darkest, bin_width, _MOST_BINS)
    if not has_slopes:
        bins = bins[:, : kernels.SLOPE]
    return bins.astype(np.float32)
