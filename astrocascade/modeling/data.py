"""From the containers in which astropy's users hold data to plain arrays, masks and errors."""

from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..physics.checks import refuse_distribution
from .units import unit_of


def plain(values: Any) -> np.ndarray:
    return np.asarray(getattr(values, "value", values))


def require(name: str, wrong: np.ndarray, complaint: str) -> None:
    if wrong.any():
        raise InputError(f"{name}[{np.argmax(wrong)}] {complaint}.")


def unmask(name: str, given: Any) -> tuple[Any, np.ndarray]:
    """The values, with their unit if they have one, and where they are masked."""
    refuse_distribution(name, given)
    if hasattr(given, "uncertainty_type"):
        given = _standard_deviation(name, given)
    elif hasattr(given, "jd1"):
        if not hasattr(given, "sec"):
            raise InputError(f"{name} is a Time. Subtract a reference time, or give its .mjd.")
        return given.unmasked.to(u.day), np.broadcast_to(given.mask, given.shape)
    if isinstance(given, tuple | list) and any(hasattr(item, "unit") for item in given):
        parts, blanks = zip(*(unmask(name, item) for item in given), strict=True)
        try:
            return np.stack(parts), np.stack(blanks)
        except (TypeError, ValueError) as error:
            raise InputError(f"The parts of {name} do not match: {error}") from error
    try:
        if np.iscomplexobj(given):
            raise TypeError("they are complex")
        if isinstance(given, tuple | list):
            given = np.ma.array(given, dtype=float)
        values = np.array(getattr(given, "unmasked", given), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
    mask = getattr(given, "mask", False)
    blank = np.broadcast_to(False if callable(mask) else np.asarray(mask), values.shape)
    unit = getattr(given, "unit", None)
    return (values if unit is None else u.Quantity(values, unit, subok=True)), blank


def _standard_deviation(name: str, uncertainty: Any) -> Any:
    power = {"std": 1, "var": 0.5, "ivar": -0.5}.get(uncertainty.uncertainty_type)
    if power is None:
        raise InputError(f"{name} is an uncertainty of an unknown kind. Give standard deviations.")
    values = np.asarray(uncertainty.array, dtype=float)
    with np.errstate(divide="ignore"):
        return (values if uncertainty.unit is None else values * uncertainty.unit) ** power


def flags(name: str, given: Any, length: int) -> np.ndarray:
    """True or False for each point. A masked flag is False."""
    if given is None:
        return np.zeros(length, dtype=bool)
    flags = np.asarray(given.filled(False) if hasattr(given, "filled") else given)
    if flags.dtype.kind not in "biu" or flags.shape != (length,) or np.any(flags >> 1):
        raise InputError(f"{name} must hold True or False for each of the {length} points.")
    return flags.astype(bool)


def errors_of(name: str, given: Any, values: Any, needed: np.ndarray) -> np.ndarray:
    """Lower and upper errors in the unit of ``values``; zero where they are not ``needed``."""
    shape = (2, len(values))
    if given is None:
        return np.zeros(shape)
    errors, blank = unmask(name, given)
    wanted = getattr(values, "unit", u.one)
    wanted = getattr(wanted, "function_unit", wanted)
    if hasattr(given, "uncertainty_type") and unit_of(errors) is None:
        errors = errors * wanted  # as in NDData
    if np.shape(errors) not in ((), (1,), shape[1:], (2, 1), shape):
        raise InputError(
            f"{name} must be one number, one for each point, or two rows (lower, upper); "
            f"its shape is {np.shape(errors)}."
        )
    unusable = np.broadcast_to(blank | ~np.isfinite(plain(errors)) | (plain(errors) < 0), shape)
    require(name, needed & unusable.any(axis=0), "is missing, negative or not finite")

    unit = getattr(errors, "unit", u.one)
    unit = getattr(unit, "function_unit", unit)
    errors = np.where(needed, np.broadcast_to(plain(errors), shape), 0.0)
    if unit.is_equivalent(u.dex) and not wanted.is_equivalent(u.dex):
        factors = 10.0 ** (unit.to(u.dex, errors) * [[-1], [1]])
        return np.where(needed, np.abs(plain(values) * (factors - 1)), 0.0)
    if not unit.is_equivalent(wanted) or (unit == u.one) != (wanted == u.one):
        raise InputError(
            f"{name} is in {unit.to_string() or 'no unit'} but its data are in "
            f"{wanted.to_string() or 'no unit'}. Give both the same kind of unit, or {name} in dex."
        )
    return unit.to(wanted, errors)
