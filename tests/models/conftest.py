"""One example of every model."""

from types import SimpleNamespace

import numpy as np
import pytest
from astropy import units as u

from astrocascade import models
from astrocascade.laws import DustLaw, law_parameter

PLACE = {"m0": 100 * u.M_earth, "radius": 50 * u.au, "width": 10 * u.au}


class OwnLaw(DustLaw):
    """Stands for the laws that users derive from the public base class."""

    lifetime = law_parameter(0.3 * u.Gyr, "Lifetime", bounds=(1 * u.Myr, 10 * u.Gyr))

    def luminosity(self, age, p):
        return p.m0 / (1e3 * u.M_earth) * (u.au / p.radius) / (1 + age / p.lifetime)


@pytest.fixture
def place():
    return dict(PLACE)


@pytest.fixture
def ages():
    return np.geomspace(3, 3000, 12) * u.Myr


@pytest.fixture
def analytic_run():
    """A run whose history is the analytic law, so that its scaling is known."""
    ring = models.RingLuminosity(**PLACE)
    time = np.append(0, np.geomspace(1e-2, 1e6, 161)) * u.Myr
    settings = {name: getattr(ring, name).quantity for name in ring.param_names}
    return SimpleNamespace(
        time=time,
        luminosity=ring(time),
        mass=models.RingMass.from_ring(ring)(time),
        settings=SimpleNamespace(**settings, shot_noise=False),
    )


@pytest.fixture
def make(analytic_run):
    """Makes a model by its name, with some arguments changed."""
    run = models.SimulatedLuminosity.from_run(analytic_run).run
    disk = models.ExtendedDisk(
        models.RingLuminosity(**PLACE | {"width": 70 * u.au}), 0.7, 4 * u.Myr, 2.5
    )
    seen = {"law": models.RingLuminosity(**PLACE), "distance": 20 * u.pc}
    seen |= {"lstar": 3 * u.L_sun, "tstar": 6400 * u.K}
    arguments = {
        "ExtendedDisk": {"law": disk.law, "slope": 0.7, "t_start": 4 * u.Myr, "t_start_slope": 2.5},
        "OpticalDepthProfile": {"law": disk, "age": 300 * u.Myr},
        "SurfaceBrightnessProfile": {"law": disk, "age": 300 * u.Myr, "wavelength": 850 * u.um}
        | {"lstar": 3 * u.L_sun, "tstar": 6400 * u.K},
        "LargestBodyRadius": {"r0": 100 * u.km, "tau0": 40 * u.Myr},
        "DiskMass": {"m0": 10 * u.M_earth, "tau0": 40 * u.Myr},
        "DustLuminosity": {"l0": 1e-3, "tau0": 40 * u.Myr},
        "RingLuminosity": PLACE,
        "RingMass": PLACE,
        "OwnLaw": PLACE,
        "RingLargestBody": PLACE,
        "BroadDiskLuminosity": PLACE | {"width": 70 * u.au, "slope": 0.7},
        "WyattLuminosity": PLACE
        | {"m0": 5 * u.M_earth, "qdstar": 500 * u.J / u.kg, "eccentricity": 0.08, "q": 1.85},
        "SimulatedLuminosity": PLACE
        | {"m0": 70 * u.M_earth, "mstar": 1 * u.M_sun, "run": run, "extrapolate": True},
        "EmulatedLuminosity": PLACE | {"r0": 70 * u.km, "rmin": 1.7 * u.um},
        "MaterialLuminosity": PLACE
        | {"r0": 70 * u.km, "rmin": 1.7 * u.um, "strength_factor": 0.6, "size_slope": 3.4},
        "LoehneLuminosity": PLACE | {"m0": 0.3 * u.M_earth},
        "DiskFlux": seen | {"wavelength": 70 * u.um},
        "DiskSpectrum": seen | {"age": 300 * u.Myr},
        "DelayedStart": {"t_start": 2 * u.Myr},
        "BlackbodyExcess": {"wavelength": 70 * u.um, "temperature": 60 * u.K, "tstar": 6e3 * u.K},
    }
    classes = vars(models) | {"OwnLaw": OwnLaw}
    return lambda name, **changes: classes[name](**arguments[name] | changes)
