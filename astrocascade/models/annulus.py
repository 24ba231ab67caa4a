"""The bases of the models that follow from a ring's mass and place."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..physics import laws
from ..physics.checks import NOT_NEGATIVE, check_ring_width, checked
from ..physics.constants import MYR, Floats
from .base import TIME_UNIT, CascadeModel, Values, elapsed
from .derivatives import for_fitters
from .inverse import DeclineTime, decline_time
from .parameters import scale

SOLAR_MASS = 1 * u.M_sun


class Annulus(CascadeModel):
    """A function of time that depends on a ring's mass, place and star.

    A subclass works in cgs, but gives its output in ``_y_unit``.
    """

    m0 = scale("Initial mass of solids", "M_0", u.M_earth, bounds=(1e-6, 1e5), fixed=False)
    radius = scale("Distance of the middle from the star", "a", u.au, bounds=(1e-2, 1e4))
    width = scale("Full width", r"\delta a", u.au, bounds=(1e-4, 2e4))
    mstar = scale("Mass of the star", r"M_\star", u.M_sun, bounds=(1e-2, 1e2))

    _zero_before_start = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._checked_values()

    def evaluate(self, x: Any, *parameters: Any) -> Any:
        """The model at the time ``x``.

        Plain numbers are taken to be in Myr and in the units of the class's own parameters.
        """
        time, begun = elapsed(x)
        value = self._value(time * MYR, self._checked_values(parameters))
        if self._zero_before_start:
            value = value * begun
        has_units = isinstance(x, u.Quantity) or isinstance(parameters[0], u.Quantity)
        return value << self._y_unit if has_units else value

    @for_fitters
    def fit_deriv(self, x: Any, *parameters: Any) -> list[np.ndarray]:
        """The derivatives by each parameter, as plain numbers in the units of `evaluate`."""
        time, begun = elapsed(x)
        columns = self._per_bare_unit(self._gradient(time * MYR, self._checked_values(parameters)))
        return [column * begun for column in columns] if self._zero_before_start else columns

    @abstractmethod
    def _value(self, time: Floats, p: Values) -> Floats: ...

    @abstractmethod
    def _gradient(self, time: Floats, p: Values) -> Values:
        """The derivatives of `_value` by the parameters on which it depends."""

    def _check(self, p: Values) -> None:
        """Raise if the parameters are impossible together."""
        check_ring_width(p["radius"], p["width"])

    def _checked_values(self, parameters: Any = None) -> Values:
        """The given parameters, or else the model's own, in cgs."""
        p = self._own_values() if parameters is None else self._cgs(parameters)
        self._check(p)
        return p


class Terms(NamedTuple):
    """The terms of ``initial`` (1 + t/``tau0``)^-``exponent``."""

    initial: Floats
    tau0: Floats
    exponent: Floats


class DecliningAnnulus(Annulus):
    """A ring's property that declines as a power of 1 + t/τ0."""

    @abstractmethod
    def _terms(self, p: Values) -> Terms: ...

    @abstractmethod
    def _term_slopes(self, p: Values) -> Terms:
        """The derivatives of ln ``initial``, ln ``tau0`` and ``exponent``, each by name."""

    @property
    def tau0(self) -> u.Quantity:
        """The time scale τ0 of the decline."""
        return self._own_terms().tau0 / MYR * TIME_UNIT

    @property
    def inverse(self) -> DeclineTime:
        """The model that gives the time at which this one has a value."""
        initial, tau0, exponent = self._own_terms()
        return decline_time(self, initial * self._y_unit, tau0 / MYR * TIME_UNIT, exponent)

    def _typical_values(self) -> Values:
        """The parameters of the ring to which the time scales belong."""
        return self._checked_values()

    def _own_terms(self) -> Terms:
        return self._terms(self._typical_values())

    def _value(self, time: Floats, p: Values) -> Floats:
        initial, tau0, exponent = self._terms(p)
        return initial * laws.decline(time, tau0, exponent)

    def _gradient(self, time: Floats, p: Values) -> Values:
        initial, tau0, exponent = self._terms(p)
        value = initial * laws.decline(time, tau0, exponent)
        weights = (1.0, *laws.decline_slopes(time, tau0, exponent))
        pairs = list(zip(weights, self._term_slopes(p), strict=True))
        return {
            name: value * sum(weight * slopes.get(name, 0.0) for weight, slopes in pairs)
            for name in p
        }


def as_angle(value: Any) -> Any:
    """An angle, with radians attached if it is a plain number."""
    return value if getattr(value, "unit", None) not in (None, u.one) else value * u.rad


def power_slopes(powers: Values, p: Values) -> dict[str, Floats]:
    """The derivatives of the logarithm of a product of powers of the parameters."""
    return {name: power / p[name] for name, power in powers.items() if name in p}


def highest_luminosity(terms: Terms, age: Any) -> u.Quantity:
    """The greatest luminosity that any initial mass gives at ``age``."""
    time = checked("age", age, u.s)
    return terms.initial * terms.tau0 / time * laws.peak_brightness(_gamma(terms)) * u.one


def masses_for_luminosity(terms: Terms, m0: u.Quantity, luminosity: Any, age: Any) -> u.Quantity:
    """The initial masses that give ``luminosity`` at ``age``, where ``m0`` gives ``terms``."""
    time = checked("age", age, u.s)
    brightness = checked("luminosity", luminosity) * time / (terms.initial * terms.tau0)
    if np.ndim(brightness) != 0:
        raise InputError("masses_for takes one luminosity and one age, for one ring.")
    return m0 * terms.tau0 / time * laws.time_ratios_at(float(brightness), float(_gamma(terms)))


def _gamma(terms: Terms) -> Floats:
    gamma = 2 * (terms.exponent - 1)
    NOT_NEGATIVE.check("For a highest luminosity to exist, gamma", gamma)
    return gamma
