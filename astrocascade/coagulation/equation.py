"""The collision equation in the form that the stepper takes."""

from functools import cached_property

import numpy as np

from ..solver.grid import Grid
from .derivatives import Derivatives
from .drift import add_drift
from .pairs import Collide, Pairs, block_size, tabulate
from .rates import TableSum, spread_debris
from .scaled_ring import ScaledRing
from .stencil import Stencil


class CollisionEquation:
    """If ``is_scale_free``, a pair's outcome must depend on nothing but its ratio of masses."""

    def __init__(
        self, grid: Grid, collide: Collide, is_scale_free: bool = False, block: int | None = None
    ) -> None:
        self._grid, self._collide = grid, collide
        self.block = block or block_size(grid)
        self.faint = np.zeros(grid.size)
        half_block = (self.block + 1) // 2
        self._derivatives = Derivatives(tabulate(grid, collide, self.block, piece=half_block))
        self._sum: Stencil | TableSum
        if is_scale_free:
            self._sum = Stencil(tabulate(grid, collide, self.block, first_target=grid.size - 1))
        else:
            self._sum = TableSum(self.pairs)

    @classmethod
    def of(cls, ring: ScaledRing) -> "CollisionEquation":
        return cls(ring.grid, ring.collide, ring.is_scale_free)

    @cached_property
    def pairs(self) -> Pairs:
        return tabulate(self._grid, self._collide, self.block)

    def rate_of_change(self, state: np.ndarray) -> np.ndarray:
        mass = state[1:]
        change, debris, speed = self._sum.terms(mass)
        spread_debris(self._grid.power_law_below, debris, change)
        add_drift(speed / self._grid.log_step, mass, self.faint, change)
        return change

    def derivatives(self, state: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, ...]:
        return self._derivatives.at(state[1:], shape, self.faint)
