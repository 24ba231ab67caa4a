"""The likelihood of fluxes whose noise is normal, under a model whose error is log-normal.

The model's error has a part that a disk's bands share, and a part that is each band's own. A
table holds each band's likelihood against log flux, with its own part integrated out. The shared
part is integrated at each call.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ...catalog import Measurement
from ...physics.constants import Floats

LEAST_SCATTER = 0.05
"""In dex. The tables cannot resolve less."""
_SCATTER_RATIO = 1.25
_STEP, _HALF = 0.025, 140
_OFFSETS = np.square(_STEP * np.arange(-_HALF, _HALF + 1)) * np.sign(np.arange(-_HALF, _HALF + 1))
"""The tables' nodes in dex from a band's level. They crowd where the likelihood can be sharp."""
_NOISE_STEPS = np.linspace(-7, 7, 71)


class BandLikelihood:
    """For rows of measured fluxes, and a scatter within ``scatters``.

    ``correlation`` is the share of the scatter's variance that a row's bands have in common.
    """

    def __init__(
        self,
        rows: Sequence[Sequence[Measurement]],
        scatters: tuple[float, float],
        correlation: float,
    ) -> None:
        low, high = np.maximum(scatters, LEAST_SCATTER)
        count = 1 + math.ceil(math.log(high / low) / math.log(_SCATTER_RATIO))
        self._scatters = np.geomspace(low, high, count)
        self._counts = np.array([len(bands) for bands in rows])
        self._correlations = np.where(self._counts > 1, correlation, 0.0)
        self._levels = np.zeros((len(rows), self._counts.max()))
        self._tables = np.zeros((*self._levels.shape, count, len(_OFFSETS)), np.float32)
        for row, bands in enumerate(rows):
            widths = self._scatters * math.sqrt(1 - self._correlations[row])
            for band, flux in enumerate(bands):
                self._levels[row, band], self._tables[row, band] = _tabulate(flux, widths)

    def __call__(self, log_fluxes: np.ndarray, scatter: Floats) -> np.ndarray:
        """The log likelihood of each row, from model fluxes in the shape (..., rows, bands)."""
        from .band_kernels import integrate

        shape = np.broadcast_shapes(log_fluxes.shape[:-2], np.shape(scatter))
        offsets = np.broadcast_to(log_fluxes - self._levels, shape + self._levels.shape)
        scatter = np.clip(scatter, self._scatters[0], self._scatters[-1])
        # A log likelihood is nearly linear in 1/scatter².
        place = np.interp(-(scatter**-2.0), -(self._scatters**-2), np.arange(len(self._scatters)))
        found = integrate(
            np.array(offsets.reshape(-1, *self._levels.shape)),
            *(np.array(np.broadcast_to(each, shape).ravel()) for each in (scatter, place)),
            self._tables,
            self._counts,
            self._correlations,
            _STEP,
        )
        return found.reshape(*shape, len(self._counts))


def noise(flux: Measurement) -> tuple[float, float]:
    """The errors below and above. One side stands for both, and none for a very small error."""
    either = flux.err_lo or flux.err_hi or 1e-3 * flux.value
    return flux.err_lo or either, flux.err_hi or either


def _tabulate(flux: Measurement, widths: np.ndarray) -> tuple[float, np.ndarray]:
    """A level of log flux, and the log likelihood at `_OFFSETS` from it for each own error."""
    if flux.limit:
        level, edges, heights = flux.value, np.array([0.0, flux.value]), np.ones(1)
    else:
        # The chance of the measurement is taken as constant within each cell of true flux.
        below, above = noise(flux)
        level = max(flux.value, above)
        near = max(flux.value, 0.0) + _NOISE_STEPS * np.where(_NOISE_STEPS < 0, below, above)
        faint = np.append(0.0, below * np.geomspace(1e-3, 0.2, 12))
        edges = np.union1d(faint, near[near > faint[-1]])
        gaps = (edges[1:] + edges[:-1]) / 2 - flux.value
        squares = (gaps / np.where(gaps < 0, below, above)) ** 2
        # Only what is left of the curve within the steps counts; a wide first cell would add more.
        squares[edges[1:] <= near[0]] = np.maximum((flux.value / below) ** 2, squares.max())
        heights = np.exp(-0.5 * (squares - squares.min()))
    with np.errstate(divide="ignore"):
        z = (np.log10(edges / level) - _OFFSETS[:, None]) / widths[:, None, None]
    tails = ndtr(-np.abs(z))
    straddles = (z[..., :-1] < 0) & (z[..., 1:] >= 0)
    shares = np.where(straddles, 1 - tails[..., 1:] - tails[..., :-1], np.abs(np.diff(tails)))
    # Where the sum underflows, a gentle slope still leads a sampler back.
    floor = -700 - _OFFSETS**2
    with np.errstate(divide="ignore"):
        return math.log10(level), np.maximum(np.log(shares @ heights), floor)
