"""The base of the models whose formula works on cgs floats."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import ValidityWarning, warn_caller
from ..physics.checks import Domain, in_unit, refuse_masked
from ..physics.constants import MYR, Floats
from .base import CascadeModel, Values, elapsed
from .derivatives import for_fitters

Doubts = Iterator[tuple[Floats, str]]
"""Pairs of a mask, true where the model cannot be trusted, and a sentence that says why."""
_STEPS = (1e-6, -1e-6)


def read_length(name: str, x: Any, unit: Any, domain: Domain) -> Floats:
    """A model's input in cm. A plain number is in ``unit``."""
    refuse_masked(name, x)
    has_unit = getattr(x, "unit", None) is not None
    values = in_unit(name, x, unit) if has_unit else np.asarray(x, dtype=float)
    domain.check(name, values, unit if has_unit else "")
    return values * unit.to(u.cm)


class CgsModel(CascadeModel):
    """Converts x and the parameters to cgs floats that broadcast together, and checks them.

    A subclass must define ``_value``, whose result is in ``_y_unit``. It may add ``_check``,
    ``_doubts``, ``_beyond`` and an analytic ``_gradient``; and ``_read_x``, if x is not a time.
    """

    _zero_before_start = True

    def evaluate(self, x: Any, *parameters: Any) -> Any:
        """The model at ``x``.

        Plain numbers are taken to be in Myr, au or µm, and in the units of the class's parameters.
        """
        x_cgs, begun = self._read_x(x)
        p = self._checked_values(parameters)
        value = self._value(x_cgs, p)
        if self._zero_before_start and not begun.all():
            value = value * begun
        is_call = isinstance(parameters[0], u.Quantity)  # and not one step of a fit
        if is_call:
            self._warn_of_doubts(x_cgs, p)
        return value << self._y_unit if is_call or isinstance(x, u.Quantity) else value

    @for_fitters
    def fit_deriv(self, x: Any, *parameters: Any) -> list[np.ndarray]:
        """The derivatives by each parameter, as plain numbers in the units of `evaluate`."""
        x_cgs, begun = self._read_x(x)
        columns = self._per_bare_unit(self._gradient(x_cgs, self._checked_values(parameters)))
        return [column * begun for column in columns] if self._zero_before_start else columns

    def _read_x(self, x: Any) -> tuple[Floats, Floats]:
        """x in cgs, and where the cascade has begun."""
        time, begun = elapsed(x)
        return time * MYR, begun

    @abstractmethod
    def _value(self, x: Floats, p: Values, /) -> Floats: ...

    def _gradient(self, x: Floats, p: Values, /) -> Values:
        """The derivatives of `_value` by the parameters, here by central differences."""
        sizes = {k: np.where(v == 0, getattr(self, k).cgs_scale, np.abs(v)) for k, v in p.items()}
        return {
            name: np.subtract(*(self._value(x, {**p, name: p[name] + h * size}) for h in _STEPS))
            / (np.ptp(_STEPS) * size)
            for name, size in sizes.items()
        }

    def _check(self, p: Values) -> None:
        """Raise if the parameters are impossible together."""

    def _doubts(self, x: Floats, p: Values, /) -> Doubts:
        yield from ()

    def _beyond(self, p: Values) -> Doubts:
        """Where the model is undefined. A survey gives no mass to a disk that is mostly there."""
        yield from ()

    def _all_doubts(self, x: Floats, p: Values) -> Doubts:
        yield from self._beyond(p)
        yield from self._doubts(x, p)

    def _checked_values(self, parameters: Any = None) -> Values:
        """The given parameters, or else the model's own, in cgs."""
        p = self._own_values() if parameters is None else self._cgs(parameters)
        self._check(p)
        return p

    def _warn_of_doubts(self, x: Floats, p: Values) -> None:
        for applies, doubt in self._all_doubts(x, p):
            if np.any(applies):
                warn_caller(doubt, ValidityWarning)
