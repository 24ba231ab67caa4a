"""Whole bodies and whole collisions, where bodies are few.

The heavy bins hold a whole number of bodies and their total mass. Their collisions are drawn in
short leaps. The light bins stay continuous: the implicit solver advances them over each leap,
with that leap's debris as a steady supply.
"""

import numpy as np

from ..solver.grid import Grid
from ..solver.stepper import Stepper
from .leaps import Bodies, Leaps
from .pairs import Pairs

MOST_WHOLE_BODIES = 2e9
"""Bodies are whole once the ring's mass would make fewer than this many of them."""


class ShotNoise:
    """Advances a state and its counts of whole bodies, which are zero in continuous bins."""

    def __init__(
        self, grid: Grid, pairs: Pairs, stepper: Stepper, random: np.random.Generator
    ) -> None:
        self._grid, self._stride, self._stepper = grid, pairs.stride, stepper
        self._first, self._leaps = 0, Leaps(grid, pairs, random)

    def begin(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cut the heavy end of a continuous state into whole bodies."""
        size = self._grid.size
        return self._join(state, np.zeros(size), np.zeros(size, np.int64), size)

    def advance(
        self, state: np.ndarray, counts: np.ndarray, duration: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The state and the counts after ``duration``."""
        total = state[1:].sum()
        while duration > 0 and state[1:].any():
            total, earlier = state[1:].sum(), total
            first = self._first_whole_bin(total)
            bodies = Bodies(first, state[1:].copy(), counts.copy())
            length = duration / max(1, np.ceil(duration / self._leaps.longest(bodies)))
            # Rates fall as the square of the mass, so by mid-leap as the mass did over the last.
            gains = self._leaps.leap(bodies, length * total / earlier)

            if first != self._first:
                self._stepper.forget()
            light, self._first = np.zeros_like(state), first
            light[: first + 1] = state[: first + 1]
            # A net loss is taken at once, since a steady one could overdraw a fast bin.
            light = np.maximum(light + np.minimum(gains, 0), 0)
            light = self._stepper.advance(light, length, np.maximum(gains, 0) / length)
            state, counts = self._join(light, bodies.mass, bodies.count, first)
            duration -= length
        return state, counts

    def _first_whole_bin(self, total: float) -> int:
        """It moves a few bins at a time, since each move needs a new Jacobian."""
        first = int(np.searchsorted(self._grid.masses, total / MOST_WHOLE_BODIES))
        return max(1, first - (first % self._stride if first < self._grid.size else 0))

    def _join(
        self, light: np.ndarray, mass: np.ndarray, counts: np.ndarray, first: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Put the two parts together, and make bodies of continuous mass in heavy bins."""
        heavy = np.append(np.zeros(first), mass[first:])
        first = min(first, self._first_whole_bin(light[1:].sum() + heavy.sum()))
        # What is short of a whole body passes to the next bin down.
        rest = 0.0
        for k in range(np.flatnonzero(light).max(initial=0) - 1, first - 1, -1):
            made, rest = divmod(light[k + 1] + rest, self._grid.masses[k])
            counts[k] += int(made)
            heavy[k] += made * self._grid.masses[k]
        state = np.append(light[: first + 1], heavy[first:])
        state[first] += rest
        return state, counts
