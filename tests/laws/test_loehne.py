"""Löhne, Krivov & Rodmann (2008), against a separate calculation and direct quadrature."""

import numpy as np
import pytest
from astropy import constants
from astropy import units as u
from scipy.integrate import quad
from scipy.optimize import brentq

from astrocascade import ValidityWarning
from astrocascade.models import LoehneLuminosity
from astrocascade.survey.setup.assumptions import read_assumptions

BODIES = {"r0": 74 * u.km, "density": 2.5 * u.g / u.cm**3, "eccentricity": 0.15}
RING = LoehneLuminosity(1 * u.M_earth, 11.25 * u.au, 7.5 * u.au, **BODIES)


def test_values_from_a_separate_calculation():
    ages = np.array([1, 100, 1e4])
    assert RING(ages * u.Myr).value == pytest.approx([1.660e-3, 3.681e-4, 1.942e-5], rel=1e-3)
    law = read_assumptions({"law": "loehne", **BODIES}).law
    disk = {"m0": 1.0, "radius": 11.25, "width": 7.5, "lstar": 1.0, "mstar": 1.0}
    assert law.mass(ages, disk) == pytest.approx([0.948, 0.726, 0.0778], rel=1e-3)


def test_the_dust_declines_with_the_papers_exponent():
    early, late = LoehneLuminosity(1 * u.M_earth, 100 * u.au, 30 * u.au, r0=1e3 * u.km)(
        [1e4, 1e5] * u.Gyr
    )
    assert np.log10(late / early).value == pytest.approx(-0.3185, abs=0.003)


@pytest.mark.parametrize("myr", [1e-3, 0.01, 0.2])
def test_before_the_weakest_bodies_collide_against_quadrature(myr):
    au, q_p, q_s, r0, rmin = u.au.to(u.cm), 1.87, 10.7 / 5.7, 74e5, 1e-4
    m0, gm = constants.M_earth.cgs.value, constants.GM_sun.cgs.value
    speed = np.sqrt(1.5 * 0.15**2 * gm / (11.25 * au))

    def in_logs(function, low, high):
        return quad(lambda y: function(np.exp(y)) * np.exp(y), np.log(low), np.log(high))[0]

    def lifetime(r):
        x = (2 * 5e6 * ((r / 100) ** -0.3 + (r / 1e5) ** 1.5) / speed**2) ** (1 / 3)
        impacts = in_logs(lambda y: (1 + y) ** 2 * y ** (2 - 3 * q_p), x, r0 / r)
        scale = 16 * np.pi * 2.5 * r0 * (11.25 * au) ** 2.5 * 7.5 * au / np.sqrt(6 * gm) / (3 * m0)
        filled = (1 - (rmin / r0) ** (6 - 3 * q_p)) / (6 - 3 * q_p)
        return scale * filled * (r / r0) ** (3 * q_p - 5) / impacts / u.Myr.to(u.s)

    collided = np.exp(
        brentq(lambda y: np.log(lifetime(np.exp(y)) / myr), np.log(rmin), np.log(4e4))
    )
    area = in_logs(lambda r: r ** (4 - 3 * q_p), collided, r0)
    area += collided ** (3 * (q_s - q_p)) * in_logs(lambda r: r ** (4 - 3 * q_s), rmin, collided)
    area *= 0.75 * m0 / 2.5 / in_logs(lambda r: r ** (5 - 3 * q_p), rmin, r0)
    assert RING(myr * u.Myr).value == pytest.approx(
        area / (4 * np.pi * (11.25 * au) ** 2), rel=1e-3
    )


def test_a_ring_too_slow_for_a_cascade_warns():
    with pytest.warns(ValidityWarning, match="too slow"):
        LoehneLuminosity(1 * u.M_earth, 300 * u.au, 30 * u.au, eccentricity=0.005)
