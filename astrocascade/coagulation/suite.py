"""Many runs, each kept in a file that its inputs name."""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import Table
from astropy.utils.exceptions import AstropyUserWarning

from .._parallel import Failure, run_tasks
from .._storage import (
    PathLike,
    exclusive,
    fingerprint,
    local_path,
    refuse_to_replace,
    stamp,
    write_table,
)
from .._version import __version__
from ..exceptions import InputError, ValidityWarning, warn_caller
from ..physics.checks import TOO_THICK
from .history import discard_unless_usable
from .plan import Plan
from .run import Run
from .settings import Settings
from .simulation import doubts_about_settings, evolve
from .summary import summarize, summary_table

MOST_RUNS = 10_000
SUMMARY_FILE = "summary.ecsv"


class Case:
    """One run to be made, and its ``file`` relative to the suite's folder."""

    def __init__(self, settings: Settings, until: u.Quantity) -> None:
        self.settings, self.until, self.inputs = settings, until, Plan(settings, until).inputs
        self.file = f"runs/{fingerprint([self.inputs, __version__])[:16]}.ecsv"


def sweep(
    settings: Settings,
    until: u.Quantity,
    out: PathLike,
    vary: Mapping[str, Sequence[Any]],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Table:
    """Run every combination of some settings, and fit the cascade laws to each run.

    Runs that ``out`` already holds are not repeated.

    Parameters
    ----------
    settings : `Settings`
        What the runs share.
    until : `~astropy.units.Quantity`
        The time at which each run stops.
    out : path-like
        The folder for ``summary.ecsv`` and ``runs/``.
    vary : dict
        A list of values for each setting that varies, such as ``{"v2q": [16, 64], "seed": [1,
        2]}``. There may be 10,000 combinations.
    jobs : int, optional
        The number of local processes; by default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to use instead. Its workers need not see ``out``.
    executor : `~concurrent.futures.Executor`, optional
        Any other executor to use instead.
    overwrite : bool
        Whether to replace a summary that lists runs which this sweep lacks.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    `~astropy.table.Table`
        The summary: a row for each run, with its ``status``, ``file`` and fitted values.

    Warns
    -----
    ~astropy.utils.exceptions.AstropyUserWarning
        If some runs failed. The column ``note`` says why.
    """
    cases = [Case(each, until) for each in _combinations(settings, vary)]
    path = local_path(out) / SUMMARY_FILE
    where: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "executor": executor}
    with exclusive(out, folder=True):
        if not _lists_only(path, {case.file for case in cases}):
            refuse_to_replace(path, overwrite)
        table = run_suite(cases, local_path(out), list(vary), progress=progress, **where)
        table.meta["settings"] = {
            name: value for name, value in cases[0].inputs.items() if name not in vary
        }
        write_table(table, path)
    if failed := np.sum(table["status"] == "failed"):
        message = f"{failed} of {len(table)} runs failed; see the column note in {path}."
        warnings.warn(message, AstropyUserWarning, stacklevel=2)
    return table


def run_suite(cases: Sequence[Case], folder: Path, columns: Sequence[str], **options: Any) -> Table:
    """Make the runs that ``folder`` lacks, and tabulate all with the settings ``columns``."""
    by_file = {case.file: case for case in cases}
    rows = {file: summarize(outcome) for file, outcome in _outcomes(by_file, folder, **options)}
    table = summary_table(
        [case.settings for case in by_file.values()],
        columns,
        [rows[file] | {"file": file} for file in by_file],
    )
    table.meta.update(stamp("sweep", 1))
    if bright := sum(row.get("is_too_bright", False) for row in rows.values()):
        warn_caller(f"For a part of {bright} of the {len(rows)} runs, {TOO_THICK}", ValidityWarning)
    for doubt in dict.fromkeys(d for case in cases for d in doubts_about_settings(case.settings)):
        warn_caller(doubt, ValidityWarning)
    return table


def _outcomes(
    cases: Mapping[str, Case], folder: Path, *, progress: bool, **where: Any
) -> Iterator[tuple[str, Run | Failure]]:
    (folder / "runs").mkdir(parents=True, exist_ok=True)
    local = where.get("scheduler") is None and where.get("executor") is None
    tasks = {}
    for file, case in cases.items():
        try:
            yield file, Run.load(folder / file)
        except (FileNotFoundError, InputError):
            checkpoint = (folder / f"{file}.checkpoint").absolute()
            discard_unless_usable(case.inputs, checkpoint)
            tasks[file] = (case.settings, case.until, checkpoint if local else None)
    for file, outcome in run_tasks(evolve, tasks, progress="Runs" if progress else None, **where):
        if isinstance(outcome, Run):
            outcome.save(folder / file, overwrite=True)
            (folder / f"{file}.checkpoint").unlink(missing_ok=True)
        yield file, outcome


def _combinations(settings: Settings, vary: Mapping[str, Sequence[Any]]) -> list[Settings]:
    if not isinstance(settings, Settings) or not isinstance(vary, Mapping):
        raise InputError("sweep needs a Settings, and a dict of lists for vary.")
    for name, values in vary.items():
        if isinstance(values, str | Mapping | Table) or not np.iterable(values) or not len(values):
            raise InputError(f"vary[{name!r}] must be a list of one or more values.")
    if (count := math.prod(map(len, vary.values()))) > MOST_RUNS:
        raise InputError(f"The sweep would have {count} runs, and the limit is {MOST_RUNS}.")
    combinations = [
        settings.replace(**dict(zip(vary, values, strict=True)))
        for values in itertools.product(*vary.values())
    ]
    if len(vary.get("seed", ())) > 1 and not any(each.shot_noise for each in combinations):
        raise InputError("Without shot noise, every seed gives the same run.")
    return combinations


def _lists_only(summary: Path, files: set[str]) -> bool:
    """Whether a new summary of ``files`` would keep all that the old one says."""
    try:
        return set(Table.read(summary, format="ascii.ecsv")["file"]) <= files
    except (OSError, ValueError, KeyError):
        return False
