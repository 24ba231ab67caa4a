"""The bases of the models whose time scale is that of Kenyon & Bromley (2017)."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, ClassVar, Self

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..physics import laws, ring
from ..physics.checks import ECCENTRICITY, INCLINATION, checked, float_or_array
from ..physics.collision_time import TRUSTED_V2Q, Coefficients, simulated_gamma, warn_if_untrusted
from ..physics.constants import MYR, Floats
from ..physics.erosion import RECOMMENDED_GAMMA, recommended_gamma
from . import parameters
from .annulus import (
    SOLAR_MASS,
    DecliningAnnulus,
    Terms,
    as_angle,
    power_slopes,
)
from .base import TIME_UNIT, Values


class Ring(DecliningAnnulus):
    """A cascade law whose time scale is τ0 = (1 + γ) α t0."""

    r0 = parameters.scale(
        "Initial radius of the largest bodies", "r_0", u.km, default=100.0, bounds=(1e-3, 1e4)
    )
    rmin = parameters.scale("Radius of the smallest grains", r"r_{\min}", u.um, bounds=(1e-2, 1e4))
    density = parameters.density()
    v2q = parameters.number(
        "Squared impact speed over the disruption threshold",
        r"v^2/Q_D^*",
        default=128.0,
        log_scale=True,
        bounds=TRUSTED_V2Q,
    )
    gamma = parameters.gamma(RECOMMENDED_GAMMA["luminosity"])

    _quantity: ClassVar[str]
    _exponent: ClassVar[Callable[..., Floats]]

    def __init__(
        self,
        m0: Any,
        radius: Any,
        width: Any,
        mstar: Any = SOLAR_MASS,
        r0: Any = r0.quantity,
        rmin: Any = rmin.quantity,
        density: Any = density.quantity,
        v2q: Any = v2q.default,
        gamma: Any = "recommended",
        *,
        distribution: str = "equilibrium",
        method: str = "fit",
        b_d: float = 1.0,
        b_l: float = 1.0,
        **kwargs: Any,
    ) -> None:
        self._coefficients = Coefficients(distribution, method, float(b_d), float(b_l))
        if isinstance(gamma, str):
            gamma = self._named_gamma(gamma, checked("v2q", getattr(v2q, "argument", v2q)))
        super().__init__(m0, radius, width, mstar, r0, rmin, density, v2q, gamma, **kwargs)
        if "v2q" not in kwargs.get("bounds", {}):
            self.v2q.bounds = np.clip(TRUSTED_V2Q, *self._coefficients.v2q_range) * u.one
        self._warn_if_untrusted()

    @classmethod
    def from_eccentricity(
        cls,
        m0: Any,
        radius: Any,
        width: Any,
        mstar: Any = SOLAR_MASS,
        *,
        eccentricity: Any,
        qdstar: Any,
        inclination: Any = None,
        **kwargs: Any,
    ) -> Self:
        """Make the model from the bodies' orbits and strength, in place of ``v2q``.

        The impact speed is given by v² = (1.25 e² + i²) v_K², at ``radius``. This sets ``v2q``
        once: it does not follow later changes of ``radius`` or ``mstar``.

        Parameters
        ----------
        m0, radius, width, mstar : `~astropy.units.Quantity`
            As for the class.
        eccentricity : float
            The typical eccentricity e.
        qdstar : `~astropy.units.Quantity`
            The disruption threshold Q_D*, an energy per unit mass.
        inclination : float or `~astropy.units.Quantity` ['angle'], optional
            The typical inclination i, in radians if a plain number. The default is e/2.
        **kwargs
            The other arguments of the class.
        """
        if "v2q" in kwargs:
            raise InputError("Give either v2q, or eccentricity and qdstar.")
        if inclination is not None:
            inclination = checked("inclination", as_angle(inclination), u.rad, INCLINATION)
        speed = ring.collision_speed(
            checked("radius", radius, u.cm),
            checked("mstar", mstar, u.g),
            checked("eccentricity", eccentricity, domain=ECCENTRICITY),
            inclination,
        )
        v2q = speed**2 / checked("qdstar", qdstar, u.erg / u.g)
        return cls(m0, radius, width, mstar, v2q=v2q, **kwargs)

    @classmethod
    def from_ring(cls, other: "Ring") -> Self:
        """Make the model with the values, γ included, and the α method of another ring."""
        if not isinstance(other, Ring) or other.param_names != Ring.param_names:
            raise InputError(f"other must be a narrow ring, not a {type(other).__name__}.")
        return cls(**other._arguments(), **other._options, **other._set_options())

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Evaluate the model at the given times."""
        result = super().__call__(*args, **kwargs)
        self._warn_if_untrusted()
        return result

    @property
    def alpha(self) -> Floats:
        """The coefficient α of the collision time α t0."""
        return float_or_array(self._coefficients.alpha(self._checked_values()["v2q"]))

    @property
    def t0(self) -> u.Quantity:
        """The collision time t0 that the ring would have if all its bodies had radius ``r0``."""
        return self._t0(self._typical_values()) / MYR * TIME_UNIT

    @property
    def _options(self) -> dict[str, Any]:
        options = asdict(self._coefficients)
        if options["method"] != "integral":
            del options["b_d"], options["b_l"]
        return options

    def _named_gamma(self, name: str, v2q: Floats) -> Floats:
        if name == "recommended":
            return recommended_gamma(v2q, self._quantity)
        if name == "simulation":
            return simulated_gamma(v2q)
        raise InputError(f"gamma must be a number, 'recommended' or 'simulation', not {name!r}.")

    def _warn_if_untrusted(self) -> None:
        warn_if_untrusted(self.v2q.bare(self.v2q.argument), stacklevel=3)

    def _check(self, p: Values) -> None:
        super()._check(p)
        self._coefficients.checked(p["v2q"])
        if np.greater_equal(p["rmin"], p["r0"]).any():
            raise InputError("rmin, the radius of the smallest grains, must be less than r0.")

    def _own_terms(self) -> Terms:
        self._warn_if_untrusted()
        return super()._own_terms()

    @abstractmethod
    def _initial(self, p: Values) -> Floats: ...

    @abstractmethod
    def _initial_slopes(self, p: Values) -> Values: ...

    @staticmethod
    def _t0(p: Values) -> Floats:
        return ring.t0(**{name: p[name] for name in ring.T0_POWERS})

    def _terms(self, p: Values) -> Terms:
        tau0 = ring.tau0(self._t0(p), self._coefficients.alpha(p["v2q"]), p["gamma"])
        return Terms(self._initial(p), tau0, self._exponent(p["gamma"]))

    def _term_slopes(self, p: Values) -> Terms:
        alpha_power, _ = self._coefficients.log_slopes(p["v2q"])
        of_tau0 = power_slopes({**ring.T0_POWERS, "v2q": alpha_power}, p)
        of_tau0["gamma"] = 1 / (1 + p["gamma"])
        exponent = self._exponent
        return Terms(self._initial_slopes(p), of_tau0, {"gamma": exponent(1.0) - exponent(0.0)})


class LuminousRing(Ring):
    """The luminosity law, which the narrow ring and the broad disk share."""

    _quantity = "luminosity"
    _exponent = staticmethod(laws.luminosity_exponent)

    def _initial(self, p: Values) -> Floats:
        area = ring.cross_section(p["m0"], p["r0"], p["rmin"], p["density"])
        area = area * self._coefficients.area_factor(p["v2q"])
        return ring.fractional_luminosity(area, p["radius"])

    def _initial_slopes(self, p: Values) -> Values:
        _, area_power = self._coefficients.log_slopes(p["v2q"])
        return power_slopes({**ring.LUMINOSITY_POWERS, "v2q": area_power}, p)
