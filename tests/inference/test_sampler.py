"""The sampler against distributions that are known exactly."""

import emcee
import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from astrocascade import InputError
from astrocascade.inference import sampler
from astrocascade.inference.autocorrelation import autocorrelation_time, integrated_times
from astrocascade.inference.mixture import Mixture
from astrocascade.inference.priors import Measured, Uniform, value_or_prior
from astrocascade.inference.sampler import Effort, sample
from astrocascade.inference.target import Target


def draw(parameters, log_likelihood, guess=None, **effort):
    target = Target(parameters, log_likelihood)
    chain = sample(
        target,
        1,
        Effort(**effort),
        start=guess and sampler.Start(np.array(guess), 1e-4 * np.eye(len(guess))),
    )
    return chain, {name: np.ravel(v) for name, v in target.values(chain.points).items()}


def two_modes(values):
    x = values["x"]
    return np.log(0.8 * stats.norm.pdf(x, -30, 0.2) + 0.2 * stats.norm.pdf(x, 40, 3) + 1e-300)


def test_correlated_normal():
    normal = stats.multivariate_normal([1, -2], [[1, 1.98], [1.98, 4]])
    box = Uniform(-1e3, 1e3)
    chain, found = draw({"x": box, "y": box}, lambda v: normal.logpdf(np.c_[v["x"], v["y"]]))
    assert chain.converged
    assert chain.n_steps >= 50 * chain.autocorrelation_time
    assert [found["x"].mean(), found["y"].mean()] == pytest.approx(normal.mean, abs=0.1)
    assert np.cov(found["x"], found["y"]) == pytest.approx(normal.cov, rel=0.07)


@pytest.mark.parametrize("n_tries", [1, 3])
def test_the_move_is_exact_even_with_a_poor_mixture(n_tries):
    rng = np.random.default_rng(0)
    target = Target({"x": Uniform(-50, 50)}, lambda values: -0.5 * values["x"] ** 2)
    poor = Mixture(rng.normal(1.5, 0.5, (500, 1)), rng)
    effort = Effort(n_particles=10_000, n_tries=n_tries)
    steps = sampler._walk(target, rng.standard_normal((2000, 1)), 140, rng, poor, effort)
    assert stats.kstest(steps[-1, :, 0], "norm").pvalue > 0.01


def test_autocorrelation_times_are_emcees():
    steps = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(500, 8, 3)), axis=0)
    assert integrated_times(steps) == pytest.approx(emcee.autocorr.integrated_time(steps, tol=0))


def test_distant_modes_get_their_weights():
    _, found = draw({"x": Uniform(-100, 100)}, two_modes)
    assert np.mean(found["x"] > 0) == pytest.approx(0.2, abs=0.02)


def test_narrow_mode_that_only_the_guess_knows():
    def needle(values):
        return np.maximum(-0.5 * ((values["x"] - 5) / 1e-3) ** 2, -100)

    _, found = draw({"x": Uniform(-1e5, 1e5)}, needle, guess=[5.001])
    assert found["x"].std() == pytest.approx(1e-3, rel=0.06)


@pytest.mark.parametrize(
    ("prior", "expected"),
    [
        (Uniform(1e25, 1e29, log=True), stats.loguniform(1e25, 1e29)),
        (value_or_prior("x", stats.gamma(3), log=True), stats.gamma(3)),
        (value_or_prior("x", stats.norm(), allowed=(0, np.inf)), stats.halfnorm()),
        (value_or_prior("x", stats.Normal(mu=2, sigma=3)), stats.norm(2, 3)),
    ],
)
def test_without_data_the_prior_comes_back(prior, expected):
    _, found = draw({"x": prior}, lambda values: np.zeros(len(values["x"])))
    assert stats.kstest(found["x"], expected.cdf).statistic < 0.03


def test_a_measurement_keeps_its_percentiles():
    age = Measured(0, np.inf, True, "Myr", 100, np.log10(100 / 40), np.log10(130 / 100))
    _, found = draw({"x": age}, lambda values: np.zeros(len(values["x"])))
    assert np.percentile(found["x"], [15.87, 50, 84.13]) == pytest.approx([40, 100, 130], rel=0.07)


def test_an_improper_posterior_is_named():
    endless = {"x": Uniform(-np.inf, np.inf), "y": Uniform(-np.inf, np.inf)}
    with pytest.raises(InputError, match="improper: y can grow"):
        draw(endless, lambda v: -0.5 * v["x"] ** 2, [1.0, 1.0], n_walkers=8, max_steps=300)


def test_walkers_stuck_in_separate_modes_are_noticed():
    steps = np.random.default_rng(0).normal(size=(1000, 32, 1))
    assert autocorrelation_time(steps) < 2
    steps[:, :4] += 20
    assert autocorrelation_time(steps) > 500


def test_zero_likelihood_everywhere_is_an_error():
    with pytest.raises(InputError, match="likelihood is zero"):
        draw({"x": Uniform(0, 1)}, lambda values: np.full(len(values["x"]), np.nan))


@pytest.mark.parametrize("calls_allowed", [4, 30, 70])
def test_resuming_gives_the_unbroken_chain(tmp_path, monkeypatch, calls_allowed):
    monkeypatch.setattr(sampler, "_CHECKPOINT_SECONDS", 0)
    calls = []

    def counted(values):
        calls.append(None)
        if len(calls) == calls_allowed:
            raise KeyboardInterrupt
        return two_modes(values)

    parameters, checkpoint = {"x": Uniform(-100, 100)}, tmp_path / "state.npz"
    with pytest.raises(KeyboardInterrupt):
        sample(Target(parameters, counted), 3, Effort(), checkpoint=checkpoint)
    assert checkpoint.exists()
    resumed = sample(Target(parameters, two_modes), 3, Effort(), checkpoint=checkpoint)
    unbroken = sample(Target(parameters, two_modes), 3, Effort())
    np.testing.assert_array_equal(resumed.points, unbroken.points)
