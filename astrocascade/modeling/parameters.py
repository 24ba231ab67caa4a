"""A parameter that knows its dimension and whose bounds follow its unit."""

import warnings
from typing import Any

import numpy as np
from astropy import units as u
from astropy.modeling.parameters import Parameter
from astropy.utils.exceptions import AstropyUserWarning

from ..exceptions import InputError
from ..physics.checks import ECCENTRICITY, POSITIVE, Domain, in_unit, refuse_distribution
from ..physics.collision_time import HIGHEST_V2Q, LOWEST_V2Q, TRUSTED_V2Q
from ..physics.constants import Floats
from ..physics.emission import EMISSION_FACTOR
from .astropy_hooks import HookedParameter

SURVEY_V2Q = (10, 1000)
"""The default prior on v²/Q_D* in survey fits."""
SURVEY_ECCENTRICITY = (0.05, 0.2)


class PhysicalParameter(HookedParameter):
    """A model parameter with a dimension, a domain and a label.

    Astropy strips the unit from a bound, and leaves bounds as they are when a parameter changes
    its unit. This class converts them in both cases.

    Parameters
    ----------
    bare_unit : `~astropy.units.Unit` or None
        The unit of a plain number in ``evaluate``, which is all that a fitter passes. It also
        sets the dimension. None stands for the unit that the parameter was given.
    kinds : tuple of `~astropy.units.Unit`
        Where there is no ``bare_unit``, a unit of each dimension that the parameter may have.
    domain : Domain
        The values for which the model has a meaning. Bounds only restrict a fit.
    plausible : tuple, optional
        The range that a survey fit accepts, in ``bare_unit``; by default, the domain.
    log_scale : bool
        Whether the parameter is a scale, best sampled in logarithms.
    latex : str
        A label, without dollar signs or unit.
    """

    _given_unit: Any = None

    def __init__(
        self,
        *args: Any,
        bare_unit: Any = None,
        kinds: tuple[Any, ...] = (),
        domain: Domain = POSITIVE,
        plausible: tuple[float, float] | None = None,
        log_scale: bool = True,
        latex: str = "",
        **kwargs: Any,
    ) -> None:
        self.bare_unit = bare_unit
        self.kinds = kinds if bare_unit is None else (bare_unit,)
        self.domain = domain
        self.plausible = plausible or (domain.low, domain.high)
        self.log_scale = log_scale
        self.latex = latex
        self.cgs_scale = 1.0 if bare_unit is None else float(bare_unit.decompose(u.cgs.bases).scale)
        super().__init__(*args, **kwargs)

    @property
    def fitting_unit(self) -> Any:
        """The unit in which a fitter holds the value; None if it never had one."""
        if self._given_unit is None or self.bare_unit is None:
            return self._given_unit
        return self.bare_unit

    @property
    def argument(self) -> Any:
        """The value, with its unit if it has or had one."""
        unit = self.fitting_unit if self.unit is None else self.unit
        return self.value if unit is None else self.value * unit

    def bare(self, value: Any) -> Floats:
        """An argument of ``evaluate`` as checked floats in `bare_unit`."""
        unit = "" if self.bare_unit is None else self.bare_unit
        if isinstance(value, u.Quantity):
            try:
                value = value.to_value(self.bare_unit)
            except u.UnitsError:
                self._check_unit(value.unit)
                raise
        self.domain.check(self.name, value, unit)
        return value

    @property
    def bounds(self) -> tuple[Any, Any]:
        """The least and greatest value in a fit, in the parameter's unit."""
        return super().bounds

    @bounds.setter
    def bounds(self, value: Any) -> None:
        unit = u.one if self._value_unit is None else self._value_unit
        low, high = (
            float(in_unit(f"A bound of {self.name}", bound, unit))
            if isinstance(bound, u.Quantity)
            else bound
            for bound in value
        )
        Parameter.bounds.fset(self, (low, high))

    def copy(self, *args: Any, **kwargs: Any) -> "PhysicalParameter":
        """Make a copy, as `astropy.modeling.Parameter.copy` does."""
        new = super().copy(*args, **kwargs)
        for name in (
            "bare_unit",
            "kinds",
            "domain",
            "plausible",
            "log_scale",
            "latex",
            "cgs_scale",
        ):
            setattr(new, name, getattr(self, name))
        return new

    def _change_unit(self, unit: Any) -> None:
        old = self._value_unit
        if unit is not None:
            self._check_unit(unit)
            self._given_unit = unit
        super()._change_unit(unit)
        new = self._value_unit
        if old is not None and old != new:
            self._follow(old, new)

    @property
    def _value_unit(self) -> Any:
        """The unit of the value and of the bounds, even while a fitter has stripped it."""
        if self.unit is not None:
            return self.unit
        return u.one if self.bare_unit == u.one else self.fitting_unit

    def _follow(self, old: Any, new: Any) -> None:
        if old.is_equivalent(new):
            low, high, std = (
                None if value is None else old.to(new, value)
                for value in (*self.bounds, getattr(self, "std", None))
            )
            Parameter.bounds.fset(self, (low, high))
            self.std = std
        if hasattr(getattr(self, "prior", None), "ppf"):
            warnings.warn(
                f"{self.name} changes from {old} to {new}, which its prior cannot follow. "
                "Set the prior again.",
                AstropyUserWarning,
                stacklevel=2,
            )

    def _check_unit(self, unit: Any) -> None:
        if isinstance(unit, u.FunctionUnitBase) or u.dex in unit.bases or u.mag in unit.bases:
            raise InputError(f"{self.name} cannot be in the logarithmic unit {unit}.")
        if self.kinds and not unit.is_equivalent(self.kinds):
            like = " or ".join(str(kind) or "1" for kind in self.kinds)
            raise InputError(f"{self.name} needs a unit like {like}, not {str(unit) or 1}.")

    def _validate(self, model: Any, value: Any) -> None:
        refuse_distribution(self.name, value)
        if not isinstance(value, u.Quantity) and self.unit is not None:
            value = np.asarray(value) * self.unit
        self.bare(value)


def scale(description: str, latex: str, unit: Any, **kwargs: Any) -> PhysicalParameter:
    """A positive parameter that needs a unit, and is fixed unless told otherwise."""
    # Astropy needs a default to reset a model, even where the constructor requires a value.
    kwargs = {"fixed": True, "default": 1.0, **kwargs}
    return PhysicalParameter(
        description=description, latex=latex, unit=unit, bare_unit=unit, **kwargs
    )


def number(description: str, latex: str, **kwargs: Any) -> PhysicalParameter:
    """A dimensionless parameter, linear and fixed unless told otherwise."""
    kwargs = {"fixed": True, "default": 1.0, "log_scale": False, **kwargs}
    return PhysicalParameter(description=description, latex=latex, bare_unit=u.one, **kwargs)


def gamma(default: float, fixed: bool = True) -> PhysicalParameter:
    """The exponent γ of the cascade laws."""
    return number(
        "Exponent of the decline of the largest bodies",
        r"\gamma",
        default=default,
        fixed=fixed,
        bounds=(0.0, 1.0),
        plausible=(0.0, 1.0),
        domain=Domain(-1.0, np.inf, "above -1 and finite"),
    )


def density() -> PhysicalParameter:
    """The bulk density of the solids."""
    ranges = {"bounds": (0.1, 10.0), "plausible": (1e-3, 30.0)}
    return scale("Density of the solids", r"\rho", u.g / u.cm**3, default=1.5, **ranges)


def r0(**kwargs: Any) -> PhysicalParameter:
    """The initial radius of the largest bodies."""
    options = {"default": 100.0, "bounds": (1e-3, 1e4), "plausible": (1e-3, 1e5), **kwargs}
    return scale("Initial radius of the largest bodies", "r_0", u.km, **options)


def rmin(**kwargs: Any) -> PhysicalParameter:
    """The radius of the smallest grains."""
    options = {"bounds": (1e-2, 1e4), **kwargs}
    return scale("Radius of the smallest grains", r"r_{\min}", u.um, **options)


def v2q() -> PhysicalParameter:
    """v²/Q_D*, for a strength that is the same at every size."""
    return number(
        "Squared impact speed over the disruption threshold",
        r"v^2/Q_D^*",
        default=128.0,
        log_scale=True,
        bounds=TRUSTED_V2Q,
        plausible=(LOWEST_V2Q["equilibrium"], HIGHEST_V2Q),
    )


def eccentricity() -> PhysicalParameter:
    """The typical eccentricity, which sets the impact speed."""
    ranges = {"bounds": (1e-3, 0.9), "plausible": (1e-4, 0.99), "domain": ECCENTRICITY}
    return number("Typical eccentricity", "e", default=0.1, log_scale=True, **ranges)


def slope() -> PhysicalParameter:
    """The exponent of a broad disk's initial surface density."""
    domain = Domain(-5.0, 5.0, "between -5 and 5")
    return number("Exponent p of the surface density, a^-p", "p", bounds=(-1.0, 3.0), domain=domain)


def wavelength() -> PhysicalParameter:
    return scale("Wavelength", r"\lambda", u.um, bounds=(1.0, 1e5))


def age() -> PhysicalParameter:
    return scale("Age of the star", "t", u.Myr, bounds=(1e-3, 2e4))


def distance() -> PhysicalParameter:
    return scale("Distance of the star", "d", u.pc, bounds=(1.0, 1e5))


def lstar() -> PhysicalParameter:
    return scale("Luminosity of the star", r"L_\star", u.L_sun, bounds=(1e-5, 1e6))


def tstar() -> PhysicalParameter:
    return scale("Temperature of the star", r"T_\star", u.K, bounds=(2e3, 1e5))


def emission_factor() -> PhysicalParameter:
    options = {"default": EMISSION_FACTOR, "log_scale": True, "bounds": (0.1, 100.0)}
    return number("Factor k in Q = min(1, k r / wavelength)", "k", **options)


def as_angle(value: Any) -> Any:
    """An angle, with radians attached if it is a plain number."""
    return value if getattr(value, "unit", None) not in (None, u.one) else value * u.rad
