"""Compiled loops over disks, bins of model luminosity and initial masses."""

import math

import numpy as np
from scipy.special import erfcx

from ..._compile import compiled, unsigned
from ..._cubic import lagrange_weights
from ...inference.likelihood import split_normal

# The entries of a bin: its share of the disk's uncertain geometries, the mean and variance of
# log10 f within it, and the same moments of its slope by the parameter that tilts the table.
SHARE, MEAN, VARIANCE, SLOPE, COVARIANCE, SLOPE_VARIANCE = range(6)
DENSITY, BELOW, ABOVE = range(3)
Question = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Each disk's kind of probability, its level of log10 f, and its two errors."""

_REACH, _SINGLE_REACH = 36.0, 9.0
"""In sigma: how far the normal curve is followed, in double and in single precision."""
_LEAST_SINGLE = 1e-11
"""A smaller sum may depend on what lies beyond the reach of single precision."""
VECTOR = 16
_MILLS_SCALE = 0.3


def _mills_polynomial() -> tuple[np.float32, ...]:
    """P, for a normal tail of t P(t) exp(-x²/2) with t = 1/(1 + `_MILLS_SCALE` x); good to 1e-6."""
    t = np.linspace(1 / (1 + _MILLS_SCALE * _REACH), 1, 200)
    tails = erfcx((1 / t - 1) / _MILLS_SCALE / np.sqrt(2)) / 2
    return tuple(np.polyfit(t, tails / t, 7).astype(np.float32))


_MILLS = _mills_polynomial()
_kernel = compiled(nogil=True, fastmath=True, error_model="numpy")
_split_normal = compiled(inline="always", fastmath=True, error_model="numpy")(split_normal)


@_kernel
def read_curves(curves: np.ndarray, starts: np.ndarray, stride: float, count: int) -> np.ndarray:
    """For each of the ``starts``, a column of ``count`` values that are ``stride`` apart.

    Both are in units of the nodes. ``curves`` has a row for each start, or one row for all.
    """
    result = np.empty((count, len(starts)))
    for j in range(count):
        for k in range(len(starts)):
            place = starts[k] + j * stride
            row, first = min(k, len(curves) - 1), int(place) - 1
            total = 0.0
            for step, weight in enumerate(lagrange_weights(place - first)):
                total += weight * curves[row, first + step]
            result[j, k] = total
    return result


@compiled(nogil=True)
def bin_luminosities(
    log_f: np.ndarray, slopes: np.ndarray, darkest: float, width: float, most_bins: int
) -> np.ndarray:
    """Sort each mass's luminosities above ``darkest`` into equal bins: (bins, entries, masses)."""
    n_masses, total = log_f.shape
    lowest, highest = np.full(n_masses, np.inf), np.full(n_masses, darkest)
    for j in range(n_masses):
        for value in log_f[j]:
            if value > darkest:
                lowest[j], highest[j] = min(lowest[j], value), max(highest[j], value)
    n_bins = min(max(math.ceil(max((highest - lowest).max(), 0.0) / width), 1), most_bins)
    bins = np.zeros((n_bins, 6, n_masses))
    for j in range(n_masses):
        per_dex = n_bins / (highest[j] - lowest[j] + 1e-9)
        for k in range(total):
            value, slope = log_f[j, k], slopes[j, k]
            if not value > darkest:
                continue
            b = int((value - lowest[j]) * per_dex)
            bins[b, SHARE, j] += 1
            bins[b, MEAN, j] += value
            bins[b, VARIANCE, j] += value * value
            bins[b, SLOPE, j] += slope
            bins[b, COVARIANCE, j] += value * slope
            bins[b, SLOPE_VARIANCE, j] += slope * slope
        for b in range(n_bins):
            for entry in range(1, 6):
                bins[b, entry, j] /= max(bins[b, SHARE, j], 1.0)
            bins[b, SHARE, j] /= total
            bins[b, VARIANCE, j] -= bins[b, MEAN, j] ** 2
            bins[b, COVARIANCE, j] -= bins[b, MEAN, j] * bins[b, SLOPE, j]
            bins[b, SLOPE_VARIANCE, j] -= bins[b, SLOPE, j] ** 2
    return bins


@_kernel
def likelihood_matrix(
    bins: np.ndarray, first_bin: np.ndarray, question: Question, setting: np.ndarray
) -> np.ndarray:
    """For each disk and mass: the DENSITY at its level, or the chance to be BELOW or ABOVE it.

    ``setting`` is the shift in luminosity, the tilt and the scatter.
    """
    result = np.zeros((len(first_bin) - 1, bins.shape[2]))
    work = np.empty((3, bins.shape[2]))
    for disk in range(len(result)):
        own = first_bin[disk], first_bin[disk + 1]
        _fill(result[disk], work, _REACH, bins, own, question, disk, setting, 0, bins.shape[2])
    return result


@_kernel
def likelihood_sums(
    bins: np.ndarray,
    first_bin: np.ndarray,
    question: Question,
    settings: np.ndarray,
    weights: np.ndarray,
    windows: np.ndarray,
) -> np.ndarray:
    """For each of the ``settings``, its matrix times its ``weights``, within its window of masses.

    A disk's bins stay in the processor's cache from one setting to the next.
    """
    result = np.zeros((len(settings), len(first_bin) - 1))
    quick, deep = np.empty((4, bins.shape[2]), np.float32), np.empty((4, bins.shape[2]))
    quick_row, quick_work, deep_row, deep_work = quick[0], quick[1:], deep[0], deep[1:]
    for disk in range(result.shape[1]):
        own = first_bin[disk], first_bin[disk + 1]
        for index, setting in enumerate(settings):
            start, stop = windows[index, 0], windows[index, 1]
            _fill(
                quick_row,
                quick_work,
                _SINGLE_REACH,
                bins,
                own,
                question,
                disk,
                setting,
                start,
                stop,
            )
            result[index, disk] = _dot(quick_row, weights[index], start, stop)
            if result[index, disk] < _LEAST_SINGLE:
                _fill(deep_row, deep_work, _REACH, bins, own, question, disk, setting, start, stop)
                result[index, disk] = _dot(deep_row, weights[index], start, stop)
    return result


@_kernel
def _dot(row: np.ndarray, weights: np.ndarray, start: int, stop: int) -> float:
    total = 0.0
    for j in range(unsigned(start), unsigned(stop)):
        total += row[j] * weights[j]
    return total


@_kernel
def _fill(
    row: np.ndarray,
    work: np.ndarray,
    reach: float,
    bins: np.ndarray,
    own: tuple[int, int],
    question: Question,
    disk: int,
    setting: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """One disk's row, in that array's precision. Its loops are short, to be vectorised."""
    kinds, levels, errors = question
    single, real, is_density = np.float32, row.dtype.type, kinds[disk] == DENSITY
    sign, one = single(-1.0 if kinds[disk] == BELOW else 1.0), real(1)
    offset, tilt = single(setting[0] - levels[disk]), single(setting[1])
    floor_lo = single(errors[disk, 0] ** 2 + setting[2] ** 2)
    floor_hi = single(errors[disk, 1] ** 2 + setting[2] ** 2)
    # A table that does not tilt lacks the last three entries, and any other will do for them.
    last = bins.shape[1] - 1
    slope, mixed, spread = min(SLOPE, last), min(COVARIANCE, last), min(SLOPE_VARIANCE, last)
    row[start:stop] = 0
    deviations, factors, bells = work[0], work[1], work[2]
    end = unsigned(stop)
    for b in range(own[0], own[1]):
        # Step over the light masses that are out of reach, a vector at a time.
        faint = start
        while faint + VECTOR < stop:
            k = faint + VECTOR
            gap = -(bins[b, MEAN, k] + tilt * bins[b, slope, k] + offset)
            width = bins[b, VARIANCE, k] + tilt * (
                2 * bins[b, mixed, k] + tilt * bins[b, spread, k]
            )
            if bins[b, SHARE, k] == 0 or gap < reach * np.sqrt(floor_lo + abs(width)):
                break
            faint = k
        first = unsigned(faint)
        if kinds[disk] == BELOW:
            for j in range(unsigned(start), first):
                row[j] += bins[b, SHARE, j]
        for j in range(first, end):
            excess = bins[b, MEAN, j] + tilt * bins[b, slope, j] + offset
            covariance, variance = bins[b, mixed, j], bins[b, VARIANCE, j]
            variance += tilt * (covariance + covariance + tilt * bins[b, spread, j])
            below, above = np.sqrt(floor_lo + variance), np.sqrt(floor_hi + variance)
            deviation, factors[j] = _split_normal(excess, below, above)
            deviations[j] = max(min(sign * deviation, single(reach)), single(-reach))
        # exp(-x²/2), by squaring a Taylor series; less 1 at first, to keep its digits.
        for j in range(first, end):
            z = deviations[j] * deviations[j] * real(-1 / 1024)
            bell = real(1 / 6) + z * (real(1 / 24) + z * real(1 / 120))
            bell = z * (one + z * (real(1 / 2) + z * bell))
            for _ in range(3):
                bell *= bell + real(2)
            bell += one
            for _ in range(6):
                bell *= bell
            bells[j] = bell
        if is_density:
            for j in range(first, end):
                row[j] += bells[j] * (bins[b, SHARE, j] * real(math.sqrt(2 / math.pi)) / factors[j])
            continue
        for j in range(first, end):
            t = one / (one + real(_MILLS_SCALE) * abs(deviations[j]))
            mills = (_MILLS[0] * t + _MILLS[1]) * t + _MILLS[2]
            mills = ((mills * t + _MILLS[3]) * t + _MILLS[4]) * t + _MILLS[5]
            tail = bells[j] * (t * ((mills * t + _MILLS[6]) * t + _MILLS[7]))
            row[j] += bins[b, SHARE, j] * (one - tail if deviations[j] > 0 else tail)
