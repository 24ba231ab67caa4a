"""Fewer nodes for a parameter on the lattice, where the likelihood is smoother than the law."""

from collections.abc import Callable

import numpy as np

from .likelihood import log_ratio, mass_weights

MOST_NODES = 400
_DISK_ERROR, _TOTAL_ERROR = 0.16, 0.4
"""In log likelihood, with every second node left out. With all, a parabola errs an eighth of it."""
_RELEVANT = 25.0
"""Nodes so far below the best total log likelihood need not be right."""
_NARROWER = np.array([1, 1, 1, 0.75])
_WIDTHS = np.geomspace(0.1, 3.0, 12)


def thinned(
    finest: np.ndarray, matrices_at: Callable[[float], np.ndarray], grid: np.ndarray
) -> np.ndarray:
    """The first of 9, 17, 33 ... even nodes that interpolate well enough, or else ``finest``."""
    count = 9
    while 1.5 * count < len(finest) and count <= MOST_NODES:
        nodes = np.interp(np.linspace(0, 1, count), [0, 1], finest[[0, -1]])
        if _interpolates([matrices_at(node) for node in nodes.tolist()], grid):
            return nodes
        count = 2 * count - 1
    return finest


def _interpolates(matrices: list[np.ndarray], grid: np.ndarray) -> bool:
    """Judged for the population that fits best, and for some near it."""
    means, widths = (each.ravel() for each in np.meshgrid(grid[:: len(grid) // 100 + 1], _WIDTHS))
    weights = mass_weights(grid, means, widths).T
    best = np.max([log_ratio(each @ weights).sum(axis=0) for each in matrices], axis=0).argmax()
    near = means[best] + widths[best] * np.array([0, -0.3, 0.3, 0]), widths[best] * _NARROWER
    logs = np.array([log_ratio(each @ mass_weights(grid, *near).T) for each in matrices])

    totals, last = logs.sum(axis=1), len(logs) - 1
    for node in range(1, last, 2):
        far, other, close = (3, 1, -1) if node + 3 <= last else (-3, -1, 1)
        parabola = (3 * logs[node + close] + 6 * logs[node + other] - logs[node + far]) / 8
        matters = totals[node - 1 : node + 2].max(axis=0) > totals.max() - _RELEVANT
        errors = (parabola - logs[node]) * matters
        if np.abs(errors).max() > _DISK_ERROR or np.abs(errors.sum(axis=0)).max() > _TOTAL_ERROR:
            return False
    return True
