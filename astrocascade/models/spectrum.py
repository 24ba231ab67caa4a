"""A disk's spectrum at one age, as a model of wavelength."""

from typing import Any

import numpy as np
from astropy import units as u

from ..modeling import parameters
from ..modeling.base import Values
from ..modeling.cgs import Doubts, read_length
from ..modeling.law import Law
from ..modeling.wrapper import Wrapper
from ..physics.checks import POSITIVE
from ..physics.constants import Floats
from .flux import flux_density, require_luminosity


class DiskSpectrum(Wrapper):
    r"""The flux density, in mJy, of a disk at one age, against wavelength.

    .. math::

        F_\nu(\lambda) = \frac{1}{d^2} \sum \pi r^2 \, \min(1, k r / \lambda) \, B_\nu(T(r))

    It is `DiskFlux` with the age and the wavelength exchanged, so that a fitter can take a
    spectrum. The model has all the parameters of ``law``, with their values and constraints.

    Parameters
    ----------
    law : `RingLuminosity`, `EmulatedLuminosity` or another law of luminosity
        It is copied. For two belts, add two of these models.
    age : `~astropy.units.Quantity` ['time']
        The time since the cascade began.
    distance, lstar, tstar, emission_factor
        As for `DiskFlux`.

    Notes
    -----
    Real fluxes scatter by 0.3 dex about this model, mostly all together, and a fitter does not know
    that. `~astrocascade.survey.fit_disks` does.

    References
    ----------
    The emission law is ours, with k set by the belts of Matrà et al. (2025). The decline is that of
    ``law``, which gives its own equations.

    Examples
    --------
    >>> from astropy import units as u
    >>> from astrocascade.models import DiskSpectrum, RingLuminosity
    >>> ring = RingLuminosity(10 * u.M_earth, 50 * u.au, 10 * u.au)
    >>> spectrum = DiskSpectrum(ring, 100 * u.Myr, 20 * u.pc, 1 * u.L_sun, 5772 * u.K)
    >>> spectrum([24, 850] * u.um).round(1)
    <Quantity [50.2, 2.8] mJy>

    .. plot::
       :alt: The spectra of a warm belt, a cold belt and their sum.

       import matplotlib.pyplot as plt
       import numpy as np
       from astropy import units as u
       from astrocascade.models import DiskSpectrum, RingLuminosity

       seen = 100 * u.Myr, 20 * u.pc, 1 * u.L_sun, 5772 * u.K
       warm = DiskSpectrum(RingLuminosity(1 * u.M_earth, 5 * u.au, 2 * u.au), *seen)
       cold = DiskSpectrum(RingLuminosity(30 * u.M_earth, 100 * u.au, 30 * u.au), *seen)
       wavelength = np.geomspace(10, 3000) * u.um
       for label, model in {"warm": warm, "cold": cold, "both": warm + cold}.items():
           plt.loglog(wavelength, model(wavelength), label=label)
       plt.gca().set(xlabel="Wavelength (µm)", ylabel="Flux density (mJy)")
       plt.legend()
    """

    age = parameters.age()
    distance = parameters.distance()
    lstar = parameters.lstar()
    tstar = parameters.tstar()
    emission_factor = parameters.emission_factor()

    _input = "Wavelength"
    _output = "Flux"
    _x_unit = u.um
    _y_unit = u.mJy

    def __init__(
        self,
        law: Law,
        age: Any,
        distance: Any,
        lstar: Any,
        tstar: Any,
        emission_factor: Any = emission_factor.default,
        **kwargs: Any,
    ) -> None:
        require_luminosity(law, type(self))
        star = {"distance": distance, "lstar": lstar, "tstar": tstar}
        super().__init__(law, age=age, emission_factor=emission_factor, **star, **kwargs)

    def _read_x(self, x: Any) -> tuple[Floats, Floats]:
        return read_length("The wavelength x", x, u.um, POSITIVE), np.True_

    def _value(self, wavelength: Floats, p: Values) -> Floats:
        return flux_density(self._law, p["age"], wavelength, p)

    def _doubts(self, wavelength: Floats, p: Values) -> Doubts:
        return self._law._all_doubts(p["age"], self._of_law(p))
