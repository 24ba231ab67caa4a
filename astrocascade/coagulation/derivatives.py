"""The derivatives of the collision equation, from a table of pairs.

A W-method keeps its order with any Jacobian, so the table may be a rough one.
"""

import numpy as np

from .._compile import compiled, unsigned
from ..solver.jacobian import BAND
from .drift import add_drift_derivatives
from .pairs import Pairs

_kernel = compiled(error_model="numpy", fastmath={"reassoc", "contract", "nsz"})


class Derivatives:
    """The Jacobian's band, and its product with a shape restricted to each block in turn."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs
        self._blocks = np.arange(0, pairs.size, pairs.block)
        n_pieces, n_blocks = len(pairs.pieces), len(self._blocks)
        self._block_of = np.append(pairs.pieces // pairs.block, np.arange(n_blocks))
        self._piece_of = np.repeat(np.arange(n_pieces), np.diff(pairs.pieces, append=pairs.size))
        # Fresh memory at each call would cost a third of its time.
        self._work = np.empty((3, pairs.size + 1, n_blocks))

    def at(self, mass: np.ndarray, shape: np.ndarray, faint: np.ndarray) -> tuple[np.ndarray, ...]:
        """``shape`` is each bin's share of its block's mass.

        ``band[i, BAND + d]`` is the response of slot ``i`` to slot ``i + d``.
        """
        pairs, block_of, piece_of = self._pairs, self._block_of, self._piece_of
        n, n_pieces, n_blocks = len(mass), len(pairs.pieces), len(self._blocks)
        block_mass = np.add.reduceat(mass, self._blocks)
        share = np.append(np.add.reduceat(shape, pairs.pieces), np.ones(n_blocks))
        field = share * block_mass[block_of]

        band, speed = np.zeros((n + 1, 2 * BAND + 1)), np.zeros(n)
        swept = np.zeros((n_blocks, len(field)))
        self._work.fill(0.0)
        response, debris, flow = self._work
        _add_impacts(
            pairs, block_of, mass, shape, field, share, band, response, debris, flow, speed, swept
        )

        # Projectiles are used up faster both when their targets are more and when they are.
        home = block_of[:n_pieces]
        swept = swept[:, :n_pieces] + swept[:, n_pieces + home]
        loss = block_mass @ swept
        band[1:, BAND] -= loss[piece_of]
        used = (swept * block_mass[home]).T.copy()
        used[np.arange(n_pieces), home] += loss
        below, amplitude = pairs.power_law_below, np.zeros(n_blocks)
        _add_debris_and_losses(below, debris, amplitude, shape, piece_of, used, response)
        add_drift_derivatives(speed, mass, faint, pairs.log_step, pairs.block, flow, band, response)
        return band, response


@_kernel
def _add_impacts(
    pairs: Pairs,
    block_of: np.ndarray,
    mass: np.ndarray,
    shape: np.ndarray,
    field: np.ndarray,
    share: np.ndarray,
    band: np.ndarray,
    response: np.ndarray,
    debris: np.ndarray,
    flow: np.ndarray,
    speed: np.ndarray,
    swept: np.ndarray,
) -> None:
    """Each row acts twice: in the column of its source's block, and in that of its target's.

    Source ``j`` has the mass ``field[j]``, which is ``share[j]`` of block ``block_of[j]``. A unit
    mass of block ``i`` uses it up at the rate ``swept[i, j]``. ``flow`` is the response of
    speed × mass.
    """
    remnant, ejected, stride = pairs.remnant, pairs.debris, unsigned(pairs.stride)
    for k in range(pairs.size):
        home, slot, own = unsigned(k // pairs.block), unsigned(k + 1), shape[k]
        own_loss = own_speed = own_low = own_high = own_fine = own_coarse = 0.0
        end = unsigned(pairs.start[k + 1])
        for row in range(unsigned(pairs.start[k]), end):
            j, rate = pairs.source[row], np.float64(pairs.rate[row])
            low, high = rate * remnant[0, row], rate * remnant[1, row]
            fine, coarse = rate * ejected[0, row], rate * ejected[1, row]
            loss, drift = low + high + fine + coarse - rate, rate * pairs.drift[row]
            landing, cut = unsigned(pairs.landing[row]), unsigned(pairs.cut[row])
            above, lower_cut = (
                landing + unsigned(1),
                cut - stride if cut > stride else unsigned(0),
            )

            column, amount = unsigned(block_of[j]), mass[k] * share[j]
            response[landing, column] += amount * low
            response[above, column] += amount * high
            debris[lower_cut, column] += amount * fine
            debris[cut, column] += amount * coarse
            response[slot, column] -= amount * loss
            flow[unsigned(k), column] += amount * drift

            swept[home, j] += own * rate
            amount = field[j]
            own_low, own_high = own_low + amount * low, own_high + amount * high
            own_fine, own_coarse = own_fine + amount * fine, own_coarse + amount * coarse
            own_loss, own_speed = own_loss + amount * loss, own_speed + amount * drift
            after = row + unsigned(1)
            if after < end and pairs.landing[after] == landing and pairs.cut[after] == cut:
                continue
            response[landing, home] += own * own_low
            response[above, home] += own * own_high
            debris[lower_cut, home] += own * own_fine
            debris[cut, home] += own * own_coarse
            drop = k - np.int64(landing)
            if -BAND < drop < BAND:
                band[landing, BAND + drop + 1] += own_low
                band[above, BAND + drop] += own_high
            own_low = own_high = own_fine = own_coarse = 0.0
        response[slot, home] -= own * own_loss
        band[slot, BAND] -= own_loss
        flow[k, home] += own * own_speed
        speed[k] = own_speed


@_kernel
def _add_debris_and_losses(
    below: np.ndarray,
    debris: np.ndarray,
    amplitude: np.ndarray,
    shape: np.ndarray,
    piece_of: np.ndarray,
    used: np.ndarray,
    response: np.ndarray,
) -> None:
    """Spread each column of debris as `rates.spread_debris` does, and take away what is used."""
    for k in range(len(shape) - 1, -1, -1):
        scale, width = 1 / below[k + 1], below[k + 1] - below[k]
        piece, share = piece_of[k], shape[k]
        for column in range(len(amplitude)):
            amplitude[column] += debris[k + 1, column] * scale
            response[k + 1, column] += amplitude[column] * width - used[piece, column] * share
    for column in range(len(amplitude)):
        response[0, column] += amplitude[column] * below[0] + debris[0, column]
