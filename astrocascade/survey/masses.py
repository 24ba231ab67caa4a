"""An initial mass for each disk of a table."""

from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from .._parallel import Failure, run_tasks
from .._storage import PathLike
from ..catalog import SkippedRow, read_catalog
from .assumptions import Assumptions, read_assumptions, require_free_mass
from .disk import fit_disk
from .job import Findings, Job, Output
from .quantities import describe
from .result import SurveyResult
from .stars import Sample, prepare_stars, require_rows
from .tables import MASS, interval_columns, make_table
from .verdict import STATUS_MEANINGS

# The row number comes first, since a line that began with a name could read as a comment.
_COLUMNS = {
    "row": int,
    "name": str,
    "status": str,
    **interval_columns("m0"),
    "m0_min": MASS,
    "m0_max": MASS,
    **interval_columns("m_now"),
    "classical_status": str,
    **interval_columns("m0_classical"),
    "m0_classical_min": MASS,
    "m0_classical_max": MASS,
    "plateau_share": "",
    "converged": bool,
    "assumed_r0": str,
    "notes": str,
}
_FEW_DISKS = 4
"""Starting processes takes longer than fitting this many."""


def fit_disks(
    table: Any,
    *,
    columns: Mapping[str, str] | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    overwrite: bool = False,
    plots: bool = True,
    progress: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    **assumptions: Any,
) -> SurveyResult:
    """Infer the initial mass of each disk, or a limit on it.

    Parameters
    ----------
    table : path, `~astropy.table.Table`, DataFrame or `~astrocascade.catalog.Catalog`
        The observations.
    columns : dict, optional
        From a role to ``"NAME[:UNIT]"``, as for `~astrocascade.catalog.read_catalog`.
    seed : int
        A disk's result depends only on this, its own row and the assumptions.
    out : path, optional
        A folder for the tables, samples, figures and report. An interrupted call resumes from it.
    overwrite : bool
        Replace an earlier result in ``out``.
    plots : bool
        Draw the figures in ``out``.
    progress : bool
        Show progress bars.
    jobs : int, optional
        The number of local processes; by default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    executor : `concurrent.futures.Executor`, optional
        Any other executor to run on.
    **assumptions
        ``law``, ``r0``, ``rmin``, ``v2q``, ``scatter`` and the others in :ref:`assumptions`.
        A value fixes a parameter; a ``(low, high)`` range or a scipy distribution frees it.

    Returns
    -------
    SurveyResult
        Its ``table`` has a row for each disk, and its ``posteriors`` go by the disks' names.
    """
    assumed = read_assumptions(assumptions)
    require_free_mass(assumed)
    catalog = read_catalog(table, columns=columns)
    sample = prepare_stars(catalog, assumed)
    output = Output(out, overwrite, plots, jobs, progress)
    job = Job("fit", catalog, seed, assumed.record(), output)
    if jobs is None and len(sample.stars) <= _FEW_DISKS:
        jobs = 1
    where = {"jobs": jobs, "scheduler": scheduler, "executor": executor}
    return job.run(lambda: _fit_all(job, sample, assumed, where), assumed.cautions)


def _fit_all(job: Job, sample: Sample, assumed: Assumptions, where: Mapping[str, Any]) -> Findings:
    stars = {(star.disk.row, star.disk.name): star for star in sample.stars}
    done = {key: posterior for key in stars if (posterior := job.recall(*key))}
    tasks = {key: (star, assumed, job.seed) for key, star in stars.items() if key not in done}
    skipped = list(sample.skipped)
    for key, outcome in run_tasks(fit_disk, tasks, progress=job.output.bar("Sampling"), **where):
        if isinstance(outcome, Failure):
            skipped.append(SkippedRow(*key, f"the fit failed: {outcome.reason}"))
        else:
            done[key] = job.keep(*key, outcome)
    require_rows(done, skipped)

    keys = sorted(done)
    r0 = describe("r0", assumed.parameters["r0"])
    rows = [
        {"row": n, "name": name, "assumed_r0": r0, **done[n, name].meta["row"]} for n, name in keys
    ]
    counts = Counter(row["status"] for row in rows)
    return Findings(
        tables={"masses": make_table(rows, _COLUMNS)},
        posteriors={key[1]: done[key] for key in keys},
        fitted=[stars[key].disk for key in keys],
        skipped=skipped,
        assumptions=[*assumed.lines(), *sample.lines],
        findings=[
            f"{counts[status]} {status}: {meaning}"
            for status, meaning in STATUS_MEANINGS.items()
            if counts[status]
        ],
        cautions=[],
    )
