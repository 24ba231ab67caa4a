"""The mass of the projectiles that each target sweeps up, in a time proportional to the grid.

Whatever the strength, the rate of collisions is a polynomial in the ratio of radii x: it goes as
(1 + x)², and gravity adds a multiple of (1 + x)(1 + x³). Each power of x falls by a fixed factor
from bin to bin, so its sum over all lighter bins, or over all heavier ones, is a running sum.
"""

import numpy as np

from .._compile import compiled
from ..solver.grid import Grid
from .pairs import Collide

_POWERS = 5


class Sweeping:
    def __init__(self, grid: Grid, collide: Collide) -> None:
        ratios = np.linspace(1, 0, _POWERS, endpoint=False)
        rates = [collide(grid.masses, grid.masses * x**3)[0] / grid.masses for x in ratios]
        self._coefficients = np.linalg.solve(np.vander(ratios, increasing=True), rates).T.copy()
        self._decay = np.exp(-grid.log_step / 3 * np.arange(_POWERS))

    def add(self, mass: np.ndarray, change: np.ndarray) -> None:
        """Move the projectiles' mass to their targets' slots, from which the products are taken."""
        _add_sweeping(self._coefficients, self._decay, mass, np.zeros((2, _POWERS)), change)


@compiled(fastmath={"reassoc", "contract"})
def _add_sweeping(
    coefficients: np.ndarray,
    decay: np.ndarray,
    mass: np.ndarray,
    sums: np.ndarray,
    change: np.ndarray,
) -> None:
    """``sums`` has the running sums over lighter and over heavier bins, and starts at zero."""
    for up in range(len(mass)):
        down = len(mass) - 1 - up
        gain = loss = 0.0
        for power in range(_POWERS):
            lighter, heavier = sums[0, power], sums[1, power]
            gain += coefficients[up, power] * lighter
            loss += heavier
            sums[0, power] = (lighter + mass[up]) * decay[power]
            sums[1, power] = (heavier + coefficients[down, power] * mass[down]) * decay[power]
        change[up + 1] += gain * mass[up]
        change[down + 1] -= loss * mass[down]
