"""Evaluates an astropy model for many sets of parameters at once."""

import operator
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from astropy import units as u
from astropy.modeling.core import CompoundModel

from ..exceptions import InputError, ValidityWarning

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}


def leaves(model: Any) -> Iterator[Any]:
    """The simple models within a model, from left to right."""
    if not isinstance(model, CompoundModel):
        yield model
        return
    yield from leaves(model.left)
    if model.op != "fix_inputs":
        yield from leaves(model.right)


class BatchModel:
    """Maps arrays of free parameters to the model's values in ``y_unit``, a row for each set.

    It calls each leaf's ``evaluate`` once for all rows, and keeps the units, so that compounds
    convert as they do in a plain call. A model that does not broadcast is called row by row.
    """

    def __init__(self, model: Any, x_unit: Any, y_unit: Any) -> None:
        self._model = model.copy()
        self._x_unit, self._y_unit = x_unit, y_unit
        self._parameters = {name: getattr(self._model, name) for name in model.param_names}
        self._start = {name: item.value for name, item in self._parameters.items()}
        self._tied = {name: item.tied for name, item in self._parameters.items() if item.tied}
        self._broadcasts = True
        self.last_refusal = ""

    def check(self, x: np.ndarray, trials: Mapping[str, np.ndarray]) -> None:
        """Raise if the model cannot describe the data; see if batches agree with plain calls."""
        self._call(x)
        expected = self._row_by_row(x, trials, batch=False)
        try:
            batch = self._batch(x, self.with_ties(trials))
            self._broadcasts = np.allclose(batch, expected, rtol=1e-9, atol=0, equal_nan=True)
        except (TypeError, ValueError, IndexError, KeyError, AttributeError):
            self._broadcasts = False

    def __call__(self, x: np.ndarray, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """The model at the 1-D ``x``; NaN in the rows whose parameters it refuses."""
        if self._broadcasts:
            try:
                return self._batch(x, self.with_ties(values))
            except ValueError:
                return self._row_by_row(x, values, batch=True)
        return self._row_by_row(x, values, batch=False)

    def with_ties(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """``values`` and the tied parameters that follow from them."""
        rows = [self._set(row) for row in _rows(values)] if self._tied else []
        return {**values, **{name: np.array([row[name] for row in rows]) for name in self._tied}}

    def _set(self, row: Mapping[str, float]) -> dict[str, float]:
        """Put one set of values into the working model, and return the tied ones."""
        for name, value in row.items():
            self._parameters[name].value = value
        return apply_ties(self._model)

    def _row_by_row(
        self, x: np.ndarray, values: Mapping[str, np.ndarray], batch: bool
    ) -> np.ndarray:
        rows = list(_rows(values))
        results = np.full((len(rows), len(x)), np.nan)
        for result, row in zip(results, rows, strict=True):
            try:
                tied = self._set(row)
                one = {name: np.array([value]) for name, value in {**row, **tied}.items()}
                result[:] = self._batch(x, one)[0] if batch else self._call(x)
            except ValueError as error:
                self.last_refusal = str(error)
        return results

    def _call(self, x: np.ndarray) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ValidityWarning)
            return self._in_y_unit(self._model(_with_unit(x, self._x_unit)))

    def _batch(self, x: np.ndarray, values: Mapping[str, np.ndarray]) -> np.ndarray:
        columns = (
            _with_unit(np.reshape(values.get(name, self._start[name]), (-1, 1)), item.unit)
            for name, item in self._parameters.items()
        )
        result = _evaluate(self._model, _with_unit(x[None], self._x_unit), columns)
        return np.broadcast_to(self._in_y_unit(result), (len(next(iter(values.values()))), len(x)))

    def _in_y_unit(self, result: Any) -> np.ndarray:
        try:
            return u.Quantity(result, subok=True, copy=None).to_value(self._y_unit or u.one)
        except u.UnitsError as error:
            raise InputError(
                f"The model gives {str(getattr(result, 'unit', '')) or 'plain numbers'}, but y is "
                f"in {str(self._y_unit or '') or 'no unit'}. Give both the same kind of unit."
            ) from error


def apply_ties(model: Any) -> dict[str, float]:
    """Update a model's tied parameters, each in its own unit, and return their values."""
    values = {}
    for name in model.param_names:
        parameter = getattr(model, name)
        if parameter.tied:
            value = parameter.tied(model)
            if getattr(value, "unit", None) is not None:
                value = u.Quantity(value.value, value.unit).to_value(parameter.unit or u.one)
            parameter.value = values[name] = float(getattr(value, "value", value))
    return values


def _with_unit(values: np.ndarray, unit: Any) -> Any:
    return values if unit is None else u.Quantity(values, unit, subok=True, copy=None)


def _rows(values: Mapping[str, np.ndarray]) -> Iterator[dict[str, float]]:
    return (dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True))


def _evaluate(model: Any, x: Any, parameters: Iterator[Any]) -> Any:
    if isinstance(model, CompoundModel):
        left = _evaluate(model.left, x, parameters)
        if model.op == "|":
            return _evaluate(model.right, left, parameters)
        return _OPERATORS[model.op](left, _evaluate(model.right, x, parameters))
    wanted = (model.input_units or {}).get(model.inputs[0])
    if wanted is not None and isinstance(x, u.Quantity):
        x = x.to(wanted, (model.input_units_equivalencies or {}).get(model.inputs[0]) or [])
    return model.evaluate(x, *(next(parameters) for _ in model.param_names))
