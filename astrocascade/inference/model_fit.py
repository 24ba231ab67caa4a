"""The work behind `EmceeFitter`: from a model and data to a posterior."""

import secrets
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..exceptions import ConvergenceWarning, InputError, MisfitWarning, PriorWarning
from ..physics.collision_time import warn_if_untrusted
from ..physics.laws import PLATEAU_SHARE, PLATEAU_TIME_RATIO
from .evaluation import BatchModel, apply_ties, leaves
from .fit_data import FitData, read_fit_data
from .model_priors import parameter_priors, scatter_prior, unit_name
from .posterior import (
    Posterior,
    Variable,
    band_grid,
    build_posterior,
    mark_unconstrained,
    sampled_values,
    with_band,
)
from .priors import Prior
from .sampler import Chain, Effort, check_seed, sample
from .target import Target, Values, in_batches

_CALLER = 4
"""The stack level of the user's call, seen from a function that `fit_model` calls."""


def fit_model(
    model: Any,
    x: Any,
    y: Any,
    data_options: Mapping[str, Any],
    *,
    scatter: Any,
    priors: Mapping[str, Any],
    likelihood: str | None,
    seed: int | None,
    effort: Effort,
    progress: str | None,
) -> Posterior:
    """Sample the posterior, and set ``model`` to its medians."""
    if len(model) != 1 or (model.n_inputs, model.n_outputs) != (1, 1):
        raise InputError("EmceeFitter fits one model, not a set, with one input and one output.")
    if likelihood not in (None, "log", "linear"):
        raise InputError(f"likelihood must be 'log' or 'linear', not {likelihood!r}.")
    seed = secrets.randbits(32) if seed is None else check_seed(seed)
    is_law = any(getattr(leaf, "log_likelihood", False) for leaf in leaves(model))
    log_y = is_law if likelihood is None else likelihood == "log"
    data = read_fit_data(x, y, **data_options, log_x=is_law, log_y=log_y)
    points = data.observations
    free = parameter_priors(model, priors)
    # A model may have a parameter of its own by this name.
    scatter_name = "intrinsic_scatter" if "scatter" in model.param_names else "scatter"
    parameters: dict[str, float | Prior] = {**free, scatter_name: scatter_prior(scatter, data)}
    batch = BatchModel(model, data.x_unit, data.y_unit)

    def of_model(values: Values) -> dict[str, np.ndarray]:
        return {name: values[name].ravel() for name in free}

    def predict(values: Values) -> tuple[np.ndarray, np.ndarray]:
        predicted = batch(points.x_nodes.ravel(), of_model(values))
        return predicted.reshape(-1, *points.x_nodes.shape), values[scatter_name]

    def log_likelihood(values: Values) -> np.ndarray:
        return points.log_likelihoods(*predict(values)).sum(axis=1)

    target = Target(
        parameters, lambda values: in_batches(log_likelihood, values, points.x_nodes.size)
    )
    guess = _guess(model, target)
    # Steps towards the middle of the priors, so that each trial has other values.
    inwards = np.where(guess - target.edges[0] < target.edges[1] - guess, 1.0, -1.0)
    step = inwards * np.minimum(0.01 * np.abs(guess) + 1e-30, np.ptp(target.edges, axis=0) / 10)
    batch.check(points.x, of_model(target.values(guess + step * np.arange(3)[:, None])))
    chain = sample(target, seed, effort, guess=guess, progress=progress)

    tied = {
        name: _tied_variable(model, name, values.reshape(chain.points.shape[:2]))
        for name, values in batch.with_ties(of_model(target.values(chain.points))).items()
        if name not in free
    }
    labels = {scatter_name: "scatter", **{name: _label(model, name) for name in free}}
    meta = _describe(model, data, target, scatter_name)
    posterior = build_posterior(target, chain, seed, labels, meta, tied)
    draws = of_model(sampled_values(posterior, 500))
    with np.errstate(all="ignore"):
        curves = batch(band_grid(points), draws)
    axes = {
        "x_label": "Age" if is_law else "x",
        "x_unit": unit_name(data.x_unit),
        "y_label": _y_label(model),
        "y_unit": unit_name(data.y_unit),
    }
    posterior = with_band(posterior, points, curves, axes)

    reasons = {
        name: "the posterior runs into an end of the prior"
        for name in posterior.unconstrained
        if name in free
    }
    if refusal := _refusal_nearby(target, chain, batch):
        reasons[", ".join(free)] = f"the model refuses values close by: {refusal}"
    for name in _masses_on_plateau(model, data, batch.with_ties(draws)):
        reasons[name] = "the ring may be too old to remember its initial mass"
        posterior = mark_unconstrained(posterior, name)
    if misfit := points.misfit(*predict({**target.fixed, **sampled_values(posterior, 50)})):
        posterior = replace(posterior, meta={**posterior.meta, "misfit": str(misfit)})
    for name, samples in of_model(sampled_values(posterior)).items():
        parameter = getattr(model, name)
        parameter.value, parameter.std = np.median(samples), np.std(samples)
    apply_ties(model)
    _warn(model, posterior, reasons)
    return posterior


def _guess(model: Any, target: Target) -> np.ndarray:
    """The model's own values, or the prior's median where they are missing or ruled out."""
    guess = np.empty(len(target.priors))
    for index, (name, prior) in enumerate(target.priors.items()):
        value = getattr(model, name).value if name in model.param_names else np.nan
        if not prior.low <= value <= prior.high or (prior.log and value == 0):
            if not prior.is_proper:
                raise InputError(f"{name} starts at {value:g}, outside its bounds.")
            guess[index] = prior.quantile(0.5)
        else:
            guess[index] = prior.to_coordinate(value)
    return guess


def _label(model: Any, name: str) -> str:
    parameter = getattr(model, name)
    if not getattr(parameter, "latex", None):
        return name
    component = name.removeprefix(parameter.name).lstrip("_")
    return f"${parameter.latex}$" + (f" of component {component}" if component else "")


def _y_label(model: Any) -> str:
    names = " ".join(type(leaf).__name__ for leaf in leaves(model))
    words = {"Excess": "Excess", "Luminosity": "Luminosity", "Mass": "Mass", "Largest": "Radius"}
    return next((label for word, label in words.items() if word in names), "y")


def _tied_variable(model: Any, name: str, values: np.ndarray) -> Variable:
    parameter = getattr(model, name)
    log = bool(getattr(parameter, "log_scale", False))
    return Variable(values, unit_name(parameter.unit), _label(model, name), log)


def _describe(model: Any, data: FitData, target: Target, scatter_name: str) -> dict[str, Any]:
    parameters = {name: getattr(model, name) for name in model.param_names}
    fixed = {
        name: f"{parameter.value:.10g} {unit_name(parameter.unit)}".strip()
        for name, parameter in parameters.items()
        if parameter.fixed
    }
    log_y = data.observations.log_y
    if scatter_name in target.fixed:
        unit = "dex" if log_y else unit_name(data.y_unit)
        fixed[scatter_name] = f"{target.fixed[scatter_name]:g} {unit}".strip()
    return {
        "model": [type(leaf).__name__ for leaf in leaves(model)],
        "fixed": fixed,
        "likelihood": "log" if log_y else "linear",
    }


def _refusal_nearby(target: Target, chain: Chain, batch: BatchModel) -> str:
    """The model's complaint, if its domain cuts the posterior as an unstated prior would."""
    points = chain.points[-4:].reshape(-1, chain.points.shape[-1])
    batch.last_refusal = ""
    target.log_terms(points + 0.2 * (points - points.mean(axis=0)))
    return batch.last_refusal


def _masses_on_plateau(model: Any, data: FitData, draws: Values) -> list[str]:
    """The free masses of rings that may be old enough to have forgotten them."""
    points = data.observations
    if data.x_unit is None or points.is_limit.all():
        return []
    trial = model.copy()
    owners = {name: getattr(trial, name).model for name in draws if name.startswith("m0")}
    rings = {
        name: leaf
        for name, leaf in owners.items()
        if hasattr(type(leaf), "tau0") and "tau0" not in leaf.param_names
    }
    if not rings:
        return []
    for name, values in draws.items():
        getattr(trial, name).value = values
    youngest = points.x[~points.is_limit].min() * data.x_unit
    return [
        name
        for name, ring in rings.items()
        if np.mean(youngest > PLATEAU_TIME_RATIO * ring.tau0) > PLATEAU_SHARE
    ]


def _warn(model: Any, posterior: Posterior, reasons: Mapping[str, str]) -> None:
    if not posterior.converged:
        message = f"The chain has {posterior.convergence}. Raise max_steps, or fix a parameter."
        warnings.warn(message, ConvergenceWarning, stacklevel=_CALLER)
    if "misfit" in posterior.meta:
        warnings.warn(posterior.meta["misfit"], MisfitWarning, stacklevel=_CALLER)
    if reasons:
        listed = "; ".join(f"{name} ({reason})" for name, reason in reasons.items())
        message = f"These medians depend on the prior, and are not measurements: {listed}."
        warnings.warn(message, PriorWarning, stacklevel=_CALLER)
    for leaf in leaves(model):
        if "v2q" in leaf.param_names and not leaf.v2q.fixed:
            warn_if_untrusted(leaf.v2q.value, stacklevel=_CALLER)
