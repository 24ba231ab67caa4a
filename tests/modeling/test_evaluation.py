"""Others' models on batches of floats, against one plain call for each set of parameters."""

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling import custom_model
from astropy.modeling.models import Scale, SmoothlyBrokenPowerLaw1D

from astrocascade.modeling.evaluation import FloatModel
from astrocascade.models import DelayedStart, RingLuminosity

AGES = np.geomspace(1, 1e4, 100)
MASSES = np.geomspace(1e-3, 1e3, 120)[:, None]
NEAR_DEFAULTS = np.array([[1.0], [1.01]])


def tried(model, name, unit=None):
    evaluator = FloatModel(model, unit, u.one)
    evaluator.try_batches(AGES[:3], {name: NEAR_DEFAULTS})
    return evaluator


def test_a_branch_on_a_whole_array_is_found_where_it_matters():
    @custom_model
    def branching(age, m0=1.0):
        return (10 if np.any(m0 > 100) else 1) * m0 / age

    found = tried(branching(), "m0")(AGES, {"m0": MASSES})
    assert found == pytest.approx(np.where(MASSES > 100, 10, 1) * MASSES / AGES)


@pytest.mark.parametrize("is_tried", [False, True])
def test_a_model_that_works_in_place_leaves_our_arrays_alone(is_tried):
    @custom_model
    def in_place(age, m0=1.0):
        age /= 1e3
        return m0 / age

    evaluator = tried(in_place(), "m0") if is_tried else FloatModel(in_place(), None, u.one)
    ages = AGES.copy()
    assert evaluator(ages, {"m0": MASSES}) == pytest.approx(1e3 * MASSES / AGES)
    # With an age for each mass, no broadcast stands between our array and the model.
    assert evaluator(ages, {"m0": AGES}) == pytest.approx(np.full(100, 1e3))
    assert np.array_equal(ages, AGES)


def test_a_leaf_that_takes_no_arrays_is_called_for_each_of_its_own_values():
    ring = RingLuminosity(1 * u.M_earth, 50 * u.au, 10 * u.au)
    model = ring * SmoothlyBrokenPowerLaw1D(1 * u.one, 10 * u.Myr, 0, 1, 1)
    evaluator = tried(model, "m0_0", u.Myr)
    values = {"m0_0": MASSES[:4, None], "alpha_2_1": np.array([[0.5], [1.5], [2.0]])}
    found = evaluator(AGES, values)
    model.m0_0, model.alpha_2_1 = MASSES[3, 0] * u.M_earth, 1.5
    assert found[3, 1] == pytest.approx(model(AGES * u.Myr).value)
    assert evaluator.law_inputs(AGES, values)[0].p["m0"].shape == (4, 1, 1)


def test_what_each_law_contributes():
    warm, cold = (RingLuminosity(1 * u.M_earth, a * u.au, 1 * u.au) for a in (5, 50))
    model = (warm | Scale(0.1)) + (DelayedStart(100 * u.Myr) | cold)
    parts = tried(model, "m0_0", u.Myr).law_contributions(np.array([50.0, 150.0]), {})
    assert parts[0] == pytest.approx(0.1 * warm([50, 150] * u.Myr).value)
    assert parts[3] == pytest.approx([0, cold(50 * u.Myr).value])
