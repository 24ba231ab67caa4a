"""An initial mass for each disk of a table."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ..._parallel import Failure, run_tasks
from ..._storage import PathLike
from ...catalog import SkippedRow, read_catalog
from ...exceptions import InputError
from ...inference.posterior import Posterior
from ...modeling.law import Law
from ...results.job import Findings, Job, Output
from ...results.result import SurveyResult
from ...results.tables import mass_table
from ...results.wording import (
    FIRST,
    Note,
    beside_first,
    first_doubts,
    mass_cautions,
    mass_findings,
    prediction_findings,
)
from ..predictions import prediction_tables
from ..sample import Sample, prepare_disk, prepare_disks, require_rows
from ..setup.assumptions import (
    Assumptions,
    by_label,
    read_assumptions,
    refuse_unused,
    require_free_mass,
)
from ..setup.choice import find_named
from .posterior import fit_disk, own_fingerprints
from .problem import law_record
from .tracks import track_table

DEFAULT_ALSO = ("classical", "emulated")
_FEW_DISKS = 4
"""Starting processes takes longer than fitting this many."""


class _Laws(NamedTuple):
    first: Assumptions
    others: dict[str, Assumptions]
    """By label."""
    missing: list[Note]
    """Why any default one is not among them."""

    @property
    def all(self) -> list[Assumptions]:
        return [self.first, *self.others.values()]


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
        The address of a Dask scheduler to run on, or a Dask client.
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
    laws = _read_laws(also, assumptions)
    catalog = read_catalog(table, columns=columns)
    sample = prepare_disks(catalog, laws.first)
    fingerprints = [own_fingerprints(disk, laws.all) for disk in sample.disks]
    records = list(map(law_record, laws.all, zip(*fingerprints, strict=True)))
    settings = {**records[0], "also": dict(zip(laws.others, records[1:], strict=True))}
    job = Job("fit", catalog, seed, settings, Output(out, overwrite, plots, jobs, progress))
    if jobs is None and len(sample.disks) <= _FEW_DISKS:
        jobs = 1
    where = {"jobs": jobs, "scheduler": scheduler, "executor": executor}
    return job.run(lambda: _fit_all(job, sample, laws, fingerprints, where))


def _read_laws(also: Any, given: Mapping[str, Any]) -> _Laws:
    """The other laws take from the first what no option sets."""
    given = {name: value for name, value in given.items() if value is not None}
    first = read_assumptions(given, lenient=True)
    require_free_mass(first)
    default = DEFAULT_ALSO if isinstance(first.law.model, Law) else ()
    wanted = by_label(default if also is None else also, "also")
    if wanted.pop("none", None) and wanted:
        raise InputError("also cannot hold both none and a law.")
    laws = _Laws(first, {}, [])
    for label, law in wanted.items():
        if not label.isidentifier() or label in ("lo", "hi", "min", "max"):
            raise InputError(f"also needs labels that can be part of a column name, not {label!r}.")
        handed = first.handed_on(all_parameters=isinstance(law, str))
        options = {**handed, **given, "law": law, "parameters": None}
        try:
            laws.others[label] = read_assumptions(options, lenient=True)
        except InputError as error:
            # A default law may drop out, unless the user has given an option for it alone.
            if also is not None or given.keys() & set(find_named(law).options) - {*first.options}:
                raise
            laws.missing.append(Note("missing_law", law=label, reason=str(error)))
        else:
            require_free_mass(laws.others[label])
    # An option may be for the other laws alone, unless it would contradict the first.
    theirs = {option for law in laws.others.values() for option in law.options}
    theirs -= {*first.options, *first.parameters}
    refuse_unused({name: value for name, value in given.items() if name not in theirs}, [first])
    return laws


def _fit_all(
    job: Job, sample: Sample, laws: _Laws, fingerprints: list[list[str]], where: Mapping[str, Any]
) -> Findings:
    done, tasks = {}, {}
    for disk, expected in zip(sample.disks, fingerprints, strict=True):
        key = disk.observed.row, disk.observed.name
        if posterior := job.recall(*key):
            done[key] = posterior
        else:
            tasks[key] = disk, laws.first, laws.others, job.seed, expected
    if tasks:
        for law in laws.all:
            law.prepare(_parameters_under(law, sample), progress=job.output.table_bar, **where)
    skipped, lost = list(sample.skipped), []
    for key, outcome in run_tasks(fit_disk, tasks, progress=job.output.bar("Sampling"), **where):
        if not isinstance(outcome, Failure):
            done[key] = job.keep(*key, outcome)
            continue
        skipped.append(SkippedRow(*key, f"the fit failed: {outcome.reason}"))
        if outcome.is_lost:
            lost.append(key[0])
    require_rows(done, skipped)
    posteriors = {name: done[row, name] for row, name in sorted(done)}
    fitted = [disk for disk in sample.disks if disk.observed.name in posteriors]
    return _gather(posteriors, replace(sample, disks=fitted, skipped=skipped), laws, sorted(lost))


def _gather(
    posteriors: dict[str, Posterior], sample: Sample, laws: _Laws, lost: list[int]
) -> Findings:
    # A law that stands beside itself keeps its columns, but is not shown twice.
    beside = {k: law for k, law in laws.others.items() if not _is_same_name(law, laws.first)}
    metas = [posterior.meta for posterior in posteriors.values()]
    rows = [
        {"row": meta["number"], "name": meta["name"], "assumed_r0": laws.first.r0, **meta["row"]}
        for meta in metas
    ]
    predictions = [row for meta in metas for row in meta["predictions"]]
    notes = [{label: meta["notes"][label] for label in (FIRST, *beside)} for meta in metas]
    stated = sample.as_applied(laws.first)
    lines = {label: sample.as_applied(law).lines() for label, law in beside.items()}
    return Findings(
        tables={
            "masses": mass_table(rows, laws.others),
            **prediction_tables(predictions),
            "tracks": track_table(sample.disks, laws.first),
        },
        posteriors=posteriors,
        fitted=[disk.observed for disk in sample.disks],
        skipped=sample.skipped,
        assumptions=[
            *stated.lines(),
            *beside_first(stated.lines(), lines, "[{}] {}"),
            *sample.lines,
        ],
        in_brief=[stated.in_brief(beside), *sample.lines],
        law=laws.first.label,
        findings=[*mass_findings(rows, beside), *prediction_findings(predictions)],
        cautions=[*mass_cautions(rows, notes), *map(str, laws.missing)],
        doubts=first_doubts(notes),
        other_laws=list(beside),
        assumed_r0=laws.first.r0,
        citations=[citation for law in laws.all for citation in law.citations] + sample.citations,
        implied=sample.implied,
        lost=lost,
    )


def _is_same_name(law: Assumptions, first: Assumptions) -> bool:
    is_named = not (law.choice.record or first.choice.record)
    return is_named and law.label == first.label


def _parameters_under(law: Assumptions, sample: Sample) -> Iterator[Mapping[str, Any]]:
    for disk in sample.disks:
        with suppress(InputError):  # the row's own fit says why
            yield prepare_disk(disk.observed, law).parameters
