"""From the arguments of a fitter call to checked observations."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ..exceptions import InputError, warn_caller
from ..modeling.structure import output_name
from ..physics.checks import refuse_distribution
from .likelihood import Observations
from .units import in_terms_of_model, is_logarithmic, unit_of

_NOT_FINITE = "is not finite; mask it, or pass filter_non_finite=True"


@dataclass(frozen=True)
class FitData:
    """Observations, and the units of x and y (None for plain numbers)."""

    observations: Observations
    x_unit: Any
    y_unit: Any
    rows: np.ndarray

    @property
    def scatter_unit(self) -> Any:
        if self.observations.log_y:
            return u.dex
        return getattr(self.y_unit, "function_unit", self.y_unit or u.one)


class Call(NamedTuple):
    """The data of one call. ``columns`` are the keyword arguments with an entry for each point."""

    x: Any
    y: Any
    columns: dict[str, Any]

    def narrowed_from(self, earlier: "Call | None") -> dict[str, Any] | None:
        """The columns for these points, if they still hold those of an ``earlier`` call.

        Astropy's ``FittingWithOutlierRemoval`` drops points from x, y and weights alone.
        """
        if earlier is None or any(v is not earlier.columns[k] for k, v in self.columns.items()):
            return None
        x, y, all_x, all_y = (_plain(_unmask("x and y", v)[0]) for v in (*self[:2], *earlier[:2]))
        if x.ndim != 1 or x.shape != y.shape or not len(x) < all_x.size == all_y.size:
            return None
        candidates, rounding = iter(range(all_x.size)), 1e-9 * np.ptp(all_y[np.isfinite(all_y)])
        rows = [
            next(
                (
                    i
                    for i in candidates
                    if all_x[i] == a and np.isclose(all_y[i], b, 1e-9, rounding)
                ),
                -1,
            )
            for a, b in zip(x, y, strict=True)
        ]
        if -1 in rows:
            return None
        return {name: _rows_of(value, rows, all_x.size) for name, value in self.columns.items()}


def _rows_of(column: Any, rows: list[int], length: int) -> Any:
    if isinstance(column, tuple | list):
        if len(column) == length:
            return [column[row] for row in rows]
        return [_rows_of(part, rows, length) for part in column]
    shape = np.shape(getattr(column, "array", column))
    if shape[-1:] != (length,):
        return column
    return column[rows] if len(shape) == 1 else column[:, rows]


def read_fit_data(
    model: Any,
    x: Any,
    y: Any,
    *,
    xerr: Any,
    yerr: Any,
    weights: Any,
    upper_limits: Any,
    mask: Any,
    likelihood: str | None,
    equivalencies: Any,
    filter_non_finite: bool,
) -> FitData:
    """Drop the masked points, convert the units and refuse what cannot be fitted."""
    if likelihood not in (None, "log", "linear"):
        raise InputError(f"likelihood must be 'log' or 'linear', not {likelihood!r}.")
    (x_given, x_blank), (y_given, y_blank) = _unmask("x", x), _unmask("y", y)
    if np.ndim(x_given) != 1 or np.shape(x_given) != np.shape(y_given):
        raise InputError(
            f"x and y must be 1-D and of one length, not of shapes {np.shape(x_given)} and "
            f"{np.shape(y_given)}."
        )
    used = ~(x_blank | y_blank | _flags("mask", mask, len(x_given)))
    is_limit = _flags("upper_limits", upper_limits, len(used))
    if filter_non_finite:
        finite = np.isfinite(_plain(x_given) + _plain(y_given))
        for name, column in {"xerr": xerr, "yerr": yerr, "weights": weights}.items():
            values = 0.0 if column is None else _plain(_unmask(name, column)[0])
            if np.shape(values)[-1:] == used.shape:
                finite &= np.isfinite(np.atleast_2d(values)).all(axis=0) | is_limit
        if (used & ~finite).any():
            warn_caller("Non-Finite input data has been removed by the fitter.")
        used &= finite
    detected = used & ~is_limit
    if weights is not None:
        if yerr is not None:
            raise InputError("Give yerr or weights (1/sigma), not both.")
        weights, blank = _unmask("weights", weights)
        if np.shape(weights) not in ((), (1,), used.shape):
            raise InputError(f"weights must be one number, or one for each of {len(used)} points.")
        _require("weights", detected & (blank | ~(_plain(weights) >= 0)), "is negative or missing")
        used &= ~((_plain(weights) == 0) & detected)
        detected &= used
        with np.errstate(divide="ignore"):
            yerr = 1 / weights
        if not isinstance(weights, u.Quantity) and isinstance(y_given, u.Quantity):
            yerr = yerr * getattr(y_given.unit, "function_unit", y_given.unit)
    if not used.any():
        raise InputError("No data are left to fit once the masked points are dropped.")

    for name, values in ("x", x_given), ("y", y_given):
        _require(name, used & np.isnan(_plain(values)), _NOT_FINITE)
    x_converted = _convert_x(model, x_given, equivalencies, xerr)
    x_values, y_values = in_terms_of_model(model, x_converted, y_given, used)
    for name, values in ("x", x_values), ("y", y_values):
        _require(name, used & ~np.isfinite(_plain(values)), _NOT_FINITE)
    log_x = output_name(model) is not None
    y_is_log = is_logarithmic(unit_of(y_values))
    if likelihood == "log" and y_is_log:
        raise InputError(f"y is in {y_values.unit} already, so likelihood cannot be 'log'.")
    log_y = log_x and not y_is_log if likelihood is None else likelihood == "log"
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
    return FitData(observations, unit_of(x_values), unit_of(y_values), np.flatnonzero(used))


def _plain(values: Any) -> np.ndarray:
    return np.asarray(getattr(values, "value", values))


def _convert_x(model: Any, x: Any, equivalencies: Any, xerr: Any) -> Any:
    name = model.inputs[0]
    wanted = (model.input_units or {}).get(name)
    if isinstance(equivalencies, dict):
        equivalencies = equivalencies.get(name)
    if not equivalencies or wanted is None or unit_of(x) is None or x.unit.is_equivalent(wanted):
        return x
    if xerr is not None:
        raise InputError(f"With xerr, give x in a unit like {wanted}, and no equivalencies.")
    return x.to(wanted, equivalencies)


def _require(name: str, wrong: np.ndarray, complaint: str) -> None:
    if wrong.any():
        raise InputError(f"{name}[{np.argmax(wrong)}] {complaint}.")


def _unmask(name: str, given: Any) -> tuple[Any, np.ndarray]:
    """The values, with their unit if they have one, and where they are masked."""
    refuse_distribution(name, given)
    if hasattr(given, "uncertainty_type"):
        given = _standard_deviation(name, given)
    elif hasattr(given, "jd1"):
        if not hasattr(given, "sec"):
            raise InputError(f"{name} is a Time. Subtract a reference time, or give its .mjd.")
        return given.unmasked.to(u.day), np.broadcast_to(given.mask, given.shape)
    if isinstance(given, tuple | list) and any(hasattr(item, "unit") for item in given):
        parts, blanks = zip(*(_unmask(name, item) for item in given), strict=True)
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
    wanted = getattr(values, "unit", u.one)
    wanted = getattr(wanted, "function_unit", wanted)
    if hasattr(given, "uncertainty_type") and unit_of(errors) is None:
        errors = errors * wanted  # as in NDData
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
    if unit.is_equivalent(u.dex) and not wanted.is_equivalent(u.dex):
        factors = 10.0 ** (unit.to(u.dex, errors) * [[-1], [1]])
        return np.where(needed, np.abs(_plain(values) * (factors - 1)), 0.0)
    if not unit.is_equivalent(wanted) or (unit == u.one) != (wanted == u.one):
        raise InputError(
            f"{name} is in {unit.to_string() or 'no unit'} but its data are in "
            f"{wanted.to_string() or 'no unit'}. Give both the same kind of unit, or {name} in dex."
        )
    return unit.to(wanted, errors)
