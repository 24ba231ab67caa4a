"""The result of a survey fit, and its folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from astropy.table import Table

from .._storage import PathLike, local_path
from ..exceptions import InputError
from ..inference.posterior import Posterior
from . import figures
from .citations import citations_of_earlier
from .content import Content
from .folder import MANIFEST, open_folder, read_manifest
from .html import render_for_notebook
from .text import account


@dataclass(frozen=True, repr=False, eq=False)
class SurveyResult(Content):
    """What `fit_disks`, `fit_curve`, `fit_population` and `compare_laws` return.

    Attributes
    ----------
    tables : dict of `~astropy.table.Table`
        Every table, under the name of its file. ``"observations"`` holds the rows that were
        fitted, and ``"skipped"`` the others with their reasons.
    posteriors : dict of `~astrocascade.inference.Posterior`
        One for each disk or for each law, by name; or the only one.
    meta : dict
        The ``command``, ``seed``, ``source``, ``settings`` (with the priors) and ``assumed_r0``,
        and lists of sentences: ``reading``, ``assumptions``, ``findings``, ``cautions`` and
        ``citations``.
    """

    def __repr__(self) -> str:
        return f"<SurveyResult of {self.meta['command']} on {self.meta['source']}>"

    def _repr_html_(self) -> str:
        return render_for_notebook(self)

    def summary(self) -> str:
        """How the table was read, every assumption and what was found, as text."""
        return account(self, brief=False)

    def plot(self, figure: str = "overview", *, ax: Any = None) -> Any:
        """Draw one figure, and return it. The posteriors draw corner plots and bands.

        Parameters
        ----------
        figure : str
            ``"overview"``; ``"masses"`` except for a curve; ``"detection_rate"`` for a population;
            ``"predictions"`` if rows have both f and fluxes.
        ax : `matplotlib.axes.Axes`, optional
            The axes to draw on.
        """
        drawers = figures.figures_of(self)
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
        with open_folder(out, self.meta["settings"], overwrite) as folder:
            folder.publish(self, plots=plots, pdf=pdf, arviz=arviz)

    @classmethod
    def load(cls, folder: PathLike) -> Self:
        """Read a folder that a fitting command or `save` wrote."""
        folder = local_path(folder)
        manifest = read_manifest(folder / MANIFEST)
        if manifest is None:
            raise InputError(f"{folder} holds no finished result: it has no {MANIFEST}.")
        tables = {name: _read_table(folder / f"{name}.ecsv") for name in manifest["tables"]}
        posteriors = {
            name: Posterior.load(folder / file) for name, file in manifest["posteriors"].items()
        }
        return cls(tables, posteriors, _complete(manifest["meta"], tables))


def _complete(meta: dict[str, Any], tables: dict[str, Table]) -> dict[str, Any]:
    """Add the entries that astrocascade 0.1 did not store, from the settings that it did."""
    if "citations" in meta:
        return meta
    settings = meta["settings"]
    laws = [settings[name] for name in settings["laws"]] if "laws" in settings else [settings]
    has_masses = meta["command"] != "curve" or "m0" in tables["parameters"]["parameter"]
    sizes = (law["r0"]["text"] if isinstance(law["r0"], dict) else law["r0"] for law in laws)
    return meta | {
        "assumed_r0": " or ".join(dict.fromkeys(sizes)) if has_masses else "",
        "citations": citations_of_earlier([law["law"] for law in laws], meta["command"]),
        "doubts": [],
        "other_laws": ["classical"] if meta["command"] == "fit" else [],
        "lost_rows": [],
    }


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
