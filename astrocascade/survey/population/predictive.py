"""A predictive check: the survey observed again, many times, under the fitted population."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from astropy.table import Table
from scipy.special import softmax

from ...inference.posterior import PERCENTILES, Posterior, percentiles, sampled_values
from ...inference.priors import Prior, split_fixed
from ...inference.target import Values, rows_of_values
from ...physics.constants import Floats
from ...results.tables import PREDICTIVE_COLUMNS, interval_columns, make_table
from ...results.wording import counted
from ..disks.problem import DiskProblem
from ..predictions import predict_unfitted, unfitted_kinds
from ..sample import PreparedDisk, thickness_notes
from .problem import PopulationProblem

_DRAWS, _MANY_DRAWS = 400, 4000
_PLACE = ("radius", "width", "temperature", "radius_factor", "radius_scatter")


def predictive_check(problem: PopulationProblem, posterior: Posterior) -> Table:
    """Data and model in bins of age. The f are those of the detected disks."""
    disks = problem.disks
    f, detected = _observe_again(problem, posterior)
    ages = np.array([disk.observed.age.value for disk in disks])
    seen_f = np.array([disk.f.value for disk in disks])
    seen = np.array([not disk.is_limit for disk in disks])
    n_bins = int(np.clip(len(disks) // 15, 1, 8))
    edges = np.quantile(ages, np.linspace(0, 1, n_bins + 1))
    bins = np.searchsorted(edges[1:-1], ages)

    rows = []
    for index in np.unique(bins):
        inside = bins == index
        row = {"age_lo": edges[index], "age": np.median(ages[inside]), "age_hi": edges[index + 1]}
        row["n_stars"] = inside.sum()
        if not seen.all():
            row["detection_rate"] = seen[inside].mean()
        if not seen.all() or problem.threshold is not None:
            row |= percentiles("model_rate", detected[inside].mean(axis=0))
        if seen[inside].any():
            row |= percentiles("f", seen_f[inside & seen])
        if detected[inside].any():
            # A star that is in the table because it was detected counts once, however rare that is.
            counts = np.maximum(detected[inside].sum(axis=1, keepdims=True), 1) if seen.all() else 1
            weights = (detected[inside] / counts).ravel()
            found = np.percentile(
                f[inside].ravel(), PERCENTILES, weights=weights, method="inverted_cdf"
            )
            row |= dict(zip(interval_columns("model_f"), found, strict=True))
        rows.append(row)
    return make_table(rows, PREDICTIVE_COLUMNS)


def population_doubts(problem: PopulationProblem, posterior: Posterior) -> list[str]:
    """Why the law cannot be trusted for some of the disks that the population holds."""
    doubts: list[Any] = []
    for disk, values in _replicas(problem, posterior, np.random.default_rng(posterior.seed)):
        doubts += problem.assumed.law.doubts(values["age"], values)
        doubts += thickness_notes(disk.f)
    return counted(doubts, len(problem.disks))


def _observe_again(problem: PopulationProblem, posterior: Posterior) -> tuple[np.ndarray, ...]:
    """Each disk's f in each replica of the survey, and whether it would be detected."""
    rng = np.random.default_rng(posterior.seed)
    limits = np.array([d.f.value for d in problem.disks if d.is_limit and d.observable.is_f])
    found = []
    for disk, values in _replicas(problem, posterior, rng):
        depth: Floats = problem.threshold or 0.0
        if disk.is_limit:
            depth = disk.f.value
        elif len(limits):
            # A table does not say how deep a detection went, so it borrows another star's limit.
            depth = rng.choice(limits, len(values["m0"]))
        found.append(disk.observable.observe_again(problem.assumed.law, values, depth, rng))
    return tuple(map(np.array, zip(*found, strict=True)))


def unfitted_predictions(problem: PopulationProblem, posterior: Posterior) -> list[dict[str, Any]]:
    """Each detected disk's other observations, from replicas that are weighted by its data."""
    rng, rows = np.random.default_rng(posterior.seed), []
    shared: Values = {**problem.target.fixed, **sampled_values(posterior, _MANY_DRAWS)}
    for disk in problem.disks:
        if unfitted_kinds(disk.observed, problem.assumed) and not disk.is_limit:
            values = _drawn(shared, disk.parameters, rng)
            _, logs = DiskProblem(disk, problem.assumed).evaluate(values)
            chosen = rng.choice(len(logs), _DRAWS, p=softmax(logs))
            samples = rows_of_values(values, chosen)
            rows += predict_unfitted(disk.observed, problem.assumed, samples)
    return rows


def _replicas(
    problem: PopulationProblem, posterior: Posterior, rng: np.random.Generator
) -> Iterator[tuple[PreparedDisk, Values]]:
    """Each disk, with values drawn for it from the fitted population."""
    shared: Values = {**problem.target.fixed, **sampled_values(posterior, _DRAWS)}
    # Where only detections have radii, keeping them would copy the selection into each replica.
    unseen = (disk.observed for disk in problem.disks if disk.is_limit)
    redraw = any(not (disk.radius or disk.temperature) for disk in unseen)
    for disk in problem.disks:
        parameters = _with_drawn_radius(problem, disk) if redraw else disk.parameters
        yield disk, _drawn(shared, parameters, rng)


def _drawn(shared: Values, own: dict[str, float | Prior], rng: np.random.Generator) -> Values:
    count = len(shared["log_m0_mean"])
    fixed, free = split_fixed(own)
    drawn = {name: p.to_value(p.quantile(rng.random(count))) for name, p in free.items()}
    masses = 10 ** rng.normal(shared["log_m0_mean"], shared["log_m0_sigma"])
    return {**shared, **fixed, **drawn, "m0": masses}


def _with_drawn_radius(problem: PopulationProblem, disk: PreparedDisk) -> dict[str, float | Prior]:
    place = {k: v for k, v in problem.assumed.stand_ins.items() if k in ("radius", "width")}
    return {k: v for k, v in disk.parameters.items() if k not in _PLACE} | place
