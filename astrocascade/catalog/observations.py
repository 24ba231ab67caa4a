"""The checked observations that a table becomes."""

from dataclasses import dataclass

import numpy as np
from astropy import units as u
from astropy.table import QTable
from astropy.utils.masked import Masked

from .roles import ROLES


@dataclass(frozen=True)
class Measurement:
    """One observed value, in the unit that `Disk` states for it.

    Attributes
    ----------
    value : float
        The value, or the limit on it. Finite and positive.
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
    f : Measurement
        The dust's luminosity over the star's. An upper limit marks a non-detection.
    radius, width : Measurement or None
        Of the belt, in au. The width can be an upper limit.
    lstar, mstar : Measurement or None
        The star's luminosity and mass, in solar units.
    temperature : Measurement or None
        Of the dust, in K.
    notes : tuple of str
        What was dropped from this row, or assumed about it.
    """

    name: str
    row: int
    age: Measurement
    f: Measurement
    radius: Measurement | None = None
    width: Measurement | None = None
    lstar: Measurement | None = None
    mstar: Measurement | None = None
    temperature: Measurement | None = None
    notes: tuple[str, ...] = ()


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

    def __len__(self) -> int:
        return len(self.disks)

    def __repr__(self) -> str:
        return f"<Catalog of {len(self)} disks from {self.source}>"

    def to_table(self) -> QTable:
        """Make a table with the standard column names, which `read_catalog` reads back.

        Returns
        -------
        `~astropy.table.QTable`
            Missing values are masked. A column that would be empty is left out.
        """
        table = QTable({"name": [disk.name for disk in self.disks]})
        absent = Measurement(0.0)
        for role in ROLES.values():
            measurements = [getattr(disk, role.name) or absent for disk in self.disks]
            for part, suffix in (("value", ""), ("err_lo", "_err_lo"), ("err_hi", "_err_hi")):
                numbers = np.array([getattr(each, part) for each in measurements], dtype=float)
                if numbers.any():
                    # NaN lies under the mask, so that code which drops masks sees no zeros.
                    missing = numbers == 0
                    quantity = u.Quantity(np.where(missing, np.nan, numbers), role.unit)
                    table[role.name + suffix] = Masked(quantity, mask=missing)
            limits = [each.limit for each in measurements]
            if any(limits):
                table[f"{role.name}_limit"] = limits
        return table
