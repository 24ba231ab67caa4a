import numpy as np
import pytest
from scipy import integrate, stats

from astrocascade.inference.likelihood import Observations, dex_errors, log_detection


def test_dex_errors_span_the_same_interval():
    assert dex_errors(10.0, 5.0, 10.0) == pytest.approx([np.log10(2), np.log10(2)])


@pytest.mark.parametrize("err_lo", [9.99, 10.0, 25.0])
def test_an_interval_that_reaches_zero_is_cut(err_lo):
    assert dex_errors(10.0, err_lo, 1.0)[0] == 1


def test_split_normal_is_a_density_with_the_upper_error_on_the_upper_side():
    def density(excess):
        return np.exp(log_detection(excess, 1.0, 3.0, 0.0))

    assert integrate.quad(density, -np.inf, 0)[0] == pytest.approx(0.25)
    assert integrate.quad(density, 0, np.inf)[0] == pytest.approx(0.75)


@pytest.mark.parametrize("is_limit", [False, True])
@pytest.mark.parametrize("scatter", [0.005, 0.1])
@pytest.mark.parametrize("y", [0.2, 0.45])
def test_errors_in_age_against_quadrature(is_limit, scatter, y):
    def model(age):
        return (1 + age / 50) ** -1.1

    ages = 100 * 10 ** (0.2 * (z := np.linspace(-7, 7, 40001)))
    observed = stats.norm(np.log10(model(ages)), scatter)
    given_age = (observed.cdf if is_limit else observed.pdf)(np.log10(y))
    expected = np.log(np.trapezoid(given_age * stats.norm.pdf(z), z))

    errors = np.array([[100 - 100 * 10**-0.2], [100 * 10**0.2 - 100]])
    data = Observations(
        np.array([100.0]), np.array([y]), errors, np.zeros((2, 1)), np.array([is_limit])
    )
    found = data.log_likelihoods(model(data.x_nodes)[None], scatter)
    assert found.item() == pytest.approx(expected, abs=0.01)
