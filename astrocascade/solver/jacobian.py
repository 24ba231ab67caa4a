"""The linear systems of an implicit step, without an N × N matrix.

Distant bins act on each other smoothly. So the Jacobian is taken as exact for a change that
scales each block of bins as a whole, and as banded for what remains: J ≈ T (1 − E R) + (J E) R,
where R sums each block and E spreads a sum over its block in proportion to the present mass.
"""

from typing import Protocol

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from .._compile import compiled, unsigned

BAND = 4
"""The number of neighbours on each side whose coupling the Jacobian holds bin by bin.

The solvers below are written out for four.
"""

_kernel = compiled(error_model="numpy", fastmath={"contract"})


class Equations(Protocol):
    """Equations for a state that holds the mass lost in slot 0, and bin ``k`` in slot ``k + 1``."""

    block: int
    """The number of bins in a block."""
    faint: np.ndarray
    """The mass in each bin below which stability matters more than accuracy."""

    def rate_of_change(self, state: np.ndarray) -> np.ndarray:
        """The time derivative, which sums to zero."""

    def derivatives(self, state: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, ...]:
        """The Jacobian's band, and its product with ``shape`` restricted to each block in turn.

        The next call may overwrite both.
        """


class Jacobian:
    """The approximate Jacobian at a state. Like the true one, it conserves mass."""

    def __init__(self, equations: Equations, state: np.ndarray) -> None:
        n = len(state) - 1
        self._block_of = np.arange(n) // equations.block
        self._blocks = np.arange(0, n, equations.block)
        shape = state[1:] + 1e-100
        self._shape = shape / np.add.reduceat(shape, self._blocks)[self._block_of]
        band, response = equations.derivatives(state, self._shape)
        self._band, self._response = band[1:], response[1:]
        self._lost_by_block = response[0]
        # Whatever leaves the band is booked as lost, until the blocks put it right.
        column_sums = np.zeros(n + 2 * BAND)
        for offset, diagonal in enumerate(self._band.T):
            column_sums[offset : offset + n] += diagonal
        self._lost_by_bin = -column_sums[BAND:-BAND]
        self._padded = np.zeros((n + 2 * BAND, len(self._blocks)))
        self._spread = self._padded[BAND:-BAND]
        self._shift = 0.0

    def factor(self, shift: float, scale: float = 1.0, drain: np.ndarray | float = 0.0) -> None:
        """Prepare to solve (shift + drain − scale J) x = b, where only the bins are drained.

        Without a drain, the scale may be moved by a tenth.
        """
        if abs(shift / scale - self._shift) < 0.1 * self._shift and not np.ndim(drain):
            self._scale = shift / self._shift  # so that the LU factors can be reused
            return
        self._shift = shift = shift / scale
        self._scale = scale
        diagonal = shift + drain / scale
        self._factors = -self._band
        self._factors[:, BAND] += diagonal
        _factor_band(self._factors)
        own, coarse = diagonal * self._shape, np.zeros((len(self._blocks), len(self._blocks)))
        _solve_blocks(self._factors, own, self._response, self._block_of, self._padded, coarse)
        self._coarse = dgetrf(coarse)[:2]

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Solve the prepared system, by the Woodbury identity."""
        result = right / self._scale
        bins = result[1:]
        _solve_band(self._factors, bins)
        blocks, _ = dgetrs(*self._coarse, np.add.reduceat(bins, self._blocks))
        bins -= self._spread @ blocks
        result[0] += self._lost_by_bin @ bins + self._lost_by_block @ blocks
        result[0] /= self._shift
        bins += self._shape * blocks[self._block_of]
        return result


@_kernel
def _factor_band(band: np.ndarray) -> None:
    """The LU factors in place, with the diagonal inverted. Upwinding avoids pivots."""
    n = len(band)
    for k in range(n):
        band[k, BAND] = 1 / band[k, BAND]
        for i in range(1, BAND + 1):
            if k + i < n:
                band[k + i, BAND - i] *= band[k, BAND]
                for j in range(1, BAND + 1):
                    band[k + i, BAND - i + j] -= band[k + i, BAND - i] * band[k, BAND + j]


@_kernel
def _solve_band(factors: np.ndarray, right: np.ndarray) -> None:
    """Solve in place. The last `BAND` unknowns stay in registers, since each needs those before."""
    x1 = x2 = x3 = x4 = 0.0
    for k in range(len(right)):
        far = right[k] - factors[k, 0] * x4 - factors[k, 1] * x3 - factors[k, 2] * x2
        x1, x2, x3, x4 = far - factors[k, 3] * x1, x1, x2, x3
        right[k] = x1
    x1 = x2 = x3 = x4 = 0.0
    for k in range(len(right) - 1, -1, -1):
        far = right[k] - factors[k, 8] * x4 - factors[k, 7] * x3 - factors[k, 6] * x2
        x1, x2, x3, x4 = (far - factors[k, 5] * x1) * factors[k, BAND], x1, x2, x3
        right[k] = x1


@_kernel
def _solve_blocks(
    factors: np.ndarray,
    own: np.ndarray,
    response: np.ndarray,
    block_of: np.ndarray,
    solved: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Solve for all blocks' columns at once, which LAPACK's band solver does one by one.

    The right side is ``own`` in a bin's own block, less ``response``. ``solved`` has `BAND` rows
    of zeros at either end, and ``sums`` gets its sum over each block.
    """
    n, columns = response.shape
    # Flat arrays, with the rows one to four further on at fixed offsets, vectorise best.
    right, x, total = response.ravel(), solved.ravel(), sums.ravel()
    one, two = unsigned(columns), unsigned(2 * columns)
    three, four = one + two, two + two
    for k in range(n):
        f4, f3, f2, f1 = factors[k, 0], factors[k, 1], factors[k, 2], factors[k, 3]
        row = unsigned(k * columns)
        for i in range(row, row + one):
            x[i + four] = -(
                right[i] + f4 * x[i] + f3 * x[i + one] + f2 * x[i + two] + f1 * x[i + three]
            )
        solved[k + BAND, block_of[k]] += own[k]
    for k in range(n - 1, -1, -1):
        f1, f2, f3, f4 = factors[k, 5], factors[k, 6], factors[k, 7], factors[k, 8]
        row, block = unsigned((k + BAND) * columns), unsigned(block_of[k] * columns)
        inverse = factors[k, BAND]
        for column in range(one):
            i = row + column
            far = x[i] - f4 * x[i + four] - f3 * x[i + three]
            x[i] = value = (far - f2 * x[i + two] - f1 * x[i + one]) * inverse
            total[block + column] += value
