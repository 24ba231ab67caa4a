"""The collision equation on the grid, and its derivatives.

A state holds the mass lost in slot 0 and the mass of bin ``k`` in slot ``k + 1``. Every term
moves mass from one slot to another, so the sum of a state never changes.
"""

import numpy as np

from .._compile import compiled
from .pairs import Pairs

BAND = 4
"""The number of neighbours on each side whose coupling the Jacobian holds bin by bin."""

_kernel = compiled(error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
_ONE = np.uint16(1)  # unsigned indices spare numba a test for negative ones


@_kernel
def rate_of_change(pairs: Pairs, state: np.ndarray) -> np.ndarray:
    """The time derivative of a state."""
    n = pairs.size
    mass = state[1:]
    field = with_blocks(pairs, mass)
    change, debris = np.zeros(n + 1), np.zeros(n + 1)
    swept, speed = np.zeros(len(field)), np.zeros(n)
    for k in range(n):
        own, released, drift = mass[k], 0.0, 0.0
        if own == 0:
            continue
        for row in range(pairs.start[k], pairs.start[k + 1]):
            source = pairs.source[row]
            swept[source] += pairs.rate[row] * own
            impacts = pairs.rate[row] * field[source]
            drift += impacts * pairs.drift[row]
            released += _deposit(pairs, row, impacts * own, change, debris)
        change[k + 1] -= released
        speed[k] = drift

    _remove_projectiles(pairs, mass, swept, change)
    spread_debris(pairs, debris, change)
    flow = speed * mass / pairs.log_step
    for k in range(n):
        if flow[k] != 0:
            moved = np.sign(speed[k]) * flow[k] * _face_factor(flow, k, speed[k] > 0)[0]
            change[k + 1] -= moved
            change[_downstream(k, n, speed[k] > 0)] += moved
    return change


@_kernel
def derivatives(pairs: Pairs, state: np.ndarray, shape: np.ndarray) -> tuple[np.ndarray, ...]:
    """The Jacobian's band, and its product with ``shape`` restricted to each block.

    ``band[i, BAND + d]`` is the response of slot ``i`` to slot ``i + d``.
    """
    n, block = pairs.size, pairs.block
    mass = state[1:]
    field = with_blocks(pairs, mass)
    n_blocks = len(field) - n
    band = np.zeros((n + 1, 2 * BAND + 1))
    response, debris = np.zeros((n_blocks, n + 1)), np.zeros((n_blocks, n + 1))
    swept_response, speed_response = np.zeros((n_blocks, len(field))), np.zeros((n_blocks, n))
    swept, speed = np.zeros(len(field)), np.zeros(n)
    weight = np.ones(len(field))
    weight[:n] = shape
    home = np.arange(len(field)) - n
    home[:n] = np.arange(n) // block

    for k in range(n):
        own, column = mass[k], k // block
        own_response, own_debris = response[column], debris[column]
        for row in range(pairs.start[k], pairs.start[k + 1]):
            source, rate = pairs.source[row], pairs.rate[row]
            impacts = rate * field[source]
            swept[source] += rate * own
            swept_response[column, source] += rate * shape[k]
            speed[k] += impacts * pairs.drift[row]
            released = _deposit(pairs, row, impacts * shape[k], own_response, own_debris)
            own_response[k + 1] -= released
            band[k + 1, BAND] -= released / shape[k]
            for side in range(2):
                slot = pairs.landing[row] + side
                if abs(k + 1 - slot) <= BAND:
                    band[slot, BAND + k + 1 - slot] += impacts * pairs.remnant[row, side]

            other, flow = home[source], rate * own * weight[source]
            speed_response[other, k] += flow * pairs.drift[row]
            response[other, k + 1] -= _deposit(pairs, row, flow, response[other], debris[other])

    for k in range(n):
        loss = swept[k] + swept[n + k // block]
        band[k + 1, BAND] -= loss
        response[k // block, k + 1] -= loss * shape[k]
        speed_response[k // block, k] += speed[k] * shape[k]
    for column in range(n_blocks):
        _remove_projectiles(pairs, mass, swept_response[column], response[column])
        spread_debris(pairs, debris[column], response[column])
    _add_drift_derivatives(pairs, speed, mass, speed_response, band, response)
    return band, response


@_kernel
def with_blocks(pairs: Pairs, mass: np.ndarray) -> np.ndarray:
    """The mass of each source: the bins, and then the blocks."""
    n = pairs.size
    field = np.zeros(n + (n - 1) // pairs.block + 1)
    for k in range(n):
        field[k] = mass[k]
        field[n + k // pairs.block] += mass[k]
    return field


@_kernel
def spread_debris(pairs: Pairs, debris: np.ndarray, change: np.ndarray) -> None:
    """Add the power laws that end at each edge to ``change``, in one cumulative sum."""
    below = pairs.power_law_below
    amplitude = 0.0
    for edge in range(pairs.size, 0, -1):
        amplitude += debris[edge] / below[edge]
        change[edge] += amplitude * (below[edge] - below[edge - 1])
    change[0] += amplitude * below[0] + debris[0]


@compiled(inline="always")
def _deposit(pairs: Pairs, row: int, flow: float, change: np.ndarray, debris: np.ndarray) -> float:
    """Add the products of a ``flow`` of projectiles, and return the target's part of them."""
    low, high = flow * pairs.remnant[row, 0], flow * pairs.remnant[row, 1]
    change[pairs.landing[row]] += low
    change[pairs.landing[row] + _ONE] += high
    fine, coarse = flow * pairs.debris[row, 0], flow * pairs.debris[row, 1]
    debris[pairs.cut[row]] += fine
    debris[pairs.cut[row] + _ONE] += coarse
    return low + high + fine + coarse - flow


@_kernel
def _remove_projectiles(
    pairs: Pairs, mass: np.ndarray, swept: np.ndarray, change: np.ndarray
) -> None:
    n = pairs.size
    for first in range(0, n, pairs.block):
        of_block = swept[n + first // pairs.block]
        for k in range(first, min(first + pairs.block, n)):
            change[k + 1] -= mass[k] * (swept[k] + of_block)


@_kernel
def _downstream(k: int, n: int, grows: bool) -> int:
    """The slot into which bin ``k`` drifts. The top bin keeps what would grow out of it."""
    return min(k + 2, n) if grows else k


@_kernel
def _face_factor(flow: np.ndarray, k: int, grows: bool) -> tuple[float, float, float]:
    """The flow at a bin's exit over its mean, and the response to the bins below and above.

    The profile within the bin is exponential, with a third-order upwind slope. The slope is
    measured by bounded contrasts, so the factor lies in [0, 8/3] even beside an empty bin.
    """
    if k == 0 or k == len(flow) - 1 or abs(flow[k]) < 1e-100:
        return 1.0, 0.0, 0.0
    sense = 1 if grows else -1
    here, ahead, behind = abs(flow[k]), abs(flow[k + sense]), abs(flow[k - sense])
    front, back = here / (here + ahead), here / (here + behind)
    slope = (2 * (1 - 2 * front) + (2 * back - 1)) / 3
    factor = (1 + slope) * (1 + slope**2 / 3)
    gradient = 1 + 2 * slope / 3 + slope**2
    by_ahead, by_behind = gradient * 4 / 3 * front**2, -gradient * 2 / 3 * back**2
    return (factor, by_behind, by_ahead) if grows else (factor, by_ahead, by_behind)


@_kernel
def _add_drift_derivatives(
    pairs: Pairs,
    speed: np.ndarray,
    mass: np.ndarray,
    speed_response: np.ndarray,
    band: np.ndarray,
    response: np.ndarray,
) -> None:
    """Add the drift to ``band``, and to ``response`` from the response of speed × mass."""
    n = pairs.size
    flow = speed * mass
    stencil, exits = np.zeros((n, 3)), np.zeros(n, np.int64)
    for k in range(n):
        factor, by_below, by_above = _face_factor(flow, k, speed[k] > 0)
        # The flux is homogeneous in the three flows, which gives the middle derivative.
        if by_below != 0 or by_above != 0:
            factor -= (by_below * abs(flow[k - 1]) + by_above * abs(flow[k + 1])) / abs(flow[k])
        exits[k] = _downstream(k, n, speed[k] > 0)
        for i, slope in enumerate((by_below, factor, by_above)):
            j = k + i - 1
            if slope != 0:
                stencil[k, i] = slope * np.sign(speed[j]) / pairs.log_step
                band[k + 1, BAND + j - k] -= stencil[k, i] * speed[j]
                band[exits[k], BAND + j + 1 - exits[k]] += stencil[k, i] * speed[j]
    for column in range(len(response)):
        extra, out = speed_response[column], response[column]
        for k in range(n):
            moved = (
                stencil[k, 0] * extra[max(k - 1, 0)]
                + stencil[k, 1] * extra[k]
                + stencil[k, 2] * extra[min(k + 1, n - 1)]
            )
            out[k + 1] -= moved
            out[exits[k]] += moved
