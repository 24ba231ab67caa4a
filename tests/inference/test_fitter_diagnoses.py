"""Posteriors that are improper, degenerate or hard to find, and random models."""

import warnings

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling import models
from scipy.optimize import least_squares

from astrocascade import ConvergenceWarning, InputError, MisfitWarning, PriorWarning
from astrocascade.inference import EmceeFitter
from astrocascade.models import DelayedStart

X = np.linspace(-5, 5, 60)
NOISE = 0.1 * np.random.default_rng(0).standard_normal(60)


def fitter(**options):
    return EmceeFitter(**{"seed": 1, "n_walkers": 32, "n_effective": 1000, **options})


@pytest.mark.parametrize(
    ("centre", "scale", "yerr"), [(2459005, 1, 0.1), (230.538, 1.4e-4, 0.1), (6, 1, None)]
)
def test_an_unbounded_line_stays_put(centre, scale, yerr):
    truth = models.Gaussian1D(3, centre, 0.7 * scale)
    fitted = fitter()(truth, centre + scale * X, truth(centre + scale * X) + NOISE, yerr=yerr)
    assert fitted.stddev.value == pytest.approx(0.7 * scale, rel=0.05)
    assert fitted.mean.std == pytest.approx(
        0.1 / 3 * (1.4 / 5.9 / np.sqrt(np.pi)) ** 0.5 * scale, rel=0.2
    )


def test_a_straight_line_through_julian_dates():
    fitted = fitter()(models.Linear1D(0, 0), 2459005 + X, 2 * X + NOISE, yerr=0.1)
    assert fitted.slope.value == pytest.approx(np.polyfit(X, 2 * X + NOISE, 1)[0], abs=1e-3)
    assert fitted.slope.std == pytest.approx(0.1 / np.linalg.norm(X), rel=0.1)
    assert fitted(2459005) == pytest.approx(NOISE.mean(), abs=0.2 * 0.1 / np.sqrt(60))


@pytest.mark.parametrize(
    ("model", "names"),
    [
        (models.Const1D(1) + models.Linear1D(1, 0), "amplitude_0, intercept_1,"),
        (models.Const1D(1) * models.Gaussian1D(2, 0, 3), "amplitude_0, amplitude_1,"),
        (models.Gaussian1D(1, 500, 1), ".*stddev,"),
    ],
)
def test_an_improper_posterior_is_refused_by_name(model, names):
    with pytest.raises(InputError, match=f"improper.* do not fix {names}"):
        fitter()(model, X, 6 - 0.1 * X**2 + NOISE, yerr=0.1)


def test_a_line_that_is_lost_in_the_noise_needs_bounds():
    with pytest.raises(InputError, match=r"improper.*Give bounds"):
        fitter()(models.Gaussian1D(0.05, 0, 1), X, NOISE, yerr=0.1)


def test_a_degenerate_pair_is_named_even_if_bounds_hold_it():
    model = models.Const1D(1, bounds={"amplitude": (0, 2)}) + models.Linear1D(1, 0)
    fit = fitter()
    with pytest.warns(PriorWarning, match=r"intercept_1 \(the posterior is degenerate"):
        fit(model, X, 2 * X + 6 + NOISE, yerr=0.1)
    assert fit.result.unconstrained == ["amplitude_0", "intercept_1"]


def test_a_sharp_edge_that_the_data_fix_is_not_called_degenerate():
    box = models.Box1D(2, 0.1, 4.1, bounds={"x_0": (-3, 3), "width": (1, 8)})
    fit = fitter()
    fit(box, X, box(X) + NOISE, yerr=0.1)
    assert fit.result.unconstrained == []
    assert fit.result.samples["width"].std() < 0.1


def test_medians_between_two_modes_are_not_returned():
    bounds = {"amplitude": (0, 10), "mean": (-5, 5)}
    line = {"stddev": 0.4, "fixed": {"stddev": True}, "bounds": bounds}
    parts = [models.Gaussian1D(*p, **line) for p in ((3, -3), (1, 0), (5, 3))]
    truth = parts[0] + parts[1] + parts[2]
    with pytest.warns(MisfitWarning, match="medians"):
        fitted = fitter(n_walkers=64)(truth, X, truth(X) + NOISE, yerr=0.1)
    assert np.abs(fitted(X) - truth(X)).max() < 0.25


@pytest.mark.parametrize(("ages", "is_old"), [([10, 30, 60], False), ([3000, 5000], True)])
def test_the_plateau_counts_from_the_start_of_the_cascade(make_ring, ages, is_old):
    model = DelayedStart(2 * u.Gyr, fixed={"t_start": True}) | make_ring(100 * u.M_earth)
    age, fit = ages * u.Myr + 2 * u.Gyr, fitter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(model, age, model(age), yerr=0.05 * model(age))
    assert any("too old" in str(warning.message) for warning in caught) == is_old


def test_the_criterion_that_failed_is_the_one_quoted():
    for options, words in (
        ({"max_steps": 20}, "50 or more times"),
        ({"max_steps": 400}, "more effective"),
    ):
        with pytest.warns(ConvergenceWarning, match=f"it needs {words}"):
            fitter(n_effective=10**6, **options)(models.Const1D(1), X, NOISE, yerr=0.1)


def random_problem(rng):
    """A model at its true values, x, y and the error, on scales that are far from 1."""
    width, height = 10 ** rng.uniform(-5, 5), 10 ** rng.uniform(-14, 20)
    centre = width * rng.choice([0, 8, 1e3, 1e6])
    x_unit, y_unit = [(1, 1), (u.um, u.Jy), (u.d, u.mag), (u.GHz, u.K)][rng.integers(4)]
    at, wide, high = centre * x_unit, width * x_unit, height * y_unit
    shapes = [
        lambda: models.Gaussian1D(high, at, wide),
        lambda: models.Lorentz1D(high, at, 2 * wide),
        lambda: models.Linear1D(0.2 * high / wide, high - 0.2 * high * centre / width),
        lambda: models.Const1D(high),
        lambda: models.PowerLaw1D(high, at + 6 * wide, 1.5, fixed={"x_0": True}),
    ]
    model = shapes[rng.integers(5)]()
    if rng.random() < 0.6:
        model = model + shapes[rng.integers(2, 4)]()
    x = at + wide * (
        X + 6 * isinstance(next(iter(getattr(model, "_leaflist", [model]))), models.PowerLaw1D)
    )
    error = high * 10 ** rng.uniform(-3, -1)
    if rng.random() < 0.5:
        for name in model.param_names:
            parameter = getattr(model, name)
            reach = 3 * width if name.startswith(("mean", "x_0")) else abs(parameter.value) * 0.9
            parameter.bounds = (parameter.value - reach, parameter.value + reach)
    return model, x, model(x) + error * rng.standard_normal(len(X)), error


@pytest.mark.parametrize("seed", range(30))
def test_a_random_fit_agrees_with_least_squares_or_says_why_not(seed):
    rng = np.random.default_rng(seed)
    model, x, y, error = random_problem(rng)
    free = [name for name in model.param_names if not model.fixed[name]]
    trial = model.copy()

    def pulls(values):
        for name, value in zip(free, values, strict=True):
            getattr(trial, name).value = value
        return np.asarray((trial(x) - y) / error)

    truth = np.array([getattr(model, name).value for name in free])
    steps = np.array(
        [
            np.ptp(np.asarray(x)) if n.startswith(("mean", "x_0")) else abs(v)
            for n, v in zip(free, truth, strict=True)
        ]
    )
    best = least_squares(lambda z: pulls(truth + z * steps), 0 * truth, "3-point", xtol=1e-15)
    singular = np.linalg.svd(best.jac / np.linalg.norm(best.jac, axis=0), compute_uv=False)
    is_easy = singular[-1] > 1e-2

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            fitted = fitter(seed=seed, max_steps=1500)(
                model, x, y, yerr=error if seed % 3 else None
            )
        except InputError as refusal:
            caught, fitted = [], refusal
    assert all(w.category in (PriorWarning, MisfitWarning, ConvergenceWarning) for w in caught)
    if isinstance(fitted, InputError):
        assert "improper" in str(fitted)
        assert not is_easy
    elif not caught:
        found = pulls([getattr(fitted, name).value for name in free])
        assert found @ found < 2 * best.cost + len(free)  # as good as a typical sample
        if is_easy:
            errors = np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac))) * steps
            assert [fitted.stds[name] for name in free] == pytest.approx(errors, rel=0.3)
    else:
        assert not is_easy or model.has_bounds
