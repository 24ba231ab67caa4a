"""The checked observations that a table becomes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.utils.masked import Masked

from .roles import ROLES, band_role

DETECTION_SIGMA = 3.0
DISK_ALONE = "The flux of the disk alone"


@dataclass(frozen=True)
class Measurement:
    """One observed value, in the unit that `Disk` states for it.

    Attributes
    ----------
    value : float
        The value, or the limit on it. Finite, and positive unless it is a flux.
    err_lo, err_hi : float
        Linear, non-negative errors below and above the value; 0 where none is given.
        ``err_lo`` can reach or exceed the value.
    limit : str
        ``"<"`` for an upper limit, ``">"`` for a lower limit and ``""`` for a measurement.
    """

    value: float
    err_lo: float = 0.0
    err_hi: float = 0.0
    limit: str = ""


@dataclass(frozen=True)
class Flux:
    """The flux density of a disk in one band, without its star's.

    Attributes
    ----------
    wavelength : float
        In µm.
    excess : Measurement
        In mJy. It can be zero or negative.
    relative : bool
        If true, ``excess`` is in units of the star's own flux.
    """

    wavelength: float
    excess: Measurement
    relative: bool = False


@dataclass(frozen=True)
class ParameterValue:
    """What a row says of a parameter of the law.

    Attributes
    ----------
    name : str
        Such as ``"r0"`` or ``"aspect_ratio"``.
    measurement : Measurement
        It can be either kind of limit, and for some parameters zero or negative.
    unit : str
        That of the measurement.
    """

    name: str
    measurement: Measurement
    unit: str = ""


@dataclass(frozen=True)
class Disk:
    """What one row of a table says about a star and its dust.

    Attributes
    ----------
    name : str
        Unique within its catalog.
    row : int
        The data row, counted from 1.
    age : Measurement
        In Myr.
    f : Measurement or None
        The dust's luminosity over the star's. An upper limit marks a non-detection. Only a row
        with fluxes can be without it.
    radius, width : Measurement or None
        Of the belt, in au. The width can be an upper limit.
    lstar, mstar : Measurement or None
        The star's luminosity and mass, in solar units.
    temperature : Measurement or None
        Of the dust, in K.
    notes : tuple of str
        What was dropped from this row, or assumed about it.
    distance, teff : Measurement or None
        The star's distance in pc, and its effective temperature in K.
    sptype : str or None
        The star's spectral type, as the table writes it.
    fluxes : tuple of Flux
        From the shortest wavelength to the longest. A band can be there more than once.
    dropped : tuple of str
        The roles, such as ``"lstar"``, for which the row gives something that cannot be used.
    parameters : tuple of ParameterValue
        From the columns that were named for parameters of the law.
    """

    name: str
    row: int
    age: Measurement
    f: Measurement | None
    radius: Measurement | None = None
    width: Measurement | None = None
    lstar: Measurement | None = None
    mstar: Measurement | None = None
    temperature: Measurement | None = None
    notes: tuple[str, ...] = ()
    distance: Measurement | None = None
    teff: Measurement | None = None
    sptype: str | None = None
    fluxes: tuple[Flux, ...] = ()
    dropped: tuple[str, ...] = ()
    parameters: tuple[ParameterValue, ...] = ()


def is_detected(flux: Measurement) -> bool:
    return not flux.limit and flux.value > DETECTION_SIGMA * (flux.err_lo or flux.err_hi)


def shows_dust(f: Measurement | None, fluxes: Sequence[Flux]) -> bool:
    """Whether a row counts as a detection: by its f, or else by any band."""
    return not f.limit if f else any(is_detected(flux.excess) for flux in fluxes)


@dataclass(frozen=True)
class SkippedRow:
    """A row that was left out.

    Attributes
    ----------
    row : int
        The data row, counted from 1.
    name : str
        The star's name, as far as it could be read.
    reason : str
        Why the row cannot be used.
    """

    row: int
    name: str
    reason: str


@dataclass(frozen=True, repr=False)
class Catalog:
    """The disks of a table, with a record of how it was read. Made by `read_catalog`.

    Attributes
    ----------
    disks : tuple of Disk
        The usable rows, in the table's order.
    source : str
        The file's name, or a description of the table.
    notes : tuple of str
        A sentence for each column match, default unit and other assumption.
    skipped : tuple of SkippedRow
        Every row that was left out.
    unused_columns : tuple of str
        The columns that were not read.
    """

    disks: tuple[Disk, ...]
    source: str = "a table"
    notes: tuple[str, ...] = ()
    skipped: tuple[SkippedRow, ...] = ()
    unused_columns: tuple[str, ...] = ()
    #: By role, the note that says what would supply it.
    _advice: Mapping[str, str] = field(default_factory=dict, compare=False)
    #: The notes that only name a column; for a column of values, with a shorter form.
    _column_notes: Mapping[str, str] = field(default_factory=dict, compare=False)
    #: For each star that was left out, whether it shows dust; None if its row does not say.
    _lost: tuple[bool | None, ...] = field(default=(), compare=False)

    def __len__(self) -> int:
        return len(self.disks)

    def __repr__(self) -> str:
        return f"<Catalog of {len(self)} disks from {self.source}>"

    def to_table(self) -> QTable:
        """Make a table with the standard column names, which `read_catalog` reads back.

        Returns
        -------
        `~astropy.table.QTable`
            Missing values are masked. A column that would be empty is left out. Those of a law's
            parameters are read back only if they are named.
        """
        table = QTable({"name": [disk.name for disk in self.disks]})
        for role in ROLES.values():
            _add_columns(table, role.name, role.unit, [getattr(d, role.name) for d in self.disks])
        if any(disk.sptype for disk in self.disks):
            table["sptype"] = [disk.sptype or "" for disk in self.disks]
        _add_fluxes(table, self.disks)
        for (name, unit), values in parameter_columns(self.disks).items():
            _add_columns(table, name, unit, values)
        return table


def parameter_columns(disks: Sequence[Disk]) -> dict[tuple[str, str], list[Measurement | None]]:
    """By the name and the unit of each parameter that any disk gives, every disk's value."""
    own = [{(each.name, each.unit): each.measurement for each in d.parameters} for d in disks]
    keys = dict.fromkeys(key for values in own for key in values)
    return {key: [values.get(key) for values in own] for key in keys}


def _add_fluxes(table: QTable, disks: Sequence[Disk]) -> None:
    """A column for each band; or one, with a wavelength, if each disk has a band of its own."""
    bands = {flux.wavelength for disk in disks for flux in disk.fluxes}
    is_single = len(bands) > 1 and all(len(disk.fluxes) <= 1 for disk in disks)
    if is_single:
        own = [Measurement(disk.fluxes[0].wavelength) if disk.fluxes else None for disk in disks]
        _add_columns(table, "wavelength", u.um, own)
    columns: dict[tuple[float, bool, int], list[Measurement | None]] = {}
    for index, disk in enumerate(disks):
        seen: Counter[tuple[float, bool]] = Counter()
        for flux in disk.fluxes:
            band = 0.0 if is_single else flux.wavelength, flux.relative
            key = *band, seen[band]
            seen[band] += 1
            if key not in columns:
                columns[key] = [None] * len(disks)
            columns[key][index] = replace(flux.excess, value=flux.excess.value + flux.relative)
    for wavelength, relative, repeat in sorted(columns):
        kind = "flux_ratio" if relative else "flux"
        name = kind if is_single else band_role(kind, wavelength, repeat).name
        _add_columns(
            table, name, u.one if relative else u.mJy, columns[wavelength, relative, repeat]
        )
        table[name].info.description = None if relative else DISK_ALONE


def _add_columns(table: QTable, name: str, unit: Any, values: Sequence[Measurement | None]) -> None:
    for part, suffix in (("value", ""), ("err_lo", "_err_lo"), ("err_hi", "_err_hi")):
        # NaN lies under the mask, so that code which drops masks sees no zeros.
        numbers = np.array([getattr(each, part, np.nan) for each in values], dtype=float)
        numbers[(numbers == 0) & bool(suffix)] = np.nan
        if not np.isnan(numbers).all():
            table[name + suffix] = Masked(u.Quantity(numbers, unit), mask=np.isnan(numbers))
    limits = [each.limit if each else "" for each in values]
    if any(limits):
        table[f"{name}_limit"] = limits
