"""Drag and annuli, against independent values, exact limits and another integrator."""

import numpy as np
import pytest
from astropy import constants
from astropy import units as u
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from astrocascade import InputError, ValidityWarning
from astrocascade.coagulation import Settings, simulate
from astrocascade.coagulation.equation import CollisionEquation
from astrocascade.coagulation.scaled_ring import ScaledRing
from astrocascade.models import SimulatedLuminosity
from astrocascade.solver.stepper import Stepper
from astrocascade.solver.transport import Stream, Transport

RING = Settings(
    m0="0.01 earthMass",
    radius="30 au",
    width="10 au",
    density="1.5 g/cm3",
    r0="10 km",
    strength="rocky",
    delta=1.2,
)
DISK = RING.replace(m0="3 earthMass", width="40 au", annuli=4, slope=1.5, delta=1.5)


def at(run, track, years):
    return np.exp(np.interp(np.log(years), *np.log([run.time.value[1:], track.value[1:]])))


@pytest.mark.parametrize(
    ("drag", "expected"),
    [(False, [1.13e-5, 1.78e-5, 5.53e-6, 2.99e-6]), (True, [8.17e-6, 1.46e-5, 3.07e-6, 1.15e-6])],
)
def test_one_annulus_against_a_separate_solver(drag, expected):
    run = simulate(RING.replace(drag=drag), 5 * u.Gyr)
    assert_allclose(at(run, run.luminosity, [1e7, 1e8, 1e9, 5e9]), expected, rtol=0.015)
    assert (run.mass_dragged[-1] > 0) == drag


@pytest.mark.parametrize(
    "changes",
    [
        {"annuli": 1},
        {"inner_radius": "0.5 au", "inner_annuli": 5, "wind": "1e-11 solMass/yr"},
        {"inner_radius": "7 au", "t_start": "30 Myr", "t_start_slope": 4.5},
        {"m0": "1e-6 earthMass", "r0": "10 m", "inner_radius": "6 au", "t_start": "1 Myr"},
        {"m0": "1000 earthMass", "strength": None, "v2q": 8, "gravity": True, "slope": -1},
    ],
    ids=str,
)
def test_mass_is_conserved(changes):
    run = simulate(DISK.replace(drag=True, **changes), 3 * u.Gyr)
    annuli = run.annuli
    total = annuli.bin_mass.sum(axis=(1, 2)) + annuli.mass_lost.sum(axis=1) + run.mass_dragged
    assert_allclose(total, run.settings.m0, rtol=1e-12)
    assert_allclose(run.mass + run.mass_lost + run.mass_dragged, run.settings.m0, rtol=1e-12)
    assert annuli.bin_mass.min() >= 0
    assert run.mass_dragged[-1] > 1e-9 * run.settings.m0


@pytest.mark.parametrize("law", [{}, {"strength": None, "v2q": 100}])
def test_without_drag_the_annuli_are_separate_runs(law):
    settings = DISK.replace(**law, tolerance=1e-3)
    disk, edges = simulate(settings, 1 * u.Gyr), np.geomspace(10, 50, 5)
    masses = 3 * np.diff(edges**0.5) / (50**0.5 - 10**0.5)
    for index, (radius, m0) in enumerate(zip((edges[1:] + edges[:-1]) / 2, masses, strict=True)):
        place = {"radius": radius * u.au, "width": np.diff(edges)[index] * u.au}
        own = {"v2q": 100 * 30 / radius} if law else {}
        ring = simulate(settings.replace(annuli=1, m0=m0 * u.M_earth, **place, **own), 1 * u.Gyr)
        for track in ("mass", "luminosity", "r_max"):
            found = getattr(disk.annuli, track)[-24:, index]
            assert_allclose(found, getattr(ring, track)[-24:], rtol=1e-4)
    assert_allclose(disk.luminosity, disk.annuli.luminosity.sum(axis=1))


def test_an_annulus_waits_for_its_start():
    late = simulate(DISK.replace(t_start="100 Myr", t_start_slope=2), 1 * u.Gyr)
    starts = 100 * u.Myr * (late.annuli.radius / (30 * u.au)) ** 2
    waiting = late.time[:, None] < starts
    assert np.array_equal(late.annuli.luminosity == 0, waiting)
    assert not late.annuli.mass_lost[waiting].value.any()
    prompt = simulate(DISK, 1 * u.Gyr - starts[-1])
    assert_allclose(late.annuli.mass_lost[-1, -1], prompt.annuli.mass_lost[-1, -1], rtol=2e-3)
    with pytest.raises(InputError, match="one ring that starts at once"):
        late.fit()


def test_coupled_annuli_against_scipy():
    """The same collisions, with the drag typed afresh and all annuli solved together."""
    changes = {"m0": "3e-5 earthMass", "r0": "1 cm", "strength": None, "v2q": 100, "delta": 2}
    settings = DISK.replace(**changes, annuli=3, drag=True, lstar="3 solLum", tolerance=1e-3)
    run = simulate(settings.replace(inner_radius="6 au", inner_annuli=1), 10 * u.Myr)
    radii, widths = run.annuli.radius, np.diff(run.annuli.edges)
    equations, paces, drains = [], [], []
    for radius, width in zip(radii, widths, strict=True):
        ring = settings.replace(annuli=1, radius=radius, width=width, v2q=3000 / radius.value)
        scaled = ScaledRing(ring)
        equations.append(CollisionEquation(scaled.grid, scaled.collide))
        paces.append(1 / ring.t0.value)
        grains = 8 * np.pi * ring.density * run.bin_radius
        drains.append((9 * u.L_sun / (grains * constants.c**2 * radius * width)).to_value(1 / u.yr))

    def change(_, flat):
        bins = flat.reshape(4, -1)
        leaving = np.array(drains) * bins
        parts = zip(equations, paces, bins, strict=True)
        rates = np.array([pace * eq.rate_of_change(np.append(0, m))[1:] for eq, pace, m in parts])
        return (rates - leaving + np.vstack([leaving[1:], 0 * leaving[0]])).ravel()

    shares = (run.annuli.bin_mass / settings.m0).value
    times = run.time.value[-30::7]
    found = solve_ivp(change, (0, 1e7), shares[0].ravel(), "LSODA", times, rtol=1e-6, atol=1e-14).y
    areas = (
        each / run.bin_radius.value for each in (shares[-30::7], found.T.reshape(len(times), 4, -1))
    )
    assert_allclose(*(each.sum(axis=-1) for each in areas), rtol=1e-3)


def test_the_steps_do_not_multiply_down_a_long_chain_of_annuli(monkeypatch):
    add, steps = Stream.add, []
    monkeypatch.setattr(Stream, "add", lambda *given: (steps.append(None), add(*given)))
    changes = {"m0": "10 earthMass", "r0": "100 km", "inner_radius": "2.5 au", "inner_annuli": 45}
    run = simulate(RING.replace(**changes, drag=True, delta=1.25), 1 * u.Gyr)
    assert len(steps) < 1.5 * run.annuli.mass.size


def test_a_wind_acts_as_that_much_more_light():
    base = RING.replace(drag=True, delta=1.5)
    windy = simulate(base.replace(wind=3 * u.L_sun / constants.c**2), 1 * u.Gyr)
    bright = simulate(base.replace(lstar=4 * u.L_sun), 1 * u.Gyr)
    assert_allclose(windy.luminosity, bright.luminosity, rtol=1e-6)
    assert windy.luminosity[-1] < 0.7 * simulate(base, 1 * u.Gyr).luminosity[-1]


def test_once_drag_rules_the_dust_falls_as_t_to_the_minus_two():
    """Wyatt, Clarke & Booth (2011), while the largest bodies still collide and do not drift."""
    changes = {"m0": "1 earthMass", "radius": "1 au", "width": "0.2 au", "r0": "1 km"}
    settings = RING.replace(**changes, strength=None, v2q=100, drag=True, delta=1.3)
    with pytest.warns(ValidityWarning, match="optically thin"):
        plain, run = (simulate(settings.replace(drag=each), 1 * u.Gyr) for each in (False, True))
    slopes = [np.diff(np.log10(at(r, r.luminosity, [1e8, 1e9])))[0] for r in (plain, run)]
    assert -1.2 < slopes[0] < -1
    assert slopes[1] == pytest.approx(-2, abs=0.15)


def test_grains_of_one_size_converge_to_the_profile_of_wyatt_2005():
    """A steady inflow of 1 µm grains, which a collision turns into dust below rmin."""
    depth, outer, size, density = 1e-4, 50 * u.au, 1.05 * u.um, 1.5 * u.g / u.cm**3
    beta = 3 * u.L_sun / (16 * np.pi * constants.GM_sun * constants.c * density * size)
    eta = 1.044 * 5033 * depth * 50**0.5 / float(beta)  # with the paper's geometric factor
    grains = {"rmin": size / 1.03, "r0": size * 1.03, "strength": None, "v2q": 1e4, "delta": 1.02}
    one_size = {"radius": size * [0.9999, 1.0001], "dn_dr": [1, 1]}
    speed = 3 * u.L_sun / (8 * np.pi * density * size * constants.c**2 * outer)
    mass_flux = depth * 2 * np.pi * outer * speed * 4 / 3 * density * size

    def at_inner_edge(count):
        edges, flux = np.geomspace(outer, 1 * u.au, count + 1), mass_flux
        for inner, width in zip(edges[1:], -np.diff(edges), strict=True):
            settings = RING.replace(**grains, start=one_size, radius=inner + width / 2, width=width)
            ring, unit = ScaledRing(settings), settings.m0 / settings.t0
            rate, drain = ring.start[1:] * float(flux / unit), ring.drag_rates(3.828e33, 0.0)
            end = 30 / drain[0]
            inflow, outflow = (
                Stream([0.0, end], [rate] * 2, [rate * end]),
                Stream([0.0], [0 * rate]),
            )
            equation = CollisionEquation(ring.grid, ring.collide)
            transport = Transport(drain, inflow, outflow, 1e-6 * rate.sum() / drain)
            Stepper(ring.grid, equation, 0.01, transport).transport_until(0 * ring.start, end)
            flux = outflow.rates[-1].sum() * unit
        return depth * float(flux / mass_flux)

    exact = depth / (1 + 4 * eta * (1 - 50**-0.5))
    coarse, fine = (at_inner_edge(count) / exact - 1 for count in (25, 100))
    assert 0 < fine < coarse / 3
    assert abs(4 * fine - coarse) / 3 < 0.01  # extrapolated to no width, at first order


def test_the_depleted_inner_disk_rises_as_seven_thirds():
    changes = {"m0": "300 earthMass", "radius": "10 au", "width": "10 au", "annuli": 6}
    annuli = simulate(DISK.replace(**changes, strength=None, v2q=300, delta=1.2), 1 * u.Gyr).annuli
    slope = np.polyfit(np.log(annuli.radius.value), np.log(annuli.optical_depth[-1].value), 1)[0]
    assert slope == pytest.approx(7 / 3, abs=0.15)
    bodies = annuli.bin_mass[-1, 0] / (4 / 3 * DISK.density)
    sizes = DISK.rmin * 1e10 ** ((np.arange(len(bodies)) + 0.5) / len(bodies))
    area = np.pi * np.diff(annuli.edges**2)[0]
    assert_allclose(annuli.optical_depth[-1, 0], (np.sum(bodies / sizes) / area).to(u.one))


def test_annuli_narrower_than_the_orbits_are_flagged():
    with pytest.warns(ValidityWarning, match="narrower than a e"):
        simulate(DISK.replace(eccentricity=0.5, delta=2), 1 * u.yr)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"annuli": 201}, "annuli must be an integer from 1 to 200"),
        ({"annuli": 200, "delta": 1.02}, "times the limit"),
        ({"width": "60 au"}, "inner edge"),
        ({"drag": True, "shot_noise": True}, "shot_noise"),
        ({"drag": True, "mstar": "2 solMass"}, "needs lstar"),
        ({"wind": "1e-14 solMass/yr"}, "without drag"),
        ({"inner_radius": "1 au"}, "without drag"),
        ({"drag": True, "inner_radius": "10 au"}, "inside the belt's inner edge"),
        ({"drag": True, "inner_annuli": 3}, "without inner_radius"),
        ({"t_start_slope": 2}, "without t_start"),
        ({"t_start": "2 Gyr"}, "after the first annulus starts"),
        ({"t_start": "1 Myr", "t_start_slope": -1}, "t_start_slope must be from 0"),
        ({"strength": None, "v2q": 9, "start": "equilibrium"}, "annulus at 41.72 AU.*8 or more"),
    ],
    ids=str,
)
def test_settings_beyond_the_limits_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        simulate(DISK.replace(**changes), 1 * u.Gyr)


@pytest.mark.parametrize("change", [{"drag": True}, {"annuli": 2}, {"t_start": "1 yr"}], ids=str)
def test_only_a_plain_ring_scales_to_other_rings(change):
    with pytest.raises(InputError, match=f"with {next(iter(change))} does not scale"):
        SimulatedLuminosity.from_run(simulate(RING.replace(delta=2, **change), 1 * u.Myr))
