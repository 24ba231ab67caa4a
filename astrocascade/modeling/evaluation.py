"""Evaluates any astropy model, on plain floats, for many sets of parameters at once."""

import math
import operator
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.modeling.core import CompoundModel

from ..exceptions import InputError, ValidityWarning
from ..physics.constants import Floats
from .base import CascadeModel, Values
from .cgs import CgsModel
from .law import Law
from .structure import apply_ties, is_all_ours, leaves

_OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
CALL_ERRORS = (ValueError, TypeError, u.UnitsError)
"""What a model raises when the units of its input are not those that it expects."""
_WORKING_COPIES = threading.RLock()
"""Ties and plain calls need the values set on a model, which threads may share."""
_LARGE_BATCH = 100
"""So many sets of parameters are worth a few plain calls, to check them."""

Step = Callable[[Any, Any, dict[str, Floats]], Any]
"""From a part of a model, its input and its parameters, to its output."""


class _Mode(Enum):
    """The ways to evaluate a batch, from the quickest."""

    ARRAYS = auto()
    """Every leaf's ``evaluate`` takes arrays of parameters."""
    LEAVES = auto()
    """Ours do, and any other leaf is called for each set of its own parameters."""
    WHOLE = auto()
    """The whole model is called for each set."""


class LawInputs(NamedTuple):
    """One of our laws within a model, and the time and parameters that reach it, in cgs."""

    law: Law
    time: Floats
    p: Values


class FloatModel:
    """Maps x in ``x_unit``, and parameters in their own units, to the output in ``y_unit``.

    The arrays broadcast together. It calls each leaf's ``evaluate`` once, and keeps the units
    between leaves, so that compounds convert as in a plain call. Others' code may not be written
    for that. It gets plain calls until `try_batches` has found a quicker way that agrees with
    them, and again as soon as a large batch disagrees. It only ever sees copies of our arrays.
    """

    def __init__(self, model: Any, x_unit: Any, y_unit: Any) -> None:
        self._model = model.copy()
        self._x_unit, self._y_unit = x_unit, y_unit
        self._parameters = {name: getattr(self._model, name) for name in model.param_names}
        self._start = {name: item.value for name, item in self._parameters.items()}
        self._tied = [name for name, item in self._parameters.items() if item.tied]
        owners = (leaf for leaf in leaves(model) for _ in leaf.param_names)
        self._to_bare_unit = {
            name: 1.0 if item.unit is None else item.unit.to(item.bare_unit)
            for (name, item), leaf in zip(self._parameters.items(), owners, strict=True)
            if isinstance(leaf, CgsModel)
        }
        self._is_ours = is_all_ours(model)
        self._mode = _Mode.WHOLE
        self.last_refusal = ""

    def try_batches(self, x: np.ndarray, trials: Values) -> None:
        """From now on, use the quickest way that agrees with plain calls for these values."""
        if self._is_ours:
            self._mode = _Mode.ARRAYS
            return
        self._mode = _Mode.WHOLE
        with np.errstate(all="ignore"):
            expected = self(x, trials)
            for mode in (_Mode.ARRAYS, _Mode.LEAVES):
                self._mode = mode
                with suppress(Exception):  # the model's own code, given arrays
                    if np.isfinite(expected).any() and _agree(self(x, trials), expected):
                        return
        self._mode = _Mode.WHOLE

    def __call__(self, x: Floats, values: Values, *, strict: bool = False) -> np.ndarray:
        """The output. Where the model refuses its parameters, NaN; or if ``strict``, its error."""
        if self._mode is not _Mode.WHOLE or all(np.size(value) == 1 for value in values.values()):
            try:
                return self._at_once(x, values, strict)
            except ValueError as error:
                if strict:
                    raise
                self.last_refusal = str(error)

        # Halve the batch, down to the sets of parameters that are refused or need a plain call.
        shape = _shape(x, values)
        x, *arrays = (np.array(each, ndmin=len(shape)) for each in (x, *values.values()))
        varying = [axis for axis in range(len(shape)) if any(a.shape[axis] > 1 for a in arrays)]
        if not varying:
            return np.full(shape, np.nan)
        halves = zip(*(_halves(each, varying[0]) for each in (x, *arrays)), strict=True)
        return np.concatenate(
            [self(x, dict(zip(values, half, strict=True)), strict=strict) for x, *half in halves],
            axis=varying[0],
        )

    def output_unit(self, x: np.ndarray) -> Any:
        return getattr(self._plain_call(x, {}), "unit", None)

    def with_ties(self, values: Values) -> Values:
        """``values``, and the tied parameters that follow from them."""
        if not self._tied:
            return values
        with _WORKING_COPIES:
            if self._mode is _Mode.ARRAYS:
                return {**values, **self._set(values)}
            arrays = np.broadcast_arrays(*values.values())
            rows = zip(*map(np.ravel, arrays), strict=True)
            tied = [self._set(dict(zip(values, row, strict=True))) for row in rows]
        shape = arrays[0].shape
        return {**values, **{k: np.reshape([row[k] for row in tied], shape) for k in self._tied}}

    def law_inputs(self, x: Floats, values: Values) -> dict[int, LawInputs]:
        """What reaches each of our laws, by its place among the `leaves`."""
        places = self._places_of_laws()
        found: dict[int, LawInputs] = {}

        def record(part: Any, x: Any, own: dict[str, Floats]) -> Any:
            if not isinstance(part, Law):
                return self._evaluate_part(part, x, own)
            time, _ = part._read_x(x)
            found[places[id(part)]] = LawInputs(part, time, part._cgs(self._in_bare_units(own)))
            return np.ones(_shape(x, own)) << part._y_unit  # a placeholder: a law may be slow

        if places:
            with np.errstate(all="ignore"):
                self._through_parts(x, values, record)
        return found

    def law_contributions(self, x: Floats, values: Values) -> dict[int, np.ndarray]:
        """What each of our laws adds to the output: the change when its own is doubled."""

        def with_doubled(law: int | None) -> np.ndarray:
            def step(part: Any, x: Any, own: dict[str, Floats]) -> Any:
                output = self._evaluate_part(part, x, own)
                return 2 * output if id(part) == law else output

            return self._in_y_unit(self._through_parts(x, values, step))

        whole = with_doubled(None)
        return {place: with_doubled(law) - whole for law, place in self._places_of_laws().items()}

    def _places_of_laws(self) -> dict[int, int]:
        numbered = enumerate(leaves(self._model))
        return {id(leaf): place for place, leaf in numbered if isinstance(leaf, Law)}

    def _at_once(self, x: Floats, values: Values, strict: bool) -> np.ndarray:
        if self._mode is _Mode.WHOLE:
            return self._in_y_unit(self._plain_call(x, values))
        try:
            result = self._in_y_unit(self._through_parts(x, values, self._evaluate_part))
        except (TypeError, IndexError):  # as from code that was not written for these shapes
            if self._is_ours:
                raise
        else:
            if result.shape != (shape := _shape(x, values)):
                result = np.broadcast_to(result, shape)
            if self._is_ours or self._holds(x, values, result):
                return result
        self._mode = _Mode.LEAVES if self._mode is _Mode.ARRAYS else _Mode.WHOLE
        return self(x, values, strict=strict)

    def _holds(self, x: Floats, values: Values, result: np.ndarray) -> bool:
        """Whether plain calls give the same where each argument is least and greatest.

        That is where a branch on a whole array, such as ``if np.any(m0 > 10)``, goes wrong.
        """
        if math.prod(_shape(0.0, values)) < _LARGE_BATCH:
            return True
        sets = np.broadcast_shapes((1,) * result.ndim, *map(np.shape, values.values()))
        extremes = set()
        for argument in (x, *values.values()):
            argument = np.array(argument, ndmin=result.ndim)
            for place in (argument.argmin(), argument.argmax()):
                index = np.unravel_index(place, argument.shape)
                extremes.add(tuple(np.minimum(index, np.subtract(sets, 1))))
        for index in extremes:
            row = tuple(i if n > 1 else slice(None) for i, n in zip(index, sets, strict=True))
            one_set = {name: np.broadcast_to(value, sets)[index] for name, value in values.items()}
            plain = self._plain_call(np.broadcast_to(x, result.shape)[row], one_set)
            if not _agree(result[row], self._in_y_unit(plain)):
                return False
        return True

    def _set(self, values: Values) -> Values:
        """Put the values into the working model, and return the tied ones."""
        for name, value in {**self._start, **values}.items():
            self._parameters[name].value = value
        return apply_ties(self._model)

    def _plain_call(self, x: Floats, values: Values) -> Any:
        with _WORKING_COPIES, warnings.catch_warnings():
            warnings.simplefilter("ignore", ValidityWarning)
            self._set({name: np.ravel(value)[0] for name, value in values.items()})
            output = self._model(_with_unit(np.ravel(x).copy(), self._x_unit))
        return np.reshape(output, _shape(x, values))

    def _through_parts(self, x: Floats, values: Values, step: Step) -> Any:
        """Follow the compound's arithmetic and pipes, and leave what they join to ``step``."""
        named = iter({**self._start, **self.with_ties(values)}.items())

        def evaluate(model: Any, x: Any) -> Any:
            if not _can_be_split(model):
                own = dict(next(named) for _ in model.param_names)
                return step(model, x, own)
            left = evaluate(model.left, x)
            if model.op == "|":
                return evaluate(model.right, left)
            return _OPERATORS[model.op](left, evaluate(model.right, x))

        return evaluate(self._model, _with_unit(np.asarray(x, dtype=float), self._x_unit))

    def _evaluate_part(self, part: Any, x: Any, own: dict[str, Floats]) -> Any:
        is_ours = self._is_ours or is_all_ours(part)
        if isinstance(part, CompoundModel) or not (is_ours or self._mode is _Mode.ARRAYS):
            return self._set_by_set(part, x, own)
        if isinstance(part, CgsModel):
            return part.evaluate(x.copy(), *self._in_bare_units(own))
        wanted = (part.input_units or {}).get(part.inputs[0])
        if wanted is not None and isinstance(x, u.Quantity):
            x = x.to(wanted, (part.input_units_equivalencies or {}).get(part.inputs[0]) or [])
        units = [self._parameters[name].unit for name in own]
        if isinstance(part, CascadeModel):
            return part.evaluate(x.copy(), *map(_with_unit, map(np.array, own.values()), units))
        # Many models take the shape of their output from x.
        shape = _shape(x, own)
        x = np.broadcast_to(x, shape or (1,), subok=True).copy()
        arrays = (np.array(value, ndmin=x.ndim) for value in own.values())
        return np.reshape(part.evaluate(x, *map(_with_unit, arrays, units)), shape)

    def _set_by_set(self, part: Any, x: Any, own: dict[str, Floats]) -> Any:
        """One plain call of ``part`` for each set of its parameters, with the x that it meets."""
        shape, sets = _shape(x, own), _shape(0.0, own)
        set_numbers = np.arange(math.prod(sets)).reshape(sets)
        order = np.argsort(np.broadcast_to(set_numbers, shape), axis=None, kind="stable")
        rows = np.broadcast_to(x, shape, subok=True).ravel()[order].reshape(set_numbers.size, -1)
        columns = {name: np.broadcast_to(value, sets).ravel() for name, value in own.items()}
        outputs = []
        with _WORKING_COPIES, warnings.catch_warnings():
            warnings.simplefilter("ignore", ValidityWarning)
            for number, row in enumerate(rows):
                for name, column in columns.items():
                    self._parameters[name].value = column[number]
                outputs.append(part(row))
        return np.concatenate(outputs)[np.argsort(order)].reshape(shape)

    def _in_bare_units(self, own: dict[str, Floats]) -> list[Floats]:
        return [value * self._to_bare_unit[name] for name, value in own.items()]

    def _in_y_unit(self, result: Any) -> np.ndarray:
        try:
            quantity = u.Quantity(result, subok=True, copy=None)
            return np.asarray(quantity.to_value(u.one if self._y_unit is None else self._y_unit))
        except u.UnitsError as error:
            raise InputError(
                f"The model gives {str(getattr(result, 'unit', '')) or 'plain numbers'}, but y is "
                f"in {str(self._y_unit or '') or 'no unit'}. Give both the same kind of unit."
            ) from error


def _can_be_split(model: Any) -> bool:
    """Whether it is the sum, product, pipe or the like of two models of one input and output."""
    if not isinstance(model, CompoundModel) or model.op not in ("|", *_OPERATORS):
        return False
    return all((side.n_inputs, side.n_outputs) == (1, 1) for side in (model.left, model.right))


def _shape(x: Floats, values: Values) -> tuple[int, ...]:
    return np.broadcast_shapes(np.shape(x), *set(map(np.shape, values.values())))


def _agree(found: np.ndarray, expected: np.ndarray) -> bool:
    return np.allclose(found, expected, rtol=1e-9, atol=0, equal_nan=True)


def _with_unit(values: Floats, unit: Any) -> Any:
    return values if unit is None else u.Quantity(values, unit, subok=True, copy=None)


def _halves(array: np.ndarray, axis: int) -> list[np.ndarray]:
    return np.array_split(array, 2, axis) if array.shape[axis] > 1 else [array, array]
