"""The simulator itself as a law, for one material."""

from typing import Any

from astropy import units as u

from ..coagulation import checks
from ..coagulation.emulator import design
from ..coagulation.emulator.material import StrengthLaw
from ..modeling import parameters
from ..modeling.base import Values
from ..modeling.law import SOLAR_MASS, NamedLaw, Setting
from .tabulated import STRENGTH_SETTINGS, Solids, TabulatedLaw

_DENSITY = parameters.density().quantity


class EmulatedLuminosity(TabulatedLaw):
    r"""The fractional luminosity, L_d/L_star, that the coagulation simulator gives a ring.

    .. math:: f(t) = \frac{M_0}{a^2} \, F(t/t_0,\ v,\ r_0,\ r_{min}), \qquad v^2 = 1.5\, e^2 v_K^2

    F is interpolated in a table of runs whose strength depends on size. Large bodies are strong,
    so in a cold belt they hardly erode, and the dust depends on the initial mass for far longer
    than in `RingLuminosity`. Only ``m0`` is free in a fit, until you free others.

    Parameters
    ----------
    m0, radius, width, mstar, r0, rmin : `~astropy.units.Quantity`
        As for `RingLuminosity`.
    eccentricity : float
        The typical eccentricity e. The inclination is e/2.
    strength : "rocky", "basalt", "ice" or `~astrocascade.coagulation.Strength`
        Q_D* as a function of size. Basalt and ice are the nearest laws with the rocky exponents.
    speed_exponent : float
        Multiply that by (v / 3 km/s) to this power, from 0 to 1. Krivov et al. (2018) take 0.5.
    density : `~astropy.units.Quantity` ['mass density']
        The density of the solids.
    size_slope : float
        The bodies start with n(r) ∝ r^-``size_slope``; from 2.5 to 3.95.

    Warns
    -----
    ~astrocascade.ValidityWarning
        Where the runs cannot be trusted: below 150 m/s, once under a millionth of the mass is
        left, or once the largest bodies have grown tenfold. And where they do not reach: speeds
        outside 0.05 to 20 km/s, ``r0`` outside 0.1 to 1000 km or ``rmin`` outside 0.16 to 40 µm.
        There the nearest run is scaled to the ring. For another material, these limits apply once
        it is scaled to the table's rock; see :ref:`emulator`.

    See Also
    --------
    MaterialLuminosity : The same law, with the material as parameters that can be fitted.

    Notes
    -----
    The tables that ship serve any density, any strength with the rocky exponents, and slopes from
    2.8 to 3.9. For any other material, the runs are made when they are first needed, at a few
    seconds each, and kept in your cache. They have no shot noise, self-gravity or drag.

    References
    ----------
    Kenyon & Bromley 2017, ApJ, 839, 38 (arXiv:1703.10617): equations 3 to 5 for the collisions, and
    section 3.3 for the rocky strength.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import EmulatedLuminosity
    >>> ring = EmulatedLuminosity(100 * u.M_earth, 100 * u.au, 30 * u.au)
    >>> print(f"{ring(1 * u.Gyr):.1e}, {ring.mass(1 * u.Gyr):.0f}")
    5.3e-04, 77 earthMass

    .. plot::
       :alt: Luminosity against age, for three initial masses.

       import matplotlib.pyplot as plt
       import numpy as np
       from astropy import units as u
       from astrocascade.models import EmulatedLuminosity

       age = np.geomspace(1, 1e4) * u.Myr
       for m0 in [1, 10, 100] * u.M_earth:
           ring = EmulatedLuminosity(m0, 50 * u.au, 10 * u.au)
           plt.loglog(age, ring(age), label=f"{m0:.0f}")
       plt.gca().set(xlabel="Age (Myr)", ylabel=r"$L_d/L_\star$")
       plt.legend()
    """

    def __init__(
        self,
        m0: Any,
        radius: Any,
        width: Any,
        mstar: Any = SOLAR_MASS,
        r0: Any = TabulatedLaw.r0.quantity,
        rmin: Any = TabulatedLaw.rmin.quantity,
        eccentricity: Any = TabulatedLaw.eccentricity.default,
        *,
        strength: Any = "rocky",
        speed_exponent: float = 0.0,
        density: Any = _DENSITY,
        size_slope: float = design.DOHNANYI_SLOPE,
        **kwargs: Any,
    ) -> None:
        law = StrengthLaw.read(strength, speed_exponent)
        self._density = float(f"{checks.quantity('density', density, _DENSITY.unit).value:.12g}")
        self._size_slope = checks.number("size_slope", size_slope, 2.5, 3.95)
        table = law.table(self._density, self._size_slope)
        super().__init__(law, table, m0, radius, width, mstar, r0, rmin, eccentricity, **kwargs)

    def _solids(self, p: Values) -> Solids:
        return Solids(self._density, 1.0, self._size_slope)

    @property
    def _options(self) -> dict[str, Any]:
        return {**self._strength.options, **self._constants, "size_slope": self._size_slope}

    @property
    def _saved_options(self) -> dict[str, Any]:
        return self._options | self._strength.saved_options

    @property
    def _settings(self) -> dict[str, Any]:
        return {**self._strength.options, "size_slope": self._size_slope}

    @property
    def _constants(self) -> dict[str, u.Quantity]:
        return {"density": self._density * _DENSITY.unit}

    @property
    def _description(self) -> str:
        return (
            f"coagulation runs, interpolated in table {self._table.design.digest}; strength: "
            f"{self._strength}; initial sizes r^-{self._size_slope:g}"
        )

    @property
    def _as_scaled(self) -> str:
        is_rock = self._strength.name == "rocky" and self._density == design.ROCKY.density
        is_as_it_is = (is_rock or not self._table.is_shipped) and not self._strength.speed_exponent
        return "" if is_as_it_is else super()._as_scaled


NAMED_LAWS = (
    NamedLaw(
        "emulated",
        EmulatedLuminosity,
        ("r0", "rmin", "eccentricity"),
        {"eccentricity": parameters.SURVEY_ECCENTRICITY},
        {
            **STRENGTH_SETTINGS,
            "size_slope": Setting("one value (default: 3.5)", metavar="Q"),
            "density": Setting("one value"),
        },
    ),
)
