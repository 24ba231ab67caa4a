"""Tables that are read from shared curves, against the law at each mass, age and geometry."""

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling import custom_model

from astrocascade.catalog import read_catalog
from astrocascade.inference.priors import Uniform, quasi_random_values
from astrocascade.survey import draw_survey
from astrocascade.survey.population.curves import luminosities
from astrocascade.survey.population.likelihood import log_ratio, mass_weights
from astrocascade.survey.population.scaling import Scaling
from astrocascade.survey.population.scattered import ScatteredNodes
from astrocascade.survey.population.selection import DEFAULT_RADII, select_disks
from astrocascade.survey.setup.assumptions import read_assumptions

GRID = np.arange(-4.03, 4, 0.1)
POINTS = 16


def tables(survey, **options):
    """The scaling, each disk's values, and its table."""
    assumed = read_assumptions(options, radius=DEFAULT_RADII)
    disks = select_disks(read_catalog(survey), assumed, None).disks
    shared = {name: item for name, item in assumed.parameters.items() if name != "m0"}
    scaling = Scaling(assumed.law, disks, shared, (-8, 7), 0.1, is_direct=False)
    found = dict(luminosities(disks, scaling, scaling.centre, GRID, POINTS))
    values = [
        {
            **scaling.centre,
            **quasi_random_values(disk.parameters, POINTS),
            "m0": 10 ** GRID[:, None],
        }
        for disk in disks
    ]
    return scaling, values, [found[index] for index in range(len(disks))]


@pytest.fixture(scope="module")
def survey():
    """Detections with radii, and limits that share their geometries; some ages are exact."""
    table = draw_survey(14, 0.3, 0.8, threshold=2e-5, seed=2)
    table["age_err_lo"][::3] = table["age_err_hi"][::3] = 0
    table["lstar"][-4:] = [2, 3, 2, 3]
    return table


@pytest.mark.parametrize(
    ("options", "most_dex"),
    [
        ({"law": "ring"}, 1e-4),
        ({"law": "emulated", "eccentricity": 0.1}, 0.01),
        ({"law": "loehne", "eccentricity": 0.1}, 0.015),  # at its kinks
    ],
)
def test_curves_give_the_law_at_each_disks_own_age(survey, options, most_dex):
    scaling, values, found = tables(survey, **options)
    assert scaling.curve_step == 0.2
    for own, table in zip(values, found, strict=True):
        errors = table.log_f - scaling.log_f(own)
        assert np.abs(errors).max() < most_dex
        assert abs(errors.mean()) < 2e-4


def test_curves_give_the_slope_by_a_free_gamma(survey):
    scaling, values, found = tables(survey, gamma=(0, 0.3))
    for own, table in zip(values, found, strict=True):
        first, last = (scaling.log_f(own | {"gamma": gamma}) for gamma in (0.0, 0.3))
        np.testing.assert_allclose(table.slopes, (last - first) / 0.3, atol=1e-3)
    assert min(table.slopes.min() for table in found) < -1


@custom_model
def fading_by_age_alone(age, m0=1.0):
    return 1e-4 * m0 / (1 + age / 50)


@custom_model
def with_ripples(age, m0=1.0):
    return 1e-4 * m0 * (1.5 + np.sin(20 * np.log10(m0 * age)))


def narrow_window(m0):
    """It is 0.04 dex wide, and holds no round value of log10 M0."""
    return np.abs(np.log10(m0) - 0.425) < 0.02


@custom_model
def brighter_in_a_window(age, m0=1.0, boost=1.0):
    return 1e-4 * m0 / (1 + m0 * age / 50) * np.where(narrow_window(m0) & (age > 300), 2, 1) * boost


@custom_model
def stronger_in_a_window(age, m0=1.0, boost=1.0):
    return 1e-4 * m0 / (1 + m0 * age / 50) * boost ** np.where(narrow_window(m0), 2, 1)


def test_a_parameter_that_fails_to_rescale_at_a_few_masses_does_not_slide(survey):
    assert list(tables(survey, law=brighter_in_a_window(), boost=(0.5, 2))[0].slides) == ["boost"]
    assert not tables(survey, law=stronger_in_a_window(), boost=(0.5, 2))[0].slides


@pytest.mark.parametrize(
    "options",
    [
        {"law": fading_by_age_alone()},
        {"law": with_ripples()},
        {"law": brighter_in_a_window(), "boost": 1.0},
        {"delay": 1 * u.Myr},
    ],
)
def test_a_law_that_curves_would_get_wrong_is_evaluated_everywhere(survey, options):
    scaling, values, found = tables(survey, **options)
    for own, table in zip(values, found, strict=True):
        np.testing.assert_array_equal(table.log_f, scaling.log_f(own))


@pytest.mark.parametrize("kinds", [1, 2])
def test_scattered_nodes_keep_their_precision_in_far_tails(kinds):
    """The log likelihood is linear in the parameter, so the interpolation is exact."""

    def matrices_at(values):
        peaks = np.exp(-0.5 * ((GRID - np.array([[-2.0], [0.0], [2.5]])) / 0.15) ** 2)
        scales = np.array([[1e-60], [1.0], [3.0]]) * np.exp(values["x"])
        return np.array([peaks * scales, 1 / (1 + np.exp(-GRID)) + 0 * peaks])[:kinds]

    nodes = ScatteredNodes({"x": Uniform(0, 1)}, matrices_at, threads=1)
    nodes._add({"x": np.linspace(0, 1, 6)}, bar=type("Bar", (), {"update": lambda _: None})())
    x, weights = np.array([0.3, 0.55, 0.7]), mass_weights(GRID, [0, 0.5, -1], [1.5, 0.45, 0.15])
    exact = [log_ratio(matrices_at({"x": at}) @ w) for at, w in zip(x, weights, strict=True)]
    assert np.min(exact, axis=0)[2] < -100
    np.testing.assert_allclose(nodes.pointwise({"x": x}, weights), exact, atol=1e-4)
