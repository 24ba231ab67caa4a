"""One luminosity curve through all the rows of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from astropy import units as u

from .._storage import PathLike
from ..catalog import Catalog, Disk, SkippedRow, read_catalog
from ..exceptions import InputError
from ..inference.posterior import (
    Posterior,
    band_grid,
    build_posterior,
    mark_unconstrained,
    mark_unconverged,
    sampled_values,
    with_band,
)
from ..inference.priors import Prior, Uniform, split_fixed
from ..inference.sampler import Effort, sample
from ..inference.target import Target, Values
from ..inference.variable import Variable
from ..models import DustLuminosity
from ..results.job import Findings, Job, Output
from ..results.result import SurveyResult
from ..results.tables import parameter_lines, parameter_table
from .curve_data import CurveData, with_axes
from .disks.verdict import Verdict, judge_detection
from .observables.fluxes import is_detected
from .predictions import predict_unfitted, prediction_findings, prediction_tables
from .sample import (
    as_parameter,
    check_has_begun,
    check_within_law,
    explain_refusals,
    fitted_luminosity,
    is_fitted_by_flux,
    too_thick,
    view_of_fluxes,
)
from .setup.assumptions import FLUX_OPTIONS, Assumptions, read_assumptions, require_free_mass
from .setup.choice import find_named
from .setup.geometry import choose_geometry
from .setup.quantities import KINDS
from .setup.roles import ROLES

_EFFORT = Effort(n_walkers=48, n_particles=1000, n_effective=3000)
_AXES = {"x_label": "Age", "x_unit": "Myr", "y_label": r"$L_d/L_\star$", "y_unit": ""}
_SCATTER = (0.0, 3.0)
_SHAPE_OPTIONS = ("law", "gamma", "scatter", "delay", *FLUX_OPTIONS)
_OF_FLUXES = ("lstar", "mstar", "radius_factor", "star_exponent")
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
    that ring. Otherwise it fits ``l0`` and ``tau0``, or if ``law`` is a model, the free parameters
    of that model, with its own geometry. The scatter is fitted unless it is given.

    Parameters
    ----------
    table, columns, seed, out, overwrite, plots, progress, **assumptions
        As for `fit_disks`.

    Returns
    -------
    SurveyResult
        Its ``table`` has a row for each parameter.
    """
    assumed = read_assumptions(assumptions, scatter=_SCATTER)
    catalog = read_catalog(table, columns=columns)
    if "radius" not in assumed.stand_ins and _shared(_rows(catalog, assumed)[0], "radius") is None:
        assumed = _without_geometry(assumptions, assumed)
    disks, skipped = _rows(catalog, assumed)
    output = Output(out, overwrite, plots, 1, progress)
    curve = _Curve(disks, assumed, output.table_bar)
    job = Job("curve", catalog, seed, assumed.record(), output)

    def work() -> Findings:
        posterior = job.recall(1, "curve") or job.keep(1, "curve", curve.solve(job))
        rows = curve.rows(posterior)
        draws = {**split_fixed(curve.parameters)[0], **sampled_values(posterior, 200)}
        predictions = [
            row
            for disk in disks
            for row in predict_unfitted(
                disk, assumed, {**draws, "age": disk.age.value}, own_star=True
            )
        ]
        tables = {"parameters": parameter_table(rows), **prediction_tables(predictions)}
        verdict = posterior.meta.get("verdict", {})
        cautions = [posterior.meta["misfit"]] if "misfit" in posterior.meta else []
        cautions += [f"m0: {note}." for note in verdict.get("notes", [])]
        cautions.append("Selection shapes the curve, unless the rows are a complete sample.")
        return Findings(
            tables,
            {"curve": posterior},
            disks,
            skipped,
            curve.lines,
            [*parameter_lines(rows), *prediction_findings(predictions)],
            cautions,
            doubts=[*posterior.meta["doubts"], *too_thick(disks)],
            assumed_r0=assumed.r0,
            citations=assumed.citations,
            implied=curve.points.implied(_medians(draws)),
        )

    return job.run(work)


def _rows(catalog: Catalog, assumed: Assumptions) -> tuple[list[Disk], list[SkippedRow]]:
    detected, refused = {}, {}
    for disk in catalog.disks:
        try:
            if is_fitted_by_flux(disk, assumed):
                has_dust = any(is_detected(f.excess) for f in view_of_fluxes(disk, assumed, ())[0])
            else:
                has_dust = not fitted_luminosity(disk, assumed).limit
            check_has_begun(disk, has_dust, assumed)
            detected[disk] = has_dust
        except InputError as error:
            refused[disk] = str(error)
    skipped = explain_refusals(catalog, refused, bool(detected))
    if not any(detected.values()):
        raise InputError("Every row is an upper limit; a curve needs a detection.")
    return list(detected), skipped


def _without_geometry(given: Mapping[str, Any], assumed: Assumptions) -> Assumptions:
    """A model keeps its own geometry, and a named law is fitted in terms of L0 and τ0."""
    law = "ring" if given.get("law") is None else given["law"]
    if not isinstance(law, str):
        if not assumed.law.roles.keys() & {"radius", "width"}:
            return assumed
        roles = {**(given.get("parameters") or {}), **dict.fromkeys(ROLES[1:])}
        return read_assumptions({**given, "parameters": roles}, scatter=_SCATTER)
    allowed = (*_SHAPE_OPTIONS, *_OF_FLUXES * (assumed.use == "flux"))
    for name, value in given.items():
        if value is not None and name not in allowed:
            raise InputError(f"{name} {_NEEDS_RING}, or leave {name} out.")
    if (gamma := find_named(law).curve_gamma) is None:
        raise InputError(f"The {law} law {_NEEDS_RING}.")
    bounds = {"l0": (1e-8, 1.0), "tau0": (1e-3, 1e6)}
    shape = DustLuminosity(1e-3, 100 * u.Myr, gamma, bounds=bounds, fixed={"gamma": True})
    assumed = read_assumptions({**given, "law": shape}, scatter=_SCATTER)
    text = "f = l0 (1 + t/tau0)^-(1 + gamma/2); for an initial mass, give --radius"
    return replace(assumed, choice=assumed.choice._replace(text=text))


class _Curve:
    """One law through all rows. If the law has an initial mass, that gets a verdict."""

    def __init__(self, disks: Sequence[Disk], assumed: Assumptions, progress: str | None) -> None:
        self.points, self.assumed, self.law = CurveData(disks, assumed), assumed, assumed.law
        self.has_mass = "m0" in self.law.roles
        if self.has_mass:
            require_free_mass(assumed)
        known = {
            name: item
            for name in ("radius", "width", "lstar", "mstar")
            if (item := assumed.stand_ins.get(name) or _shared(disks, name))
        }
        geometry, notes = choose_geometry(known, assumed.stand_ins, self.law.roles)
        ring = ", ".join(f"{k} {assumed.describe(k, known[k])}" for k in geometry if k in known)
        self.lines = [*assumed.lines(), *[f"one ring for all rows: {ring}"] * bool(ring), *notes]
        self.lines += self.points.lines
        self.parameters = {**assumed.parameters, **geometry}
        if not split_fixed(self.parameters)[1]:
            raise InputError("Every parameter of the law is fixed, and so is the scatter.")
        ages = Uniform(*self.points.age_range, log=True)
        assumed.prepare([{**geometry, "age": ages}], progress=progress)
        check_within_law(assumed, {**geometry, "age": ages})
        self.log_likelihood = self.points.log_likelihood

    def solve(self, job: Job) -> Posterior:
        target = Target(self.parameters, self.log_likelihood)
        options: dict[str, Any] = {"checkpoint": job.checkpoint("curve")}
        chain = sample(target, job.seed, _EFFORT, progress=job.output.bar("Sampling"), **options)
        derived = self._derived(target.values(chain.points))
        posterior = build_posterior(target, chain, job.seed, self.assumed.labels, {}, derived)
        few = {**target.fixed, **sampled_values(posterior, 50)}
        data = self.points.as_luminosities(_medians(few))
        meta: dict[str, Any] = {"doubts": self.law.doubts(data.x, with_axes(few, 1))}
        predicted = self.law.luminosity(data.x_nodes, with_axes(few, 2))
        if misfit := data.misfit(predicted, few["scatter"]):
            meta |= {"misfit": str(misfit), "too_bright": misfit.data_are_higher}
        draws, ages = {**target.fixed, **sampled_values(posterior, 500)}, band_grid(data)
        curves = self.law.luminosity(ages, with_axes(draws, 1))
        posterior = with_band(replace(posterior, meta=meta), data, ages, curves, _AXES)
        if not self.has_mass:
            return posterior
        return self._with_verdict(posterior, list(derived), data.x[~data.is_limit].min(), job.seed)

    def rows(self, posterior: Posterior) -> list[dict[str, Any]]:
        rows = self.assumed.parameter_rows(posterior, split_fixed(self.parameters)[0])
        for row in rows:
            if "misfit" in posterior.meta and row["status"] in ("constrained", "derived"):
                row["status"] = "poor_fit"
        if self.has_mass:
            verdict = posterior.meta["verdict"]
            mass = next(row for row in rows if row["parameter"] == "m0")
            if verdict["status"] == "measured":
                mass["status"] = "poor_fit" if "misfit" in posterior.meta else "measured"
            else:
                limit = next(iter(verdict["masses"].values()), None)
                mass.update(status=verdict["status"], lo=None, median=None, hi=None, limit=limit)
        return rows

    def _with_verdict(
        self, posterior: Posterior, derived: list[str], youngest: float, seed: int
    ) -> Posterior:
        verdict = Verdict("too_bright")
        if not posterior.meta.get("too_bright"):
            verdict = judge_detection(
                self.parameters,
                self.log_likelihood,
                lambda values: self.law.on_plateau(youngest, values),
                {**split_fixed(self.parameters)[0], **sampled_values(posterior)},
                seed,
                _EFFORT,
            )
        posterior = replace(posterior, meta={**posterior.meta, "verdict": asdict(verdict)})
        if not verdict.converged:
            posterior = mark_unconverged(posterior, "the chain for the limit on m0 is too short")
        for name in ("m0", *derived) if verdict.status != "measured" else ():
            posterior = mark_unconstrained(posterior, name)
        return posterior

    def _derived(self, values: Values) -> dict[str, Variable]:
        """L0 and τ0, if the law has them."""
        if not self.has_mass or (tau0 := self.law.timescale(values)) is None:
            return {}
        derived = {"l0": self.law.luminosity(values.get("delay", 0.0), values), "tau0": tau0}
        return {
            name: Variable(samples, KINDS[name].unit, KINDS[name].label, log=True)
            for name, samples in derived.items()
            if name not in self.parameters and samples.min() > 0
        }


def _shared(disks: Sequence[Disk], name: str) -> float | Prior | None:
    """The value that every row has in this column, if there is one."""
    first = getattr(disks[0], name)
    if first is None or any(getattr(disk, name) != first for disk in disks):
        return None
    return as_parameter(name, first)


def _medians(samples: Values) -> dict[str, float]:
    return {name: float(np.median(values)) for name, values in samples.items()}
