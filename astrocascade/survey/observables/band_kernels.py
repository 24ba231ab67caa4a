"""The compiled loops of `BandLikelihood`. They are apart so that only fluxes import numba."""

import math

import numpy as np

from ..._compile import compiled

_REACH = 6.0


@compiled(nogil=True, error_model="numpy")
def integrate(
    offsets: np.ndarray,
    scatters: np.ndarray,
    places: np.ndarray,
    tables: np.ndarray,
    counts: np.ndarray,
    correlations: np.ndarray,
    spacing: float,
) -> np.ndarray:
    """The log likelihood of each point and row, over the error that a row's bands share.

    The nodes of the ``tables`` are ``spacing`` apart in the signed square root of the offset.
    """
    result = np.empty(offsets.shape[:2])
    for point in range(len(offsets)):
        for row in range(len(counts)):
            own, table, place = offsets[point, row, : counts[row]], tables[row], places[point]
            shared = scatters[point] * math.sqrt(correlations[row])
            peak = _product(table, own, 0.0, place, spacing)
            if shared == 0 or math.isnan(peak):
                result[point, row] = peak
                continue
            faintest = _product(table, own, -_REACH * shared, place, spacing)
            brightest = _product(table, own, _REACH * shared, place, spacing)
            if abs(faintest - peak) + abs(brightest - peak) < 1e-3:  # far below every band's noise
                result[point, row] = peak
                continue
            narrowest = math.sqrt((1 - correlations[row]) / (correlations[row] * len(own)))
            step, total = min(1.3 * narrowest, 1.0), 1.0
            for node in range(1, int(_REACH / step) + 1):
                for z in (-node * step, node * step):
                    term = _product(table, own, z * shared, place, spacing) - 0.5 * z * z
                    if term > peak:
                        total, peak = 1 + total * math.exp(peak - term), term
                    elif term > peak - 15:
                        total += math.exp(term - peak)
            result[point, row] = peak + math.log(total * step / math.sqrt(2 * math.pi))
    return result


@compiled(nogil=True, error_model="numpy", inline="always")
def _product(
    tables: np.ndarray, offsets: np.ndarray, shift: float, place: float, spacing: float
) -> float:
    """The log likelihood of all bands, for a model that is ``shift`` dex brighter."""
    total, first, half = 0.0, int(place), tables.shape[-1] // 2
    for band in range(len(offsets)):
        offset = offsets[band] + shift
        if math.isnan(offset):
            return math.nan
        x = half + math.copysign(min(math.sqrt(abs(offset)) / spacing, half - 1e-6), offset)
        node = int(x)
        left, right = tables[band, first, node], tables[band, first, node + 1]
        if place > first:
            left += (place - first) * (tables[band, first + 1, node] - left)
            right += (place - first) * (tables[band, first + 1, node + 1] - right)
        total += left + (x - node) * (right - left)
    return total
