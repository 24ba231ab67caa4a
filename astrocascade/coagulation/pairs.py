"""The table of what each pair of bins does to the mass on the grid.

A *target* is a bin. Its *sources* are whole blocks of projectiles so light that they only graze it,
and *pieces* of the nearer blocks. For the rates, a piece is one bin. Every weight is per unit mass
of projectile.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..physics.collisions import debris_fraction_below
from ..solver.grid import Grid

Collide = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]
"""From the target's and the projectile's mass to the rate per pair, m_e and m_l.

The rate must have the form that `sweeping` describes.
"""

_BLOCK_WIDTH = 0.7
"""The width of a block in ln m, unless that is more than `_WIDEST_BLOCK` bins."""
_WIDEST_BLOCK = 14

# A block stands in for its bins if it is this much lighter than the target in ln m, and if it
# moves the target by less than this many bins.
_BLOCK_DISTANCE = 3.5
_BLOCK_JUMP = 0.5
_STRIDE_WIDTH, _LONGEST_STRIDE = 0.2, 4
_LEAST_JUMP = 1e-5
"""In bins. Shorter jumps add nothing to the spread, and so are all drift."""
_PAIRS_AT_ONCE = 20_000
_ROUNDING = 1e-14
"""A smaller share of a body is what rounding leaves of one that is destroyed."""


class Pairs(NamedTuple):
    """The rows ``start[k]:start[k + 1]`` belong to target ``k``, and go from light to heavy.

    ``pieces`` has the first bin of each piece, and the blocks are numbered on from the last piece.
    Slot 0 is the mass lost and slot ``k + 1`` is bin ``k``. A remnant is shared between the slots
    ``landing`` and ``landing + 1``, and debris between two power laws that end at the edges
    ``cut - stride`` and ``cut``. ``drift`` is the change in the target's ln m that is too small to
    count as a jump.
    """

    size: int
    block: int
    stride: int
    log_step: float
    power_law_below: np.ndarray
    pieces: np.ndarray
    start: np.ndarray
    source: np.ndarray
    rate: np.ndarray
    drift: np.ndarray
    landing: np.ndarray
    remnant: np.ndarray
    cut: np.ndarray
    debris: np.ndarray


def block_size(grid: Grid) -> int:
    """The number of bins in a block."""
    return min(max(1, round(_BLOCK_WIDTH / grid.log_step)), _WIDEST_BLOCK)


def tabulate(
    grid: Grid, collide: Collide, block: int, piece: int = 1, first_target: int = 0
) -> Pairs:
    """Tabulate ``collide``, whose rate is that for one body in the target's unit of mass.

    The table is rough if a ``piece`` of a block holds more than one bin.
    """
    bins = np.arange(grid.size)
    pieces, blocks = bins[bins % block % piece == 0], bins[::block]
    widths = np.diff(pieces, append=grid.size)
    block_masses = grid.mass_at(blocks + (block - 1) / 2)
    projectiles = np.append(grid.mass_at(pieces + (widths - 1) / 2), block_masses)

    targets = bins[first_target:]
    n_blocks = _grazing_blocks(grid, collide, targets, block_masses, block)
    first_piece = np.searchsorted(pieces, n_blocks * block)
    own_piece = np.searchsorted(pieces, targets, side="right") - 1
    counts = n_blocks + own_piece + 1 - first_piece
    start = np.append(np.zeros(first_target + 1, int), np.cumsum(counts))
    target = np.repeat(targets, counts)
    place = np.arange(start[-1]) - start[target]
    beyond_blocks = place - np.repeat(n_blocks, counts)
    source = np.where(
        beyond_blocks < 0, len(pieces) + place, beyond_blocks + np.repeat(first_piece, counts)
    )

    # Of its own piece, a target meets the lighter bins, and half of its own: N bodies make N²/2
    # pairs.
    own_row, lighter = start[targets + 1] - 1, targets - pieces[own_piece]
    projectile = projectiles[source]
    projectile[own_row] = grid.mass_at(targets - lighter / 2)
    chunks = []
    for first in range(0, len(target), _PAIRS_AT_ONCE):
        rows = slice(first, first + _PAIRS_AT_ONCE)
        chunks.append(_outcomes(grid, collide, target[rows], projectile[rows]))
    rate, drift, landing, remnant, cut, debris = map(np.hstack, zip(*chunks, strict=True))
    rate[own_row] *= (lighter + 0.5) / widths[own_piece]
    return Pairs(
        size=grid.size,
        block=block,
        stride=_stride(grid),
        log_step=grid.log_step,
        power_law_below=grid.power_law_below,
        pieces=pieces,
        start=start.astype(np.uint32),
        source=source.astype(np.uint16),
        rate=rate,
        drift=drift,
        landing=landing,
        remnant=remnant,
        cut=cut,
        debris=debris,
    )


def _grazing_blocks(
    grid: Grid, collide: Collide, bins: np.ndarray, block_masses: np.ndarray, block: int
) -> np.ndarray:
    """How many blocks, counted from the lightest, each of the target ``bins`` may take whole."""
    targets, projectiles = np.broadcast_arrays(grid.masses[bins, None], block_masses)
    distance = _BLOCK_DISTANCE + block * grid.log_step / 2
    grazes = projectiles < targets * np.exp(-distance)
    targets, projectiles = targets[grazes], projectiles[grazes]
    _, ejected, _ = collide(targets, projectiles)
    grazes[grazes.copy()] = np.abs(projectiles - ejected) < _BLOCK_JUMP * grid.log_step * targets
    return np.argmin(grazes, axis=1)


def _outcomes(
    grid: Grid, collide: Collide, target: np.ndarray, projectile: np.ndarray
) -> tuple[np.ndarray, ...]:
    mass = grid.masses[target]
    rate, ejected, largest = collide(mass, projectile)
    # The change itself: a crater can be far smaller than the rounding error of the remnant.
    change = np.maximum(projectile - ejected, -mass)
    drift, landing, remnant = _place_remnant(grid, target, change)
    cut, debris = _place_debris(grid, target, ejected, largest)
    return (
        (rate / mass).astype(np.float32),
        (drift / projectile).astype(np.float32),
        landing.astype(np.uint16),
        (remnant / projectile).astype(np.float32),
        cut.astype(np.uint16),
        (debris / projectile).astype(np.float32),
    )


def _place_remnant(
    grid: Grid, target: np.ndarray, change: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Share the remnant between two bins, keeping number and mass.

    Sharing spreads a jump of a fraction θ of a bin too widely, by a factor 1/θ in variance. So
    only θ of such collisions are shared, and the rest make a drift, which does not spread.
    """
    mass = grid.masses[target]
    jump = np.log1p(np.maximum(change / mass, -1 + 1e-15)) / grid.log_step
    shared = np.minimum(np.abs(jump), 1.0)
    shared[shared < _LEAST_JUMP] = 0.0
    lower = target + np.floor(jump).astype(int)
    centres = grid.mass_at(np.arange(-1, grid.size + 2 + int(1 / grid.log_step)))
    low, high = centres[np.maximum(lower, -1) + 1], centres[np.maximum(lower, -1) + 2]
    weights = np.clip([(high - mass) - change, (mass - low) + change], 0, None) / (high - low)
    # What lands in the target's own bin never left it.
    remnant = shared * weights * [low * (lower != target), high * (lower + 1 != target)]

    blown_out, overflows = lower < -1, lower > grid.size - 2
    remnant[:, blown_out] = [[1.0], [0.0]] * (mass + change)[blown_out]
    remnant[:, mass + change < _ROUNDING * mass] = 0.0
    remnant[:, overflows] = [[0.0], [1.0]] * remnant[:, overflows].sum(axis=0)
    return (1 - shared) * change, np.clip(lower, -1, grid.size - 2) + 1, remnant


def _place_debris(
    grid: Grid, target: np.ndarray, ejected: np.ndarray, largest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Write the debris as two power laws that end on edges to either side of its top.

    The edges are counted down from the target in strides, so that neighbouring pairs share them.
    """
    largest = np.clip(largest, grid.lightest, grid.masses[target])
    stride = _stride(grid)
    depth = np.log(grid.edges[target + 1] / largest) / grid.log_step
    cut = np.maximum(target + 1 - (depth // stride).astype(int) * stride, 1)
    low, high = (1 / grid.power_law_below[edge] for edge in (np.maximum(cut - stride, 0), cut))
    amplitude = 1 / debris_fraction_below(largest, grid.edges[-1])
    upper = np.clip((low - amplitude) / (low - high), 0, 1)
    return cut, ejected * np.array([1 - upper, upper])


def _stride(grid: Grid) -> int:
    return min(max(1, round(_STRIDE_WIDTH / grid.log_step)), _LONGEST_STRIDE)
