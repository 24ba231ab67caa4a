import numpy as np
import pytest
from astropy import units as u

from astrocascade.models import RingLuminosity


@pytest.fixture
def make_ring():
    def make(m0=10 * u.M_earth, radius=50 * u.au):
        return RingLuminosity(
            m0=m0,
            radius=radius,
            width=radius / 5,
            mstar=1 * u.M_sun,
            r0=100 * u.km,
            rmin=1 * u.um,
            density=1.5 * u.g / u.cm**3,
            v2q=128,
            gamma=0.15,
        )

    return make


@pytest.fixture
def ages():
    return np.geomspace(10, 3000, 12) * u.Myr
