"""From a user's numbers and quantities to checked floats."""

from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from .constants import Floats


class Domain(NamedTuple):
    """An open interval of possible values, and the words for it."""

    low: float
    high: float
    words: str

    def check(self, name: str, values: Floats, unit: Any = "") -> None:
        """Raise unless all ``values``, which are in ``unit``, are possible."""
        if isinstance(values, float) and self.low < values < self.high:
            return
        possible = np.logical_and(values > self.low, values < self.high)
        if not possible.all():
            wrong = f"{np.asarray(values)[~possible].flat[0]:g} {unit}".strip()
            raise InputError(f"{name} must be {self.words}, not {wrong}.")


_BELOW_ZERO = float(np.nextafter(0, -1))

FINITE = Domain(-np.inf, np.inf, "finite")
POSITIVE = Domain(0.0, np.inf, "positive and finite")
NOT_NEGATIVE = Domain(_BELOW_ZERO, np.inf, "zero or positive, and finite")
FRACTION = Domain(_BELOW_ZERO, float(np.nextafter(1, 2)), "from 0 to 1")
ECCENTRICITY = Domain(0.0, 1.0, "between 0 and 1")
INCLINATION = Domain(0.0, np.pi / 2, "between 0 and π/2 rad")


def refuse_masked(name: str, value: Any) -> None:
    """Raise for the arrays that lose a part of their meaning when they are read as floats."""
    if np.any(getattr(value, "mask", False)):
        raise InputError(f"{name} has masked values. Leave those rows out.")
    refuse_distribution(name, value)


def refuse_distribution(name: str, value: Any) -> None:
    if hasattr(value, "n_samples"):
        raise InputError(f"{name} cannot be a Distribution. Pass its .distribution, as an array.")


def in_unit(name: str, value: Any, unit: Any = u.one, *, single: bool = False) -> np.ndarray:
    """``value`` as an array in ``unit``. A plain number counts as dimensionless."""
    refuse_masked(name, value)
    try:
        values = np.asarray(u.Quantity(value, dtype=float, subok=True, copy=None).to_value(unit))
        if single and values.ndim:
            raise ValueError("It is an array.")
    except (TypeError, ValueError) as error:
        kinds = {
            (False, False): "dimensionless",
            (False, True): f"a Quantity that converts to {unit}",
            (True, False): "one plain number",
            (True, True): f"one value with a unit such as {unit}",
        }
        raise InputError(
            f"{name} must be {kinds[single, bool(str(unit))]}, not {value}."
        ) from error
    return values


def one_number(name: str, value: Any, unit: Any = u.one) -> float:
    number = float(in_unit(name, value, unit, single=True))
    if np.isnan(number):
        raise InputError(f"{name} is not a number.")
    return number


def checked(name: str, value: Any, unit: Any = u.one, domain: Domain = POSITIVE) -> np.ndarray:
    """``value`` as an array in ``unit``, once it is known to be within ``domain``."""
    values = in_unit(name, value, unit)
    domain.check(name, values, unit)
    return values


THICKEST = 0.01
TOO_THICK = "f is above 0.01, where a ring shades itself and is not optically thin, as assumed."
"""A ring covers only a few per cent of its star's sky."""
MOST_ECCENTRICITY = 0.2
"""What is plausible in a cold belt."""
MOST_SOLIDS = 1000.0
"""In Earth masses: what a protoplanetary disk holds (Krivov et al. 2018)."""
WIDEST_RING = 2.0
"""A ring wider than this many radii would overlap its star."""


def check_ring_width(radius: Floats, width: Floats) -> None:
    # The margin admits a width of exactly twice the radius that has changed its unit.
    if np.greater(width, WIDEST_RING * (1 + 1e-12) * radius).any():
        raise InputError("width, the ring's full width, cannot exceed twice its radius.")


def check_sizes(rmin: Floats, r0: Floats) -> None:
    if np.greater_equal(rmin, r0).any():
        raise InputError("rmin, the radius of the smallest grains, must be less than r0.")


def float_or_array(values: Floats) -> Floats:
    return float(values) if np.ndim(values) == 0 else values
