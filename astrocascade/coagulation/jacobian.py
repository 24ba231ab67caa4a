"""The linear systems of an implicit step, without an N × N matrix.

Distant bins act on each other smoothly. So the Jacobian is taken as exact for a change that
scales each block of bins as a whole, and as banded for what remains: J ≈ T (1 − E R) + (J E) R,
where R sums each block and E spreads a sum over its block in proportion to the present mass.
"""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from .._compile import compiled
from .pairs import Pairs
from .rates import BAND, derivatives

_kernel = compiled(error_model="numpy", fastmath={"contract"})


class Jacobian:
    """The approximate Jacobian at a state. Like the true one, it conserves mass."""

    def __init__(self, pairs: Pairs, state: np.ndarray) -> None:
        self._firsts = np.arange(0, pairs.size, pairs.block)
        self._block_of = np.arange(pairs.size) // pairs.block
        shape = state[1:] + 1e-100
        self._shape = shape / self._sum_blocks(shape)[self._block_of]
        band, response = derivatives(pairs, state, self._shape)
        self._band, self._response = band[1:], response[:, 1:].T
        self._lost_by_block = response[:, 0]
        # Whatever leaves the band is booked as lost, until the blocks put it right.
        self._lost_by_bin = -_column_sums(self._band)

    def factor(self, shift: float) -> None:
        """Prepare to solve (shift − J) x = b."""
        self._shift = shift
        self._factors = _factor_band(self._band, shift)
        self._spread = np.negative(self._response, order="C")
        self._spread[np.arange(len(self._shape)), self._block_of] += shift * self._shape
        _solve_band(self._factors, self._spread)
        self._coarse = lu_factor(self._sum_blocks(self._spread), check_finite=False)

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Solve (shift − J) x = ``right``, by the Woodbury identity."""
        result = right.copy()
        bins = result[1:]
        _solve_band(self._factors, bins.reshape(-1, 1))
        blocks = lu_solve(self._coarse, self._sum_blocks(bins), check_finite=False)
        bins -= self._spread @ blocks
        result[0] += self._lost_by_bin @ bins + self._lost_by_block @ blocks
        result[0] /= self._shift
        bins += self._shape * blocks[self._block_of]
        return result

    def _sum_blocks(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._firsts)


@_kernel
def _column_sums(band: np.ndarray) -> np.ndarray:
    n = len(band)
    sums = np.zeros(n)
    for i in range(n):
        for j in range(max(0, i - BAND), min(n, i + BAND + 1)):
            sums[j] += band[i, BAND + j - i]
    return sums


@_kernel
def _factor_band(band: np.ndarray, shift: float) -> np.ndarray:
    """The LU factors of shift − band, with the diagonal inverted. Upwinding spares pivots."""
    n = len(band)
    factors = -band
    factors[:, BAND] += shift
    for k in range(n):
        factors[k, BAND] = 1 / factors[k, BAND]
        for i in range(1, min(BAND, n - 1 - k) + 1):
            factors[k + i, BAND - i] *= factors[k, BAND]
            for j in range(1, BAND + 1):
                factors[k + i, BAND - i + j] -= factors[k + i, BAND - i] * factors[k, BAND + j]
    return factors


@_kernel
def _solve_band(factors: np.ndarray, right: np.ndarray) -> None:
    """Solve in place for all columns at once, which LAPACK's band solver does one by one."""
    n, columns = right.shape
    for k in range(n):
        for i in range(1, min(BAND, k) + 1):
            _subtract(right[k], factors[k, BAND - i], right[k - i])
    for k in range(n - 1, -1, -1):
        for i in range(1, min(BAND, n - 1 - k) + 1):
            _subtract(right[k], factors[k, BAND + i], right[k + i])
        for column in range(columns):
            right[k, column] *= factors[k, BAND]


@compiled(inline="always")
def _subtract(row: np.ndarray, factor: float, other: np.ndarray) -> None:
    for column in range(len(row)):
        row[column] -= factor * other[column]
