"""Ranks laws by how well their population fits predict each star when it is left out."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._imports import import_extra
from ..._parallel import one_blas_thread
from ..._storage import PathLike
from ...exceptions import InputError
from ...inference.posterior import Posterior, arviz_data, percentiles, sampled_values
from ...results.citations import LOO_CITATIONS
from ...results.tables import COMPARISON_COLUMNS, make_table
from ...results.wording import Note, merged, ranking_findings
from ..disks.problem import sample_record
from ..job import Findings, Job, Output
from ..result import SurveyResult
from ..sample import Sample, read_table
from ..setup.assumptions import Assumptions, by_label, read_assumptions, refuse_unused
from .predictive import population_doubts
from .problem import PopulationProblem
from .selection import DEFAULT_RADII, read_threshold, select_disks

_DRAWS = 2000
_LEAST_DIFFERENCE = 4.0
"""Below this the standard error is itself unreliable, and the laws predict alike."""
_WORST_PARETO_K = 0.7


def compare_laws(
    table: Any,
    laws: Any = ("ring", "classical", "wyatt"),
    *,
    threshold: float | None = None,
    columns: Mapping[str, str] | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    overwrite: bool = False,
    plots: bool = True,
    progress: bool = False,
    jobs: int | None = None,
    **assumptions: Any,
) -> SurveyResult:
    """Fit a population under each law, and rank them by leave-one-out predictive density.

    The estimate is ArviZ's Pareto-smoothed importance sampling, so it needs the ``arviz`` extra.

    Parameters
    ----------
    table, threshold, columns, seed, out, overwrite, plots, progress, jobs
        As for `fit_population`.
    laws : list or dict
        Names or models, as for ``law`` in `fit_disks`. A dictionary gives each its label.
    **assumptions
        Each goes to the laws that take it. With ``delay``, each law is fitted both with and
        without the delay.

    Returns
    -------
    SurveyResult
        Its ``table`` has a row for each law, best first. A law's ``verdict`` is ``worse`` if it
        trails the best by over 4 and by over two standard errors, and else ``cannot_tell``.
    """
    arviz = import_extra("arviz", "arviz", "The comparison of laws")
    rivals = _rivals(laws, {name: v for name, v in assumptions.items() if v is not None})
    threshold = read_threshold(threshold)
    catalog = read_table(table, columns, rivals.values())
    samples = {name: select_disks(catalog, law, threshold) for name, law in rivals.items()}
    _require_same_stars(samples)
    settings = {name: sample_record(law, samples[name].disks) for name, law in rivals.items()}
    output = Output(out, overwrite, plots, jobs, progress)
    job = Job(
        "compare", catalog, seed, {**settings, "laws": list(rivals), "threshold": threshold}, output
    )

    def work() -> Findings:
        posteriors, scores, doubts = {}, {}, []
        for number, (name, law) in enumerate(rivals.items(), start=1):
            problem = PopulationProblem(samples[name].disks, law, threshold, jobs, output.table_bar)
            posterior = job.recall(number, name) or job.keep(number, name, problem.solve(job, name))
            posteriors[name], scores[name] = posterior, _leave_one_out(arviz, problem, posterior)
            doubts += [f"{name}: {doubt}" for doubt in population_doubts(problem, posterior)]
        rows = _ranking(posteriors, scores)
        first = next(iter(samples.values()))
        sizes = [samples[name].as_applied(law).r0 for name, law in rivals.items()]
        cautions = list(first.cautions)
        for row in rows:
            if count := row["n_unreliable"]:
                note = Note("unreliable", law=row["law"], count=count, worst=_WORST_PARETO_K)
                cautions.append(str(note))
        return Findings(
            tables={"comparison": make_table(rows, COMPARISON_COLUMNS)},
            posteriors=posteriors,
            fitted=[disk.observed for disk in first.disks],
            skipped=first.skipped,
            assumptions=merged({name: sample.lines for name, sample in samples.items()}),
            findings=ranking_findings(rows),
            cautions=cautions,
            doubts=doubts,
            assumed_r0=" or ".join(dict.fromkeys(filter(None, sizes))),
            citations=[
                *(c for law in rivals.values() for c in law.citations),
                *LOO_CITATIONS,
                *first.citations,
            ],
            implied=first.implied,
        )

    return job.run(work)


def _rivals(laws: Any, options: dict[str, Any]) -> dict[str, Assumptions]:
    if "law" in options:
        raise InputError("Give the laws to compare in laws, and not in law.")
    delay = options.pop("delay", None)
    delays = {"": None} if delay is None else {"": None, "delayed ": delay}
    rivals = {
        prefix + label: read_assumptions(
            {**options, "law": law, "delay": start}, lenient=True, radius=DEFAULT_RADII
        )
        for label, law in by_label(laws, "laws").items()
        for prefix, start in delays.items()
    }
    refuse_unused(options, rivals.values())
    if len(rivals) < 2:
        raise InputError("laws must name two or more different laws to compare.")
    return rivals


def _require_same_stars(samples: Mapping[str, Sample]) -> None:
    everywhere = set.intersection(*(set(sample.skipped) for sample in samples.values()))
    for name, sample in samples.items():
        for row in sample.skipped:
            if row not in everywhere:
                raise InputError(
                    f"The {name} law cannot fit row {row.row} ({row.name}): {row.reason}. "
                    "Laws can be compared only on the same rows."
                )


def _leave_one_out(
    arviz: Any, problem: PopulationProblem, posterior: Posterior
) -> tuple[np.ndarray, int]:
    """Each star's log predictive density, and for how many the estimate is unreliable."""
    draws = sampled_values(posterior, _DRAWS)
    with one_blas_thread():
        pointwise = problem.pointwise(draws)
    # A star that no parameter affects needs no reweighting, and has no tail for ArviZ to fit.
    densities, matters = pointwise.mean(axis=0), np.ptp(pointwise, axis=0) > 1e-3
    if not matters.any():
        return densities, 0
    data = arviz_data(
        posterior={name: values[None] for name, values in draws.items()},
        log_likelihood={"f": pointwise[None, :, matters]},
    )
    options: dict[str, Any] = {"reff": min(1.0, posterior.n_effective / len(pointwise))}
    if arviz.__version__.startswith("0."):
        options["scale"] = "log"  # and not whatever the user's rcParams say
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # large Pareto k are counted below
        loo = arviz.loo(data, pointwise=True, **options)
    densities[matters] = loo.elpd_i if hasattr(loo, "elpd_i") else loo.loo_i
    return densities, int(np.sum(~(np.asarray(loo.pareto_k) <= _WORST_PARETO_K)))


def _ranking(
    posteriors: Mapping[str, Posterior], scores: Mapping[str, tuple[np.ndarray, int]]
) -> list[dict[str, Any]]:
    def total(values: np.ndarray) -> tuple[float, float]:
        return float(values.sum()), float(np.sqrt(len(values) * values.var()))

    order = sorted(scores, key=lambda name: -scores[name][0].sum())
    rows = []
    for rank, name in enumerate(order, start=1):
        densities, n_unreliable = scores[name]
        difference, error = total(densities - scores[order[0]][0])
        is_worse = -difference > max(_LEAST_DIFFERENCE, 2 * error)
        posterior = posteriors[name]
        samples = sampled_values(posterior)
        rows.append(
            {
                "rank": rank,
                "law": name,
                "verdict": "worse" if is_worse else "cannot_tell",
                **dict(zip(("elpd", "elpd_se"), total(densities), strict=True)),
                "elpd_diff": difference,
                "elpd_diff_se": error,
                **percentiles("log_m0_mean", samples["log_m0_mean"]),
                **percentiles("log_m0_sigma", samples["log_m0_sigma"]),
                "unconstrained": ", ".join(posterior.unconstrained),
                "n_unreliable": n_unreliable,
                "converged": posterior.converged,
            }
        )
    if all(row["verdict"] == "worse" for row in rows[1:]):
        rows[0]["verdict"] = "best"
    return rows
