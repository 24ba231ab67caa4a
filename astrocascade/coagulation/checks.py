"""Checks of single arguments, with messages that name them."""

from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError


def quantity(name: str, value: Any, unit: u.UnitBase, *, may_be_zero: bool = False) -> u.Quantity:
    """``value`` as one positive, finite quantity in ``unit``."""
    try:
        converted = u.Quantity(value, dtype=float).to(unit)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be a quantity with a unit like {unit}, not {value!r}."
        ) from error
    if not converted.isscalar or np.any(getattr(value, "mask", False)):
        raise InputError(f"{name} must be a single value, not {value!r}.")
    if not (0 < converted.value < np.inf or (may_be_zero and converted.value == 0)):
        raise InputError(f"{name} must be positive and finite, not {value}.")
    return converted


def number(name: str, value: Any, lowest: float, highest: float) -> float:
    """``value`` as a float from ``lowest`` to ``highest``."""
    try:
        converted = float(u.Quantity(value, u.one))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a plain number, not {value!r}.") from error
    if not lowest <= converted <= highest or np.any(getattr(value, "mask", False)):
        raise InputError(f"{name} must be from {lowest:g} to {highest:g}, not {value}.")
    return converted


def integer(name: str, value: Any, lowest: int, highest: int) -> int:
    """``value`` as an int from ``lowest`` to ``highest``."""
    if not isinstance(value, int | np.integer) or not lowest <= value <= highest:
        raise InputError(f"{name} must be an integer from {lowest} to {highest}, not {value!r}.")
    return int(value)


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def as_text(value: u.Quantity) -> str:
    """Text from which `~astropy.units.Quantity` reads back the same bits."""
    return f"{float(value.value)!r} {value.unit}"
