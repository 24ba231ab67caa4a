"""From the arguments of a fitter call to checked observations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from .likelihood import Observations


@dataclass(frozen=True)
class FitData:
    """Observations, and the units of x and y (None for plain numbers)."""

    observations: Observations
    x_unit: Any
    y_unit: Any
    rows: np.ndarray


def read_fit_data(
    x: Any,
    y: Any,
    *,
    xerr: Any,
    yerr: Any,
    weights: Any,
    upper_limits: Any,
    mask: Any,
    log_x: bool,
    log_y: bool,
) -> FitData:
    """Drop the masked points, convert the units and refuse what cannot be fitted."""
    (x_given, x_blank), (y_given, y_blank) = _unmask("x", x), _unmask("y", y)
    if np.ndim(x_given) != 1 or np.shape(x_given) != np.shape(y_given):
        raise InputError(
            f"x and y must be 1-D and of one length, not of shapes {np.shape(x_given)} and "
            f"{np.shape(y_given)}."
        )
    used = ~(x_blank | y_blank | _flags("mask", mask, len(x_given)))
    is_limit = _flags("upper_limits", upper_limits, len(used))
    detected = used & ~is_limit
    if weights is not None:
        if yerr is not None:
            raise InputError("Give yerr or weights (1/sigma), not both.")
        weights, blank = _unmask("weights", weights)
        _require("weights", detected & (blank | ~(_plain(weights) >= 0)), "is negative or missing")
        used &= ~((_plain(weights) == 0) & detected)
        detected &= used
        with np.errstate(divide="ignore"):
            yerr = 1 / weights
        if not isinstance(weights, u.Quantity) and isinstance(y_given, u.Quantity):
            yerr = yerr * getattr(y_given.unit, "function_unit", y_given.unit)
    if not used.any():
        raise InputError("No data are left to fit once the masked points are dropped.")

    x_values, y_values = _physical(x_given), _physical(y_given)
    _require("x", used & ~np.isfinite(_plain(x_values)), "is not finite; mask it or remove it")
    _require("y", used & ~np.isfinite(_plain(y_values)), "is not finite; mask it or remove it")
    if log_y:
        advice = "is not positive; give it as an upper limit, or use likelihood='linear'"
        _require("y", used & (_plain(y_values) <= 0), advice)
    x_errors = _errors("xerr", xerr, x_values, used)
    if log_x:
        has_error = x_errors.any(axis=0)
        _require(
            "x", used & has_error & (_plain(x_values) <= 0), "has an error but is not positive"
        )
    observations = Observations(
        _plain(x_values)[used],
        _plain(y_values)[used],
        x_errors[:, used],
        _errors("yerr", yerr, y_values, detected)[:, used],
        is_limit[used],
        log_x,
        log_y,
    )
    x_unit, y_unit = (getattr(values, "unit", None) for values in (x_values, y_values))
    return FitData(observations, x_unit, y_unit, np.flatnonzero(used))


def _plain(values: Any) -> np.ndarray:
    return np.asarray(getattr(values, "value", values))


def _physical(values: Any) -> Any:
    if getattr(values, "unit", None) in (u.dex, u.mag):
        return u.Quantity(values.to_value(u.dex), u.dex(u.one), subok=True).physical
    return getattr(values, "physical", values)


def _require(name: str, wrong: np.ndarray, complaint: str) -> None:
    if wrong.any():
        raise InputError(f"{name}[{np.argmax(wrong)}] {complaint}.")


def _unmask(name: str, given: Any) -> tuple[Any, np.ndarray]:
    """The values, with their unit if they have one, and where they are masked."""
    if isinstance(given, tuple | list) and any(hasattr(item, "unit") for item in given):
        parts, blanks = zip(*(_unmask(name, item) for item in given), strict=True)
        try:
            return np.stack(parts), np.stack(blanks)
        except (TypeError, ValueError) as error:
            raise InputError(f"The parts of {name} do not match: {error}") from error
    try:
        if isinstance(given, tuple | list):
            given = np.ma.array(given, dtype=float)
        values = np.array(getattr(given, "unmasked", given), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from error
    mask = getattr(given, "mask", False)
    blank = np.broadcast_to(False if callable(mask) else np.asarray(mask), values.shape)
    unit = getattr(given, "unit", None)
    return (values if unit is None else u.Quantity(values, unit, subok=True)), blank


def _flags(name: str, given: Any, length: int) -> np.ndarray:
    """True or False for each point. A masked flag is False."""
    if given is None:
        return np.zeros(length, dtype=bool)
    flags = np.asarray(given.filled(False) if hasattr(given, "filled") else given)
    if flags.dtype.kind not in "biu" or flags.shape != (length,) or np.any(flags >> 1):
        raise InputError(f"{name} must hold True or False for each of the {length} points.")
    return flags.astype(bool)


def _errors(name: str, given: Any, values: Any, needed: np.ndarray) -> np.ndarray:
    """Lower and upper errors in the unit of ``values``; zero where they are not ``needed``."""
    shape = (2, len(values))
    if given is None:
        return np.zeros(shape)
    errors, blank = _unmask(name, given)
    if np.shape(errors) not in ((), (1,), shape[1:], (2, 1), shape):
        raise InputError(
            f"{name} must be one number, one for each point, or two rows (lower, upper); "
            f"its shape is {np.shape(errors)}."
        )
    unusable = np.broadcast_to(blank | ~np.isfinite(_plain(errors)) | (_plain(errors) < 0), shape)
    _require(name, needed & unusable.any(axis=0), "is missing, negative or not finite")

    unit = getattr(errors, "unit", u.one)
    unit = getattr(unit, "function_unit", unit)
    errors = np.where(needed, np.broadcast_to(_plain(errors), shape), 0.0)
    if unit.is_equivalent(u.dex):
        factors = 10.0 ** (unit.to(u.dex, errors) * [[-1], [1]])
        return np.where(needed, np.abs(_plain(values) * (factors - 1)), 0.0)
    wanted = getattr(values, "unit", u.one)
    if not unit.is_equivalent(wanted) or (unit == u.one) != (wanted == u.one):
        raise InputError(
            f"{name} is in {unit.to_string() or 'no unit'} but its data are in "
            f"{wanted.to_string() or 'no unit'}. Give both the same kind of unit, or {name} in dex."
        )
    return unit.to(wanted, errors)
