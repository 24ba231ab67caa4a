"""Makes the units of a model and of its data agree, or says why they cannot."""

from contextlib import suppress
from typing import Any

import numpy as np
from astropy import units as u

from .astropy_hooks import with_units_of_data
from .base import has_units
from .evaluation import CALL_ERRORS, FloatModel
from .structure import output_name


def is_logarithmic(unit: Any) -> bool:
    return isinstance(unit, u.FunctionUnitBase) or unit in (u.mag, u.dex)


def in_terms_of_model(model: Any, x: Any, y: Any, used: np.ndarray) -> tuple[Any, Any]:
    """The data, made linear only where they are logarithms of what the model takes or gives."""
    is_ours = output_name(model) is not None
    x = _linear_for(x, (model.input_units or {}).get(model.inputs[0]), is_ours)
    output = None
    with suppress(*CALL_ERRORS), np.errstate(all="ignore"):
        if has_units(model):
            output = FloatModel(model, unit_of(x), None).output_unit(np.asarray(x)[used])
    return x, _linear_for(y, output, is_ours)


def evaluator_for(model: Any, x: np.ndarray, x_unit: Any, y_unit: Any) -> FloatModel:
    """Evaluates ``model`` for these data. Parameters that lack a unit may be given the data's."""
    try:
        return _tried(model, x, x_unit, y_unit)[0]
    except CALL_ERRORS:
        if output_name(model) is not None or (x_unit is None and y_unit is None):
            raise
        bare = None if has_units(model) else _tried(model, x, None, None)
        with suppress(*CALL_ERRORS, NotImplementedError):
            trial = _adopt_units(model.copy(), x, x_unit, y_unit)
            evaluator, values = _tried(trial, x, x_unit, y_unit)
            if bare is None or np.allclose(values, bare[1], rtol=1e-9, atol=0, equal_nan=True):
                _adopt_units(model, x, x_unit, y_unit)
                return evaluator
        if bare is None:
            raise
        return bare[0]


def unit_of(values: Any) -> Any:
    return getattr(values, "unit", None)


def _linear_for(values: Any, wanted: Any, is_ours: bool) -> Any:
    """A plain number in another's model may as well stand for a magnitude."""
    if not is_logarithmic(unit_of(values)) or is_logarithmic(wanted):
        return values
    if hasattr(values, "physical"):
        return values.physical if is_ours or wanted not in (None, u.one) else values
    return 10 ** values.to_value(u.dex) * u.one if is_ours else values


def _tried(model: Any, x: np.ndarray, x_unit: Any, y_unit: Any) -> tuple[FloatModel, np.ndarray]:
    evaluator = FloatModel(model, x_unit, y_unit)
    # Astropy adds a plain zero to any unit, which would hide a mismatch.
    parameters = {name: getattr(model, name) for name in model.param_names}
    nudged = {
        k: -1e-9 if p.max == 0 else 1e-9
        for k, p in parameters.items()
        if p.value == 0 and not p.fixed
    }
    with np.errstate(all="ignore"):
        return evaluator, evaluator(x, nudged, strict=True)


def _adopt_units(model: Any, x: np.ndarray, x_unit: Any, y_unit: Any) -> Any:
    data = (u.Quantity(x, unit, subok=True) for unit in (x_unit, y_unit))
    template = with_units_of_data(model, *data)
    if template is None:
        return model
    for name in model.param_names:
        parameter, unit = getattr(model, name), getattr(template, name).unit
        if parameter.unit is None and unit not in (None, u.one):
            parameter.quantity = u.Quantity(parameter.value, unit, subok=True)
    return model
