"""Cubic interpolation on an even axis, for use within compiled loops."""

from ._compile import compiled


@compiled(inline="always")
def lagrange_weights(place: float) -> tuple[float, float, float, float]:
    """Those of four nodes, which lie at 0, 1, 2 and 3."""
    a, b, c, d = place, place - 1, place - 2, place - 3
    return -b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6
