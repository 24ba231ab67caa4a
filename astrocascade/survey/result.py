"""The result of a survey fit, and its folder."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from astropy.table import Table

from .._storage import PathLike
from ..exceptions import ConvergenceWarning, InputError, MisfitWarning, ValidityWarning
from ..inference.posterior import Posterior
from ..report import survey_figures
from .folder import MANIFEST, Folder, read_manifest

_LISTED_ROWS = 8


@dataclass(frozen=True, repr=False, eq=False)
class SurveyResult:
    """What `fit_disks`, `fit_curve`, `fit_population` and `compare_laws` return.

    Attributes
    ----------
    tables : dict of `~astropy.table.Table`
        Every table, under the name of its file. ``"observations"`` holds the rows that were
        fitted, and ``"skipped"`` the others with their reasons.
    posteriors : dict of `~astrocascade.inference.Posterior`
        One for each disk or for each law, by name; or the only one.
    meta : dict
        The ``command``, ``seed``, ``source``, ``settings`` (with the priors), and lists of
        sentences: ``reading``, ``assumptions``, ``findings`` and ``cautions``.
    """

    tables: dict[str, Table]
    posteriors: dict[str, Posterior]
    meta: dict[str, Any]

    def __repr__(self) -> str:
        return f"<SurveyResult of {self.meta['command']} on {self.meta['source']}>"

    @property
    def table(self) -> Table:
        """The main table: masses, parameters or the ranking of laws."""
        return next(iter(self.tables.values()))

    @property
    def posterior(self) -> Posterior:
        """The posterior of a curve or of a population."""
        if self.meta["command"] in ("fit", "compare"):
            raise AttributeError("This result has several posteriors; choose from .posteriors.")
        return next(iter(self.posteriors.values()))

    @property
    def convergence(self) -> str:
        """A sentence that says whether every chain converged."""
        if len(self.posteriors) == 1:
            return f"The chain has {next(iter(self.posteriors.values())).convergence}."
        failed = [name for name, item in self.posteriors.items() if not item.converged]
        if failed:
            return f"These chains have NOT converged, so do not quote them: {', '.join(failed)}."
        fewest = min(item.n_effective for item in self.posteriors.values())
        return f"Every chain converged, with {fewest:.0f} or more effective samples."

    def summary(self) -> str:
        """How the table was read, every assumption and what was found, as text."""
        skipped = self.tables["skipped"]
        left_out = [f"row {r['row']} ({r['name']}): {r['reason']}" for r in skipped[:_LISTED_ROWS]]
        if len(skipped) > _LISTED_ROWS:
            left_out.append(f"and {len(skipped) - _LISTED_ROWS} more, listed in skipped.ecsv")
        sections = {
            f"Read {self.meta['source']}": self.meta["reading"],
            f"Left out {len(skipped)} row{'s' * (len(skipped) != 1)}": left_out,
            f"Assumed (seed {self.meta['seed']})": self.meta["assumptions"],
            "Found": [*self.meta["findings"], self.convergence],
            "Take care": self.meta["cautions"],
        }
        return "\n".join(
            "\n  ".join([f"{title}:", *lines]) for title, lines in sections.items() if lines
        )

    def plot(self, figure: str = "overview", *, ax: Any = None) -> Any:
        """Draw one figure, and return it. Corner plots are drawn by the posteriors.

        Parameters
        ----------
        figure : str
            ``"overview"``; ``"masses"`` except for a curve; ``"detection_rate"`` for a population.
        ax : `matplotlib.axes.Axes`, optional
            The axes to draw on.
        """
        drawers = survey_figures.FIGURES[self.meta["command"]]
        if figure not in drawers:
            raise InputError(f"figure must be one of {', '.join(drawers)}; not {figure!r}.")
        return drawers[figure](self, ax)

    def save(
        self,
        out: PathLike,
        *,
        plots: bool = True,
        pdf: bool = False,
        arviz: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Write the tables, samples, figures and HTML report to a folder.

        Parameters
        ----------
        out : path
            The folder. If it holds this result already, only what is missing is added.
        plots : bool
            Draw the figures, as PNG.
        pdf : bool
            Draw them as PDF too.
        arviz : bool
            Write each posterior as NetCDF for ArviZ too. Needs the ``arviz`` extra.
        overwrite : bool
            Replace another result in the folder.
        """
        folder = Folder(out, self.meta["settings"], overwrite)
        folder.publish(self, plots=plots, pdf=pdf, arviz=arviz)

    @classmethod
    def load(cls, folder: PathLike) -> Self:
        """Read a folder that a fitting command or `save` wrote."""
        folder = Path(folder)
        manifest = read_manifest(folder / MANIFEST)
        if manifest is None:
            raise InputError(f"{folder} holds no finished result: it has no {MANIFEST}.")
        tables = {name: _read_table(folder / f"{name}.ecsv") for name in manifest["tables"]}
        posteriors = {
            name: Posterior.load(folder / file) for name, file in manifest["posteriors"].items()
        }
        return cls(tables, posteriors, manifest["meta"])


def warn_about(result: SurveyResult, validity: tuple[str, ...]) -> None:
    """Tell a Python caller what the summary would have."""
    if not all(posterior.converged for posterior in result.posteriors.values()):
        warnings.warn(result.convergence, ConvergenceWarning, stacklevel=4)
    for posterior in result.posteriors.values():
        if "misfit" in posterior.meta:
            warnings.warn(posterior.meta["misfit"], MisfitWarning, stacklevel=4)
    for caution in validity:
        warnings.warn(caution, ValidityWarning, stacklevel=4)


def plain(data: Any) -> Any:
    """``data`` as it will come back from a JSON file."""
    return json.loads(json.dumps(data))


def _read_table(path: Path) -> Table:
    try:
        table = Table.read(path, format="ascii.ecsv", encoding="utf-8")
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from error
    for name in table.colnames:
        column = table[name]
        if column.dtype.kind == "f":
            values = np.ma.filled(column.data, np.nan)
            table[name] = table.MaskedColumn(
                values, mask=np.isnan(values), unit=column.unit, fill_value=np.nan
            )
        elif column.dtype.kind == "U":
            table[name] = np.ma.filled(column.data, "")
    return table
