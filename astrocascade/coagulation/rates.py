"""The collision equation on the grid, summed over the table of pairs.

A state holds the mass lost in slot 0 and the mass of bin ``k`` in slot ``k + 1``. Every term
moves mass from one slot to another, so the sum of a state never changes.
"""

from typing import NamedTuple

import numpy as np

from .._compile import compiled, unsigned
from .pairs import Pairs

_kernel = compiled(error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


class Terms(NamedTuple):
    """What collisions make of their targets in unit time."""

    change: np.ndarray
    """By slot: the remnants, less all that the targets gave."""
    debris: np.ndarray
    """By the edge at which it ends."""
    speed: np.ndarray
    """The drift of each bin in ln m."""


class Stretches(NamedTuple):
    """Runs of neighbouring sources that feed the same two places, each summed in one loop.

    Target ``k`` has the stretches ``start[k]:start[k + 1]``. Each is a line of ``spans``: its first
    source, its length and the two places. Its two rates for each source are in ``weights``, from
    the column ``offsets`` onwards.
    """

    start: np.ndarray
    spans: np.ndarray
    offsets: np.ndarray
    weights: np.ndarray


class TableSum:
    """The terms for any physics, from every row of the table."""

    def __init__(self, pairs: Pairs) -> None:
        self._block = pairs.block
        self._remnants, self._debris = remnant_stretches(pairs), debris_stretches(pairs)
        drift = np.array([pairs.rate * pairs.drift, np.zeros_like(pairs.rate)])
        self._drift = own_stretches(pairs, drift)

    def terms(self, mass: np.ndarray) -> Terms:
        field = with_blocks(mass, self._block)
        change, debris, unused = np.zeros((3, len(mass) + 1))
        made, speed = np.zeros((2, len(mass)))
        _sum_stretches(*self._remnants, field, change, made)
        _sum_stretches(*self._debris, field, debris, made)
        _sum_stretches(*self._drift, field, unused, speed)
        change[1:] -= mass * made
        return Terms(change, debris, speed)


def with_blocks(mass: np.ndarray, block: int) -> np.ndarray:
    """The mass of each source: the bins, and then the blocks."""
    return np.append(mass, np.add.reduceat(mass, np.arange(0, len(mass), block)))


def own_stretches(pairs: Pairs, weights: np.ndarray) -> Stretches:
    """For weights that act on the target's own slot."""
    own = np.repeat(np.arange(1, pairs.size + 1, dtype=np.uint16), np.diff(pairs.start))
    return _stretches(pairs, weights, own, own)


def remnant_stretches(pairs: Pairs) -> Stretches:
    return _stretches(pairs, pairs.rate * pairs.remnant, pairs.landing, pairs.landing + 1)


def debris_stretches(pairs: Pairs) -> Stretches:
    lower_cut = np.maximum(pairs.cut, pairs.stride) - pairs.stride
    return _stretches(pairs, pairs.rate * pairs.debris, lower_cut, pairs.cut)


def _stretches(pairs: Pairs, weights: np.ndarray, low: np.ndarray, high: np.ndarray) -> Stretches:
    """Rows without weight are left out, such as the remnants of bodies that are destroyed."""
    has_weight = (weights[0] != 0) | (weights[1] != 0)
    differs = (np.diff(pairs.source) != 1) | (np.diff(high) != 0) | np.diff(has_weight)
    begins = np.append(True, differs)
    begins[pairs.start[:-1]] = True
    first = np.flatnonzero(begins)
    lengths = np.diff(first, append=len(begins))[has_weight[first]]
    first = first[has_weight[first]]
    return Stretches(
        start=np.searchsorted(first, pairs.start).astype(np.uint32),
        spans=np.column_stack([pairs.source[first], lengths, low[first], high[first]]).astype(
            np.uint16
        ),
        offsets=(np.cumsum(lengths) - lengths).astype(np.uint32),
        weights=weights.compress(has_weight, axis=1),
    )


@_kernel
def _sum_stretches(
    start: np.ndarray,
    spans: np.ndarray,
    offsets: np.ndarray,
    weights: np.ndarray,
    field: np.ndarray,
    places: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the products to their places, and their sum per unit mass of target to ``totals``."""
    for k in range(len(totals)):
        own, made = field[k], 0.0
        if own == 0:
            continue
        for i in range(unsigned(start[k]), unsigned(start[k + 1])):
            source, row = unsigned(spans[i, 0]), unsigned(offsets[i])
            low = high = 0.0
            for j in range(unsigned(spans[i, 1])):
                low += weights[0, row + j] * field[source + j]
                high += weights[1, row + j] * field[source + j]
            places[spans[i, 2]] += own * low
            places[spans[i, 3]] += own * high
            made += low + high
        totals[k] += made


@_kernel
def spread_debris(below: np.ndarray, debris: np.ndarray, change: np.ndarray) -> None:
    """Add the power laws that end at each edge to ``change``, by one cumulative sum.

    ``below`` is the share of the longest power law that lies below each edge.
    """
    amplitude = 0.0
    for edge in range(len(debris) - 1, 0, -1):
        amplitude += debris[edge] / below[edge]
        change[edge] += amplitude * (below[edge] - below[edge - 1])
    change[0] += amplitude * below[0] + debris[0]
