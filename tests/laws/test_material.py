"""Any density, strength and slope, against a separate fixed-bin solver and against direct runs."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from astropy import constants
from astropy import units as u

from astrocascade import InputError, ValidityWarning
from astrocascade.coagulation import Settings, simulate
from astrocascade.models import DiskFlux, EmulatedLuminosity, ExtendedDisk, MaterialLuminosity
from astrocascade.survey import fit_disks

BENCHMARK = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "marginal_law.py")
RING = {"m0": 50 * u.M_earth, "radius": 90 * u.au, "width": 30 * u.au, "mstar": 1.4 * u.M_sun}
RING |= {"rmin": 3 * u.um, "r0": 50 * u.km, "eccentricity": 0.08}
AGES = [10, 100, 1000] * u.Myr
CGS = u.g / u.cm**3
NAMED = [
    ("basalt", 2.7, [9.36e-4, 3.26e-4, 1.454e-4]),
    ("ice", 1.0, [1.278e-3, 5.63e-4, 2.50e-4]),
]


def luminosities(settings):
    run = simulate(settings, AGES[-1])
    times, f = run.time[1:].to_value(u.Myr), run.luminosity[1:].value
    return np.exp(np.interp(np.log(AGES.value), np.log(times), np.log(f)))


@pytest.mark.parametrize(
    ("density", "factor", "slope", "expected"),
    [
        (1.5, 1, 3.5, [1.401e-3, 5.03e-4, 2.30e-4]),
        (2.7, 1, 3.5, [9.47e-4, 3.20e-4, 1.474e-4]),
        (1.0, 0.2, 3.5, [1.032e-3, 4.90e-4, 2.08e-4]),
        (1.5, 1, 3.8, [1.588e-3, 5.05e-4, 1.881e-4]),
        (1.5, 1, 3.2, [3.84e-4, 3.78e-4, 2.24e-4]),
        (1.5, 1, 2.8, [1.31e-6, 1.760e-4, 1.844e-4]),
    ],
)
def test_values_from_a_separate_solver(density, factor, slope, expected, own_table):
    """Those are good to 1 or 2%."""
    material = {"density": density * CGS, "size_slope": slope}
    found = MaterialLuminosity(**RING, **material, strength_factor=factor)(AGES)
    assert found.value == pytest.approx(expected, rel=0.03)
    strength = f"{factor * 3e7},-0.4,{factor * 0.3},1.35"
    assert u.allclose(EmulatedLuminosity(**RING, **material, strength=strength)(AGES), found)
    assert not own_table


@pytest.mark.parametrize(("name", "density", "expected"), NAMED)
def test_the_simulator_has_the_published_strengths(name, density, expected):
    settings = Settings(**RING, strength=name, density=density * CGS, delta=1.2)
    assert luminosities(settings) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(("name", "density", "expected"), NAMED)
@pytest.mark.parametrize("law", [EmulatedLuminosity, MaterialLuminosity])
def test_the_nearest_laws_stand_in_for_them(law, name, density, expected):
    """The separate solver finds those within 4.5% of the exact laws, and is good to 1%."""
    model = law(**RING, strength=name, density=density * CGS)
    assert model(AGES).value == pytest.approx(expected, rel=0.055)
    factors = {"basalt": (1.17, 1.12), "ice": (0.53, 1.42)}[name]
    assert model._strength.factors == pytest.approx(factors, abs=0.005)


def test_the_root_of_the_speed_is_a_factor_on_the_strength():
    speed = 0.08 * np.sqrt(1.5 * constants.G * RING["mstar"] / RING["radius"])
    factor = float(np.sqrt(speed / (3 * u.km / u.s)))
    expected = MaterialLuminosity(**RING, strength_factor=factor)(AGES).value
    assert MaterialLuminosity(**RING, speed_exponent=0.5)(AGES).value == pytest.approx(expected)
    assert EmulatedLuminosity(**RING, speed_exponent=0.5)(AGES).value == pytest.approx(expected)
    settings = Settings(**RING, strength="rocky", speed_exponent=0.5, density=1.5 * CGS, delta=1.2)
    assert luminosities(settings) == pytest.approx(expected, rel=0.02)
    with pytest.raises(InputError, match="speed_exponent has no effect"):
        settings.replace(strength=None, v2q=100)


@pytest.mark.parametrize("seed", range(4))
def test_against_direct_runs_over_the_marginal_ranges(seed):
    """The benchmark does the same at 200 points."""
    errors = BENCHMARK["errors_at"](seed, delta=1.15)
    assert errors["f"].max() < 0.05
    assert errors["the mass left"].max() < 0.05
    assert errors["the dust mass"][-1] < 0.1


def test_the_sizes_of_another_material_against_a_run():
    ring = RING | {"strength_factor": 0.3, "density": 2.5 * CGS, "size_slope": 3.3}
    run, model = BENCHMARK["direct_run"](ring, 100 * u.Myr, 1.2), MaterialLuminosity(**ring)
    edges, masses = model.size_distribution(100 * u.Myr)
    below = np.interp(edges[1:], run.bin_edges[1:], np.cumsum(run.bin_mass[-1]))
    assert np.cumsum(masses).value == pytest.approx(below.value, rel=0.1)


def test_each_slope_starts_with_its_own_cross_section():
    slopes = np.linspace(2.8, 3.9, 23)
    radii = np.geomspace(3e-4, 50e5, 20001)[:, None]
    area, volume = (np.trapezoid(radii ** (k - slopes), radii, axis=0) for k in (2, 3))
    per_gram = 0.75 * area / volume / 1.5
    expected = per_gram * (RING["m0"] / (4 * np.pi * RING["radius"] ** 2)).cgs.value
    found = MaterialLuminosity(**RING, size_slope=slopes)(0 * u.Myr).value
    assert found == pytest.approx(expected, rel=0.035)


def test_settled_dust_has_one_mass_for_its_area_at_any_slope():
    ring = MaterialLuminosity(**RING, size_slope=np.linspace(2.8, 3.9, 23))
    ratios = (ring.dust_mass(1 * u.Gyr) / ring(1 * u.Gyr)).value
    assert np.ptp(ratios) < 0.015 * ratios.mean()


def test_a_flux_keeps_the_slope_until_the_grains_have_forgotten_it(monkeypatch):
    ring = MaterialLuminosity(**RING, size_slope=np.array([[2.9], [3.2], [3.85]]))
    flux = DiskFlux(ring, 1.3 * u.mm, 20 * u.pc, 3 * u.L_sun, 6400 * u.K)
    ages = np.geomspace(1e-3, 5e3, 60) * u.Myr
    quick = flux(ages)
    monkeypatch.setattr("astrocascade.coagulation.emulator.slopes._LOG_FORGOTTEN", 99.0)
    assert u.allclose(quick, flux(ages), rtol=0.01)


def test_fluxes_and_annuli_take_the_material():
    material = {"density": 2.7 * CGS, "size_slope": 3.7}
    light = 850 * u.um, 20 * u.pc, 4 * u.L_sun, 6500 * u.K
    fitted, fixed = MaterialLuminosity(**RING, **material), EmulatedLuminosity(**RING, **material)
    for wrapped in (lambda law: DiskFlux(law, *light), ExtendedDisk):
        assert u.allclose(wrapped(fitted)(AGES), wrapped(fixed)(AGES))
        usual = wrapped(MaterialLuminosity(**RING))
        assert not u.allclose(usual(AGES), wrapped(fixed)(AGES), rtol=0.1)
        usual.density, usual.size_slope = material.values()
        assert u.allclose(usual(AGES), wrapped(fixed)(AGES))


def test_the_limits_of_the_table_hold_for_the_scaled_ring():
    slow = RING | {"eccentricity": 0.04}  # 182 m/s
    assert MaterialLuminosity(**slow)(1 * u.Gyr) > 0
    with pytest.warns(ValidityWarning, match="slower than 150 m/s once scaled"):
        MaterialLuminosity(**slow, strength_factor=2)
    with pytest.warns(ValidityWarning, match="r0 is outside 0.1 to 1000 km once scaled"):
        EmulatedLuminosity(**RING | {"r0": 900 * u.km}, density=2.7 * CGS)


@pytest.mark.parametrize(
    "options",
    [
        {"size_slope": 2.7},
        {"size_slope": 3.95},
        {"strength_factor": 0},
        {"strength": "2e6,-0.4,0.4,1.3"},
        {"strength": "3e7,-0.4,0,1.35"},
        {"speed_exponent": 2},
    ],
)
def test_bad_materials_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        MaterialLuminosity(**RING, **options)


@pytest.mark.parametrize("strength", ["rocky", "basalt", "ice"])
def test_no_fit_with_a_named_material_makes_a_run(strength, own_table, belts):
    options = {"density": 2 * CGS, "size_slope": 3.7}
    result = fit_disks(belts([30], [2e-4]), law="emulated", strength=strength, **options)
    assert (result.table["status"][0], result.table["marginal_status"][0]) == ("measured",) * 2
    assert not own_table
    assert result.meta["settings"]["also"]["marginal"]["strength_factor"] == "1"
    # With the material known, only the smallest grains set the two laws apart.
    assert result.table["m0_marginal"][0] == pytest.approx(result.table["m0"][0], rel=0.1)
    assert any("Benz" in line for line in result.meta["citations"]) == (strength != "rocky")
