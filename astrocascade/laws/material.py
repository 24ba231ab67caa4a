"""The simulator as a law whose material can be fitted, and the marginal law of surveys."""

from typing import Any

import numpy as np
from astropy import units as u

from ..coagulation.emulator import design
from ..coagulation.emulator.material import StrengthLaw
from ..exceptions import InputError
from ..modeling import parameters
from ..modeling.base import Values
from ..modeling.law import SOLAR_MASS, NamedLaw
from ..physics.checks import Domain
from .tabulated import STRENGTH_SETTINGS, Solids, TabulatedLaw

_SLOPES = Domain(
    float(np.nextafter(design.SLOPE_RANGE[0], 0)),
    float(np.nextafter(design.SLOPE_RANGE[1], 9)),
    "from {} to {}".format(*design.SLOPE_RANGE),
)


class MaterialLuminosity(TabulatedLaw):
    r"""The simulator's fractional luminosity of a ring, with the material as parameters.

    .. math::

        Q_D^* = k \, (3 \times 10^7 r^{-0.4} + 0.3 \, \rho \, r^{1.35}) \text{ in cgs}, \qquad
        n(r) \propto r^{-q} \text{ at the start}

    It is `EmulatedLuminosity` with three more parameters, and never makes a run. Only ``m0`` is
    free in a fit, until you free others. ``--law marginal`` integrates over them all.

    Parameters
    ----------
    m0, radius, width, mstar, r0, rmin, eccentricity
        As for `EmulatedLuminosity`.
    strength_factor : float
        The factor k on both terms of the strength.
    density : `~astropy.units.Quantity` ['mass density']
        The density ρ of the solids.
    size_slope : float
        The exponent q, from 2.8 to 3.9.
    strength : "rocky", "basalt", "ice" or `~astrocascade.coagulation.Strength`
        The law that k multiplies. A ``Strength`` must have the rocky exponents.
    speed_exponent : float
        As for `EmulatedLuminosity`.

    Warns
    -----
    ~astrocascade.ValidityWarning
        As `EmulatedLuminosity` does.

    Notes
    -----
    The density and the strength scale out of the runs exactly. The slope is interpolated;
    :ref:`emulator` has the method and its errors.

    References
    ----------
    Kenyon & Bromley 2017, ApJ, 839, 38 (arXiv:1703.10617): equations 3 to 5 for the collisions, and
    section 3.3 for the rocky strength.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import MaterialLuminosity
    >>> ring = MaterialLuminosity(100 * u.M_earth, 100 * u.au, 30 * u.au, strength_factor=[1, 0.1])
    >>> print(*(f"{f:.1e}" for f in ring(1 * u.Gyr)))
    5.3e-04 3.4e-04

    .. plot::
       :alt: Luminosity against age, for three initial slopes.

       import matplotlib.pyplot as plt
       import numpy as np
       from astropy import units as u
       from astrocascade.models import MaterialLuminosity

       age = np.geomspace(0.1, 1e4, 200) * u.Myr
       for q in 3.2, 3.5, 3.8:
           ring = MaterialLuminosity(10 * u.M_earth, 50 * u.au, 10 * u.au, size_slope=q)
           plt.loglog(age, ring(age), label=f"q = {q}")
       plt.gca().set(xlabel="Age (Myr)", ylabel=r"$L_d/L_\star$")
       plt.legend()
    """

    strength_factor = parameters.number(
        "Factor on the strength", "k_Q", log_scale=True, bounds=(0.01, 100.0), plausible=(1e-4, 1e4)
    )
    density = parameters.density()
    size_slope = parameters.number(
        "Exponent q of the initial sizes, r^-q",
        "q",
        default=design.DOHNANYI_SLOPE,
        bounds=design.SLOPE_RANGE,
        plausible=design.SLOPE_RANGE,
        domain=_SLOPES,
    )

    def __init__(
        self,
        m0: Any,
        radius: Any,
        width: Any,
        mstar: Any = SOLAR_MASS,
        r0: Any = TabulatedLaw.r0.quantity,
        rmin: Any = TabulatedLaw.rmin.quantity,
        eccentricity: Any = TabulatedLaw.eccentricity.default,
        strength_factor: Any = strength_factor.default,
        density: Any = density.quantity,
        size_slope: Any = size_slope.default,
        *,
        strength: Any = "rocky",
        speed_exponent: float = 0.0,
        **kwargs: Any,
    ) -> None:
        law = StrengthLaw.read(strength, speed_exponent)
        if law.factors is None:
            raise InputError(
                "strength needs both terms, with the exponents -0.4 and 1.35, for a material that "
                "is fitted. The emulated law takes any other."
            )
        ring = m0, radius, width, mstar, r0, rmin, eccentricity
        super().__init__(law, design.ROCKY, *ring, strength_factor, density, size_slope, **kwargs)

    def _solids(self, p: Values) -> Solids:
        return Solids(p["density"], p["strength_factor"], p["size_slope"])

    @property
    def _options(self) -> dict[str, Any]:
        return self._strength.options

    @property
    def _saved_options(self) -> dict[str, Any]:
        return self._strength.saved_options

    @property
    def _settings(self) -> dict[str, Any]:
        return self._strength.options

    @property
    def _description(self) -> str:
        tables = " and ".join(table.digest for table in design.SHIPPED)
        return f"coagulation runs, interpolated in tables {tables}; strength: {self._strength}"


NAMED_LAWS = (
    NamedLaw(
        "marginal",
        MaterialLuminosity,
        ("r0", "rmin", "eccentricity", "strength_factor", "density", "size_slope"),
        # Our own choice, which spans basalt and ice with and without the factor √(v / 3 km/s).
        {
            "eccentricity": parameters.SURVEY_ECCENTRICITY,
            "strength_factor": (0.1, 2.0),
            "density": (1.0, 2.7) * (u.g / u.cm**3),
            "size_slope": (3.2, 3.8),
            "rmin_factor": (0.5, 2.0),
        },
        STRENGTH_SETTINGS,
        is_marginal=True,
    ),
)
