"""The flux density of a disk that follows one of the laws."""

from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from ..modeling import parameters
from ..modeling.base import Values
from ..modeling.cgs import Doubts
from ..modeling.law import Law
from ..modeling.wrapper import Wrapper
from ..physics import emission
from ..physics.checks import NOT_NEGATIVE, checked
from ..physics.constants import Floats


class DiskFlux(Wrapper, Law):
    r"""The flux density, in mJy, of a disk at one wavelength as it ages.

    .. math::

        F_\nu = \frac{1}{d^2} \sum \pi r^2 \, Q \, B_\nu(T(r)), \qquad Q = \min(1, k r / \lambda)

    The sum is over the size distribution of ``law``, and each size has the temperature that
    balances a blackbody star. Small grains are therefore warmer than black ones.

    The model has all the parameters of ``law``, with their values and constraints, so the
    temperatures follow a fitted ``radius``. Its own parameters are fixed until you free them.

    Parameters
    ----------
    law : `RingLuminosity`, `EmulatedLuminosity` or another law of luminosity
        It is copied. For a delay, use ``DelayedStart(...) | DiskFlux(...)``; for two belts, add
        two of these models.
    wavelength, distance : `~astropy.units.Quantity` ['length']
        Of the observation, and of the star.
    lstar, tstar : `~astropy.units.Quantity`
        The star's luminosity and effective temperature.
    emission_factor : float
        The factor k. With 2, the REASONS belts get their observed temperatures.

    Notes
    -----
    Real fluxes scatter by 0.3 dex about this model. `SimulatedLuminosity` keeps no size
    distribution, and is given n(r) ∝ r^-3.5.

    References
    ----------
    The emission law is ours, with k set by the belts of Matrà et al. (2025). The decline is that of
    ``law``, which gives its own equations.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import DiskFlux, RingLuminosity
    >>> ring = RingLuminosity(10 * u.M_earth, 50 * u.au, 10 * u.au)
    >>> flux = DiskFlux(ring, 70 * u.um, 20 * u.pc, 1 * u.L_sun, 5772 * u.K)
    >>> flux(100 * u.Myr).round()
    <Quantity 182. mJy>
    >>> flux.spectrum([24, 850] * u.um, 100 * u.Myr).round(1)
    <Quantity [50.2, 2.8] mJy>

    .. plot::
       :alt: The spectrum of one belt at three ages.

       import matplotlib.pyplot as plt
       import numpy as np
       from astropy import units as u
       from astrocascade.models import DiskFlux, EmulatedLuminosity

       belt = EmulatedLuminosity(10 * u.M_earth, 50 * u.au, 10 * u.au)
       flux = DiskFlux(belt, 70 * u.um, 20 * u.pc, 1 * u.L_sun, 5772 * u.K)
       wavelength = np.geomspace(15, 3000) * u.um
       for age in [10, 300, 5000] * u.Myr:
           plt.loglog(wavelength, flux.spectrum(wavelength, age), label=f"{age:.0f}")
       plt.gca().set(xlabel="Wavelength (µm)", ylabel="Flux density (mJy)")
       plt.legend()
    """

    wavelength = parameters.wavelength()
    distance = parameters.distance()
    lstar = parameters.lstar()
    tstar = parameters.tstar()
    emission_factor = parameters.emission_factor()

    _is_ring = False
    _output = "Flux"
    _y_unit = u.mJy

    def __init__(
        self,
        law: Law,
        wavelength: Any,
        distance: Any,
        lstar: Any,
        tstar: Any,
        emission_factor: Any = emission_factor.default,
        **kwargs: Any,
    ) -> None:
        require_luminosity(law, type(self))
        light = {"wavelength": wavelength, "lstar": lstar, "tstar": tstar}
        super().__init__(law, distance=distance, emission_factor=emission_factor, **light, **kwargs)

    def spectrum(self, wavelength: Any, age: Any) -> u.Quantity:
        """The flux density at other wavelengths. The two arguments broadcast together."""
        time, p = checked("age", age, u.s, NOT_NEGATIVE), self._checked_values()
        self._warn_of_doubts(time, p)
        return (
            self._value(time, {**p, "wavelength": checked("wavelength", wavelength, u.cm)}) * u.mJy
        )

    def temperature(self, size: Any) -> u.Quantity:
        """The temperature of grains of radius ``size``, in the middle of the disk."""
        p = self._checked_values()
        place = (p[name] for name in ("radius", "lstar", "tstar", "emission_factor"))
        return emission.grain_temperature(checked("size", size, u.cm), *place) * u.K

    def _value(self, time: Floats, p: Values) -> Floats:
        return flux_density(self._law, time, p["wavelength"], p)

    def _doubts(self, time: Floats, p: Values) -> Doubts:
        return self._law._all_doubts(time, self._of_law(p))


def require_luminosity(law: Any, wrapper: type) -> None:
    if not isinstance(law, Law) or law._output != "Luminosity":
        raise InputError(
            f"law must be one law of luminosity, not a {type(law).__name__}. To delay or add "
            f"disks, combine the {wrapper.__name__} models."
        )


def flux_density(law: Law, time: Floats, wavelength: Floats, p: Values) -> Floats:
    """In mJy. ``p`` has the parameters of the law, the star and the grains."""
    wavelengths = np.expand_dims(wavelength, -1)
    light = emission.Light(wavelengths, p["lstar"], p["tstar"], p["emission_factor"])
    own = {name: p[name] for name in law.param_names}
    flux = law._value(time, own) * law._emission(time, own, light)[..., 0]
    return flux / p["distance"] ** 2 / emission.MILLIJANSKY
