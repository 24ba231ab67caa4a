"""The collision equation in the form that the stepper takes."""

from functools import cached_property, partial

import numpy as np

from ..solver.grid import Grid
from .derivatives import Derivatives
from .drift import add_drift
from .pairs import Collide, Pairs, block_size, tabulate
from .rates import TableSum, spread_debris
from .scaled_ring import ScaledRing
from .stencil import Stencil
from .sweeping import Sweeping

_ROUGH_FROM = 10
"""From this many bins in a block, the Jacobian has its own rough table, of half blocks."""
_WIDENING = 1.3
"""Its blocks are this much wider. At twice the width they reach so far beyond the Jacobian's band
that the steps shorten."""


class CollisionEquation:
    """If ``is_scale_free``, a pair's outcome must depend on nothing but its ratio of masses."""

    def __init__(
        self, grid: Grid, collide: Collide, is_scale_free: bool = False, block: int | None = None
    ) -> None:
        block = block or block_size(grid)
        self._grid, self._tabulate = grid, partial(tabulate, grid, collide, block)
        self.faint = np.zeros(grid.size)
        self._sweeping = Sweeping(grid, collide)
        self._sum: Stencil | TableSum
        if is_scale_free:
            self._sum = Stencil(self._tabulate(first_target=grid.size - 1))
        else:
            self._sum = TableSum(self.pairs)
        if block < _ROUGH_FROM:
            self.block, table = block, self.pairs
        else:
            self.block = int(_WIDENING * block)
            table = tabulate(grid, collide, self.block, piece=(self.block + 1) // 2)
        self._derivatives = Derivatives(table)

    @classmethod
    def of(cls, ring: ScaledRing) -> "CollisionEquation":
        return cls(ring.grid, ring.collide, ring.is_scale_free)

    @cached_property
    def pairs(self) -> Pairs:
        return self._tabulate()

    def rate_of_change(self, state: np.ndarray) -> np.ndarray:
        mass = state[1:]
        change, debris, speed = self._sum.terms(mass)
        self._sweeping.add(mass, change)
        spread_debris(self._grid.power_law_below, debris, change)
        add_drift(speed / self._grid.log_step, mass, self.faint, change)
        return change

    def derivatives(self, state: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, ...]:
        return self._derivatives.at(state[1:], shape, self.faint)
