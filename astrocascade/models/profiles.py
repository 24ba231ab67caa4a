"""A broad disk's radial profile at one age, as models of radius."""

from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..laws.extended import ExtendedDisk, Rings
from ..modeling import parameters
from ..modeling.base import Values
from ..modeling.cgs import Doubts, read_length
from ..modeling.wrapper import Wrapper
from ..physics import emission
from ..physics.checks import NOT_NEGATIVE
from ..physics.constants import Floats


class _Profile(Wrapper):
    age = parameters.age()

    _input = "Radius"
    _x_unit = u.au

    def __init__(self, law: ExtendedDisk, age: Any, **kwargs: Any) -> None:
        if not isinstance(law, ExtendedDisk) or law._output != "Luminosity":
            raise InputError(
                f"law must be an ExtendedDisk of a law of luminosity, not a {type(law).__name__}."
            )
        super().__init__(law, age=age, **kwargs)

    def _read_x(self, x: Any) -> tuple[Floats, Floats]:
        return read_length("The radius x", x, u.au, NOT_NEGATIVE), np.True_

    def _rings(self, radius: Floats, p: Values) -> Rings:
        return self._law._rings_at(radius, p["age"], self._of_law(p))

    def _doubts(self, radius: Floats, p: Values) -> Doubts:
        rings = self._rings(radius, p)
        for applies, text in self._law._law._all_doubts(rings.time, rings.p):
            yield applies & rings.weights, text


class OpticalDepthProfile(_Profile):
    r"""The face-on optical depth of a broad disk, against the distance from the star.

    .. math:: \tau(a) = \frac{1}{2 \pi a} \frac{dA}{da} = 2 \, \frac{df}{d \ln a}

    Here A is the grains' cross-section. Where collisions have worn the disk down, τ no
    longer depends on the initial mass; with one strength it then rises about as :math:`a^{7/3}`.
    It is zero outside the disk, and where the cascade has not started.

    The model has all the parameters of ``law``, with their values and constraints.

    Parameters
    ----------
    law : `ExtendedDisk`
        It is copied.
    age : `~astropy.units.Quantity` ['time']
        The age of the star.

    References
    ----------
    Kenyon & Bromley 2017, ApJ, 839, 38 (arXiv:1703.10617): equation 17, or another law, for each
    annulus, as their section 4 proposes.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import ExtendedDisk, OpticalDepthProfile, RingLuminosity
    >>> disk = ExtendedDisk(RingLuminosity(100 * u.M_earth, 80 * u.au, 140 * u.au))
    >>> depth = OpticalDepthProfile(disk, age=1 * u.Gyr)
    >>> print(f"{depth(20 * u.au):.1e}, {depth(40 * u.au):.1e}")
    1.8e-04, 6.4e-04

    .. plot::
       :alt: A profile that is worn away from the inside.

       import matplotlib.pyplot as plt
       import numpy as np
       from astropy import units as u
       from astrocascade.models import ExtendedDisk, OpticalDepthProfile, RingLuminosity

       disk = ExtendedDisk(RingLuminosity(100 * u.M_earth, 80 * u.au, 140 * u.au))
       radius = np.geomspace(10, 150) * u.au
       for age in [10, 300, 5000] * u.Myr:
           plt.loglog(radius, OpticalDepthProfile(disk, age)(radius), label=f"{age:.0f}")
       plt.gca().set(xlabel="Radius (au)", ylabel="Optical depth")
       plt.legend()
    """

    _output = "Optical depth"

    def _value(self, radius: Floats, p: Values) -> Floats:
        return 2 * self._law._light(self._rings(radius, p))


class SurfaceBrightnessProfile(_Profile):
    r"""The face-on surface brightness of a broad disk, in mJy/arcsec², against radius.

    .. math:: I_\nu(a) = \tau(a) \, \langle Q \, B_\nu(T) \rangle

    The mean is over each annulus's own size distribution, with the grains of `DiskFlux`. The
    brightness does not depend on the star's distance. No beam is applied, so fit a deprojected
    and deconvolved profile, with the radius in au.

    The model has all the parameters of ``law``, with their values and constraints.

    Parameters
    ----------
    law : `ExtendedDisk`
        It is copied.
    age : `~astropy.units.Quantity` ['time']
        The age of the star.
    wavelength, lstar, tstar, emission_factor
        As for `DiskFlux`.

    Notes
    -----
    Real fluxes scatter by 0.3 dex about the emission model, and a fit does not know that. It
    moves the whole profile up or down.

    References
    ----------
    Kenyon & Bromley 2017, ApJ, 839, 38 (arXiv:1703.10617): equation 17, or another law, for each
    annulus, as their section 4 proposes.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import EmulatedLuminosity, ExtendedDisk, SurfaceBrightnessProfile
    >>> disk = ExtendedDisk(EmulatedLuminosity(100 * u.M_earth, 80 * u.au, 100 * u.au))
    >>> alma = SurfaceBrightnessProfile(disk, 1 * u.Gyr, 1.3 * u.mm, 1 * u.L_sun, 5772 * u.K)
    >>> alma([20, 80] * u.au).round(3)
    <Quantity [0. , 0.061] mJy / arcsec2>

    .. plot::
       :alt: Surface brightness against radius, in two bands.

       import matplotlib.pyplot as plt
       import numpy as np
       from astropy import units as u
       from astrocascade.models import ExtendedDisk, RingLuminosity, SurfaceBrightnessProfile

       disk = ExtendedDisk(RingLuminosity(100 * u.M_earth, 80 * u.au, 140 * u.au))
       radius, star = np.geomspace(10, 150) * u.au, (1 * u.L_sun, 5772 * u.K)
       for band in [70, 1300] * u.um:
           profile = SurfaceBrightnessProfile(disk, 1 * u.Gyr, band, *star)
           plt.loglog(radius, profile(radius), label=f"{band:.0f}")
       plt.gca().set(xlabel="Radius (au)", ylabel="Brightness (mJy/arcsec²)")
       plt.legend()
    """

    wavelength = parameters.wavelength()
    lstar = parameters.lstar()
    tstar = parameters.tstar()
    emission_factor = parameters.emission_factor()

    _output = "Surface brightness"
    _y_unit = u.mJy / u.arcsec**2

    def __init__(
        self,
        law: ExtendedDisk,
        age: Any,
        wavelength: Any,
        lstar: Any,
        tstar: Any,
        emission_factor: Any = emission_factor.default,
        **kwargs: Any,
    ) -> None:
        light = {"wavelength": wavelength, "lstar": lstar, "tstar": tstar}
        super().__init__(law, age, emission_factor=emission_factor, **light, **kwargs)

    def _value(self, radius: Floats, p: Values) -> Floats:
        rings, wavelengths = self._rings(radius, p), np.expand_dims(p["wavelength"], -1)
        light = emission.Light(wavelengths, p["lstar"], p["tstar"], p["emission_factor"])
        intensity = self._law._light(rings) * self._law._intensity(rings, light)
        return intensity / emission.MILLIJANSKY_PER_SQUARE_ARCSEC
