"""The collision rates as convolutions, for bodies of one strength without gravity.

There a collision's outcome depends only on the distance between the two bins, so the heaviest
target's rows of the table serve every target. They stay in the processor's cache, and each term
is a vectorised loop over the whole grid. Blocks of light projectiles slide with their target.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._compile import compiled, unsigned
from .pairs import Pairs
from .rates import Stretches, Terms, debris_stretches, own_stretches, remnant_stretches

_kernel = compiled(error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
_TAPS = 4

# The lines of the inputs, and those of the sums.
_BINS, _BLOCKS, _TARGETS, _SCALE = range(4)
_LOW, _HIGH, _FINE, _COARSE, _MADE, _SPEED = range(6)


class _Pass(NamedTuple):
    """A loop over the targets, which adds two weighted sums of `_TAPS` neighbouring sources."""

    distance: int
    """How many bins below the target the heaviest of the sources ends."""
    width: int
    """The number of bins in each source."""
    weights: np.ndarray
    factor: int
    """The line of inputs that multiplies both sums."""
    lines: tuple[int, int]
    drops: tuple[int, int]
    """How many slots below the target's own each sum goes."""


class Stencil:
    """The terms from the heaviest target's rows. None of its remnants may be heavier than it."""

    def __init__(self, pairs: Pairs) -> None:
        n, self._block, passes = pairs.size, pairs.block, list(_passes(pairs))
        # Each line has a margin, so that whatever falls off the grid has a place.
        margin = _TAPS * pairs.block + max(max(each.drops) for each in passes)
        self._bins = slice(margin, margin + n)
        self._inputs, self._sums = np.zeros((4, margin + n)), np.zeros((6, margin + n))
        self._places = np.array([self._places_of(each) for each in passes], np.uint64)
        self._weights = np.array([each.weights for each in passes])
        # The rate for each target, over that for the heaviest.
        self._inputs[_SCALE, self._bins] = np.exp(np.arange(n)[::-1] * pairs.log_step / 3)

    def terms(self, mass: np.ndarray) -> Terms:
        inputs, sums, bins = self._inputs, self._sums, self._bins
        inputs[_BINS, bins] = mass
        np.multiply(mass, inputs[_SCALE, bins], out=inputs[_TARGETS, bins])
        _sum_windows(inputs[_BINS], self._block, inputs[_BLOCKS])
        sums.fill(0.0)
        occupied = len(mass) - int((mass[::-1] != 0).argmax())
        _convolve(self._places, self._weights, occupied, inputs.ravel(), sums.ravel())

        change = self._by_slot(sums[_LOW] + sums[_HIGH])
        change[1:] -= mass * sums[_MADE, bins]
        return Terms(change, self._by_slot(sums[_FINE] + sums[_COARSE]), sums[_SPEED, bins].copy())

    def _by_slot(self, line: np.ndarray) -> np.ndarray:
        """Slot 0 takes all that lies below the grid."""
        line[self._bins.start - 1] = line[: self._bins.start].sum()
        return line[self._bins.start - 1 :]

    def _places_of(self, each: _Pass) -> list[int]:
        """As `_convolve` takes them, with the lines laid end to end."""

        def place(line: int, k: int) -> int:
            return line * self._bins.stop + self._bins.start + k

        sources = _BINS if each.width == 1 else _BLOCKS
        taps = [place(sources, -i * each.width) for i in range(_TAPS)]
        sums = [place(each.lines[i], each.distance - each.drops[i]) for i in range(2)]
        return [each.distance, *taps, place(each.factor, each.distance), *sums]


def _passes(pairs: Pairs) -> Iterator[_Pass]:
    yield from _passes_over(pairs, remnant_stretches(pairs), _TARGETS, (_LOW, _HIGH))
    yield from _passes_over(pairs, debris_stretches(pairs), _TARGETS, (_FINE, _COARSE))
    # To conserve mass, the weights of all that is made are the exact sums of those above.
    made = np.vstack([pairs.rate * pairs.remnant, pairs.rate * pairs.debris]).sum(0, dtype=float)
    own = own_stretches(pairs, np.array([made, pairs.rate * pairs.drift]))
    yield from _passes_over(pairs, own, _SCALE, (_MADE, _SPEED))


def _passes_over(
    pairs: Pairs, stretches: Stretches, factor: int, lines: tuple[int, int]
) -> Iterator[_Pass]:
    n = pairs.size
    for i, (source, length, low, high) in enumerate(stretches.spans.tolist()):
        first, width = (source, 1) if source < n else (source - n, pairs.block)
        weights = np.zeros((2, _TAPS + length))
        weights[:, _TAPS:] = stretches.weights[:, stretches.offsets[i] :][:, :length]
        for end in range(length, 0, -_TAPS):
            taps = weights[:, end : end + _TAPS][:, ::-1]
            yield _Pass(n - (first + end) * width, width, taps, factor, lines, (n - low, n - high))


@_kernel
def _convolve(
    places: np.ndarray, weights: np.ndarray, occupied: int, inputs: np.ndarray, sums: np.ndarray
) -> None:
    """A pass's places are its distance, and where its four taps, its factor and its sums begin."""
    for p in range(len(places)):
        length = occupied - np.int64(places[p, 0])
        if length <= 0:
            continue
        i0, i1, i2, i3 = places[p, 1], places[p, 2], places[p, 3], places[p, 4]
        factor, first, second = places[p, 5], places[p, 6], places[p, 7]
        a0, a1, a2, a3 = weights[p, 0, 0], weights[p, 0, 1], weights[p, 0, 2], weights[p, 0, 3]
        b0, b1, b2, b3 = weights[p, 1, 0], weights[p, 1, 1], weights[p, 1, 2], weights[p, 1, 3]
        for k in range(unsigned(length)):
            x0, x1, x2, x3 = inputs[i0 + k], inputs[i1 + k], inputs[i2 + k], inputs[i3 + k]
            scale = inputs[factor + k]
            sums[first + k] += scale * (a0 * x0 + a1 * x1 + a2 * x2 + a3 * x3)
            sums[second + k] += scale * (b0 * x0 + b1 * x1 + b2 * x2 + b3 * x3)


@_kernel
def _sum_windows(values: np.ndarray, width: int, sums: np.ndarray) -> None:
    """The sum of the ``width`` values up to each. A running sum would lose the faint bins."""
    for k in range(len(sums)):
        sums[k] = values[k]
    for shift in range(unsigned(1), unsigned(width)):
        for k in range(shift, unsigned(len(sums))):
            sums[k] += values[k - shift]
