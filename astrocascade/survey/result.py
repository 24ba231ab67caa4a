"""The result of a survey fit, and its folder."""

from dataclasses import dataclass
from typing import Any, Self

from .._storage import PathLike
from ..exceptions import InputError
from ..results import figures
from ..results.content import Content
from ..results.folder import open_folder
from ..results.html import render_for_notebook
from ..results.stored import read_result
from ..results.text import account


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
        stored = read_result(folder)
        return cls(stored.tables, stored.posteriors, stored.meta)
