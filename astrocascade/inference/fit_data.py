"""From the arguments of a fitter call to checked observations."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ..exceptions import InputError, warn_caller
from ..modeling.data import errors_of, flags, plain, require, unmask
from ..modeling.structure import output_name
from ..modeling.units import in_terms_of_model, is_logarithmic, unit_of
from .likelihood import Observations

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
        x, y, all_x, all_y = (plain(unmask("x and y", v)[0]) for v in (*self[:2], *earlier[:2]))
        if x.ndim != 1 or x.shape != y.shape or not len(x) < all_x.size == all_y.size:
            return None
        rounding = 1e-9 * np.ptp(all_y[np.isfinite(all_y)])
        rows: list[int] = []
        for row in range(all_x.size):  # the points that are left keep their order
            at = len(rows)
            if (
                at < len(x)
                and all_x[row] == x[at]
                and np.isclose(all_y[row], y[at], 1e-9, rounding)
            ):
                rows.append(row)
        if len(rows) < len(x):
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
    (x_given, x_blank), (y_given, y_blank) = unmask("x", x), unmask("y", y)
    if np.ndim(x_given) != 1 or np.shape(x_given) != np.shape(y_given):
        raise InputError(
            f"x and y must be 1-D and of one length, not of shapes {np.shape(x_given)} and "
            f"{np.shape(y_given)}."
        )
    used = ~(x_blank | y_blank | flags("mask", mask, len(x_given)))
    is_limit = flags("upper_limits", upper_limits, len(used))
    if filter_non_finite:
        finite = np.isfinite(plain(x_given) + plain(y_given))
        for name, column in {"xerr": xerr, "yerr": yerr, "weights": weights}.items():
            values = 0.0 if column is None else plain(unmask(name, column)[0])
            if np.shape(values)[-1:] == used.shape:
                finite &= np.isfinite(np.atleast_2d(values)).all(axis=0) | is_limit
        if (used & ~finite).any():
            warn_caller("Non-Finite input data has been removed by the fitter.")
        used &= finite
    detected = used & ~is_limit
    if weights is not None:
        if yerr is not None:
            raise InputError("Give yerr or weights (1/sigma), not both.")
        weights, blank = unmask("weights", weights)
        if np.shape(weights) not in ((), (1,), used.shape):
            raise InputError(f"weights must be one number, or one for each of {len(used)} points.")
        require("weights", detected & (blank | ~(plain(weights) >= 0)), "is negative or missing")
        used &= ~((plain(weights) == 0) & detected)
        detected &= used
        with np.errstate(divide="ignore"):
            yerr = 1 / weights
        if not isinstance(weights, u.Quantity) and isinstance(y_given, u.Quantity):
            yerr = yerr * getattr(y_given.unit, "function_unit", y_given.unit)
    if not used.any():
        raise InputError("No data are left to fit once the masked points are dropped.")

    for name, values in ("x", x_given), ("y", y_given):
        require(name, used & np.isnan(plain(values)), _NOT_FINITE)
    x_converted = _convert_x(model, x_given, equivalencies, xerr)
    x_values, y_values = in_terms_of_model(model, x_converted, y_given, used)
    for name, values in ("x", x_values), ("y", y_values):
        require(name, used & ~np.isfinite(plain(values)), _NOT_FINITE)
    log_x = output_name(model) is not None
    y_is_log = is_logarithmic(unit_of(y_values))
    if likelihood == "log" and y_is_log:
        raise InputError(f"y is in {y_values.unit} already, so likelihood cannot be 'log'.")
    log_y = likelihood == "log" or (likelihood is None and log_x and not y_is_log)
    if log_y:
        advice = "is not positive; give it as an upper limit, or use likelihood='linear'"
        require("y", used & (plain(y_values) <= 0), advice)
    x_errors = errors_of("xerr", xerr, x_values, used)
    if log_x:
        has_error = x_errors.any(axis=0)
        require("x", used & has_error & (plain(x_values) <= 0), "has an error but is not positive")
    observations = Observations(
        plain(x_values)[used],
        plain(y_values)[used],
        x_errors[:, used],
        errors_of("yerr", yerr, y_values, detected)[:, used],
        is_limit[used],
        log_x,
        log_y,
    )
    return FitData(observations, unit_of(x_values), unit_of(y_values), np.flatnonzero(used))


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
