"""A least-squares fit, which tells the sampler where to start and on what scales."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

Residuals = Callable[[np.ndarray], np.ndarray]
"""From a point to the model less the data, in units of the errors."""

_RELATIVE_CHANGE = 1e-5
"""A derivative is taken over a step that changes the model by this share of the data."""
_SINGULAR = 1e-8


class Optimum(NamedTuple):
    point: np.ndarray
    residuals: np.ndarray
    jacobian: np.ndarray

    def spread(self, ranges: np.ndarray) -> np.ndarray:
        """A square root of the covariance, kept within the ``ranges`` of the priors."""
        rows = np.vstack([self.jacobian, np.diag(1 / ranges)])
        scales = 1 / np.linalg.norm(rows, axis=0)
        _, values, directions = np.linalg.svd(rows * scales, full_matrices=False)
        return scales[:, None] * directions.T / np.maximum(values, _SINGULAR)

    def degenerate(self, among: np.ndarray) -> np.ndarray:
        """Which of these parameters can move, alone or together, and leave the model as it is."""
        columns = self.jacobian[:, among]
        columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        padded = np.vstack([columns, np.zeros((among.sum(), among.sum()))])
        _, values, directions = np.linalg.svd(padded, full_matrices=False)
        found = among.copy()
        found[among] = np.linalg.norm(directions[values < _SINGULAR], axis=0) > 1e-3
        return found


def find_optimum(
    residuals: Residuals,
    is_limit: np.ndarray,
    guess: np.ndarray,
    edges: np.ndarray,
    size: float,
    *,
    maxiter: int,
    acc: float,
) -> Optimum:
    """Descend from ``guess``. ``size`` is the norm of the data, in units of the errors."""

    def jacobian(point: np.ndarray) -> np.ndarray:
        here = residuals(point)
        change = _RELATIVE_CHANGE * (size + np.linalg.norm(here)) or _RELATIVE_CHANGE
        return np.transpose([_slope(residuals, point, here, i, change) for i in range(len(point))])

    # Scipy's steps and tolerances assume coordinates that are centred and of order 1.
    norms = np.linalg.norm(jacobian(guess), axis=0)
    units = np.where(norms > 0, (size or 1.0) / np.maximum(norms, 1e-300), np.abs(guess) + 1e-30)
    units = np.minimum(units, np.ptp(edges, axis=0))

    def at(offset: np.ndarray) -> np.ndarray:
        return guess + (offset - 1) * units

    def misses(offset: np.ndarray) -> np.ndarray:
        values = residuals(at(offset))
        return np.where(is_limit & (values < 0), 0.0, values)

    def slopes(offset: np.ndarray) -> np.ndarray:
        return jacobian(at(offset)) * units * ~(is_limit & (misses(offset) == 0))[:, None]

    options = {"max_nfev": maxiter, "xtol": acc, "ftol": acc, "gtol": None}
    bounds = (edges - guess) / units + 1
    try:
        offset = scipy.optimize.least_squares(
            misses, np.ones(len(guess)), slopes, bounds, **options
        ).x
    except (ValueError, np.linalg.LinAlgError):  # not finite at the guess; the priors may do better
        offset = np.ones(len(guess))
    point = np.clip(at(offset), *edges)
    return Optimum(point, misses(offset), jacobian(point))


def _slope(
    residuals: Residuals, point: np.ndarray, here: np.ndarray, index: int, change: float
) -> np.ndarray:
    """A central difference, over a step that is found by trial: a Julian date needs a tiny one."""
    step, slope = 1e-6 * (abs(point[index]) or 1.0), np.zeros_like(here)
    for _ in range(12):
        ends = []
        for moved in point[index] + step, point[index] - step:
            values = residuals(np.where(np.arange(len(point)) == index, moved, point))
            ends.append((moved, values) if np.isfinite(values).all() else (point[index], here))
        (high, above), (low, below) = ends
        if high == low:
            break
        slope = (above - below) / (high - low)
        ratio = max(np.linalg.norm(above - here), np.linalg.norm(below - here)) / change
        if not ratio < 0.1 and not ratio > 10:
            break
        step /= np.clip(ratio, 1e-5, 1e5)
    return np.nan_to_num(slope)
