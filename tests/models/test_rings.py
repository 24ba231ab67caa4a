"""The simple laws and the narrow rings, against known values."""

import numpy as np
import pytest
from astropy import units as u
from scipy.optimize import minimize_scalar

from astrocascade import InputError, ValidityWarning, alpha
from astrocascade.models import (
    DiskMass,
    DustLuminosity,
    LargestBodyRadius,
    RingLargestBody,
    RingLuminosity,
    RingMass,
)
from astrocascade.physics import area_factor

AGE = 100 * u.Myr


def test_simple_laws():
    assert LargestBodyRadius(100, 2, 0.5)(30) == pytest.approx(25)
    assert DiskMass(64, 2, 0.5)(30) == pytest.approx(1)
    assert DustLuminosity(32, 2, 0.5)(30) == pytest.approx(1)
    assert DustLuminosity(2 * u.L_sun, 1 * u.Gyr, 0)(1000 * u.Myr) == 1 * u.L_sun


def test_a_plain_time_scale_does_not_mix_with_units():
    with pytest.raises(InputError, match="both the time x and tau0"):
        DiskMass(1, 10)(5 * u.Myr)
    with pytest.raises(u.UnitsError):
        DiskMass(1, 10 * u.Myr)(5)


def test_inverses_refuse_what_the_law_never_reaches():
    with pytest.raises(InputError, match="never has the value"):
        DiskMass(10, 1).inverse(11)
    with pytest.raises(InputError, match="must be positive"):
        DiskMass(10, 1).inverse(0)
    assert not LargestBodyRadius(gamma=0).has_inverse()
    assert LargestBodyRadius(1, 1, gamma=-0.5).inverse(2) == pytest.approx(3)


def test_luminosities_from_a_separate_calculation(place):
    # That calculation has an area factor of 1.700, on a grid that is good to 1 or 2%.
    values = RingLuminosity(**place)([0, 100, 1e4] * u.Myr).value
    expected = [2.283e-3, 1.029e-3, 1.447e-5]
    np.testing.assert_allclose(values * 1.700 / area_factor(128), expected, rtol=5e-4)
    np.testing.assert_allclose(values, expected, rtol=0.01)


def test_the_three_rings_describe_one_swarm(place, ages):
    ring = RingLuminosity(**place, gamma=0.2, distribution="power-law")
    mass, largest = RingMass.from_ring(ring), RingLargestBody.from_ring(ring)
    area = 3 * mass(ages) / (4 * 1.5 * u.g / u.cm**3 * np.sqrt(1 * u.um * largest(ages)))
    assert u.allclose(ring(ages), area / (4 * np.pi * place["radius"] ** 2))
    assert u.allclose(mass(ages), DiskMass(place["m0"], ring.tau0, 0.2)(ages))


def test_defaults(place):
    for cls, gamma in (RingLuminosity, 0.15), (RingMass, 0.14), (RingLargestBody, 0.12):
        ring = cls(**place)
        assert ring.gamma == gamma
        assert cls(**place, v2q=2000).gamma.value == pytest.approx(gamma + 0.01)
        assert [name for name, fixed in ring.fixed.items() if not fixed] == ["m0"]
        assert ring.m0.bounds == (1e-6, 1e5)


def test_positional_arguments_follow_param_names(place):
    ring = RingLuminosity(**place, mstar=2 * u.M_sun, v2q=50, gamma=0.1)
    again = RingLuminosity(*(getattr(ring, name) for name in ring.param_names))
    assert repr(again) == repr(ring)
    assert again.m0 is not ring.m0


@pytest.mark.parametrize(
    "options",
    [
        {"method": "table"},
        {"method": "simulation"},
        {"distribution": "power-law"},
        {"distribution": "power-law", "method": "table"},
        {"method": "integral", "b_d": 1.125, "b_l": 0.75},
    ],
)
def test_every_alpha_method(place, options):
    ring = RingLuminosity(**place, v2q=300, **options)
    assert u.isclose(ring.tau0, 1.15 * alpha(300, **options) * ring.t0)
    low, high = (RingLuminosity(**place, v2q=300 + d, **options)(AGE) for d in (-1e-3, 1e-3))
    derivative = ring.fit_deriv(100.0, *ring.parameters)[ring.param_names.index("v2q")]
    assert derivative == pytest.approx((high - low).value / 2e-3, rel=1e-4, abs=0)


def test_the_simulated_coefficients_reproduce_a_separate_simulation(place):
    # Its luminosities at v2q = 128, relative to the starting power law, are good to 1%, and the
    # law fits our own run to 3.5%.
    ring = RingLuminosity(**place, method="simulation", gamma="simulation")
    power_law = RingLuminosity(**place, distribution="power-law")(0 * u.Myr)
    ages = np.array([0.1, 1, 10, 100, 1000]) * 0.4779 * ring.t0
    assert u.allclose(ring(ages) / power_law, [1.739, 0.827, 0.1313, 0.01299, 0.001153], rtol=0.045)
    with pytest.raises(InputError, match="the range of method='simulation'"):
        RingLuminosity(**place, v2q=1e6, method="simulation")


def test_from_eccentricity(place):
    orbits = {"eccentricity": 0.1, "qdstar": 1e6 * u.erg / u.g}
    kepler = 29.7847 * u.km / u.s / np.sqrt(50)
    for inclination, factor in (None, 1.5), (0.1, 2.25), (np.degrees(0.1) * u.deg, 2.25):
        ring = RingLuminosity.from_eccentricity(**place, **orbits, inclination=inclination)
        assert u.isclose(ring.v2q.value, factor * (0.1 * kepler) ** 2 / orbits["qdstar"])
    with pytest.raises(InputError, match="eccentricity must be between"):
        RingLuminosity.from_eccentricity(**place, **orbits | {"eccentricity": 1.2})
    with pytest.raises(InputError, match="either v2q"):
        RingLuminosity.from_eccentricity(**place, **orbits, v2q=100)


@pytest.mark.parametrize("gamma", [0.02, 0.15, 1.0])
def test_max_luminosity_and_masses_for(place, gamma):
    def ring_of(mass):
        return RingLuminosity(**place | {"m0": mass}, gamma=gamma)

    ring = ring_of(0.1 * u.M_jup)
    best = minimize_scalar(lambda x: -ring_of(10**x * u.M_earth)(AGE).value, bounds=(0, 6))
    highest = ring.max_luminosity(AGE)
    assert highest.value == pytest.approx(-best.fun, rel=1e-8)
    assert len(ring.masses_for(1.001 * highest, AGE)) == 0
    assert u.allclose(ring.masses_for(highest, AGE), [10**best.x] * u.M_earth, rtol=1e-3)
    light, heavy = ring.masses_for(0.6 * highest, AGE)
    assert light < 10**best.x * u.M_earth < heavy
    assert u.allclose([ring_of(light)(AGE), ring_of(heavy)(AGE)], 0.6 * highest, rtol=1e-10)


def test_the_classical_ring_has_one_mass_at_most(place):
    ring = RingLuminosity(**place, gamma=0)
    heavy = RingLuminosity(**place | {"m0": 1e12 * u.M_earth}, gamma=0)
    assert u.isclose(ring.max_luminosity(AGE), heavy(AGE), rtol=1e-9)
    assert u.allclose(ring.masses_for(ring(AGE), AGE), [100] * u.M_earth)
    assert len(ring.masses_for(1.001 * heavy(AGE), AGE)) == 0


def test_bad_questions(place):
    ring = RingLuminosity(**place)
    with pytest.raises(InputError, match="age must be a Quantity"):
        ring.max_luminosity(100)
    with pytest.raises(InputError, match="one luminosity and one age"):
        ring.masses_for([1e-4, 1e-5], AGE)
    with pytest.raises(InputError, match="gamma must be zero or positive"):
        RingLuminosity(**place, gamma=-0.1).max_luminosity(AGE)


@pytest.mark.parametrize("v2q", [9, 2e4])
def test_warns_outside_the_trusted_range(place, v2q):
    with pytest.warns(ValidityWarning, match="outside 10 to 1e4") as caught:
        ring = RingLuminosity(**place, v2q=v2q)
    assert caught[0].filename == __file__
    for use in ring, ring.max_luminosity:
        with pytest.warns(ValidityWarning):
            use(AGE)
    assert ring.evaluate(100.0, *ring.parameters) > 0  # without a warning, for samplers


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"width": 101 * u.au}, "cannot exceed twice"),
        ({"rmin": 200 * u.km}, "must be less than r0"),
        ({"v2q": 5}, "outside 8 to"),
        ({"gamma": "best"}, "gamma must be a number"),
        ({"method": "guess"}, "method must be"),
        ({"m0": None}, "m0 must be a number or a Quantity"),
        ({"m0": 100}, "requires a Quantity"),
    ],
)
def test_impossible_rings(place, change, message):
    with pytest.raises(ValueError, match=message):
        RingLuminosity(**place | change)
