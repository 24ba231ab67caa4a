"""Compiled loops over stars, bins of model luminosity and initial masses."""

import math

import numpy as np
from scipy.special import ndtr

from ..._compile import compiled

# The entries of a bin: its share of the star's uncertain geometries, the mean and variance of
# log10 f within it, and the same moments of d log10 f / dγ.
SHARE, MEAN, VARIANCE, SLOPE, COVARIANCE, SLOPE_VARIANCE = range(6)
DENSITY, BELOW, ABOVE = range(3)

_REACH = 36.0
_STEPS_PER_SIGMA = 256
_DEVIATIONS = np.arange(-_REACH, _REACH + 0.01, 1 / _STEPS_PER_SIGMA)
NORMAL_TABLES = np.array([np.exp(-0.5 * _DEVIATIONS**2), ndtr(_DEVIATIONS)])
"""The normal curve and its integral. Interpolating them is several times faster than libm."""


@compiled(nogil=True)
def bin_luminosities(log_f: np.ndarray, slopes: np.ndarray, n_bins: int, total: int) -> np.ndarray:
    """Sort each mass's row of luminosities into equal bins: (entries, bins, masses)."""
    n_masses, n_values = log_f.shape
    bins = np.zeros((6, n_bins, n_masses))
    for j in range(n_masses):
        lowest = log_f[j].min()
        per_dex = n_bins / (log_f[j].max() - lowest + 1e-9)
        for k in range(n_values):
            value, slope = log_f[j, k], slopes[j, k]
            b = int((value - lowest) * per_dex)
            bins[SHARE, b, j] += 1
            bins[MEAN, b, j] += value
            bins[VARIANCE, b, j] += value * value
            bins[SLOPE, b, j] += slope
            bins[COVARIANCE, b, j] += value * slope
            bins[SLOPE_VARIANCE, b, j] += slope * slope
        for b in range(n_bins):
            for entry in range(1, 6):
                bins[entry, b, j] /= max(bins[SHARE, b, j], 1.0)
            bins[SHARE, b, j] /= total
            bins[VARIANCE, b, j] -= bins[MEAN, b, j] ** 2
            bins[COVARIANCE, b, j] -= bins[MEAN, b, j] * bins[SLOPE, b, j]
            bins[SLOPE_VARIANCE, b, j] -= bins[SLOPE, b, j] ** 2
    return bins


@compiled(nogil=True, fastmath=True, error_model="numpy")
def likelihood_matrix(
    bins: np.ndarray,
    first_bin: np.ndarray,
    kinds: np.ndarray,
    levels: np.ndarray,
    errors: np.ndarray,
    brighter: float,
    gamma_change: float,
    scatter: float,
    tables: np.ndarray,
) -> np.ndarray:
    """For each star and mass: the DENSITY at its level, or the chance to be BELOW or ABOVE it."""
    n_masses = bins.shape[2]
    result = np.zeros((len(kinds), n_masses))
    places = np.empty(n_masses, np.float32)
    factors = np.empty(n_masses, np.float32)
    change, twice = np.float32(gamma_change), np.float32(2.0)
    steps, reach = np.float32(_STEPS_PER_SIGMA), np.float32(_REACH)
    for i in range(len(kinds)):
        is_density = kinds[i] == DENSITY
        table = tables[0 if is_density else 1]
        sign = np.float32(-1.0 if kinds[i] == BELOW else 1.0)
        offset = np.float32(brighter - levels[i])
        floor_lo = np.float32(errors[i, 0] ** 2 + scatter**2)
        floor_hi = np.float32(errors[i, 1] ** 2 + scatter**2)
        for b in range(first_bin[i], first_bin[i + 1]):
            # Two loops, so that the first, with its roots and divisions, is vectorised.
            for j in range(n_masses):
                excess = bins[MEAN, b, j] + change * bins[SLOPE, b, j] + offset
                variance = bins[VARIANCE, b, j] + change * (
                    twice * bins[COVARIANCE, b, j] + change * bins[SLOPE_VARIANCE, b, j]
                )
                below, above = math.sqrt(floor_lo + variance), math.sqrt(floor_hi + variance)
                deviation = sign * excess / (above if excess > 0 else below)
                places[j] = (min(max(deviation, -reach), reach) + reach) * steps
                height = np.float32(math.sqrt(2 / math.pi)) / (below + above)
                factors[j] = bins[SHARE, b, j] * (height if is_density else np.float32(1.0))
            for j in range(n_masses):
                index = np.uint32(places[j])
                part = np.float64(places[j]) - index
                left = table[index]
                result[i, j] += factors[j] * (left + part * (table[index + np.uint32(1)] - left))
    return result
