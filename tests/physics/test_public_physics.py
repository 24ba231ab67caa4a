"""The public functions of section 2."""

import subprocess
import sys

import numpy as np
import pytest
from astropy import units as u
from scipy.integrate import quad

from astrocascade import InputError, ValidityWarning, alpha, physics
from astrocascade.models import RingMass

DENSITY = 3 * u.g / u.cm**3
SWARM = (1 * u.M_earth, 1 * u.um, 100 * u.km, DENSITY)
PLACE = (1 * u.au, 0.2 * u.au, 1 * u.M_sun)


def masses_of(radii):
    return (4 / 3 * np.pi * DENSITY * radii**3).to(u.g)


def test_collision_rate():
    rate = physics.collision_rate(60 * u.km, 4e4 * u.m, *PLACE)
    expected = 1.044 * (100 * u.km) ** 2 * (2 * np.pi / u.yr) / (0.8 * u.au**2)
    assert u.isclose(rate, expected, rtol=1e-4)


def test_collision_outcomes():
    # The paper's closed form for b_d = 1, which is the same for either order of the bodies.
    for first, second in (1e6 * u.g, 1 * u.kg), (1 * u.kg, 1e6 * u.g):
        ejected, largest = physics.collision_outcome(first, second, 128)
        assert u.isclose(ejected, 1 * u.kg * 128 / (4 * (1 + 1e-3)))
        assert u.isclose(largest, 0.1 * 1001 * u.kg)
        assert ejected.unit == first.unit
    ejected, largest = physics.collision_outcome(1 * u.kg, 1 * u.kg, [4, 80], b_d=2, b_l=0)
    assert u.allclose(ejected, [0.25, 2] * u.kg)
    assert u.allclose(largest, 0.2 * ejected)


def test_the_power_law_has_the_papers_area():
    radii, numbers = physics.size_distribution(*SWARM, distribution="power-law")
    assert u.isclose(numbers @ masses_of(radii), 1 * u.M_earth)
    area = numbers @ (np.pi * radii**2)
    assert u.isclose(1 * u.M_earth / area, 126.5 * u.g / u.cm**2, rtol=1e-3)


def test_every_bin_of_the_equilibrium_loses_mass_at_one_rate():
    radii, numbers = physics.size_distribution(*SWARM, v2q=500)
    masses = masses_of(radii)
    losses = []
    for k in range(0, 2048, 31):
        ejected, _ = physics.collision_outcome(masses[k], masses[: k + 1], 500)
        fatal = ejected >= (masses[k] + masses[: k + 1]) / 2
        rates = physics.collision_rate(radii[k], radii[: k + 1], *PLACE).value
        losses.append(masses[k].value * numbers[k] * (rates * numbers[: k + 1])[fatal].sum())
    # This sum counts the bin at the threshold wholly or not at all.
    np.testing.assert_allclose(losses, np.median(losses), rtol=0.05)
    _, smooth = physics.size_distribution(*SWARM, distribution="power-law")
    assert u.isclose(numbers @ radii**2 / (smooth @ radii**2), physics.area_factor(500), rtol=1e-3)


@pytest.mark.parametrize(("v2q", "f_c"), [(10, 1), (128, 0.04), (1e6, 1e-6)])
def test_x_cc_is_where_the_impact_energy_reaches_f_c(v2q, f_c):
    ratio = physics.x_cc(v2q, f_c) ** 3
    assert v2q * ratio / (2 * (1 + ratio) ** 2) == pytest.approx(f_c)
    assert physics.x_cc(7.9 * f_c, f_c) == 1


def test_beta_is_the_sum_of_all_craters():
    v2q, f_c = 128, 0.5
    ring = RingMass(1 * u.M_earth, *PLACE, density=DENSITY)
    r0, rho, mass = 1e7, 3.0, u.M_earth.to(u.g)
    target = 4 / 3 * np.pi * rho * r0**3

    def loss(root):  # of one of the largest bodies, to projectiles of radius root² r0
        r2, m2 = root**2 * r0, root**6 * target
        number = 3 * mass / (8 * np.pi * rho * np.sqrt(r0)) * r2**-3.5
        rate = physics.collision_rate(r0 * u.cm, r2 * u.cm, *PLACE).to_value(1 / u.Myr)
        ejected, _ = physics.collision_outcome(target * u.g, m2 * u.g, v2q)
        return number * rate * (ejected.value - m2) * 2 * root * r0

    shrinking = quad(loss, 0, np.sqrt(physics.x_cc(v2q, f_c)))[0] / (4 * np.pi * rho * r0**2)
    expected = shrinking * alpha(v2q) * ring.t0.to_value(u.Myr) / r0
    assert physics.beta(v2q, f_c) == pytest.approx(expected)
    assert physics.gamma_from_f_c(v2q, f_c) == pytest.approx(expected / (1 - expected))


def test_f_c_from_gamma_inverts_gamma_from_f_c():
    v2q = np.array([10, 100, 1e4])
    for given in None, alpha(v2q, "power-law"):
        f_c = physics.f_c_from_gamma(v2q, 0.12, given)
        np.testing.assert_allclose(physics.gamma_from_f_c(v2q, f_c, given), 0.12)


def test_recommended_gamma():
    for quantity, low, high in [
        ("radius", 0.12, 0.13),
        ("mass", 0.14, 0.15),
        ("luminosity", 0.15, 0.16),
    ]:
        assert list(physics.recommended_gamma([1000, 1001], quantity)) == [low, high]
    with pytest.warns(ValidityWarning):
        physics.recommended_gamma(5)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("collision_rate", (1, 1 * u.km, *PLACE), "r1 must be a Quantity"),
        ("collision_rate", (1 * u.m, 1 * u.m, 1 * u.au, 3 * u.au, 1 * u.M_sun), "twice"),
        ("collision_outcome", (1 * u.kg, -1 * u.kg, 10), "m2 must be positive"),
        ("size_distribution", SWARM, "needs v2q"),
        ("size_distribution", (1 * u.kg, 1 * u.m, 1 * u.cm, DENSITY), "rmin must be less"),
        ("x1", (1.5,), "x must be from 0 to 1"),
        ("x2", (np.nan,), "x must be from 0 to 1"),
        ("x_cc", (10, 0), "f_c must be positive"),
        ("beta", (5, 1), "outside 8 to"),
        ("gamma_from_f_c", (100, 1, 50), "beta below 1"),
        ("f_c_from_gamma", (100, 5), "No f_c gives"),
        ("recommended_gamma", (100, "dust"), "quantity must be"),
    ],
)
def test_bad_arguments(name, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(physics, name)(*arguments)


def test_importing_the_package_loads_neither_the_models_nor_the_public_physics():
    heavy = ["astrocascade.physics.public", "astrocascade.models", "scipy.interpolate"]
    code = f"import sys, astrocascade; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
