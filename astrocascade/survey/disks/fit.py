"""An initial mass for each disk of a table."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

from ..._parallel import Failure, run_tasks
from ..._storage import PathLike
from ...catalog import SkippedRow, read_catalog
from ...exceptions import InputError
from ...modeling.law import Law
from ...results.job import Findings, Job, Output
from ...results.result import SurveyResult
from ...results.tables import MASS, interval_columns, make_table
from ..predictions import prediction_findings, prediction_tables
from ..sample import Sample, counted, prepare_disk, prepare_disks, require_rows, too_thick
from ..setup.assumptions import (
    Assumptions,
    by_label,
    read_assumptions,
    refuse_unused,
    require_free_mass,
)
from ..setup.choice import find_named
from .findings import mass_cautions, mass_findings
from .posterior import fit_disk
from .tracks import track_table

DEFAULT_ALSO = ("classical", "emulated")
_FEW_DISKS = 4
"""Starting processes takes longer than fitting this many."""


def fit_disks(
    table: Any,
    *,
    also: Any = None,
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
    also : str, model, list or dict, optional
        Other laws, whose masses go in the columns ``m0_LABEL`` and so on. A dictionary gives
        each its label. By default the classical and the emulated law,
        if ``law`` is one of ours; or ``"none"``.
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
        ``law``, which is a name or any astropy model from age to f (see :ref:`own-law`); and
        ``r0``, ``rmin``, ``v2q``, ``scatter`` and the others in :ref:`assumptions`.
        ``use="flux"`` fits the fluxes even where a row has f (see :ref:`fluxes`).
        A value fixes a parameter; a ``(low, high)`` range or a scipy distribution frees it.

    Returns
    -------
    SurveyResult
        Its ``table`` has a row for each disk, and its ``posteriors`` go by the disks' names.
    """
    assumed, others, missing = _read_laws(also, assumptions)
    catalog = read_catalog(table, columns=columns)
    sample = prepare_disks(catalog, assumed)
    output = Output(out, overwrite, plots, jobs, progress)
    settings = {**assumed.record(), "also": {k: law.record() for k, law in others.items()}}
    job = Job("fit", catalog, seed, settings, output)
    if jobs is None and len(sample.disks) <= _FEW_DISKS:
        jobs = 1
    where = {"jobs": jobs, "scheduler": scheduler, "executor": executor}
    return job.run(lambda: _fit_all(job, sample, assumed, others, missing, where))


def _read_laws(
    also: Any, given: Mapping[str, Any]
) -> tuple[Assumptions, dict[str, Assumptions], list[str]]:
    """The first law, the others by label, and why any default one is missing.

    The others take from the first what no option sets.
    """
    assumed = read_assumptions(given, lenient=True)
    require_free_mass(assumed)
    default = DEFAULT_ALSO if isinstance(assumed.law.model, Law) else ()
    laws = by_label(default if also is None else also, "also")
    if "none" in laws and len(laws) > 1:
        raise InputError("also cannot hold both none and a law.")
    given = {name: value for name, value in given.items() if value is not None}
    others, missing = {}, []
    for label, law in () if "none" in laws else laws.items():
        if not label.isidentifier() or label in ("lo", "hi", "min", "max"):
            raise InputError(f"also needs labels that can be part of a column name, not {label!r}.")
        handed = assumed.handed_on(all_parameters=isinstance(law, str))
        options = {**handed, **given, "law": law, "parameters": None}
        try:
            others[label] = read_assumptions(options, lenient=True)
        except InputError as error:
            if also is not None or given.keys() & set(find_named(law).options) - {*assumed.options}:
                raise
            missing.append(f"There are no {label} masses: {error}")
        else:
            require_free_mass(others[label])
    # An option may be for the other laws alone, unless it would contradict the first.
    theirs = {option for law in others.values() for option in law.options}
    theirs -= {*assumed.options, *assumed.parameters}
    refuse_unused({name: value for name, value in given.items() if name not in theirs}, [assumed])
    return assumed, others, missing


def _columns(labels: Iterable[str], has_dust_mass: bool) -> dict[str, Any]:
    def of_law(status: str, mass: str) -> dict[str, Any]:
        return {status: str, **interval_columns(mass), f"{mass}_min": MASS, f"{mass}_max": MASS}

    # The row number comes first, since a line that began with a name could read as a comment.
    columns = {"row": int, "name": str, **of_law("status", "m0"), **interval_columns("m_now")}
    columns |= {"m_dust": MASS} if has_dust_mass else {}
    for label in labels:
        columns |= of_law(f"{label}_status", f"m0_{label}")
    columns |= dict.fromkeys(
        ("plateau_share", "eccentricity_needed", "eccentricity_needed_min"), ""
    )
    return columns | {"converged": bool, "assumed_r0": str, "notes": str}


def _fit_all(
    job: Job,
    sample: Sample,
    assumed: Assumptions,
    others: Mapping[str, Assumptions],
    missing: list[str],
    where: Mapping[str, Any],
) -> Findings:
    disks = {(disk.observed.row, disk.observed.name): disk for disk in sample.disks}
    done = {key: posterior for key in disks if (posterior := job.recall(*key))}
    tasks = {k: (disk, assumed, others, job.seed) for k, disk in disks.items() if k not in done}
    for law in (assumed, *others.values()) if tasks else ():
        law.prepare(_parameters_under(law, sample), progress=job.output.table_bar, **where)
    lost = []
    skipped = list(sample.skipped)
    for key, outcome in run_tasks(fit_disk, tasks, progress=job.output.bar("Sampling"), **where):
        if isinstance(outcome, Failure):
            skipped.append(SkippedRow(*key, f"the fit failed: {outcome.reason}"))
            lost += [key[0]] * outcome.is_lost
        else:
            done[key] = job.keep(*key, outcome)
    require_rows(done, skipped)

    keys = sorted(done)
    shared = {"assumed_r0": assumed.r0}
    rows = [{"row": n, "name": name, **shared, **done[n, name].meta["row"]} for n, name in keys]
    lines = assumed.lines()
    for label, law in others.items():
        lines += [f"[{label}] {line}" for line in law.lines() if line not in assumed.lines()]
    fitted = [disks[key].observed for key in keys]
    doubts, other_doubts = (
        counted((doubt for key in keys for doubt in done[key].meta[kind]), len(keys))
        for kind in ("doubts", "other_doubts")
    )
    predictions = [row for key in keys for row in done[key].meta["predictions"]]
    masses = make_table(rows, _columns(others, any("m_dust" in row for row in rows)))
    tracks = track_table([disks[key] for key in keys], assumed)
    return Findings(
        tables={"masses": masses, **prediction_tables(predictions), "tracks": tracks},
        posteriors={key[1]: done[key] for key in keys},
        fitted=fitted,
        skipped=skipped,
        assumptions=[*lines, *sample.lines],
        in_brief=[assumed.in_brief(others), *sample.lines],
        law=assumed.label,
        findings=[*mass_findings(rows, others), *prediction_findings(predictions)],
        cautions=[*mass_cautions(rows, others), *missing, *other_doubts],
        doubts=[*doubts, *too_thick(fitted)],
        other_laws=list(others),
        assumed_r0=assumed.r0,
        citations=[c for law in (assumed, *others.values()) for c in law.citations]
        + sample.citations,
        implied=sample.implied,
        lost=sorted(lost),
    )


def _parameters_under(law: Assumptions, sample: Sample) -> Iterator[Mapping[str, Any]]:
    for disk in sample.disks:
        with suppress(InputError):  # the row's own fit says why
            yield prepare_disk(disk.observed, law).parameters
