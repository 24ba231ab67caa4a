"""The cascade laws of a narrow ring, from its mass, its place and the bodies in it."""

from typing import Any

from astropy import units as u

from ..physics import laws
from ..physics.constants import KM, M_EARTH, Floats
from .annulus import highest_luminosity, masses_for_luminosity
from .base import Values
from .ring_base import LuminousRing, Ring


class RingLuminosity(LuminousRing):
    r"""The fractional luminosity, L_d/L_star, of a narrow ring of colliding bodies.

    .. math::

        f(t) = f_0 \, (1 + t/\tau_0)^{-(1 + \gamma/2)}, \qquad
        f_0 = \frac{3 w M_0}{16 \pi a^2 \rho \sqrt{r_{min} r_0}}, \qquad
        \tau_0 = (1 + \gamma) \, \alpha \, \frac{r_0 \rho P a \, \delta a}{6 M_0}

    Here P is the orbital period, and α and the area factor w are functions of v²/Q_D*.
    Only ``m0`` is free in a fit, until you free others.

    Parameters
    ----------
    m0 : `~astropy.units.Quantity` ['mass']
        The initial mass of solids.
    radius, width : `~astropy.units.Quantity` ['length']
        The ring's radius a and its full width δa, at most 2a.
    mstar : `~astropy.units.Quantity` ['mass']
        The mass of the star.
    r0, rmin : `~astropy.units.Quantity` ['length']
        The initial radius of the largest bodies, and the radius of the smallest grains.
    density : `~astropy.units.Quantity` ['mass density']
        The density ρ of the solids.
    v2q : float
        The squared impact speed over the disruption threshold, v²/Q_D*.
    gamma : float, "recommended" or "simulation"
        The exponent γ. The names stand for the paper's choice (0.15, or 0.16 for ``v2q`` above
        1000) and for the value fitted to the luminosity of the shipped coagulation runs.
        Both are looked up once.
    distribution, method, b_d, b_l
        How α and w are found: see `astrocascade.alpha`.

    Warns
    -----
    ~astrocascade.ValidityWarning
        If ``v2q`` is outside 10 to 1e4, where Kenyon & Bromley (2017) trust the law.

    Notes
    -----
    From section 2 of Kenyon & Bromley (2017). The grains are black and the ring optically thin.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import RingLuminosity
    >>> ring = RingLuminosity(m0=100 * u.M_earth, radius=50 * u.au, width=10 * u.au)
    >>> print(f"{ring(100 * u.Myr):.1e}, {ring.tau0:.0f}")
    1.0e-03, 91 Myr
    """

    def max_luminosity(self, age: Any) -> u.Quantity:
        """The highest L_d/L_star that any initial mass gives at ``age``.

        The ring with t/τ0 = 2/γ reaches it. For γ = 0 it is the limit of a large mass.
        """
        return highest_luminosity(self._own_terms(), age)

    def masses_for(self, luminosity: Any, age: Any) -> u.Quantity:
        """The initial masses that give one L_d/L_star at one ``age``, the least first.

        There are none above `max_luminosity`. Below it there are two, or one if γ = 0. The
        second is a heavy ring that has ground itself down. It is often far beyond any real
        disk, and can overflow to infinity; the bounds of ``m0`` are not applied.
        """
        return masses_for_luminosity(self._own_terms(), self.m0.argument, luminosity, age)


class RingMass(Ring):
    r"""The mass of solids, in Earth masses, left in a narrow ring of colliding bodies.

    .. math:: M_d(t) = M_0 \, (1 + t/\tau_0)^{-(1 + \gamma)}

    The arguments, τ0, the source and the range of validity are those of `RingLuminosity`.
    The recommended γ is 0.14, or 0.15 for ``v2q`` above 1000. ``rmin`` has no effect.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import RingMass
    >>> RingMass(m0=100 * u.M_earth, radius=50 * u.au, width=10 * u.au)(1 * u.Gyr).round()
    <Quantity 6. earthMass>
    """

    _quantity = "mass"
    _exponent = staticmethod(laws.mass_exponent)
    _y_unit = u.M_earth
    _zero_before_start = False

    def _initial(self, p: Values) -> Floats:
        return p["m0"] / M_EARTH

    def _initial_slopes(self, p: Values) -> Values:
        return {"m0": 1 / p["m0"]}


class RingLargestBody(Ring):
    r"""The radius, in km, of the largest bodies in a narrow ring.

    .. math:: r_{max}(t) = r_0 \, (1 + t/\tau_0)^{-\gamma}

    The arguments, τ0, the source and the range of validity are those of `RingLuminosity`.
    The recommended γ is 0.12, or 0.13 for ``v2q`` above 1000. ``rmin`` has no effect.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import RingLargestBody
    >>> RingLargestBody(m0=100 * u.M_earth, radius=50 * u.au, width=10 * u.au)(1 * u.Gyr).round()
    <Quantity 74. km>
    """

    _quantity = "radius"
    _exponent = staticmethod(laws.radius_exponent)
    _y_unit = u.km
    _zero_before_start = False

    def _initial(self, p: Values) -> Floats:
        return p["r0"] / KM

    def _initial_slopes(self, p: Values) -> Values:
        return {"r0": 1 / p["r0"]}
