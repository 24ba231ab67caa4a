"""A broad disk, as independent annuli that each follow the ring's law."""

from typing import Any

import numpy as np

from ..exceptions import InputError
from ..physics import broad_disk
from ..physics.checks import Domain
from ..physics.constants import Floats
from . import parameters
from .base import Values
from .ring_base import LuminousRing

_STEEPEST = 5.0
_LEAST_INNER_EDGE = 1e-4
"""As a share of the outer edge. Within these limits the sum over annuli is good to 0.5%."""


class BroadDiskLuminosity(LuminousRing):
    r"""The fractional luminosity, L_d/L_star, of a broad disk.

    The disk is a sum of independent `RingLuminosity` annuli from ``radius`` − ``width``/2 to
    ``radius`` + ``width``/2, with an initial surface density :math:`\Sigma \propto a^{-p}`.
    Each has its own τ0, so the disk fades from the inside out. It tends to the ring as it narrows.

    Parameters
    ----------
    m0, radius, width, *args, **kwargs
        As for `RingLuminosity`. ``m0`` is the mass of the whole disk. The inner edge must be at
        least 1e-4 of the outer edge.
    slope : float
        The exponent p, between −5 and 5.

    Notes
    -----
    Kenyon & Bromley (2017) propose this extension in their summary, but do not test it against
    simulations. Here v²/Q_D*, ``r0`` and ``rmin`` are the same at every distance. The attributes
    ``t0`` and ``tau0`` belong to the outer edge. The model has no analytic inverse.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import BroadDiskLuminosity
    >>> disk = BroadDiskLuminosity(100 * u.M_earth, 80 * u.au, 100 * u.au, slope=1.5)
    >>> print(f"{disk(1 * u.Gyr):.1e}")
    6.9e-04
    """

    slope = parameters.number(
        "Exponent of the fall of the surface density",
        "p",
        bounds=(-1.0, 3.0),
        domain=Domain(-_STEEPEST, _STEEPEST, "between -5 and 5"),
    )

    def __init__(
        self, m0: Any, radius: Any, width: Any, *args: Any, slope: Any = 1.0, **kwargs: Any
    ) -> None:
        super().__init__(m0, radius, width, *args, slope=slope, **kwargs)

    @property
    def inverse(self) -> Any:
        """There is none."""
        return NotImplemented

    def _check(self, p: Values) -> None:
        inner, outer = p["radius"] - p["width"] / 2, p["radius"] + p["width"] / 2
        if np.less(inner, _LEAST_INNER_EDGE * outer).any():
            raise InputError(
                "width must be less than twice the radius, so that the disk's inner edge is at "
                f"least {_LEAST_INNER_EDGE:g} of its outer edge."
            )
        super()._check(p)

    def _value(self, time: Floats, p: Values) -> Floats:
        return super()._value(np.expand_dims(time, -1), _annuli(_columns(p))).sum(axis=-1)

    def _gradient(self, time: Floats, p: Values) -> Values:
        p = _columns(p)
        rings = _annuli(p)
        partial = super()._gradient(np.expand_dims(time, -1), rings)
        by_log = [partial[name] * rings[name] for name in ("radius", "width", "m0")]
        total = {**partial, "m0": by_log[-1] / p["m0"]}
        for name, slopes in broad_disk.annulus_slopes(*_shape(p)).items():
            total[name] = sum(a * b for a, b in zip(by_log, slopes, strict=True))
        return {name: values.sum(axis=-1) for name, values in total.items()}

    def _typical_values(self) -> Values:
        """The ring at the outer edge."""
        p = self._checked_values()
        outer = p["radius"] + p["width"] / 2
        mass = p["m0"] * broad_disk.edge_density_ratio(*_shape(p)) * outer / p["radius"]
        return {**p, "radius": outer, "m0": mass}


def _shape(p: Values) -> tuple[Floats, Floats, Floats]:
    return p["radius"], p["width"], p["slope"]


def _columns(p: Values) -> Values:
    """The values with a last axis for the annuli."""
    return {name: np.asarray(value)[..., None] for name, value in p.items()}


def _annuli(p: Values) -> Values:
    radii, widths, shares = broad_disk.annulus_arrays(*_shape(p))
    return {**p, "m0": p["m0"] * shares, "radius": radii, "width": widths}
