"""Compounds, and classes that a user wrote, as the law of a survey fit."""

import importlib
import math

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling import Fittable1DModel, Parameter, custom_model
from astropy.modeling.models import Const1D
from astropy.table import Table
from scipy import stats

from astrocascade import InputError, MisfitWarning, models
from astrocascade.survey import draw_survey, fit_curve, fit_disks, fit_population
from astrocascade.survey.setup.assumptions import read_assumptions

LOG_M0 = np.linspace(-6, 5, 2201)


class Fading(Fittable1DModel):
    """In units of the user's choice. The index does not merely rescale a disk."""

    mass = Parameter(default=0.01, unit=u.M_jup)
    radius = Parameter(default=1e13, unit=u.m)
    index = Parameter(default=1.0, fixed=True, bounds=(0.5, 1.5))

    @staticmethod
    def evaluate(age, mass, radius, index):
        return fading(
            *(q.to_value(unit) for q, unit in [(age, u.Myr), (mass, u.M_earth), (radius, u.au)]),
            index,
        )


def fading(age, m0, radius, index=1.0):
    return (
        0.05
        * m0
        / radius**2
        / (1 + age * m0 / (0.1 * radius**3) * (radius / 50) ** (3 * index - 3))
    )


OWN = {"law": Fading(), "parameters": {"m0": "mass"}}


def warm_and_cold():
    return models.RingLuminosity(1e-3 * u.M_earth, 3 * u.au, 1 * u.au), models.RingLuminosity(
        1 * u.M_earth, 99 * u.au, 9 * u.au
    )


def percentiles(f_model, f):
    density = stats.norm.pdf(np.log10(f_model / f), scale=0.1)
    return np.interp([0.16, 0.5, 0.84], np.cumsum(density) / density.sum(), LOG_M0)


def found(row):
    return np.log10([row["m0_lo"], row["m0"], row["m0_hi"]])


def test_a_users_class_against_quadrature_on_a_pool(belts):
    table = belts([30, 3000], [2e-4, 8e-5])
    result = fit_disks(table, **OWN, jobs=2)
    young, old = result.table
    assert found(young) == pytest.approx(percentiles(fading(30, 10**LOG_M0, 50), 2e-4), abs=0.03)
    assert (young["status"], old["status"]) == ("measured", "lower_limit")
    assert (young["m_now"], young["assumed_r0"]) == (np.ma.masked, "")
    assert "m0 as mass, radius as radius" in result.summary()


def test_a_law_that_takes_only_plain_numbers_and_needs_no_radius():
    @custom_model
    def one_at_a_time(age, m0=1.0):
        return np.array([1e-5 * math.sqrt(m0.item()) / (1 + t / 100) for t in age])

    law = read_assumptions({"law": one_at_a_time(), "delay": 50 * u.Myr}).law
    ages, masses = np.array([10.0, 150]), np.array([[1.0], [4], [9]])
    f = law.luminosity(ages, {"m0": masses, "delay": 50.0})
    assert f == pytest.approx(1e-5 * np.array([[0, 0.5], [0, 1], [0, 1.5]]))

    @custom_model
    def root(age, m0=1.0):
        return 1e-5 * np.sqrt(m0) / (1 + age / 100)

    (row,) = fit_disks(Table([{"age": 100, "f": 2e-5}]), law=root()).table
    assert found(row) == pytest.approx(np.log10(16) + np.array([-0.2, 0, 0.2]), abs=0.02)


def test_a_subclass_that_changes_evaluate_is_obeyed(belts):
    class Brighter(models.RingLuminosity):
        def evaluate(self, x, *parameters):
            return 10 * super().evaluate(x, *parameters)

    table, place = belts([0.01], [2e-4]), (1 * u.M_earth, 1 * u.au, 1 * u.au)
    plain, brighter = (
        fit_disks(table, law=cls(*place), also="none").table["m0"][0]
        for cls in (models.RingLuminosity, Brighter)
    )
    assert plain / brighter == pytest.approx(10, rel=0.03)


def test_a_warm_plus_a_cold_ring(belts, reference_ring):
    warm, cold = warm_and_cold()
    floor = reference_ring(1e-3, 30, 3, 1, 128)[0]
    table = belts([30, 30, 3000], [20 * floor, floor, 4e-5])
    with pytest.raises(InputError, match=r"m0_0 or m0_1.*parameters=\{'m0': 'm0_1'\}"):
        fit_disks(table, law=warm + cold)
    warm.m0.fixed = True
    bright, faint, old = fit_disks(table, law=warm + cold).table
    both = floor + reference_ring(10**LOG_M0, 30, 50, 10, 128)[0]
    assert found(bright) == pytest.approx(percentiles(both, 20 * floor), abs=0.03)
    assert old["status"] == "lower_limit"
    # The warm ring explains this dust, so the cold one can only be too heavy.
    assert (faint["status"], "without this mass" in faint["notes"]) == ("upper_limit", True)
    at_limit = floor + reference_ring(faint["m0_max"], 30, 50, 10, 128)[0]
    assert np.exp(-0.5 * (np.log10(at_limit / floor) / 0.1) ** 2) == pytest.approx(0.05, rel=0.05)


def test_a_tied_mass_follows_and_options_reach_a_component():
    warm, cold = warm_and_cold()
    both = warm + cold
    both.m0_0.tied = lambda model: 1e-3 * model.m0_1
    assumed = read_assumptions({"law": both, "r0_1": 25 * u.km})
    values = {
        **assumed.parameters,
        "m0": np.array([2.0]),
        "radius": 50.0,
        "width": 10.0,
        "lstar": 1.0,
        "mstar": 1.0,
    }
    expected = models.RingLuminosity(2e-3 * u.M_earth, 3 * u.au, 1 * u.au) + models.RingLuminosity(
        2 * u.M_earth, 50 * u.au, 10 * u.au, r0=25 * u.km
    )
    assert assumed.law.luminosity(30.0, values) == pytest.approx(expected(30 * u.Myr).value)
    assert assumed.r0 == "25 km"


def test_a_start_time_is_free_once_it_has_an_upper_bound():
    ring = warm_and_cold()[1]
    delays = [
        models.DelayedStart(0.005 * u.Gyr, bounds={"t_start": (0, high)}) for high in (None, 0.02)
    ]
    held, free = (read_assumptions({"law": delay | ring}).parameters["delay"] for delay in delays)
    assert (held, free.record()["text"]) == (5, "uniform from 0 to 20 Myr")


def test_a_population_with_a_parameter_that_does_not_rescale():
    table = draw_survey(60, 2.0, 0.4, **OWN, index=1.3, threshold=1e-9, age_error=0, seed=1)
    result = fit_population(table, **OWN, index=(1.0, 1.5), m0=[1, 1e4] * u.M_earth)
    assert result.posterior.meta["integrated_directly"] == ["index"]

    mean, sigma, index = (np.linspace(*ends, 25) for ends in [(1.4, 2.6), (0.1, 1), (1, 1.5)])
    log_m0 = np.linspace(-2, 6, 321)
    age, radius, f = (np.array(table[name])[:, None, None] for name in ("age", "radius", "f"))
    excess = np.log10(fading(age, 10**log_m0, radius, index[:, None]) / f)
    weights = stats.norm.pdf(log_m0[:, None, None], mean[:, None], sigma)
    each = np.tensordot(stats.norm.pdf(excess, scale=np.hypot(0.1, 0.03)), weights, 1)
    log_density = np.log(each + 1e-300).sum(axis=0)
    density = np.exp(log_density - log_density.max())
    for name, grid, others in [("index", index, (1, 2)), ("log_m0_mean", mean, (0, 2))]:
        marginal, samples = (
            density.sum(axis=others) / density.sum(),
            result.posterior.samples[name].value,
        )
        spread = np.sqrt(marginal @ (grid - marginal @ grid) ** 2)
        assert samples.mean() == pytest.approx(marginal @ grid, abs=0.15 * spread)
        assert samples.std() == pytest.approx(spread, rel=0.12)


def test_a_curve_without_a_radius_uses_the_models_own(belts, reference_ring):
    ages = np.geomspace(5, 5000, 20)
    table = belts(ages, reference_ring(30, ages, 99, 9, 128)[0])["age", "f"]
    mass = fit_curve(table, law=warm_and_cold()[1], scatter=0.05).table[0]
    assert (mass["parameter"], mass["median"]) == ("m0", pytest.approx(30, rel=0.02))
    level = fit_curve(table, law=Const1D(1e-4, bounds={"amplitude": (0, 1e-3)}), scatter=0.5).table
    assert level["median"][0] == pytest.approx(stats.gmean(table["f"]), rel=0.1)


def test_a_change_to_the_laws_code_is_noticed(belts, tmp_path, monkeypatch):
    fit_disks(belts([30], [2e-4]), **OWN, out=tmp_path, plots=False)
    monkeypatch.setitem(globals(), "fading", lambda *arguments, old=fading: 2 * old(*arguments))
    with pytest.raises(FileExistsError, match="law_digest"):
        fit_disks(belts([30], [2e-4]), **OWN, out=tmp_path, plots=False)


RING = warm_and_cold()[1]
SLOW = {"qdstar": 1e4 * u.J / u.kg, "eccentricity": 0.02}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": Fading()}, r"initial mass, pass parameters=\{'m0': 'mass'\}"),
        ({"law": Fading}, "instance"),
        ({"law": models.DustLuminosity(1e-3, 1 * u.Myr)}, "The law has no m0"),
        ({**OWN, "parameters": {"m0": "weight"}}, "the law has mass, radius, index"),
        ({**OWN, "parameters": {"m0": "radius"}}, "radius needs a unit like earthMass"),
        ({**OWN, "parameters": {"age": "mass"}}, "keys among"),
        ({**OWN, "v2q": 100}, "v2q is not an option of the Fading law"),
        ({"parameters": {"m0": "mass"}}, "only to a law that is given as a model"),
        ({"law": RING + Const1D(1e-6)}, "amplitude is free, and needs two bounds"),
        ({"law": RING - Const1D(1e-6, fixed={"amplitude": True})}, "gives f = -"),
        ({"law": models.RingMass.from_ring(RING)}, "must give L_d/L_star"),
        ({"law": RING | models.BlackbodyExcess(70 * u.um, 50 * u.K, 5e3 * u.K)}, "not 'Excess'"),
        ({"law": models.WyattLuminosity(1 * u.M_earth, 1 * u.au, 1 * u.au, **SLOW)}, "X_c = "),
    ],
)
def test_bad_laws_are_named(belts, options, message):
    with pytest.raises(InputError, match=message):
        fit_disks(belts([30], [2e-4]), **options)


def of_wide_belts(factor):
    @custom_model
    def law(age, m0=1.0, radius=50.0):
        return np.where(radius > 80, factor, 1) * 2e-5 * m0 / (1 + age / 1e3)

    return law()


@pytest.mark.parametrize("fit", [fit_disks, fit_curve, fit_population])
def test_a_change_that_only_these_disks_feel_is_noticed(fit, belts, tmp_path):
    table = belts([30, 50, 90], [2e-4] * 3, radius=100 * u.au)
    options = {"out": tmp_path, "plots": False, "scatter": 0.2}
    first = fit(table, law=of_wide_belts(1), **options)
    assert fit(table, law=of_wide_belts(1), **options).summary() == first.summary()
    with pytest.raises(FileExistsError, match="law_digest"):
        fit(table, law=of_wide_belts(10), **options)


PLUGIN = """
from astropy.modeling import Fittable1DModel, Parameter
YIELD = 2e-5
class Law(Fittable1DModel):
    m0 = Parameter(default=1)
    @staticmethod
    def evaluate(age, m0):
        return YIELD * m0 + 0 * age
"""


def test_a_law_that_differs_in_the_workers_is_fitted_here(belts, tmp_path, monkeypatch):
    (tmp_path / "plugin_law.py").write_text(PLUGIN)
    monkeypatch.syspath_prepend(tmp_path)
    plugin = importlib.import_module("plugin_law")
    plugin.YIELD = 2e-4
    table = fit_disks(belts([30, 50], [2e-4, 2e-3]), law=plugin.Law(), jobs=2).table
    assert list(table["m0"]) == pytest.approx([1, 10], rel=0.02)


def test_a_law_may_refuse_masses_beyond_its_prior_but_not_within(belts):
    @custom_model
    def picky(age, m0=1.0):
        if np.any(m0 > 2e3):
            raise ValueError("too heavy")
        return 1e-5 * m0 + 0 * age

    table = belts([30], [2e-4])
    (row,) = fit_disks(table, law=picky(), m0=[1e-3, 1e3] * u.M_earth).table
    assert (row["status"], row["m0"]) == ("measured", pytest.approx(20, rel=0.02))
    with pytest.raises(InputError, match="refuses some of the allowed values: too heavy"):
        fit_disks(table, law=picky())


def test_a_second_ring_that_outshines_the_data_leaves_no_mass_in_any_fit(belts):
    warm, cold = warm_and_cold()
    warm.m0, warm.m0.fixed = 1 * u.M_earth, True
    faint = belts([30, 30], [1e-8, 1e-8], f_limit=["", "<"])
    table = fit_disks(faint, law=warm + cold).table
    assert list(table["status"]) == ["no_fit"] * 2
    assert table["m0_max"].mask.all()
    assert "sigma too bright" in table["notes"][0]
    with pytest.warns(MisfitWarning):
        assert fit_curve(faint, law=warm + cold, scatter=0.1).table["status"][0] == "no_fit"
    mixed = belts([30] * 5, [1e-8, 1e-8, 1e-4, 2e-4, 3e-4], f_limit=["", "<", "", "", ""])
    result = fit_population(mixed, law=warm + cold)
    assert list(result.tables["masses"]["status"][:3]) == ["no_fit", "no_fit", "from_population"]
    assert "2 disks fit no mass" in result.summary()


def test_a_parameter_that_acts_on_a_few_stars_is_fitted_wherever_they_stand():
    @custom_model
    def burst(age, m0=1.0, boost=1.0):
        return 1e-4 * m0 / (1 + age / 100) * 10 ** (boost * (np.abs(age - 700) < 100))

    rng, ages = np.random.default_rng(1), np.geomspace(10, 5000, 80)
    f = burst.evaluate(ages, 10 ** rng.normal(0, 0.3, 80), 2.2) * 10 ** rng.normal(0, 0.1, 80)
    for shift in 0, 28:
        table = Table({"age (Myr)": np.roll(ages, shift), "f": np.roll(f, shift)})
        boost = fit_population(table, law=burst(), boost=(-1, 3)).posterior.samples["boost"]
        assert boost.value.mean() == pytest.approx(2.2, abs=0.4)
        assert boost.value.std() < 0.25
