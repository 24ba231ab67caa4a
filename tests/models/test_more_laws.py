"""Wyatt's ring, the broad disk, the delay, the excess and the simulated law."""

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling.models import BlackBody
from scipy.integrate import quad

from astrocascade import InputError, ValidityWarning, models, physics
from astrocascade.coagulation import Settings, simulate
from astrocascade.models import (
    BlackbodyExcess,
    BroadDiskLuminosity,
    DelayedStart,
    RingLuminosity,
    SimulatedLuminosity,
    WyattLuminosity,
)
from astrocascade.physics import wyatt

J_KG = u.J / u.kg


def wyatt_ring(m0, radius, width, mstar, d_c, qdstar, e, i, **others):
    place = m0 * u.M_earth, radius * u.au, width * u.au, mstar * u.M_sun
    bodies = {"d_c": d_c * u.km, "qdstar": qdstar * J_KG}
    return WyattLuminosity(*place, **bodies, eccentricity=e, inclination=i, **others)


# From github.com/SebaMarino/python_moduls (commit 0064a41), whose coefficients are rounded.
@pytest.mark.parametrize(
    ("ring", "density", "q", "years"),
    [
        ((10, 30, 15, 2, 60, 150, 0.05, 0.05), 2.7, 11 / 6, 3.0344e7),
        ((700, 25, 5, 1, 200, 1000, 0.2, 0.1), 1.5, 11 / 6, 1.5145e5),
        ((10, 10, 2, 0.5, 100, 500, 0.1, 0.05), 2.0, 1.9, 6.7496e5),
    ],
)
def test_wyatt_collision_time(ring, density, q, years):
    model = wyatt_ring(*ring, density=density * u.g / u.cm**3, q=q)
    assert u.isclose(model.tau0, years * u.yr, rtol=0.015)


# From github.com/Romone6/tau-ceti-debris-disc (commit 6477120), good to a few per cent.
@pytest.mark.parametrize(
    ("ring", "d_bl", "myr", "f_max"),
    [
        ((1, 1, 0.5, 1, 2000, 200, 0.05, 0.05), 0.8, 1000, 1.3802e-7),
        ((1, 25, 5, 1, 200, 1000, 0.2, 0.1), 1.44, 1000, 6.6192e-6),
        ((1, 100, 50, 1.5, 10, 150, 0.05, 0.025), 2.67, 50, 1.3703e-3),
    ],
)
def test_wyatt_f_max(ring, d_bl, myr, f_max):
    assert u.isclose(wyatt_ring(*ring, d_bl=d_bl * u.um).f_max(myr * u.Myr), f_max, rtol=0.04)


@pytest.mark.parametrize("q", [1.7, 11 / 6, 1.95])
def test_wyatt_integrals(q):
    impacts = (3 * q - 5) * quad(lambda x: x ** (2 - 3 * q) * (1 + x) ** 2, 0.1, 1)[0]
    assert wyatt.impact_integral(0.1, q) == pytest.approx(impacts)
    area, volume = (quad(lambda d, k=k: d ** (2 - 3 * q + k), 0.01, 5)[0] for k in (2, 3))
    assert wyatt.cross_section(1, 5, 0.01, 2, q) == pytest.approx(area / 4 / (2 * volume / 6))


def test_wyatt_collides_2_3_times_as_often_as_the_other_rings():
    ring = wyatt_ring(10, 30, 15, 1, 200, 150, 0.1, 0.05)
    x_c = np.cbrt(2 * 150 * J_KG / (0.015 * (29.7847 * u.km / u.s) ** 2 / 30)).to_value(u.one)
    count = float(3 * 10 * u.M_earth / (8 * np.pi * 1.5 * u.g / u.cm**3 * (100 * u.km) ** 3))

    def rate(x):
        pair = (100 * u.km, x * 100 * u.km, 30 * u.au, 15 * u.au, 1 * u.M_sun)
        return count * x**-3.5 * physics.collision_rate(*pair).to_value(1 / u.Myr)

    assert 1 / ring.tau0.to_value(u.Myr) / quad(rate, x_c, 1)[0] == pytest.approx(2.3, abs=0.05)


def test_wyatt_beside_the_classical_ring(place):
    orbits = {"eccentricity": 0.1, "qdstar": 200 * J_KG}
    theirs = WyattLuminosity(**place, **orbits)
    ours = RingLuminosity.from_eccentricity(**place, **orbits, gamma=0, distribution="power-law")
    assert u.isclose(theirs(0 * u.Myr), ours(0 * u.Myr))
    assert u.isclose(theirs(theirs.tau0), theirs(0 * u.Myr) / 2)
    assert u.allclose(theirs.masses_for(theirs(1 * u.Gyr), 1 * u.Gyr), [100] * u.M_earth)
    with pytest.raises(InputError, match="too slow"):
        WyattLuminosity(**place, **orbits | {"eccentricity": 1e-3})
    with pytest.raises(InputError, match="less than d_c"):
        WyattLuminosity(**place, **orbits, d_bl=300 * u.km)


def test_a_narrow_broad_disk_is_a_ring(place, ages):
    place["width"] = 0.01 * u.au
    disk, ring = BroadDiskLuminosity(**place), RingLuminosity(**place)
    assert u.allclose(disk(ages), ring(ages), rtol=1e-6)
    assert u.isclose(disk.tau0, ring.tau0, rtol=1e-3)


@pytest.mark.parametrize("slope", [-4.9, 1, 2, 3, 4.9])
@pytest.mark.parametrize(("inner", "rtol"), [(30, 1e-9), (1, 1e-5), (0.011, 5e-3)])
def test_broad_disk_against_a_fine_sum_of_rings(slope, inner, rtol):
    disk = BroadDiskLuminosity(
        100 * u.M_earth, (100 + inner) / 2 * u.au, (100 - inner) * u.au, slope=slope
    )
    edges = np.geomspace(inner, 100, 100_001 if rtol < 1e-6 else 10_001)
    radii, widths = np.sqrt(edges[1:] * edges[:-1]), np.diff(edges)
    masses = radii ** (1 - slope) * widths
    rings = RingLuminosity(masses / masses.sum() * 100 * u.M_earth, radii * u.au, widths * u.au)
    for age in [0, 1e-4, 1e-2, 1, 100, 1e4] * u.Myr:
        assert u.isclose(disk(age), rings(age).sum(), rtol=rtol)
    assert u.isclose(disk.t0, rings.t0[-1], rtol=1e-2)


def test_a_broad_disk_needs_an_inner_edge(place):
    with pytest.raises(InputError, match="inner edge"):
        BroadDiskLuminosity(**place | {"width": 100 * u.au})


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in models.__all__
        if not name.endswith(("Start", "Excess", "Profile", "Spectrum"))
    ],
)
def test_delayed_start(make, name):
    law = make(name)
    before, start, after = (DelayedStart(0.03 * u.Gyr) | law)([29.9, 30, 50] * u.Myr)
    assert u.allclose([start, after], law([0, 20] * u.Myr))
    is_light = name.endswith(("Luminosity", "Flux", "Disk"))
    assert before == (0 if is_light else start)
    derivatives = np.array(law.fit_deriv(np.array([-np.inf]), *law.parameters))
    assert np.isfinite(derivatives).all()
    assert derivatives.any() != is_light


def test_delays_add_and_invert():
    law = DelayedStart(2) | DelayedStart(3) | models.DustLuminosity(1, 1, 0)
    np.testing.assert_allclose(law([1, 4, 5, 6]), [0, 0, 1, 0.5])
    assert law.inverse(0.5) == pytest.approx(6)


@pytest.mark.parametrize("microns", [3, 24, 70, 1e4])
def test_excess_against_astropys_blackbody(microns):
    wavelength, dust, star = microns * u.um, 80 * u.K, 9000 * u.K
    area_ratio = 1e-4 * BlackBody(star).bolometric_flux / BlackBody(dust).bolometric_flux
    expected = area_ratio * BlackBody(dust)(wavelength) / BlackBody(star)(wavelength)
    assert u.isclose(BlackbodyExcess(wavelength, dust, star)(1e-4), expected)
    total = BlackbodyExcess(wavelength, dust, star, total=True)
    assert u.isclose(total(1e-4), 1 + expected)
    assert u.isclose(total.inverse(total(0.0)), 0)


def test_excess_from_radius():
    excess = BlackbodyExcess.from_radius(24 * u.um, 25 * u.au, 16 * u.L_sun, 9e3 * u.K, total=True)
    assert u.isclose(excess.temperature.quantity, 278.3 * 2 / 5 * u.K)
    assert u.isclose(excess.inverse(excess(1e-4)), 1e-4)


def test_a_scaled_analytic_run_is_the_analytic_ring(analytic_run, ages):
    ring = {"m0": 7 * u.M_earth, "radius": 20 * u.au, "width": 9 * u.au, "mstar": 2 * u.M_sun}
    model, exact = SimulatedLuminosity.from_run(analytic_run, **ring), RingLuminosity(**ring)
    assert u.allclose(model(ages), exact(ages), rtol=1e-4)
    assert u.isclose(model.tau0, exact.tau0, rtol=0.25)
    assert u.isclose(model(model.end), exact(model.end))
    with pytest.raises(InputError, match="a run 10 times as long"):
        model(10 * model.end)
    longer = SimulatedLuminosity.from_run(analytic_run, **ring, extrapolate=True)
    assert u.isclose(longer(10 * model.end), exact(10 * model.end), rtol=1e-3)


def test_a_scaled_run_matches_a_run_of_the_other_ring():
    ring = {"m0": 40 * u.M_earth, "radius": 3 * u.au, "width": 1 * u.au, "mstar": 2 * u.M_sun}
    settings = Settings.preset("1au", v2q=128, delta=2.0, rmin=1 * u.cm)
    model = SimulatedLuminosity.from_run(simulate(settings, until=1 * u.Myr), **ring)
    other = simulate(settings.replace(**ring), until=1 * u.Myr)
    assert u.allclose(model(other.time), other.luminosity, rtol=0.01)


def test_bad_runs(analytic_run):
    analytic_run.settings.shot_noise = True
    with pytest.warns(ValidityWarning, match="shot noise"):
        SimulatedLuminosity.from_run(analytic_run)
    analytic_run.settings.shot_noise = False
    analytic_run.time = analytic_run.time + 1 * u.yr
    with pytest.raises(InputError, match="starting at 0"):
        SimulatedLuminosity.from_run(analytic_run)
    analytic_run.time = analytic_run.time[:-1]
    with pytest.raises(InputError, match="of one length"):
        SimulatedLuminosity.from_run(analytic_run)
