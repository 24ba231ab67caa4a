from dataclasses import replace

import numpy as np
import pytest
from astropy import units as u
from scipy import stats

from astrocascade import InputError
from astrocascade.catalog import read_catalog
from astrocascade.survey import compare_laws, draw_survey, fit_population
from astrocascade.survey.population import problem as population_problem
from astrocascade.survey.population.disks import disk_masses
from astrocascade.survey.population.problem import PopulationProblem
from astrocascade.survey.population.selection import DEFAULT_RADII, select_disks
from astrocascade.survey.setup.assumptions import read_assumptions

MEAN, SIGMA = 0.3, 0.8


def problem_for(table, threshold=None, **options):
    assumed = read_assumptions(options, radius=DEFAULT_RADII)
    stars = select_disks(read_catalog(table), assumed, threshold).disks
    return PopulationProblem(stars, assumed, threshold, jobs=1)


def sigmas_off(result):
    samples = result.posterior.samples["log_m0_mean"].value
    return (samples.mean() - MEAN) / samples.std()


@pytest.mark.parametrize("threshold", [None, 1e-5])
@pytest.mark.parametrize("free", [False, True])
def test_likelihood_against_brute_force(belts, reference_ring, threshold, free):
    """Stars with and without a radius, with errors in age, on the rise and on the plateau."""
    ages, f = np.array([30, 3000, 300, 1000, 100.0]), np.array([2e-4, 6e-5, 1e-4, 2e-5, 3e-5])
    radii = np.array([50, 50, np.nan, np.nan, 50])
    is_limit = np.array([False, False, False, True, True]) & (threshold is None)
    errors = {
        "age_err_lo": ages * (1 - 10**-0.15) * u.Myr,
        "age_err_hi": ages * (10**0.15 - 1) * u.Myr,
    }
    table = belts(ages, f, radius=radii * u.au, f_limit=np.where(is_limit, "<", ""), **errors)
    gamma, scatter = (0.25, 0.14) if free else (0.15, 0.1)
    options = {"gamma": (0, 0.3), "scatter": (0.05, 0.5)} if free else {}
    values = {
        "log_m0_mean": 1.2,
        "log_m0_sigma": 0.7,
        "v2q": 32,
        "gamma": gamma,
        "scatter": scatter,
    }
    problem = problem_for(table, threshold, **options)
    found = problem.pointwise({name: np.array([values[name]]) for name in problem.target.priors})

    points = stats.qmc.Sobol(3, rng=1).random(2**17).T
    m0 = 10 ** stats.norm.ppf(points[0], 1.2, 0.7)
    for index, log_likelihood in enumerate(found[0]):
        radius = 10 * 30 ** points[2] if np.isnan(radii[index]) else radii[index]
        age = ages[index] * 10 ** stats.norm.ppf(points[1], 0, 0.15)
        seen = stats.norm(np.log10(reference_ring(m0, age, radius, 10, 32, gamma)[0]), scatter)
        expected = (seen.cdf if is_limit[index] else seen.pdf)(np.log10(f[index])).mean()
        if threshold:
            expected /= seen.sf(np.log10(threshold)).mean()
        assert log_likelihood == pytest.approx(np.log(expected), abs=0.02)


RANGES = {
    "r0": (3 * u.km, [1, 1000] * u.km),
    "rmin": (5 * u.um, [1, 10] * u.um),
    "v2q": (700, (10, 1000)),
    "gamma": (0.28, (0, 0.3)),
    "density": (2.7 * u.g / u.cm**3, [0.5, 3] * u.g / u.cm**3),
    "slope": (1.8, (0, 2)),
}


@pytest.mark.parametrize(
    ("law", "slid", "others", "on_lattice"),
    [
        ("ring", ["r0", "rmin", "v2q", "density"], ["gamma"], []),
        ("wyatt", ["r0", "rmin", "v2q"], [], []),
        ("broad", ["r0", "rmin", "v2q"], [], []),
        # The density sets the blow-out size of some stars and not of others.
        ("ring", ["r0"], ["gamma", "density"], ["density"]),
        ("broad", [], ["gamma", "slope"], ["slope"]),
    ],
)
def test_freeing_a_parameter_equals_fixing_it_at_each_value(law, slid, others, on_lattice):
    table = draw_survey(12, MEAN, SIGMA, lstar=[0.3, 30] * u.L_sun, seed=3)
    fixed, ranges = ({name: RANGES[name][i] for name in slid + others} for i in (0, 1))
    point = {"log_m0_mean": np.array([0.0]), "log_m0_sigma": np.array([1.0])}
    rebuilt = problem_for(table, law=law, **{"v2q": 100, **fixed}).pointwise(point)
    point |= {name: np.array([u.Quantity(value).value]) for name, value in fixed.items()}
    problem = problem_for(table, law=law, **{"v2q": 100, **ranges})
    assert (list(problem.scaling.slides), list(problem.scaling.lattice)) == (slid, on_lattice)
    assert problem.pointwise(point) == pytest.approx(rebuilt, abs=0.02 if others else 0.01)


def test_a_law_that_is_steep_in_places_is_refused_only_if_its_likelihood_is_too(monkeypatch):
    table = draw_survey(20, MEAN, SIGMA, threshold=2e-5, lstar=[0.5, 20] * u.L_sun)
    monkeypatch.setattr(population_problem, "MOST_NODES", 70)
    point = {"log_m0_mean": np.array([0.0]), "log_m0_sigma": np.array([1.0])}
    fixed = problem_for(table, law="emulated", eccentricity=0.083).pointwise(point)
    free = problem_for(table, law="emulated").pointwise(point | {"eccentricity": np.array([0.083])})
    assert free == pytest.approx(fixed, abs=0.03)
    monkeypatch.setattr(population_problem, "MOST_NODES", 5)
    with pytest.raises(InputError, match="too fast with eccentricity"):
        problem_for(table, law="emulated")


def test_a_limit_before_the_cascade_may_have_begun(belts, reference_ring):
    """Half of this star's possible ages are before the start, and those meet any limit."""
    errors = {"age_err_lo": [0, 0, 50] * u.Myr, "age_err_hi": [0, 0, 100] * u.Myr}
    table = belts([300, 300, 100], [1e-4, 1e-4, 1e-7], f_limit=["", "", "<"], **errors)
    problem = problem_for(table, v2q=128, delay=100 * u.Myr)
    found = problem.pointwise({"log_m0_mean": np.array([1.0]), "log_m0_sigma": np.array([0.2])})
    assert reference_ring(1, 1000, 50, 10, 128)[0] > 50 * 1e-7
    assert np.exp(found[0, 2]) == pytest.approx(0.5, abs=0.01)


def test_each_disks_mass_when_a_shared_parameter_is_far_from_its_centre():
    table = draw_survey(30, MEAN, SIGMA, seed=4)
    fixed = fit_population(table, r0=1000 * u.km, v2q=100)
    problem = problem_for(table, r0=[1, 1000] * u.km, v2q=100)
    variables = fixed.posterior._variables
    r0 = replace(
        variables["log_m0_mean"], values=np.full_like(variables["log_m0_mean"].values, 1e3)
    )
    slid = disk_masses(problem, replace(fixed.posterior, _variables={**variables, "r0": r0}))
    for column in "m0_lo", "m0", "m0_hi":
        assert np.abs(np.log10(slid[column] / fixed.tables["masses"][column])).max() < 0.03
    assert np.abs(slid["plateau_share"] - fixed.tables["masses"]["plateau_share"]).max() < 0.05


@pytest.mark.parametrize("detections_only", [False, True])
def test_intervals_cover_the_truth_over_20_surveys(detections_only):
    """The benchmark fits 200."""
    threshold, ranks, limit_shares = 2e-5, [], []
    for seed in range(20):
        design = {"threshold": threshold, "detections_only": detections_only, "seed": seed}
        table = draw_survey(200 if detections_only else 100, MEAN, SIGMA, **design)
        result = fit_population(table, v2q=100, threshold=threshold if detections_only else None)
        samples = result.posterior.samples
        truths = {"log_m0_mean": MEAN, "log_m0_sigma": SIGMA}
        ranks.append([np.mean(samples[name].value < truth) for name, truth in truths.items()])
        limit_shares.append(np.mean(table["f_limit"] == "<"))
    assert detections_only or np.mean(limit_shares) > 0.4
    for level in (0.68, 0.95):
        counts = np.sum(np.abs(np.array(ranks) - 0.5) < level / 2, axis=0)
        print(f"{level}: mean and width covered {counts} of 20; limits {np.mean(limit_shares):.2f}")
        assert all(stats.binomtest(int(count), 20, level).pvalue > 0.01 for count in counts)


@pytest.fixture(scope="module")
def survey():
    table = draw_survey(400, MEAN, SIGMA, threshold=2e-5, seed=11)
    return table, fit_population(table, v2q=100)


def test_dropping_the_limits_biases_the_mean_and_we_do_not(survey):
    table, with_limits = survey
    detected = table[table["f_limit"] != "<"]
    naive = fit_population(detected, v2q=100)
    corrected = fit_population(detected, v2q=100, threshold=2e-5)
    assert sigmas_off(naive) > 6
    assert abs(sigmas_off(with_limits)) < 2.5
    assert abs(sigmas_off(corrected)) < 2.5
    assert ["NOT the population" in r.summary() for r in (naive, corrected, with_limits)] == [
        1,
        0,
        0,
    ]


def test_a_stray_limit_does_not_pass_for_a_whole_survey(survey):
    table = survey[0]
    is_limit = np.asarray(table["f_limit"] == "<")
    mostly_detected = table[~is_limit | (np.cumsum(is_limit) == 1)]
    assert "NOT the population" in fit_population(mostly_detected, v2q=100).summary()
    corrected = fit_population(mostly_detected, v2q=100, threshold=2e-5)
    assert abs(sigmas_off(corrected)) < 2.5
    assert "upper limit" in corrected.tables["skipped"]["reason"][0]


def test_each_disks_interval_covers_its_true_mass(survey):
    table, result = survey
    masses = result.tables["masses"]
    covered = (masses["m0_lo"] < table["true_m0"]) & (table["true_m0"] < masses["m0_hi"])
    assert stats.binomtest(int(covered.sum()), 400, 0.68).pvalue > 0.01
    assert set(masses["status"][table["f_limit"] == "<"]) == {"from_population"}
    assert not np.any(masses["plateau_share"][masses["status"] == "measured"] > 0.1)


def test_predictive_check_matches_data_from_the_model(survey):
    bins = survey[1].tables["predictive"]
    assert bins["n_stars"].sum() == 400
    assert np.mean(bins["model_rate"]) == pytest.approx(np.mean(bins["detection_rate"]), abs=0.04)
    assert np.mean(np.log10(bins["model_f"] / bins["f"])) == pytest.approx(0, abs=0.1)


def test_a_wide_scatter_widens_the_replicas_and_leaves_masses_to_the_population():
    design = {"age": 10 * u.Myr, "radius": 100 * u.au, "threshold": 1e-12, "scatter": 0.6}
    result = fit_population(draw_survey(100, 0.5, 0.1, **design), v2q=100, scatter=0.6)
    bins = result.tables["predictive"]
    assert np.log10(bins["model_f_hi"] / bins["model_f_lo"])[0] == pytest.approx(1.25, abs=0.15)
    assert set(result.tables["masses"]["status"]) == {"from_population"}


def test_free_shared_parameters_and_those_left_unconstrained():
    table = draw_survey(60, 1.0, 0.5, age=[1, 3] * u.Myr, radius=[100, 200] * u.au, seed=2)
    result = fit_population(table, gamma=(0, 0.3), scatter=(0.05, 0.3), r0=[50, 200] * u.km)
    assert result.posterior.converged
    assert set(result.posterior.unconstrained) >= {"gamma", "v2q", "r0"}
    assert "gamma is NOT CONSTRAINED" in result.summary()
    assert result.table["lo"][0] < 1 < result.table["hi"][0]


def test_a_disk_too_bright_for_the_law_is_named(survey):
    table = survey[0][:40].copy()
    index = np.flatnonzero(table["f_limit"] != "<")[0]
    table["age"][index], table["f"][index] = 9000, 0.05
    result = fit_population(table, v2q=100)
    assert result.tables["masses"]["status"][index] == "too_bright"
    assert any(table["name"][index] in line for line in result.meta["cautions"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": -5}, "threshold"),
        ({"delay": [0, 5] * u.Myr}, "delay must be one value"),
    ],
)
def test_bad_options_are_named(survey, options, message):
    with pytest.raises(InputError, match=message):
        fit_population(survey[0], **options)


def test_drawn_survey_follows_the_law_and_the_seed(reference_ring, tmp_path):
    options = {"threshold": 1e-12, "age_error": 0, "f_error": 0, "scatter": 0.2, "v2q": 128}
    table = draw_survey(2000, MEAN, SIGMA, **options)
    age, radius, m0 = (np.array(table[name]) for name in ("age", "radius", "true_m0"))
    residuals = np.log10(np.array(table["f"]) / reference_ring(m0, age, radius, radius / 2, 128)[0])
    assert stats.kstest(residuals, stats.norm(0, 0.2).cdf).pvalue > 0.01
    assert stats.kstest(np.log10(m0), stats.norm(MEAN, SIGMA).cdf).pvalue > 0.01
    assert np.array_equal(table["f"], draw_survey(2000, MEAN, SIGMA, **options)["f"])
    faded = draw_survey(2000, 9, 0, **options | {"age_error": 0.3, "scatter": 0}, radius=50 * u.au)
    listed, _ = reference_ring(1e9, np.array(faded["age"]), 50, 25, 128)
    assert np.std(np.log10(np.array(faded["f"]) / listed)) == pytest.approx(1.075 * 0.3, rel=0.05)
    with pytest.raises(InputError, match="one value"):
        draw_survey(10, MEAN, SIGMA, v2q=(10, 100))


@pytest.mark.parametrize("law", ["ring", "classical"])
def test_comparison_picks_the_generating_law_where_laws_differ(law):
    old_and_heavy = {"radius": [3, 30] * u.au, "threshold": 1e-9, "seed": 1}
    table = draw_survey(120, 2.5, 0.5, law=law, **old_and_heavy)
    result = compare_laws(table, ["ring", "classical"], v2q=100)
    assert list(result.table["verdict"]) == ["best", "worse"]
    assert result.table["law"][0] == law
    assert f"prefer the {law} law" in result.summary()


def test_comparison_cannot_tell_where_laws_agree():
    young = {"age": [5, 30] * u.Myr, "radius": [80, 200] * u.au, "threshold": 1e-9}
    table = draw_survey(60, 1.0, 0.5, **young)
    result = compare_laws(table, ["ring", "classical", "wyatt"], v2q=100)
    assert set(result.table["verdict"]) == {"cannot_tell"}
    assert "cannot tell" in result.summary()
    means = dict(zip(result.table["law"], result.table["log_m0_mean"], strict=True))
    assert means["wyatt"] - means["ring"] == pytest.approx(
        np.log10(1.6), abs=0.03
    )  # the area factor


def test_leave_one_out_against_the_exact_integral():
    table = draw_survey(40, MEAN, SIGMA, seed=6)
    result = compare_laws(table, ["ring", "classical"], v2q=100)
    mean, sigma = (g.ravel() for g in np.meshgrid(np.linspace(-2, 2, 60), np.linspace(0.1, 3, 60)))
    each = problem_for(table, v2q=100).pointwise({"log_m0_mean": mean, "log_m0_sigma": sigma})
    total = each.sum(axis=1, keepdims=True)
    exact = np.log(np.exp(total).sum() / np.exp(total - each).sum(axis=0))
    (row,) = result.table[result.table["law"] == "ring"]
    assert row["elpd"] == pytest.approx(exact.sum(), abs=0.3)
    assert row["elpd_se"] == pytest.approx(40 * stats.sem(exact), rel=0.05)


def test_laws_are_compared_only_on_the_same_rows(survey):
    with pytest.raises(InputError, match="same rows"):
        compare_laws(survey[0], ["ring"], delay=100 * u.Myr)


def test_real_surveys(survey_data):
    reasons = fit_population(survey_data / "reasons.csv")
    columns = {"f": "fractional_luminosity:dex"}
    dunes = fit_population(survey_data / "dunes-derived.csv", columns=columns)
    assert "74 detections and 0 upper limits" in reasons.summary()
    assert "30 detections and 96 upper limits" in dunes.summary()
    assert reasons.posterior.converged
    assert dunes.posterior.converged


@pytest.mark.parametrize("free", [{}, {"scatter": (0.05, 0.5)}])
def test_annealing_on_a_part_of_a_large_survey_changes_no_posterior(free, monkeypatch):
    table = draw_survey(180, 0.3, 0.8, threshold=2e-5, seed=3)
    table = table[np.argsort(table["f"])]
    whole = fit_population(table, v2q=100, **free).table
    monkeypatch.setattr(population_problem, "_BLOCK_DISKS", 5)
    in_parts = fit_population(table, v2q=100, **free).table
    assert list(in_parts["median"]) != list(whole["median"])
    for name in ("lo", "median", "hi"):
        assert list(in_parts[name]) == pytest.approx(list(whole[name]), abs=0.015)


def test_the_ranking_does_not_follow_the_users_settings_for_arviz(monkeypatch):
    arviz = pytest.importorskip("arviz")
    table = draw_survey(20, MEAN, SIGMA, seed=6)
    table["f"][0], table["f_limit"][0] = 0.009, "<"  # a limit that every population meets
    usual = compare_laws(table, ["ring", "wyatt"], v2q=100).table
    loo = arviz.loo

    def without_constant_stars(data, **options):
        assert np.ptp(data.log_likelihood["f"].values, axis=1).all()
        assert data.log_likelihood["f"].shape[-1] < len(table)
        return loo(data, **options)

    monkeypatch.setattr(arviz, "loo", without_constant_stars)
    settings = {"stats.ic_scale": "deviance"} if "stats.ic_scale" in arviz.rcParams else {}
    with arviz.rc_context(settings):
        assert list(compare_laws(table, ["ring", "wyatt"], v2q=100).table["elpd"]) == list(
            usual["elpd"]
        )
