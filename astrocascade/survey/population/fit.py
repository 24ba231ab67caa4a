"""`fit_population`."""

from collections.abc import Mapping
from typing import Any

from ..._parallel import one_blas_thread
from ..._storage import PathLike
from ...inference.priors import split_fixed
from ...results.tables import parameter_table
from ...results.wording import Note, misfit_cautions, parameter_findings, prediction_findings
from ..disks.problem import sample_record
from ..job import Findings, Job, Output
from ..predictions import prediction_tables
from ..result import SurveyResult
from ..sample import read_table
from ..setup.assumptions import read_assumptions
from .disks import disk_masses
from .predictive import population_doubts, predictive_check, unfitted_predictions
from .problem import PopulationProblem
from .selection import DEFAULT_RADII, read_threshold, select_disks


def fit_population(
    table: Any,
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
    """Infer a log-normal distribution of initial masses from detections and upper limits.

    Parameters
    ----------
    table, columns, seed, out, overwrite, plots, progress, jobs
        As for `fit_disks`.
    threshold : float, optional
        For a table of detections only, the lowest f that the survey would have detected.
    **assumptions
        As for `fit_disks`, but a free parameter has one value for all disks. ``radius`` is the
        distribution for stars without one; by default, log-uniform from 10 to 300 au.

    Returns
    -------
    SurveyResult
        Its ``table`` has the rows ``log_m0_mean`` and ``log_m0_sigma``. Its ``tables`` also
        hold each disk's ``"masses"`` under the population, and the ``"predictive"`` check.
    """
    assumed = read_assumptions(assumptions, radius=DEFAULT_RADII)
    threshold = read_threshold(threshold)
    catalog = read_table(table, columns, [assumed])
    sample = select_disks(catalog, assumed, threshold)
    settings = {**sample_record(assumed, sample.disks), "threshold": threshold}
    job = Job("population", catalog, seed, settings, Output(out, overwrite, plots, jobs, progress))

    def work() -> Findings:
        name = "population"
        problem = PopulationProblem(sample.disks, assumed, threshold, jobs, job.output.table_bar)
        posterior = job.recall(1, name) or job.keep(1, name, problem.solve(job, name))
        fixed, _ = split_fixed(sample.as_applied(assumed).parameters)
        if sample.implied:
            fixed |= split_fixed(assumed.of_fluxes)[0]
        rows = assumed.parameter_rows(posterior, fixed)
        predictions = unfitted_predictions(problem, posterior)
        with one_blas_thread():
            masses = disk_masses(problem, posterior)
        n_limits = sum(disk.is_limit for disk in sample.disks)
        counts = Note("counts", detections=len(sample.disks) - n_limits, limits=n_limits)
        return Findings(
            tables={
                "parameters": parameter_table(rows),
                "masses": masses,
                "predictive": predictive_check(problem, posterior),
                **prediction_tables(predictions),
            },
            posteriors={name: posterior},
            fitted=[disk.observed for disk in sample.disks],
            skipped=sample.skipped,
            assumptions=sample.lines,
            findings=[str(counts), *parameter_findings(rows), *prediction_findings(predictions)],
            cautions=[*sample.cautions, *misfit_cautions(masses)],
            doubts=population_doubts(problem, posterior),
            assumed_r0=problem.assumed.r0,
            citations=[*assumed.citations, *sample.citations],
            implied=sample.implied,
            law=assumed.label,
        )

    return job.run(work)
