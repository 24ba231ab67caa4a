"""One short leap of the whole bodies.

A collision that changes its target by over half a bin is drawn from a Poisson distribution.
The countless lighter impacts wear the target down, or build it up, at their mean rate.
"""

from typing import Any, NamedTuple

import numpy as np

from .._compile import compiled, unsigned
from ..solver.grid import Grid
from .pairs import Pairs
from .rates import spread_debris, with_blocks

_MOST_TURNOVER = 0.03
"""The share of the whole bodies' mass that one leap may process."""
_MOST_CHANCE = 0.25
"""The chance of a collision, or the share of its mass, that one leap may give any one body."""

_kernel = compiled(error_model="numpy")


class Bodies(NamedTuple):
    """The mass in every bin, and the number of bodies in the bins from ``first`` upwards."""

    first: int
    mass: np.ndarray
    count: np.ndarray  # type: ignore[assignment]


class Leaps:
    def __init__(self, grid: Grid, pairs: Pairs, random: np.random.Generator) -> None:
        self._grid, self._pairs, self._random = grid, pairs, random
        ejected = pairs.debris.sum(axis=0, dtype=float)  # per unit mass of projectile
        self._processed = (pairs.rate * np.maximum(ejected, 1)).astype(np.float32)

        # Each target's rows are drawn from the one after its last light impact.
        is_block = pairs.source >= pairs.size
        change = np.maximum(ejected - 1, 1) * grid.masses[np.where(is_block, 0, pairs.source)]
        half_bin = np.repeat(pairs.log_step / 2 * grid.masses, np.diff(pairs.start))
        after_light = np.append(0, np.flatnonzero(is_block | (change <= half_bin)) + 1)
        last = after_light.searchsorted(pairs.start[1:], side="right") - 1
        self._first_drawn = np.maximum(after_light[last], pairs.start[:-1]).astype(np.uint32)

    def longest(self, bodies: Bodies) -> float:
        """The time for which the rates may be held fixed."""
        pairs, field = self._pairs, with_blocks(bodies.mass, self._pairs.block)
        chance = np.zeros(len(field))
        turnover = _add_chances(pairs, self._processed, bodies, field, chance)
        chance = chance[: pairs.size] + chance[pairs.size :].repeat(pairs.block)[: pairs.size]
        fastest = max(
            turnover / (_MOST_TURNOVER * bodies.mass[bodies.first :].sum() + 1e-300),
            chance[bodies.mass > 0].max(initial=0) / _MOST_CHANCE,
        )
        return 1 / (fastest + 1e-300)

    def leap(self, bodies: Bodies, length: float) -> np.ndarray:
        """Advance the whole bodies in place, and return what each continuous slot gains."""
        grid, pairs, drawn, random = self._grid, self._pairs, self._first_drawn, self._random
        n, first = pairs.size, bodies.first
        gains, debris = np.zeros(n + 1), np.zeros(n + 1)

        field, swept = bodies.mass.copy(), np.zeros(n + (n - 1) // pairs.block + 1)
        _sweep_up(pairs, drawn, bodies, length, random, field, swept, gains)

        before = Bodies(first, bodies.mass.copy(), bodies.count.copy())
        bodies.mass[first:], bodies.count[:] = 0.0, 0
        impacts = length * with_blocks(field, pairs.block)
        _crater(pairs, drawn, grid.edges, before, impacts, bodies, gains, debris)

        numbers = np.append(bodies.mass[:first] / grid.masses[:first], bodies.count[first:])
        _collide(
            pairs, drawn, grid.masses, grid.edges, bodies, numbers, length, random, gains, debris
        )

        expected = np.zeros(n + 1)
        spread_debris(pairs.power_law_below, debris, expected)
        below = np.cumsum(expected)
        if below[-1] > 0:
            left = _make_fragments(grid.masses, bodies, expected, below, random.random(n))
            gains[: first + 1] += expected[: first + 1] * (left / below[first])
        return gains


@compiled(error_model="numpy", fastmath={"reassoc", "contract"})
def _add_chances(
    pairs: Pairs, processed: np.ndarray, bodies: Bodies, field: np.ndarray, chance: np.ndarray
) -> float:
    """Add each source's chance of a collision in unit time, and return the mass processed."""
    turnover = 0.0
    for k in range(bodies.first, pairs.size):
        if bodies.count[k] == 0:
            continue
        own, own_chance = bodies.mass[k], 0.0
        end = pairs.start[k + 1] - (bodies.count[k] == 1)  # a lone body does not hit itself
        for row in range(unsigned(pairs.start[k]), unsigned(end)):
            source = pairs.source[row]
            own_chance += processed[row] * field[source]
            chance[source] += pairs.rate[row] * own
        chance[k] += own_chance
        turnover += own_chance * own
    return turnover


@_kernel
def _sweep_up(
    pairs: Pairs,
    first_drawn: np.ndarray,
    bodies: Bodies,
    length: float,
    random: np.random.Generator,
    field: np.ndarray,
    swept: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Remove the projectiles of light impacts.

    ``field`` becomes the mass in each bin that would, on average, have lost that many.
    """
    n, count, mass = pairs.size, bodies.count, bodies.mass
    for k in range(n - 1, -1, -1):
        share = length * (swept[k] + swept[n + k // pairs.block])
        if k < bodies.first:
            gains[k + 1] -= share * field[k]
        elif count[k] > 0:
            if share > 0:
                hits = min(random.poisson(share * count[k]), count[k])
                field[k] = _take(count, mass, k, hits) / share
            own = mass[k]
            for row in range(unsigned(pairs.start[k]), unsigned(first_drawn[k])):
                swept[pairs.source[row]] += pairs.rate[row] * own


@_kernel
def _crater(
    pairs: Pairs,
    first_drawn: np.ndarray,
    edges: np.ndarray,
    before: Bodies,
    impacts: np.ndarray,
    after: Bodies,
    gains: np.ndarray,
    debris: np.ndarray,
) -> None:
    """Apply the light impacts to their targets. ``impacts`` is each source's mass × the time."""
    first, masses, counts = after
    shares = pairs.debris
    for k in range(first, pairs.size):
        count, mass, change = before.count[k], before.mass[k], 0.0
        if count == 0:
            continue
        for row in range(unsigned(pairs.start[k]), unsigned(first_drawn[k])):
            projectiles = pairs.rate[row] * impacts[pairs.source[row]] * mass
            fine, coarse = projectiles * shares[0, row], projectiles * shares[1, row]
            debris[_lower_cut(pairs.cut[row], pairs.stride)] += fine
            debris[pairs.cut[row]] += coarse
            change += projectiles - fine - coarse

        # All bodies of the bin are scaled alike, and split at the edge that they then cross.
        ratio, low, edge = 1 + change / mass, edges[k], k
        while edge > 0 and edges[edge - 1] >= ratio * low:
            edge -= 1
        while edge < pairs.size and edges[edge] < ratio * low:
            edge += 1
        lighter, part = _split(count, mass, low, edges[k + 1] - low, edges[edge] / ratio)
        for number, total in ((lighter, part), (count - lighter, mass - part)):
            if number:
                _put(counts, masses, gains, edges, first, k, number, total * ratio)


@_kernel
def _collide(
    pairs: Pairs,
    first_drawn: np.ndarray,
    centres: np.ndarray,
    edges: np.ndarray,
    bodies: Bodies,
    numbers: np.ndarray,
    length: float,
    random: np.random.Generator,
    gains: np.ndarray,
    debris: np.ndarray,
) -> None:
    """Draw the heavy collisions among the ``numbers`` of bodies with which each bin begins."""
    first, mass, count = bodies
    shares = pairs.debris
    for k in range(first, pairs.size):
        if numbers[k] == 0:
            continue
        exposure = length * centres[k] * numbers[k]
        for row in range(unsigned(first_drawn[k]), unsigned(pairs.start[k + 1])):
            j = np.int64(pairs.source[row])
            mean = exposure * pairs.rate[row] * (numbers[j] - (j == k))
            events = min(random.poisson(mean), count[k] >> (j == k))
            if events == 0:
                continue
            left = (mass[j] + gains[j + 1]) / centres[j] if j < first else count[j]
            if events > left:
                events = np.int64(left)
            if events <= 0:
                continue
            total = _take(count, mass, k, events)
            if j < first:
                gains[j + 1] -= events * centres[j]
                total += events * centres[j]
            else:
                total += _take(count, mass, j, events)
            by_projectile = np.float64(shares[0, row]) + np.float64(shares[1, row])
            share = by_projectile * centres[j] / (centres[k] + centres[j])
            # The table's single precision must not leave a remnant of a body that is destroyed.
            ejected = total * share if share < 1 - 1e-6 else total
            if ejected > 0:
                coarse = ejected * shares[1, row] / by_projectile
                debris[_lower_cut(pairs.cut[row], pairs.stride)] += ejected - coarse
                debris[pairs.cut[row]] += coarse
            if ejected < total:
                near = np.int64(pairs.landing[row])
                _put(count, mass, gains, edges, first, near, events, total - ejected)


@_kernel
def _make_fragments(
    centres: np.ndarray, bodies: Bodies, expected: np.ndarray, below: np.ndarray, draws: np.ndarray
) -> float:
    """Cut the debris into whole bodies from the top down, each from the mass that is left.

    ``expected`` is the debris by slot, and ``below`` its cumulative sum. Return what is left.
    """
    left = below[-1]
    for k in range(len(centres) - 1, bodies.first - 1, -1):
        affordable = left / centres[k]
        made = np.int64(min(affordable * expected[k + 1] / below[k + 1] + draws[k], affordable))
        bodies.count[k] += made
        bodies.mass[k] += made * centres[k]
        left = max(left - made * centres[k], 0.0)
    return left


@_kernel
def _split(count: int, mass: float, low: float, width: float, edge: float) -> tuple[int, float]:
    """The number and the mass of a bin's bodies that are lighter than ``edge``.

    Within the bin they are taken to follow the straight line that has their mean mass.
    """
    mean = min(max((mass / count - low) / width, 1e-6), 1 - 1e-6)
    start, end = max(0.0, 3 * mean - 2), min(1.0, 3 * mean)
    slope = min(max(12 * (mean - 0.5), -2.0), 2.0)
    t = min(max(((edge - low) / width - start) / (end - start), 0.0), 1.0)
    share = t + slope * (t * t - t) / 2
    lighter = round(count * share)
    if 0 < lighter < count:
        centre = t * t * (1 / 2 + slope * (t / 3 - 1 / 4)) / share
        part = lighter * (low + width * (start + (end - start) * centre))
        if mass - part <= (count - lighter) * (low + width):
            return lighter, part
    return 0, 0.0


@_kernel
def _put(
    counts: np.ndarray,
    masses: np.ndarray,
    gains: np.ndarray,
    edges: np.ndarray,
    first: int,
    near: int,
    count: int,
    mass: float,
) -> None:
    """Add ``count`` equal bodies of total ``mass`` to their bin, which is sought from ``near``."""
    k, each = min(near, len(counts) - 1), mass / count
    while k >= 0 and edges[k] >= each:
        k -= 1
    while k < len(counts) - 1 and edges[k + 1] < each:
        k += 1
    if k < first:
        gains[k + 1] += mass
    else:
        counts[k] += count
        masses[k] += mass


@_kernel
def _take(counts: np.ndarray, masses: np.ndarray, k: int, count: int) -> float:
    """Remove ``count`` bodies from bin ``k``, and return their mass."""
    mass = masses[k] * (count / counts[k])
    counts[k] -= count
    masses[k] -= mass
    return mass


@_kernel
def _lower_cut(cut: int, stride: int) -> Any:
    return unsigned(cut - stride if cut > stride else 0)
