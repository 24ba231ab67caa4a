"""One luminosity curve through all the rows of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from .._storage import PathLike
from ..catalog import Disk, SkippedRow, read_catalog
from ..exceptions import InputError
from ..inference.likelihood import Observations
from ..inference.posterior import (
    Posterior,
    Variable,
    band_grid,
    build_posterior,
    mark_unconstrained,
    sampled_values,
    with_band,
)
from ..inference.priors import Prior, Uniform, split_fixed
from ..inference.sampler import Effort, sample
from ..inference.target import Target, Values, in_batches
from ..physics import laws
from .assumptions import STAND_INS, Assumptions, read_assumptions, require_free_mass
from .job import Findings, Job, Output
from .quantities import KINDS, LABELS, describe
from .result import SurveyResult
from .stars import as_parameter, check_fittable, fill_geometry, require_rows
from .tables import parameter_lines, parameter_rows, parameter_table
from .verdict import Verdict, judge_detection

_EFFORT = Effort(n_walkers=48, n_particles=1000, n_effective=3000)
_AXES = {"x_label": "Age", "x_unit": "Myr", "y_label": r"$L_d/L_\star$", "y_unit": ""}
_SHAPE_PRIORS = {"l0": Uniform(1e-8, 1.0, True), "tau0": Uniform(1e-3, 1e6, True, "Myr")}
_SHAPE_OPTIONS = ("law", "gamma", "scatter", "delay")
_NEEDS_RING = "needs the ring's geometry: give --radius"


def fit_curve(
    table: Any,
    *,
    columns: Mapping[str, str] | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    overwrite: bool = False,
    plots: bool = True,
    progress: bool = False,
    **assumptions: Any,
) -> SurveyResult:
    """Fit one L_d(t) through all rows.

    Given ``radius``, or a table whose rows all have one radius, this fits the initial mass of
    that ring. Otherwise it fits ``l0`` and ``tau0``. The scatter is fitted unless it is given.

    Parameters
    ----------
    table, columns, seed, out, overwrite, plots, progress, **assumptions
        As for `fit_disks`.

    Returns
    -------
    SurveyResult
        Its ``table`` has a row for each parameter.
    """
    assumed = read_assumptions(assumptions, scatter=(0.0, 3.0))
    catalog = read_catalog(table, columns=columns)
    disks, skipped = [], list(catalog.skipped)
    for disk in catalog.disks:
        try:
            check_fittable(disk, assumed)
            disks.append(disk)
        except InputError as error:
            skipped.append(SkippedRow(disk.row, disk.name, str(error)))
    require_rows(disks, skipped)
    if all(disk.f.limit for disk in disks):
        raise InputError("Every row is an upper limit; a curve needs a detection.")

    curve: _Curve
    if "radius" in assumed.stand_ins or _shared(disks, "radius") is not None:
        curve = _RingCurve(disks, assumed)
    else:
        for name, value in assumptions.items():
            if value is not None and name not in _SHAPE_OPTIONS:
                raise InputError(f"{name} {_NEEDS_RING}, or leave {name} out.")
        curve = _Curve(disks, assumed)
    job = Job("curve", catalog, seed, assumed.record(), Output(out, overwrite, plots, 1, progress))

    def work() -> Findings:
        posterior = job.recall(1, "curve") or job.keep(1, "curve", curve.solve(job))
        rows = curve.rows(posterior)
        tables = {"parameters": parameter_table(rows)}
        cautions = [posterior.meta["misfit"]] if "misfit" in posterior.meta else []
        cautions += [f"m0: {note}." for note in posterior.meta.get("verdict", {}).get("notes", [])]
        cautions.append("Selection shapes the curve, unless the rows are a complete sample.")
        return Findings(
            tables,
            {"curve": posterior},
            disks,
            skipped,
            curve.lines,
            parameter_lines(rows),
            cautions,
        )

    return job.run(work, assumed.cautions)


class _Curve:
    """The law in its own terms, L0 and τ0."""

    def __init__(self, disks: Sequence[Disk], assumed: Assumptions) -> None:
        self.data = _observations(disks)
        self.assumed = assumed
        self.parameters, self.lines = self._choose_parameters(disks)

    def _choose_parameters(self, disks: Sequence[Disk]) -> tuple[dict[str, Any], list[str]]:
        if self.assumed.name in ("broad", "simulation"):
            raise InputError(f"The {self.assumed.name} law {_NEEDS_RING}.")
        shared = {k: v for k, v in self.assumed.parameters.items() if k in _SHAPE_OPTIONS}
        parameters = {**_SHAPE_PRIORS, "gamma": 0.0, **shared}
        return parameters, [
            "law: f = l0 (1 + t/tau0)^-(1 + gamma/2); for an initial mass, give --radius",
            *(f"{name}: {describe(name, item)}" for name, item in parameters.items()),
        ]

    def luminosity(self, age: np.ndarray, values: Values) -> np.ndarray:
        time = age - values.get("delay", 0.0)
        exponent = laws.luminosity_exponent(values["gamma"])
        kept = laws.decline(np.maximum(time, 0), values["tau0"], exponent)
        return np.where(time >= 0, values["l0"] * kept, 0.0)

    def log_likelihood(self, values: Values) -> np.ndarray:
        def of_walkers(chosen: Values) -> np.ndarray:
            predicted = self.luminosity(self.data.x_nodes, _with_axes(chosen, 2))
            return self.data.log_likelihoods(predicted, chosen["scatter"]).sum(axis=1)

        return in_batches(of_walkers, values, self.data.x_nodes.size)

    def solve(self, job: Job) -> Posterior:
        target = Target(self.parameters, self.log_likelihood)
        options: dict[str, Any] = {"checkpoint": job.checkpoint("curve")}
        chain = sample(target, job.seed, _EFFORT, progress=job.output.bar("Sampling"), **options)
        derived = self._derived(target.values(chain.points))
        posterior = build_posterior(target, chain, job.seed, LABELS, {}, derived)
        few = {**target.fixed, **sampled_values(posterior, 50)}
        predicted = self.luminosity(self.data.x_nodes, _with_axes(few, 2))
        if misfit := self.data.misfit(predicted, few["scatter"]):
            meta = {"misfit": str(misfit), "too_bright": misfit.data_are_higher}
            posterior = replace(posterior, meta=meta)
        draws = _with_axes({**target.fixed, **sampled_values(posterior, 500)}, 1)
        return with_band(posterior, self.data, self.luminosity(band_grid(self.data), draws), _AXES)

    def rows(self, posterior: Posterior) -> list[dict[str, Any]]:
        rows = parameter_rows(posterior, split_fixed(self.parameters)[0])
        for row in rows:
            if "misfit" in posterior.meta and row["status"] in ("constrained", "derived"):
                row["status"] = "poor_fit"
        return rows

    def _derived(self, values: Values) -> dict[str, Variable]:
        return {}


class _RingCurve(_Curve):
    """The law of one physical ring, which gives its initial mass."""

    def _choose_parameters(self, disks: Sequence[Disk]) -> tuple[dict[str, Any], list[str]]:
        require_free_mass(self.assumed)
        names = [name for name in STAND_INS if name != "radius_factor"]
        known = {name: self.assumed.stand_ins.get(name) or _shared(disks, name) for name in names}
        given = {name: item for name, item in known.items() if item is not None}
        geometry, notes = fill_geometry(given, self.assumed)
        ring = ", ".join(f"{name} {describe(name, item)}" for name, item in given.items())
        lines = [*self.assumed.lines(), f"one ring for all rows: {ring}", *notes]
        return {**self.assumed.parameters, **geometry}, lines

    def luminosity(self, age: np.ndarray, values: Values) -> np.ndarray:
        return self.assumed.law.luminosity(age, values)

    def solve(self, job: Job) -> Posterior:
        posterior = super().solve(job)
        youngest = self.data.x[~self.data.is_limit].min()
        verdict = Verdict("too_bright")
        if not posterior.meta.get("too_bright"):
            verdict = judge_detection(
                self.parameters,
                self.log_likelihood,
                lambda values: self.assumed.law.time_ratio(youngest, values),
                {**split_fixed(self.parameters)[0], **sampled_values(posterior)},
                job.seed,
                _EFFORT,
            )
        posterior = replace(
            posterior,
            converged=posterior.converged and verdict.converged,
            meta={**posterior.meta, "verdict": asdict(verdict)},
        )
        if verdict.status != "measured":
            for name in ("m0", "l0", "tau0"):
                posterior = mark_unconstrained(posterior, name)
        return posterior

    def rows(self, posterior: Posterior) -> list[dict[str, Any]]:
        rows, verdict = super().rows(posterior), posterior.meta["verdict"]
        mass = next(row for row in rows if row["parameter"] == "m0")
        if verdict["status"] == "measured":
            mass["status"] = "poor_fit" if "misfit" in posterior.meta else "measured"
        else:
            mass["status"] = verdict["status"]
            limit = next(iter(verdict["masses"].values()), None)
            mass.update(lo=None, median=None, hi=None, limit=limit)
        return rows

    def _derived(self, values: Values) -> dict[str, Variable]:
        law = self.assumed.law
        derived = {"l0": law.initial_luminosity(values), "tau0": law.timescale(values)}
        return {k: Variable(v, KINDS[k].unit, KINDS[k].label, log=True) for k, v in derived.items()}


def _shared(disks: Sequence[Disk], name: str) -> float | Prior | None:
    """The value that every row has in this column, if there is one."""
    first = getattr(disks[0], name)
    if first is None or any(getattr(disk, name) != first for disk in disks):
        return None
    return as_parameter(name, first)


def _observations(disks: Sequence[Disk]) -> Observations:
    ages, fs = (
        np.transpose([(item.value, item.err_lo, item.err_hi) for item in measurements])
        for measurements in zip(*((disk.age, disk.f) for disk in disks), strict=True)
    )
    is_limit = np.array([bool(disk.f.limit) for disk in disks])
    return Observations(ages[0], fs[0], ages[1:], np.where(is_limit, 0.0, fs[1:]), is_limit)


def _with_axes(values: Values, count: int) -> dict[str, np.ndarray]:
    return {name: np.reshape(value, (-1,) + (1,) * count) for name, value in values.items()}
