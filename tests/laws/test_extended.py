"""Extended disks and their profiles, against sums over plain rings, and in the fits."""

import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling.fitting import TRFLSQFitter
from astropy.modeling.models import Const1D
from numpy.testing import assert_allclose

from astrocascade import InputError, ValidityWarning, models
from astrocascade.cli import main
from astrocascade.coagulation import Settings, simulate
from astrocascade.inference import EmceeFitter
from astrocascade.models import (
    DiskFlux,
    ExtendedDisk,
    OpticalDepthProfile,
    RingLuminosity,
    SurfaceBrightnessProfile,
)
from astrocascade.survey import SurveyResult, draw_survey, fit_curve, fit_disks, fit_population
from astrocascade.survey.setup.assumptions import read_assumptions

PLACE = {"m0": 200 * u.M_earth, "radius": 60 * u.au, "width": 100 * u.au}
AGES = [3, 40, 150, 3000] * u.Myr
STAR = {"lstar": 2 * u.L_sun, "tstar": 6200 * u.K}
LAWS = {
    "RingLuminosity": {"v2q": 200},
    "RingMass": {"v2q": 200},
    "EmulatedLuminosity": {},
    "LoehneLuminosity": {},
    "WyattLuminosity": {"qdstar": 300 * u.J / u.kg, "eccentricity": 0.1},
}


def thin_rings(name, slope, count):
    edges = np.geomspace(10, 110, count + 1) * u.au
    radii, shares = (edges[1:] + edges[:-1]) / 2, np.diff(edges ** (2 - slope))
    own = {"v2q": 200 * 60 / radii.value} if "v2q" in LAWS[name] else LAWS[name]
    m0 = PLACE["m0"] * shares / shares.sum()
    return getattr(models, name)(m0, radii, np.diff(edges), **own), radii


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize(("t_start", "k"), [(0, 0), (30, 0), (30, 1.5), (30, 4.5)])
def test_against_a_sum_over_thin_rings(name, t_start, k):
    disk = ExtendedDisk(getattr(models, name)(**PLACE, **LAWS[name]), 1.5, t_start * u.Myr, k)
    rings, radii = thin_rings(name, 1.5, 20_000)
    for age in AGES:
        since = age - t_start * u.Myr * (radii / PLACE["radius"]) ** k
        each = rings(np.maximum(since, 0)) * ((since >= 0) | (name == "RingMass"))
        assert_allclose(disk(age), each.sum(), rtol=0.02 if name == "LoehneLuminosity" else 3e-3)


def test_the_defaults_and_a_narrow_disk():
    ring = RingLuminosity(**PLACE | {"width": 0.01 * u.au})
    assert_allclose(ExtendedDisk(ring)(AGES), ring(AGES), rtol=1e-6)
    disk = ExtendedDisk(RingLuminosity(**PLACE, v2q=200))
    assert_allclose(disk(AGES[2]), thin_rings("RingLuminosity", 1, 999)[0](AGES[2]).sum(), 1e-3)


@pytest.mark.parametrize("name", ["RingLuminosity", "EmulatedLuminosity"])
def test_profiles_add_up_to_the_luminosity_and_the_flux(name):
    disk = ExtendedDisk(getattr(models, name)(**PLACE, **LAWS[name]), 0.5, 100 * u.Myr, 2)
    radii, age = np.linspace(0.1, 130, 30_000) * u.au, 150 * u.Myr
    depth = OpticalDepthProfile(disk, age)(radii)
    assert_allclose(np.trapezoid(depth / (2 * radii), radii), disk(age), rtol=1e-3)
    assert np.array_equal(depth > 0, (radii > 10 * u.au) & (radii < 60 * 1.5**0.5 * u.au))

    angles = radii.value / 20 * u.arcsec
    for wavelength in [24, 1300] * u.um:
        brightness = SurfaceBrightnessProfile(disk, age, wavelength, **STAR)(radii)
        flux = DiskFlux(disk, wavelength, 20 * u.pc, **STAR)(age)
        assert_allclose(np.trapezoid(2 * np.pi * angles * brightness, angles), flux, rtol=2e-3)


def test_the_emulated_profile_follows_a_run():
    settings = Settings(**PLACE, density="1.5 g/cm3", strength="rocky", annuli=6, delta=1.2)
    annuli = simulate(settings, 1 * u.Gyr).annuli
    profile = OpticalDepthProfile(ExtendedDisk(models.EmulatedLuminosity(**PLACE)), 1 * u.Gyr)
    assert_allclose(profile(annuli.radius), annuli.optical_depth[-1], rtol=0.06)


@pytest.mark.parametrize("slope", [0, 1.5])
def test_a_worn_inner_disk_rises_as_seven_thirds_whatever_it_began_with(slope):
    disk = ExtendedDisk(RingLuminosity(1000 * u.M_earth, 10 * u.au, 10 * u.au, v2q=300), slope)
    inner, outer = OpticalDepthProfile(disk, 1 * u.Gyr)([7, 14] * u.au).value
    assert np.log2(outer / inner) == pytest.approx(7 / 3, abs=0.15)


def test_a_profile_breaks_the_degeneracy_of_mass_and_size():
    truth = OpticalDepthProfile(ExtendedDisk(RingLuminosity(**PLACE)), 300 * u.Myr)
    radii = np.linspace(12, 108, 17) * u.au
    seen = truth(radii) * np.random.default_rng(3).normal(1, 0.05, 17)
    start = truth.copy()
    start.m0, start.r0, start.slope = 20 * u.M_earth, 10 * u.km, 0.3
    start.r0.fixed = start.slope.fixed = False
    fitter = EmceeFitter(seed=1, n_effective=1000)
    fitted = fitter(start, radii.to(u.km), seen, yerr=0.05 * seen)
    for name in ("m0", "r0", "slope"):
        found, true = getattr(fitted, name), getattr(truth, name)
        assert abs(found.value - true.value) < 3 * found.std < true.value
    assert fitter.result.plot_band().axes[0].get_xlabel().startswith("Radius")
    least_squares = TRFLSQFitter()(start, radii, seen, weights=20 / seen.value)
    assert_allclose(least_squares.m0.value, fitted.m0.value, rtol=0.1)


def test_doubts_count_by_the_light_of_their_annuli():
    disk = ExtendedDisk(RingLuminosity(**PLACE, v2q=11), slope=3)
    with pytest.warns(ValidityWarning, match="v2q is outside"):
        disk(10 * u.Gyr)
    profile = OpticalDepthProfile(disk, 10 * u.Gyr)
    assert profile([20, 200] * u.au)[0] > 0
    with pytest.warns(ValidityWarning, match="v2q is outside"):
        profile(100 * u.au)


def test_what_cannot_be_spread_or_profiled():
    ring = RingLuminosity(**PLACE)
    broad = ExtendedDisk(ring), models.BroadDiskLuminosity(**PLACE)
    for law in (*broad, models.RingLargestBody(**PLACE), Const1D(), ring + ring):
        with pytest.raises(InputError, match="of one ring"):
            ExtendedDisk(law)
    for law in (ring, ExtendedDisk(models.RingMass(**PLACE))):
        with pytest.raises(InputError, match="must be an ExtendedDisk"):
            OpticalDepthProfile(law, 1 * u.Gyr)
    with pytest.raises(InputError, match="inner edge"):
        ExtendedDisk(RingLuminosity(**PLACE | {"width": 120 * u.au}))


@pytest.mark.parametrize("name", ["ring", "emulated"])
def test_fit_recovers_the_mass_by_name_and_by_model(belts, name, tmp_path):
    own = {"v2q": 200} if name == "ring" else {"eccentricity": 0.1}
    law = RingLuminosity if name == "ring" else models.EmulatedLuminosity
    disk = ExtendedDisk(law(**PLACE | {"m0": 5 * u.M_earth}, **own), 1.5, 30 * u.Myr, 2)
    ages = np.array([20.0, 300])
    table = belts(ages, disk(ages * u.Myr), radius=60 * u.au, width=100 * u.au)
    table.write(tmp_path / "disks.ecsv")
    words = f"--law extended_{name} --slope 1.5 --t-start 30Myr --t-start-slope 2 --scatter 0.02"
    words += "".join(f" --{key} {value}" for key, value in own.items()) + " --also none --no-plots"
    assert main(["fit", f"{tmp_path}/disks.ecsv", *words.split(), f"--out={tmp_path}/out"]) == 0
    by_model = fit_disks(table, law=disk, scatter=0.02, also="none")
    for result in (SurveyResult.load(tmp_path / "out"), by_model):
        assert_allclose(result.table["m0"], 5, rtol=0.02)


def test_the_other_survey_commands(belts):
    options = {"law": "extended_ring", "v2q": 200, "t_start": 3 * u.Myr, "t_start_slope": 2}
    table = draw_survey(40, 0.5, 0.4, threshold=1e-6, seed=2, **options)
    mean = fit_population(table, **options).table[0]
    assert abs(mean["median"] - 0.5) < 1.5 * (mean["hi"] - mean["lo"]) < 0.5

    disk = ExtendedDisk(RingLuminosity(**PLACE | {"m0": 5 * u.M_earth}, v2q=200), 1, 3 * u.Myr, 2)
    table = belts(AGES.value, disk(AGES), radius=60 * u.au, width=100 * u.au)
    assert fit_curve(table, scatter=0.02, **options).table[0]["median"] == pytest.approx(5, 0.02)


def test_dust_before_any_annulus_has_started_is_refused(belts):
    table = belts([5, 5, 500], [1e-4, 1e-6, 1e-4], f_limit=["", "<", ""])
    result = fit_disks(table, law="extended_ring", t_start=100 * u.Myr, also="none")
    assert result.table["status"][0] == "unconstrained"
    (skipped,) = result.tables["skipped"]
    assert (skipped["row"], "the law gives none" in skipped["reason"]) == (1, True)


def test_a_doubt_about_faint_annuli_is_none_about_the_disk():
    disk = ExtendedDisk(RingLuminosity(**PLACE, v2q=16), slope=3)
    with warnings.catch_warnings(action="error"):
        assert disk(0 * u.Myr) > 0


def test_the_time_scale_is_the_outer_edges():
    law = read_assumptions({"law": "extended_ring", "v2q": 200}).law
    disk = {"m0": 200, "radius": 60, "width": 100, "lstar": 1, "mstar": 1}
    assert law.timescale(disk) == pytest.approx(
        thin_rings("RingLuminosity", 1, 999)[0].tau0[-1].value, 0.01
    )


def test_a_run_can_be_spread_only_at_its_own_speed():
    run = simulate(Settings(**PLACE, density="1.5 g/cm3", v2q=100, delta=1.2), 1 * u.Gyr)
    with pytest.warns(ValidityWarning, match="one impact speed"):
        ExtendedDisk(models.SimulatedLuminosity.from_run(run, extrapolate=True))


def test_a_new_table_is_built_for_the_speeds_of_both_edges(monkeypatch):
    asked = []
    disk = ExtendedDisk(models.EmulatedLuminosity(**PLACE))
    monkeypatch.setattr(
        type(disk._law._table), "nodes_between", lambda _, speeds, *__: asked.append(speeds) or []
    )
    disk._prepare([disk._own_values()], {})
    edges = 1.5**0.5 * 0.1 * 29.78e5 / np.sqrt([110, 10])
    assert asked[0][0] < edges[0] < edges[1] < asked[0][1]


def test_an_emulated_profile_of_no_radii_is_empty():
    disk = ExtendedDisk(models.EmulatedLuminosity(**PLACE))
    assert OpticalDepthProfile(disk, 300 * u.Myr)([] * u.au).shape == (0,)
    assert SurfaceBrightnessProfile(disk, 1 * u.Gyr, 1 * u.mm, **STAR)([] * u.au).shape == (0,)


def test_a_changed_evaluate_is_not_passed_by():
    class Brighter(RingLuminosity):
        def evaluate(self, x, *parameters):
            return 10 * super().evaluate(x, *parameters)

    with pytest.raises(InputError, match=r"overrides evaluate.*DustLaw"):
        ExtendedDisk(Brighter(**PLACE))
