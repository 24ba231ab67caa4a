"""A broad disk as independent annuli, with surface density ∝ a^-slope."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from .constants import Floats


def annuli(
    radius: Floats, width: Floats, slope: Floats, n_annuli: int = 32
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The radius, width and share of the mass of each annulus within ``radius`` ± ``width``/2.

    The annuli are Gauss-Legendre nodes in ln a, so a sum of ring laws over them is the integral
    over the disk.
    """
    inner = radius - width / 2
    span = np.log1p(width / inner)
    nodes, weights = _gauss_legendre(n_annuli)
    radii = [inner * np.exp(span * node) for node in nodes]
    widths = [a * span * weight for a, weight in zip(radii, weights, strict=True)]
    masses = [(a / radius) ** (1 - slope) * da for a, da in zip(radii, widths, strict=True)]
    total = sum(masses)
    return zip(radii, widths, (mass / total for mass in masses), strict=True)


@cache
def _gauss_legendre(n_nodes: int) -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(n_nodes)
    return (nodes + 1) / 2, weights / 2
