"""The result of one simulation, and its file."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable, Table

from .._storage import PathLike, atomic_path, check_stamp, stamp
from ..exceptions import InputError, ValidityWarning
from ..physics.strength import body_mass
from .settings import Settings, bin_layout, from_record, to_record
from .tracks import TrackFits, doubt_about_fits, fit_tracks

FORMAT_VERSION = 1
_COLUMNS = {
    "time": (u.yr, "time since the start"),
    "r_max": (u.km, "radius of the largest bodies"),
    "mass": (u.M_earth, "mass of solids"),
    "luminosity": (u.one, "L_d / L_star"),
    "mass_lost": (u.M_earth, "mass blown out so far"),
    "bin_mass": (u.M_earth, "mass in each bin; bin k starts at rmin * bin_radius_ratio**k"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The history of a ring, as `simulate` returns it.

    Attributes
    ----------
    settings : `Settings`
        What was run.
    time : `~astropy.units.Quantity`
        Zero, and then logarithmically spaced times up to the end.
    r_max : `~astropy.units.Quantity`
        The radius of the largest bodies: the top of the N(r) ∝ r^-3.5 that would have its
        heaviest 1% of mass above the same radius as the ring has.
    mass, mass_lost : `~astropy.units.Quantity`
        The mass of solids, and the mass blown out so far.
    luminosity : `~astropy.units.Quantity`
        L_d / L_star, for black and optically thin grains.
    bin_mass : `~astropy.units.Quantity`
        The mass in each bin, with one row for each time.
    """

    settings: Settings
    time: u.Quantity
    r_max: u.Quantity
    mass: u.Quantity
    luminosity: u.Quantity
    mass_lost: u.Quantity
    bin_mass: u.Quantity
    _whole_bodies: np.ndarray | None = None

    def __repr__(self) -> str:
        rows, bins = self.bin_mass.shape
        return f"<Run of {bins} bins at {rows} times, to {self.time[-1]:.4g}>"

    @property
    def bin_edges(self) -> u.Quantity:
        """The radii that bound the bins."""
        steps = np.arange(self.bin_mass.shape[1] + 1)
        return (self.settings.rmin * self._radius_ratio**steps).to(u.km)

    @property
    def bin_radius(self) -> u.Quantity:
        """The radius at the centre of each bin."""
        return self.bin_edges[:-1] * np.sqrt(self._radius_ratio)

    @property
    def bin_number(self) -> np.ndarray:
        """The number of bodies in each bin at each time; whole where shot noise counts them."""
        each = body_mass(self.bin_radius.cgs.value, self.settings.density.value)
        number = self.bin_mass.cgs.value / each
        if self._whole_bodies is None:
            return number
        return np.where(self._whole_bodies > 0, self._whole_bodies, number)

    @property
    def _radius_ratio(self) -> float:
        return float(np.exp(bin_layout(self.settings)[2] / 3))

    def fit(self) -> TrackFits:
        """Fit the cascade laws to the tracks of r_max, mass and luminosity.

        Returns
        -------
        `TrackFits`

        Raises
        ------
        InputError
            If the ring keeps over a fifth of its mass, which is too little change to fix γ.

        Warns
        -----
        ValidityWarning
            If a law misses its track by over 10% rms, or the largest bodies do not shrink.
        """
        fits = fit_tracks(self)
        if doubt := doubt_about_fits(fits):
            warnings.warn(doubt, ValidityWarning, stacklevel=2)
        return fits

    def plot(self, kind: str | None = None, ax: Any = None, **style: Any) -> Any:
        """Draw the run.

        Parameters
        ----------
        kind : {"r_max", "mass", "luminosity", "sizes"}, optional
            One track, or the size distribution at several times. By default, all four.
        ax : `~matplotlib.axes.Axes`, optional
            The axes on which to draw one ``kind``.
        **style
            Passed to `~matplotlib.axes.Axes.plot`.

        Returns
        -------
        `~matplotlib.figure.Figure`
        """
        from ..report.simulation import draw_run

        return draw_run(self, kind, ax, **style)

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write the whole run to one ECSV file.

        Parameters
        ----------
        path : path-like
            The file. It appears only once it is complete.
        overwrite : bool
            Whether to replace an existing file.
        """
        table = QTable(
            {name: getattr(self, name) for name in _COLUMNS},
            descriptions={name: description for name, (_, description) in _COLUMNS.items()},
            meta=stamp("run", FORMAT_VERSION)
            | {
                "settings": to_record(self.settings),
                "rows": len(self.time),
                "bin_radius_ratio": self._radius_ratio,
            },
        )
        if self._whole_bodies is not None:
            table["whole_bodies"] = self._whole_bodies
        with atomic_path(path, overwrite=overwrite) as scratch:
            Table(table).write(scratch, format="ascii.ecsv")

    @classmethod
    def load(cls, path: PathLike) -> "Run":
        """Read a file that `save` or ``astrocascade simulate`` wrote."""
        damaged = f"{path} is damaged, or not an astrocascade run file"
        try:
            table = Table.read(Path(path).read_text().splitlines(), format="ascii.ecsv")
        except (ValueError, TypeError, KeyError, IndexError) as error:
            raise InputError(f"{damaged}.") from error
        check_stamp(table.meta, "run", FORMAT_VERSION, path)
        try:
            return cls._from_table(table)
        except (ValueError, TypeError, KeyError) as error:
            raise InputError(f"{damaged}: {error}") from error

    @classmethod
    def _from_table(cls, table: Table) -> "Run":
        if len(table) != table.meta["rows"]:
            raise ValueError(f"it has {len(table)} of its {table.meta['rows']} rows.")
        columns: dict[str, Any] = {
            name: u.Quantity(table[name]).to(unit) for name, (unit, _) in _COLUMNS.items()
        }
        if table.has_masked_values or not all(np.isfinite(c).all() for c in columns.values()):
            raise ValueError("some values are missing.")
        settings = from_record(table.meta["settings"])
        if settings.shot_noise:
            columns["_whole_bodies"] = np.array(table["whole_bodies"])
        return cls(settings, **columns)
