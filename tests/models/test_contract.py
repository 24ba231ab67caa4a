"""What every model promises, and the traps of astropy.modeling that each must avoid."""

import copy
import pickle

import numpy as np
import pytest
from astropy import units as u
from astropy.modeling import fix_inputs
from astropy.table import Column, MaskedColumn
from astropy.uncertainty import Distribution
from astropy.utils.masked import Masked

from astrocascade import InputError, models

OTHER_UNITS = (u.M_jup, u.pc, u.Gyr, u.kg / u.m**3, u.deg, u.mK, u.erg / u.g, u.percent, u.W)


@pytest.fixture(params=[*models.__all__, "OwnLaw"])
def name(request):
    return request.param


@pytest.fixture
def model(make, name):
    return make(name)


@pytest.fixture
def x(name, ages):
    if name.endswith("Profile"):
        return np.linspace(18, 80, 12) * u.au
    if name == "DiskSpectrum":
        return np.geomspace(30, 2000, 12) * u.um
    return np.geomspace(1e-6, 1e-3, 12) * u.one if name == "BlackbodyExcess" else ages


def in_other_unit(value):
    value = u.Quantity(value)
    return next(value.to(unit) for unit in OTHER_UNITS if value.unit.is_equivalent(unit))


def arguments(model):
    return {key: getattr(model, key).argument for key in model.param_names}


def test_units_do_not_change_the_answer(make, name, model, x):
    converted = make(name, **{key: in_other_unit(item) for key, item in arguments(model).items()})
    assert u.allclose(converted(in_other_unit(x)), model(x), rtol=1e-10)
    for key, item in arguments(model).items():
        assert getattr(converted, key).unit == in_other_unit(item).unit


def test_plain_numbers_in_evaluate_agree_with_a_call(model, x):
    plain = model.evaluate(x.value, *model.parameters)
    assert not isinstance(plain, u.Quantity)
    np.testing.assert_allclose(plain, u.Quantity(model(x)).value, rtol=1e-13)


def test_shapes(model, x):
    assert np.shape(model(x[3])) == ()
    assert u.allclose(model(x.reshape(3, 4)), model(x).reshape(3, 4))
    assert u.allclose(fix_inputs(model, {"x": x[3]})(), model(x)[3])


def test_no_input_gives_no_output(model, x):
    assert np.shape(model(x[:0])) == (0,)


def test_evaluate_broadcasts_over_any_one_parameter(make, name, model, x):
    for key, item in arguments(model).items():
        column = item * np.array([[1.0], [1.01], [0.99]])
        batch = model.evaluate(x[None], *(arguments(model) | {key: column}).values())
        expected = make(name, **arguments(model) | {key: item * 0.99})(x)
        assert u.allclose(np.broadcast_to(batch, (3, 12), subok=True)[2], expected)


def test_derivatives_match_finite_differences(model, x):
    values = model.parameters.copy()
    size = np.abs(model.evaluate(x.value, *values))
    derivatives = model.fit_deriv(x.value, *values)
    assert np.shape(derivatives) == (len(values), len(x))
    for key, value, step, derivative in zip(
        model.param_names, values, np.diag(1e-6 * values), derivatives, strict=True
    ):
        change = model.evaluate(x.value, *values + step) - model.evaluate(x.value, *values - step)
        np.testing.assert_allclose(
            derivative * value / size, change / 2e-6 / size, rtol=1e-6, atol=1e-8, err_msg=key
        )


def test_inverse(name, model, x):
    lack_one = (
        "Broad",
        "DiskFlux",
        "DiskSpectrum",
        "Emulated",
        "Extended",
        "Loehne",
        "Material",
        "Optical",
        "Simul",
        "Surf",
    )
    lack_one += ("OwnLaw",)
    assert model.has_inverse() == (not name.startswith(lack_one))
    if model.has_inverse():
        assert u.allclose(model.inverse(model(x)), x, rtol=1e-9)
        assert u.allclose(model.inverse(in_other_unit(model(x))), x, rtol=1e-9)


def test_model_sets(make, name, model, x):
    pairs = {key: item * np.array([1.0, 1.02]) for key, item in arguments(model).items()}
    both = make(name, **pairs, n_models=2)
    second = make(name, **{key: pair[1] for key, pair in pairs.items()})
    values = both(x, model_set_axis=False)
    assert u.allclose(values[0], model(x))
    assert u.allclose(values[1], second(x))
    if model.has_inverse():
        assert u.allclose(both.inverse(values), np.stack([x, x]), rtol=1e-9)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_copies_are_whole_and_independent(model, x, clone):
    key = model.param_names[0]
    twin = clone(model)
    assert (repr(twin), twin.bounds, twin.fixed) == (repr(model), model.bounds, model.fixed)
    before = model(x)
    assert np.all(twin(x) == before)
    setattr(twin, key, 1.1 * getattr(twin, key).argument)
    assert np.all(twin(x) != before)
    assert np.all(model(x) == before)
    with pytest.raises(InputError, match=key):
        setattr(twin, key, -getattr(twin, key).argument)


def test_parameters_are_described_and_within_their_bounds(model):
    assert (model.inputs, model.outputs, model.log_likelihood) == (("x",), ("y",), True)
    for key in model.param_names:
        parameter = getattr(model, key)
        assert parameter.__doc__
        assert parameter.latex
        assert "$" not in parameter.latex
        assert parameter.copy().latex == parameter.latex
        is_linear = key in ("gamma", "slope", "q", "q_p", "t_start_slope", "size_slope")
        assert parameter.log_scale == (not is_linear) or key == "t_start"
        assert parameter.min <= parameter.value <= (parameter.max or np.inf)


def test_wrong_dimensions_are_refused(make, name, model):
    for key in model.param_names:
        with pytest.raises(InputError, match=key):
            make(name, **{key: 3 * u.A})
        with pytest.raises(InputError, match=key):
            setattr(model, key, 3 * u.A)
    with pytest.raises(u.UnitsError):
        model(3 * u.A)
    key, item = next(iter(arguments(model).items()))
    with pytest.raises(InputError, match="logarithmic"):
        make(name, **{key: u.Dex(u.Quantity(item))})


@pytest.mark.parametrize("factor", [np.nan, np.inf, -100.0])
def test_impossible_parameters_are_refused(make, name, model, x, factor):
    for key, item in arguments(model).items():
        with pytest.raises(InputError, match=key):
            make(name, **{key: item * factor})
        with pytest.raises(InputError, match=key):
            model.evaluate(x, *(arguments(model) | {key: item * factor}).values())


@pytest.mark.parametrize("factor", [np.nan, np.inf, -1.0])
def test_impossible_input_is_refused(name, model, x, factor):
    allowed = "positive" if name == "DiskSpectrum" else "zero or positive"
    with pytest.raises(InputError, match=f"x must be {allowed}"):
        model(x * np.append(np.ones(11), factor))


def test_masked_values_are_refused(make, name, model, x):
    with pytest.raises(InputError, match="masked"):
        model(Masked(x, mask=np.arange(12) == 3))
    key, item = next(iter(arguments(model).items()))
    item = in_other_unit(item)
    with pytest.raises(InputError, match="masked"):
        make(name, **{key: MaskedColumn([item.value], mask=[True], unit=item.unit)})
    assert u.allclose(make(name, **{key: Column([item.value], unit=item.unit)})(x), model(x))


def test_logarithmic_input_is_converted(model, x):
    assert u.allclose(model(u.Dex(x)), model(x))


def test_bounds_follow_units(make, name, model):
    for key, item in arguments(model).items():
        if not isinstance(item, u.Quantity):
            continue
        other = in_other_unit(item)
        parameter = getattr(model, key)
        parameter.bounds = (other / 2, other * 2)
        assert parameter.bounds == pytest.approx((item.value / 2, item.value * 2), rel=1e-12, abs=0)
        setattr(model, key, other)
        assert parameter.bounds == pytest.approx(
            (other.value / 2, other.value * 2), rel=1e-12, abs=0
        )
        with pytest.raises(InputError, match=f"bound of {key}"):
            parameter.max = 3 * u.A
        # Plain bounds are in the unit of the value that comes with them.
        assert make(name, **{key: other}, bounds={key: (1, 2)}).bounds[key] == (1, 2)


def test_a_distribution_is_refused(make, name, model, x):
    key, item = next(iter(arguments(model).items()))
    draws = Distribution(item * np.array([1.0, 1.1, 1.2]))
    with pytest.raises(InputError, match="Distribution"):
        make(name, **{key: draws})
    with pytest.raises(InputError, match="Distribution"):
        model(Distribution(x))
    with pytest.raises((InputError, TypeError)):  # astropy itself stops one without a unit
        setattr(model, key, draws)


def test_a_standard_deviation_follows_the_unit(model):
    for key, item in arguments(model).items():
        if isinstance(item, u.Quantity):
            getattr(model, key).std = 0.1 * item.value
            setattr(model, key, in_other_unit(item))
            assert getattr(model, key).std == pytest.approx(0.1 * getattr(model, key).value)
