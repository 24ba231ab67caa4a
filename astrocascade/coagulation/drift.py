"""The slow change of body mass that light impacts cause, as a flow along the grid."""

import numpy as np

from .._compile import compiled
from ..solver.jacobian import BAND

_kernel = compiled(error_model="numpy", fastmath={"contract"})


def add_drift(speed: np.ndarray, mass: np.ndarray, faint: np.ndarray, change: np.ndarray) -> None:
    """Move mass out of each bin at ``speed``, in bins per unit time, upwards if positive.

    Far below the masses ``faint`` the flux is of first order, which is linear and so stays stable.
    """
    _add_drift(speed, mass, _flow(speed, mass, faint), change)


def add_drift_derivatives(
    speed: np.ndarray,
    mass: np.ndarray,
    faint: np.ndarray,
    log_step: float,
    block: int,
    flow_response: np.ndarray,
    band: np.ndarray,
    response: np.ndarray,
) -> None:
    """Add the drift to ``band``, and to ``response`` given the response of speed × mass.

    That has a column for each block of ``block`` bins, and no bin responds to a heavier block.
    """
    flow = _flow(speed, mass, faint)
    _add_derivatives(speed, mass, faint, flow, log_step, block, flow_response, band, response)


def _flow(speed: np.ndarray, mass: np.ndarray, faint: np.ndarray) -> np.ndarray:
    """The size of the flow in each bin, and none above the top."""
    flow = np.zeros(len(mass) + 1)
    np.multiply(np.abs(speed), np.abs(mass) + faint, out=flow[:-1])
    return flow


@_kernel
def _add_drift(speed: np.ndarray, mass: np.ndarray, flow: np.ndarray, change: np.ndarray) -> None:
    for k in range(len(mass)):
        grows = speed[k] > 0
        factor = _exit_factor(flow[k - 1], flow[k], flow[k + 1], grows)[0] if k else 1.0
        moved = abs(speed[k]) * mass[k] * factor
        change[k + 1] -= moved
        change[_exit_slot(k, len(mass), grows)] += moved


@_kernel
def _add_derivatives(
    speed: np.ndarray,
    mass: np.ndarray,
    faint: np.ndarray,
    flow: np.ndarray,
    log_step: float,
    block: int,
    flow_response: np.ndarray,
    band: np.ndarray,
    response: np.ndarray,
) -> None:
    for k in range(len(mass)):
        grows = speed[k] > 0
        factor, by_below, by_above = 1.0, 0.0, 0.0
        if k:
            factor, by_below, by_above = _exit_factor(flow[k - 1], flow[k], flow[k + 1], grows)
        # The flux is homogeneous in the three flows, which gives the middle derivative.
        if by_below != 0 or by_above != 0:
            share = mass[k] / (mass[k] + faint[k])
            by_below, by_above = share * by_below, share * by_above
            factor -= (by_below * flow[k - 1] + by_above * flow[k + 1]) / flow[k]
        slot = _exit_slot(k, len(mass), grows)
        for j, derivative in ((k - 1, by_below), (k, factor), (k + 1, by_above)):
            if derivative != 0 and slot != k + 1 and j < len(mass) and speed[j] != 0:
                weight = (derivative if speed[j] > 0 else -derivative) / log_step
                band[k + 1, BAND + j - k] -= weight * speed[j]
                band[slot, BAND + j + 1 - slot] += weight * speed[j]
                for column in range(j // block + 1):
                    moved = weight * flow_response[j, column]
                    response[k + 1, column] -= moved
                    response[slot, column] += moved


@_kernel
def _exit_slot(k: int, n: int, grows: bool) -> int:
    """The slot into which bin ``k`` drifts. The top bin keeps what would grow out of it."""
    if grows:
        return k + 2 if k + 1 < n else n
    return k


@_kernel
def _exit_factor(
    below: float, here: float, above: float, grows: bool
) -> tuple[float, float, float]:
    """The flow at a bin's exit over its mean, and the flux's response to the bins below and above.

    The profile within the bin is exponential, with a third-order upwind slope. The slope is
    measured by bounded contrasts, so the factor lies in [0, 8/3] even beside an empty bin.
    """
    if here < 1e-100:
        return 1.0, 0.0, 0.0
    ahead, behind = (above, below) if grows else (below, above)
    front, back = here / (here + ahead), here / (here + behind)
    slope = (2 * (1 - 2 * front) + (2 * back - 1)) / 3
    factor = (1 + slope) * (1 + slope * slope / 3)
    gradient = 1 + 2 * slope / 3 + slope * slope
    by_ahead, by_behind = gradient * 4 / 3 * front * front, -gradient * 2 / 3 * back * back
    return (factor, by_behind, by_ahead) if grows else (factor, by_ahead, by_behind)
