"""The ``law`` argument, a name or a model, as a law with a value or a prior for each parameter."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.modeling.core import CompoundModel, Model

from ..._storage import fingerprint
from ...exceptions import InputError, ValidityWarning
from ...inference.model_priors import parameter_prior
from ...inference.priors import Prior, Uniform, central_values
from ...laws import named_laws
from ...modeling.delay import DelayedStart
from ...modeling.law import Law, NamedLaw
from .law import SurveyLaw
from .quantities import KINDS, USUAL_MASSES, Kind
from .roles import Slot

_ANY_RING = {"m0": 1 * u.M_earth, "radius": 50 * u.au, "width": 10 * u.au, "mstar": 1 * u.M_sun}
_KNOWN_BY = {"rmin_factor": {"rmin"}, "strength_factor": {"strength", "speed_exponent"}}


class Choice(NamedTuple):
    law: SurveyLaw
    text: str
    parameters: dict[str, float | Prior]
    """Those of the law, in the units of its kinds."""
    options: tuple[str, ...]
    """The options that this law takes and others may not."""
    record: dict[str, Any]
    """What identifies the law besides its text and parameters."""
    is_marginal: bool = False
    """Whether its ranges stand for all that is unknown, so that its mass is the one to quote."""


def find_named(name: str) -> NamedLaw:
    if name not in named_laws():
        raise InputError(f"law must be one of {', '.join(named_laws())}; not {name!r}.")
    return named_laws()[name]


def label_of(law: Any) -> str:
    """A short name for tables."""
    if isinstance(law, str):
        return law
    if not isinstance(law, Model):
        raise InputError(f"A law must be a name or an instance of an astropy model, not {law!r}.")
    return law.name or ("model" if isinstance(law, CompoundModel) else type(law).__name__)


def choose_by_name(name: str, given: Mapping[str, Any], hold_free: bool) -> Choice:
    """``given`` may hold other options too. A `Prior` or a `Ready` value needs no reading.

    With ``hold_free``, a range that is the law's default gives way to its middle.
    """
    named, asked = find_named(name), given.keys()
    given = {**named.defaults, **{k: v for k, v in given.items() if k in named.options}}
    # What the user says outright takes the place of the factor that stands for not knowing it.
    for factor, known in _KNOWN_BY.items():
        if factor not in asked and asked & known:
            given.pop(factor, None)
    settings = {key: _setting(key, given.pop(key)) for key in named.settings if key in given}
    for key, value in settings.items():
        if (choices := named.settings[key].choices) and value not in choices:
            raise InputError(f"{key} must be one of {', '.join(choices)}; not {value!r}.")
    kinds = {key: KINDS.get(key) or Kind.of(named.parameter(key)) for key in given}
    chosen = {key: read_option(key, value, kinds[key]) for key, value in given.items()}
    if hold_free:
        middles = central_values(chosen)
        chosen |= {key: float(f"{middles[key]:.12g}") for key in chosen.keys() - asked}
    of_survey = {key: chosen.pop(key) for key in chosen.keys() & {"rmin_factor"}}
    central = {k: v * u.Unit(kinds[k].unit) for k, v in central_values(chosen).items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ValidityWarning)  # the fit reports them for each disk
        law = SurveyLaw((named.build or named.model)(**_ANY_RING, **central, **settings), {})
    own = {key: _value_of(law, key, slot) for key, slot in law.others.items()} | chosen
    parameters = {key: own[key] for key in named.parameters if key in own}
    text = named.remark + _describe(law.model)
    return Choice(law, text, parameters | of_survey, named.options, {}, named.is_marginal)


def choose_model(
    model: Any, roles: Mapping[str, Any], given: Mapping[str, Any], hold_free: bool
) -> Choice:
    """With ``hold_free``, free parameters keep their values."""
    label_of(model)
    parameters: dict[str, float | Prior] = {}
    if _is_simple_delay(model):
        start = model.left.t_start
        factor = (start.unit or u.Myr).to(u.Myr)
        is_free = not (hold_free or _is_held(model.left, start))
        prior = _prior_of("delay", start, factor, KINDS["delay"]) if is_free else None
        parameters["delay"] = prior or float(start.value * factor)
        unnumbered = {f"{name}_1": name for name in model.right.param_names}
        if isinstance(roles, Mapping):
            roles = {k: unnumbered.get(v, v) if isinstance(v, str) else v for k, v in roles.items()}
        model = model.right
    law = SurveyLaw(model, roles)
    if "m0" in law.roles and "m0" not in given:
        parameters["m0"] = _mass_prior(law)
    options = (*law.others, "rmin") if "rmin" in law.roles else tuple(law.others)
    for name, slot in law.others.items():
        parameter = getattr(model, slot.name)
        if name in given or hold_free or _is_held(law.leaves[slot.leaf], parameter):
            parameters[name] = _value_of(law, name, slot)
        else:
            factor = 1 / law.unit_factor(name, slot)
            parameters[name] = _prior_of(name, parameter, factor, law.kinds[name])
    parameters |= {k: read_option(k, given[k], law.kinds[k]) for k in options if k in given}
    record = {
        "law_digest": fingerprint(repr(model))[:12],
        "law_roles": {role: [slot.name for slot in slots] for role, slots in law.roles.items()},
    }
    return Choice(law, _describe(model), parameters, options, record)


class Ready(NamedTuple):
    """A value or a prior that has been read already, for one law to hand to another."""

    item: float | Prior
    unit: Any


def read_option(name: str, given: Any, kind: Kind) -> float | Prior:
    if not isinstance(given, Ready):
        return kind.read(name, given)
    if u.Unit(given.unit) != u.Unit(kind.unit):
        raise InputError(f"The laws have {name} in different units; give {name} as an option.")
    return given.item


def _setting(name: str, given: Any) -> Any:
    item = given.item if isinstance(given, Ready) else given
    if isinstance(item, Prior | tuple):
        raise InputError(f"{name} must be one value for this law, and not a range.")
    return item * u.Unit(given.unit) if isinstance(given, Ready) else item


def _is_simple_delay(model: Any) -> bool:
    """Whether this is ``DelayedStart | law``, which is the same as the option ``delay``."""
    return (
        isinstance(model, CompoundModel)
        and model.op == "|"
        and isinstance(model.left, DelayedStart)
        and not isinstance(model.right, CompoundModel)
        and not any(model.tied.values())
    )


def _is_held(leaf: Any, parameter: Any) -> bool:
    """A start time is free by default, so only an upper bound or a prior says that it is meant."""
    is_open = parameter.max is None and parameter.prior is None
    return parameter.fixed or (isinstance(leaf, DelayedStart) and is_open)


def _value_of(law: SurveyLaw, name: str, slot: Slot) -> float:
    return float(getattr(law.model, slot.name).value / law.unit_factor(name, slot))


def _prior_of(name: str, parameter: Any, factor: float, kind: Kind) -> Prior:
    """The prior that its bounds or its own ``prior`` give a parameter, times ``factor``."""
    prior = parameter_prior(name, parameter)
    if not prior.is_proper:
        raise InputError(
            f"The law's {name} is free, and needs two bounds or a prior; or fix it. If it is the "
            f"initial mass, pass parameters={{'m0': {name!r}}}."
        )
    if not isinstance(prior, Uniform):
        if factor != 1:
            raise InputError(f"{name} has a prior, so give the parameter in {kind.unit}.")
        return replace(prior, unit=kind.unit)
    low = prior.low if kind.log or parameter.prior is not None else parameter.min
    return Uniform(low * factor, prior.high * factor, kind.log, kind.unit)


def _mass_prior(law: SurveyLaw) -> float | Prior:
    slot = law.roles["m0"][0]
    parameter, factor = getattr(law.model, slot.name), 1 / law.unit_factor("m0", slot)
    if hasattr(parameter.prior, "logpdf"):
        if factor != 1:
            raise InputError("m0 has a prior, so give the parameter in earthMass.")
        return KINDS["m0"].read("m0", parameter.prior)
    usual = USUAL_MASSES.low, USUAL_MASSES.high
    ends = [
        float(f"{end * factor:.12g}") if end is not None and 1e-29 < end < np.inf else default
        for end, default in zip(parameter.prior or parameter.bounds, usual, strict=True)
    ]
    return KINDS["m0"].read("m0", ends * u.M_earth)


def _describe(model: Any) -> str:
    if isinstance(model, CompoundModel):
        return f"({_describe(model.left)}) {model.op} ({_describe(model.right)})"
    return model._description if isinstance(model, Law) else type(model).__name__
