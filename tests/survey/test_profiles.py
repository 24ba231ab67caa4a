"""Profile fits against brute-force images, quadrature, a direct run and a real ring."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u
from astropy.table import Table
from scipy import integrate, stats

from astrocascade import InputError, MisfitWarning, ValidityWarning, models
from astrocascade.inference.priors import InDeviates
from astrocascade.survey import SurveyResult, fit_profile
from astrocascade.survey.observables.profile import (
    Match,
    ObservedProfile,
    View,
    with_common_error,
)
from astrocascade.survey.profile import fit as fitting
from astrocascade.survey.profile import verdict
from astrocascade.survey.profile.problem import ProfileProblem

BENCHMARK = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "profiles.py")
Camera, STAR, BRIGHTNESS = (BENCHMARK[name] for name in ("Camera", "STAR", "BRIGHTNESS"))
SEEN = {"age": 1 * u.Gyr, "wavelength": 1.3 * u.mm, **STAR}
CLASSICAL = {"law": "classical", "v2q": 100, "plots": False}
EDGES = np.linspace(0, 200, 41)
RADII = (EDGES[1:] + EDGES[:-1]) / 2


def face_on_model(ring, **disk):
    seen = 1 * u.Gyr, 1.3 * u.mm, STAR["lstar"], STAR["teff"]
    model = models.SurfaceBrightnessProfile(models.ExtendedDisk(ring, **disk), *seen)
    fine = np.linspace(0, 300, 6001)
    brightness = model(fine * u.au).value
    return lambda radii: np.interp(radii, fine, brightness)


@pytest.fixture(scope="module")
def worn_disk():
    """From 20 to 150 au, and worn down within about 70 au."""
    place = 85 * u.au, 130 * u.au
    return face_on_model(
        models.RingLuminosity(10 * u.M_earth, *place, r0=10 * u.km, v2q=100, gamma=0)
    )


@pytest.fixture(scope="module")
def on_sky(worn_disk):
    """With a beam of 0.75 arcsec at 60 degrees, in Jy/beam."""
    clean = Camera(EDGES, 15, 60).profile(worn_disk) * 1e-3 * 1.1331 * 0.75**2
    return {"r (arcsec)": RADII / 20, "I (Jy/beam)": clean, "I_err": [clean.max() / 30] * 40}


VIEW = {"beam": 0.75 * u.arcsec, "inclination": 60 * u.deg}


@pytest.fixture(scope="module")
def fitted(on_sky, tmp_path_factory):
    folder = tmp_path_factory.mktemp("profile")
    options = CLASSICAL | {"plots": True}
    return fit_profile(on_sky, **SEEN, **VIEW, **options, scatter=0.02, out=folder), folder


def rows_of(result):
    return {row["parameter"]: row for row in result.table}


@pytest.mark.parametrize(
    "case", [(0, 20, 150, 15, 5), (57, 95, 105, 20, 8), (75, 5, 40, 30, 6), (75, 50, 120, 12, 20)]
)
def test_the_beam_agrees_with_a_brute_force_image(case):
    assert BENCHMARK["beam_error"](*case) < 0.01


def test_the_noise_of_brute_force_images_becomes_white():
    camera, rng = Camera(EDGES[:21], 20, 60, pixels_per_beam=6), np.random.default_rng(0)
    noise = np.array([camera.noise(rng) for _ in range(250)])
    errors, view = noise.std(axis=0), View(20, np.radians(60), False)
    # The brightness is kept small, since the model's own error grows with it.
    profiles = [ObservedProfile(RADII[:20], 1e-3 * each, errors, view) for each in noise]
    whitened = np.array([1e3 * profile._data for profile in profiles])
    assert 6 < whitened.shape[1] < 12
    np.testing.assert_allclose(np.cov(whitened.T), np.eye(whitened.shape[1]), atol=0.25)


def test_the_models_own_shape_error_limits_what_exact_data_say():
    observed = ObservedProfile(RADII, np.ones(40), np.full(40, 1e-4), View(0, 0.0, False))
    tilts = np.maximum(observed.grid, 1) ** np.array([[0.01], [0.1]])
    slight, steep = observed.match(tilts).chi_squared
    assert slight < 9 < steep < 1e4  # the noise alone would give 3e5 and more


@pytest.mark.parametrize(("factor", "precision"), [(1.0, 300.0), (7.0, 2.0), (0.2, 20.0)])
def test_the_common_error_is_integrated_as_by_quadrature(factor, precision):
    def density(x):
        return np.exp(-0.5 * ((10**x - factor) * precision) ** 2 - 3) * stats.norm.pdf(x, 0, 0.3)

    span = {"a": -3, "b": 3, "points": np.log10(factor) + np.array([-0.01, 0, 0.01])}
    total, first, second = (
        integrate.quad(lambda x, n: x**n * density(x), args=n, **span)[0] for n in range(3)
    )
    match = Match(*np.array([[factor], [precision], [6.0]]))
    log_likelihood, mean, spread = np.ravel(with_common_error(match, 0.3))
    assert log_likelihood == pytest.approx(np.log(total), abs=0.02)
    assert mean == pytest.approx(first / total, abs=0.01)
    assert spread == pytest.approx(np.sqrt(second / total - (first / total) ** 2), rel=0.12)
    without = with_common_error(match, 0.0)[0]
    assert without == pytest.approx(-0.5 * ((1 - factor) * precision) ** 2 - 3, abs=1e-3)


@pytest.mark.parametrize("start", [{}, {"t_start": 600 * u.Myr, "t_start_slope": 3}])
def test_the_interpolated_brightness_is_that_of_the_public_model(start):
    material = {"r0": 3 * u.km, "eccentricity": 0.1, "strength_factor": 0.5, "size_slope": 3.3}
    material |= {"density": 2 * u.g / u.cm**3, "rmin": 2 * u.um}
    ring = models.MaterialLuminosity(40 * u.M_earth, 85 * u.au, 140 * u.au, **material)
    assumed = fitting._read_assumptions({**material, **start, "slope": 0.5})
    values = assumed.parameters | {"m0": np.array([40.0]), "inner": 15, "outer": 155, "age": 1000}
    values |= {"lstar": 1, "mstar": 1, "teff": 5772, "emission_factor": 2}
    observed = ObservedProfile(RADII, np.ones(40), np.ones(40), View(15, 0.0, False))
    (found,) = ProfileProblem(observed, assumed.law, values, 1300).profiles(values)
    expected = Camera(EDGES, 15, 0).profile(face_on_model(ring, slope=0.5, **start))
    np.testing.assert_allclose(found, expected, atol=0.02 * expected.max())


def test_a_worn_disk_gives_its_edges_its_mass_and_r0(fitted):
    result, _ = fitted
    rows = rows_of(result)
    assert list(rows)[:5] == ["m0", "r0", "inner", "outer", "slope"]
    assert [rows[name]["unit"] for name in ("m0", "r0", "outer")] == ["earthMass", "km", "AU"]
    assert [rows[name]["status"] for name in ("m0", "r0")] == ["measured", "constrained"]
    for name, truth in {"m0": 10, "r0": 10, "inner": 20, "outer": 150, "slope": 1}.items():
        assert rows[name]["lo"] < truth < rows[name]["hi"], name
    assert rows["r0"]["hi"] / rows["r0"]["lo"] < 3
    assert np.abs(result.tables["residuals"]["residual"]).max() < 0.5
    assert result.meta["cautions"] == []


def test_the_folder_is_an_ordinary_result(fitted, on_sky, worn_disk, caplog):
    result, folder = fitted
    for name in "overview.png", "corner.png", "parameters.tex", "residuals.ecsv":
        assert (folder / name).exists()
    assert (folder / "report.html").read_text().count("<img") == 3
    assert Table.read(folder / "parameters.ecsv")["median"][0] == result.table["median"][0]
    with caplog.at_level("INFO", "astrocascade"):
        fit_profile(on_sky, **SEEN, **VIEW, **CLASSICAL, scatter=0.02, out=folder)
    assert "nothing was sampled" in caplog.text
    brighter = on_sky | {"I (Jy/beam)": 1.01 * on_sky["I (Jy/beam)"]}
    with pytest.raises(FileExistsError, match="differs in: profile"):
        fit_profile(brighter, **SEEN, **VIEW, **CLASSICAL, scatter=0.02, out=folder)

    stored, fine = SurveyResult.load(folder), np.linspace(0, 200, 4000)
    flux = integrate.trapezoid(worn_disk(fine) * 2 * np.pi * fine, fine) / 20**2
    assert stored.predict(wavelength=1.3 * u.mm)["flux"][0] == pytest.approx(flux, rel=0.03)
    assert stored.model().width.value == pytest.approx(130, abs=8)
    assert len(stored.plot().axes) == 2


def test_the_emission_error_is_one_factor_for_the_whole_profile(on_sky):
    fixed = {"inner": 20 * u.au, "outer": 150 * u.au, "slope": 1, "r0": 1000 * u.km, "v2q": 20}
    ring = models.RingLuminosity(
        3 * u.M_earth, 85 * u.au, 130 * u.au, r0=1e3 * u.km, v2q=20, gamma=0
    )
    clean = Camera(EDGES, 15, 60).profile(face_on_model(ring)) * BRIGHTNESS
    table = {"r": RADII * u.au, "I": clean, "I_err": clean.max() / 100}
    result = fit_profile(table, **SEEN, **VIEW, **CLASSICAL | fixed)
    mass = rows_of(result)["m0"]
    expected = 3 * 10 ** np.array([-0.3, 0, 0.3])  # such a disk has hardly evolved
    assert [mass["lo"], mass["median"], mass["hi"]] == pytest.approx(expected, rel=0.1)
    assert rows_of(result)["inner"]["status"] == "fixed"
    assert result.meta["assumed_r0"] == "1000 km"
    # The profile fixes the flux, but for the part of the error that other bands do not share.
    (row,) = result.predict(wavelength=0.87 * u.mm)
    assert np.log10(row["flux_hi"] / row["flux_lo"]) / 2 == pytest.approx(0.19, abs=0.015)


def test_a_gap_does_not_fit(worn_disk):
    gapped = Camera(EDGES, 8, 0).profile(lambda r: worn_disk(r) * (np.abs(r - 100) > 8))
    table = {"r": RADII * u.au, "I": gapped * BRIGHTNESS, "I_err": gapped.max() / 20 * BRIGHTNESS}
    fixed = {"inner": 20 * u.au, "outer": 150 * u.au, "beam": 8 * u.au, "face_on": True}
    with pytest.warns(MisfitWarning, match=r"does NOT fit.* below it at (97.5|102) au"):
        result = fit_profile(table, **SEEN, **CLASSICAL, **fixed)
    assert {rows_of(result)[name]["status"] for name in ("m0", "r0", "slope")} == {"poor_fit"}
    assert "No broad disk of this law fits" in result.summary()
    with pytest.warns(ValidityWarning, match="profile that the model does not fit"):
        assert result.predict()["f"].mask.all()


def test_a_direct_run_is_recovered_from_its_noisy_image():
    disk, age = BENCHMARK["draw_disk"](1)
    disk |= {"m0": 20 * u.M_earth, "r0": 50 * u.km, "size_slope": 3.5, "strength_factor": 1.0}
    table, view = BENCHMARK["observe"](1, BENCHMARK["simulated_brightness"](disk, age, 6, 1.4))
    known = {name: disk[name] for name in ("r0", "rmin", "eccentricity", "density")}
    result = fit_profile(table, **SEEN | {"age": age}, **view, law="emulated", **known)
    samples, radius, width = result.posterior.samples, disk["radius"], disk["width"]
    truths = {"m0": disk["m0"], "slope": disk["slope"], "outer": radius + width / 2}
    for name, truth in truths.items():
        assert 0.02 < np.mean(samples[name] < truth) < 0.98, name
    assert np.std(samples["outer"]) < 2 * u.au


def test_a_real_narrow_ring_gives_its_place_and_does_not_measure_r0(survey_data):
    star = {"age": "1.1±0.4 Gyr", "distance": "23.8 pc", "lstar": "0.98 Lsun", "teff": "5767 K"}
    view = {"beam": [0.91, 0.75] * u.arcsec, "inclination": 57.4 * u.deg}
    path = survey_data / "hd202628-profile.txt"
    result = fit_profile(path, wavelength=1.254 * u.mm, **star, **view)
    rows = rows_of(result)
    # A brute-force image fits with 142 to 166 au and 0.9 mJy. REASONS has 155 au.
    assert rows["radius"]["median"] == pytest.approx(155, abs=4)
    assert [rows[name]["median"] for name in ("inner", "outer")] == pytest.approx([142, 166], abs=4)
    assert result.predict(wavelength=1.254 * u.mm)["flux"][0] == pytest.approx(0.9, rel=0.1)
    assert (rows["m0"]["status"], rows["r0"]["status"]) == ("lower_limit", "unconstrained")
    assert rows["r0"]["median"] is rows["m_now"]["median"] is np.ma.masked
    assert any("Pecaut" in citation for citation in result.meta["citations"])
    assert "does not measure r0" in result.meta["cautions"][0]
    assert rows["size_slope"]["status"] == "unconstrained"  # the material is marginalised


class TestVerdict:
    PRIORS = (("m0", InDeviates(1e-6, 1e5, True)), ("r0", InDeviates(0.1, 1000, True)))

    def judge(self, **values):
        priors = dict(self.PRIORS) | {"outer": InDeviates(1, 200)}
        values = {"outer": self.normal(150, 2), **values}
        statuses, notes = verdict.judge(priors, values)
        return statuses, [note["kind"] for note in notes], verdict.limits(statuses, values)

    def normal(self, mean, sigma):
        return np.random.default_rng(mean).normal(mean, sigma, 4000)

    def test_a_lower_limit_on_r0_makes_the_mass_one_too(self):
        r0 = np.minimum(np.geomspace(10, 1000, 4000) * 10 ** self.normal(0, 0.05), 1000)
        statuses, kinds, limits = self.judge(r0=r0, m0=np.sqrt(r0) * 10 ** self.normal(1, 0.2))
        assert (statuses["r0"], statuses["m0"]) == ("lower_limit", "lower_limit")
        assert kinds == ["r0_lower_limit", "mass_follows_r0"]
        assert limits["r0_min"] == pytest.approx(10**1.1, rel=0.05)

    def test_a_disk_that_runs_past_the_data_has_a_least_mass(self):
        measured = {"m0": 10 ** self.normal(4, 0.1), "r0": 10 ** self.normal(1, 0.2)}
        assert self.judge(**measured)[1] == ["heavy_disk"]
        statuses, kinds, _ = self.judge(**measured, outer=200 - np.abs(self.normal(0, 5)))
        assert (statuses["m0"], statuses["outer"]) == ("lower_limit", "lower_limit")
        assert "no_outer_edge" in kinds
        assert "edge_cut_off" in self.judge(**measured, outer=1 + np.abs(self.normal(0, 5)))[1]

    def test_a_disk_that_is_too_bright_for_the_law_does_not_fit(self):
        observed = ObservedProfile(RADII, np.ones(40), np.ones(40), View(0, 0.0, False))
        for dex, kind in (0.85, None), (0.95, "brightness_misfit"):
            match = Match(*np.array([[10**dex], [5.0], [36.0]]))
            note = verdict.misfit(observed, match, np.array([dex]), 0.3, np.zeros(40))
            assert (note and note["kind"]) == kind

    def test_points_that_are_not_independent_get_a_caution(self):
        observed = ObservedProfile(RADII, np.ones(40), np.ones(40), View(0, 0.0, False))
        assert verdict.correlation_notes(observed, np.sin(RADII / 15))
        assert not verdict.correlation_notes(observed, self.normal(0, 1)[:40])


@pytest.fixture
def as_read(monkeypatch):
    """Gives the problem that `fit_profile` would sample, and what it would print of the view."""

    class StopError(Exception):
        pass

    def stop(problem, *_):
        raise StopError(problem)

    def read(table, **options):
        with pytest.raises(StopError) as caught:
            fit_profile(table, **SEEN | options)
        return caught.value.args[0]

    monkeypatch.setattr(fitting, "sample_profile", stop)
    return read


def test_every_unit_gives_the_same_profile(on_sky, as_read):
    expected = as_read(on_sky, **VIEW).observed
    np.testing.assert_allclose(expected.radii, RADII)
    per_arcsec2 = on_sky["I (Jy/beam)"] * 1e3 / (1.1331 * 0.75**2)
    np.testing.assert_allclose(expected.brightness, per_arcsec2, rtol=1e-4)
    for radius, unit, factor in ("r_au", "Jy/sr", 4.2545e7), ("R (AU)", "uJy/arcsec^2", 1e3):
        table = {radius: RADII[::-1], f"SB [{unit}]": factor * per_arcsec2[::-1]}
        table["e_SB (mJy/beam)"] = 1e3 * on_sky["I_err"][0]
        view = {"beam": [0.9, 0.625] * u.arcsec, "inclination": 120 * u.deg}
        observed = as_read(table, **view).observed
        for name in "brightness", "errors", "response":
            np.testing.assert_allclose(getattr(observed, name), getattr(expected, name), rtol=1e-4)
    corrected = as_read(on_sky, **VIEW, face_on=True).observed
    np.testing.assert_allclose(corrected.response, expected.response / 2)


def test_a_deconvolved_profile_as_frank_writes_it(worn_disk, tmp_path, as_read):
    radii = (np.arange(300) + 0.75) / 30
    brightness = worn_disk(20 * radii) * 4.2545e7
    columns = np.transpose([radii, brightness, np.full(300, brightness.max() / 5)])
    np.savetxt(tmp_path / "f.txt", columns, header="r [arcsec]\tI [Jy/sr]\tI_uncer [Jy/sr]")
    problem = as_read(tmp_path / "f.txt", law="classical", v2q=100, r0=10 * u.km, slope=1)
    assert problem.observed.n_independent == 300
    match = problem.match({**problem.parameters, "m0": np.array([10.0]), "inner": 20, "outer": 150})
    assert match.factor == pytest.approx(1, abs=0.005)
    assert match.chi_squared < 10  # from the annuli that the edges cut


def test_the_defaults_free_the_disk_and_marginalise_the_material(on_sky, as_read):
    parameters = as_read(on_sky, **VIEW).parameters
    free = {name for name, item in parameters.items() if not isinstance(item, float)}
    material = {"eccentricity", "strength_factor", "density", "size_slope", "rmin_factor"}
    assert free == {"m0", "r0", "inner", "outer", "slope", *material}
    assert parameters["scatter"] == 0.3
    assert parameters["outer"].high == 215


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"inclination": 80 * u.deg}, "too nearly edge-on to deproject"),
        ({"inclination": 95 * u.deg}, "too nearly edge-on"),
        ({"inclination": 60}, "inclination must be one value with a unit"),
        ({"inclination": -3 * u.deg}, "from 0 to 180"),
        ({"beam": None}, "per beam needs the beam's FWHM"),
        ({"beam": 0.75}, "beam must be an angle or a length"),
        ({"beam": 0 * u.arcsec}, "beam must be one positive FWHM"),
        ({"beam": 75 * u.arcsec}, "too little to resolve"),
        ({"distance": None}, "needs the star's distance"),
        ({"age": None}, "needs the star's age"),
        ({"age": "old"}, "age 'old'"),
        ({"wavelength": 1.3}, "wavelength must be"),
        ({"inner": 90 * u.au, "outer": 60 * u.au}, "outer must be from"),
        ({"radius": 90 * u.au}, "radius is not an option for a profile"),
        ({"delay": 2 * u.Gyr}, "before the delayed cascade starts"),
        ({"law": "broad"}, "law of one annulus"),
        ({"m0": 3 * u.M_earth}, "m0 is what the fit infers"),
        ({"columns": {"flux": "I"}}, "roles radius, brightness"),
    ],
)
def test_bad_options_are_named(on_sky, options, words):
    with pytest.raises(InputError, match=words):
        fit_profile(on_sky, **SEEN | VIEW | options)


def test_noise_is_no_disk():
    noise = np.random.default_rng(0).normal(size=40) * BRIGHTNESS
    with pytest.raises(InputError, match="shows no disk"):
        fit_profile({"r": RADII * u.au, "I": noise, "I_err": 1 * BRIGHTNESS}, **SEEN)
