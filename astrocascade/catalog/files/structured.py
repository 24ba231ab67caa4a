"""Take tables that know their own columns: ECSV, IPAC, a Table, a DataFrame or a dict."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from astropy import units as u
from astropy.io import ascii
from astropy.table import Table
from astropy.utils.masked import get_data_and_mask

from ...exceptions import InputError
from ..cells.values import UnreadableError, parse_number
from ..raw import RawCell, RawColumn, RawTable, refuse_too_many_rows


def from_table(table: Table, title: str = "") -> RawTable:
    refuse_too_many_rows(len(table))
    columns = []
    for name, column in table.columns.items():
        if not isinstance(column, np.ndarray):
            continue  # Coordinates and times have no role.
        info = table[name].info
        unit = info.unit
        if isinstance(unit, u.UnrecognizedUnit):
            unit = unit.name
        columns.append(RawColumn(name, _cells(column), unit, info.description or ""))
    comments = table.meta.get("comments")
    remarks = list(map(str, comments)) if isinstance(comments, list) else []
    is_stamped = "astrocascade_version" in table.meta
    return RawTable(columns, title, remarks=remarks, is_stamped=is_stamped)


def from_dataframe(frame: Any) -> RawTable:
    refuse_too_many_rows(len(frame))
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for name, series in frame.items():
        # Two levels of names are what a file with a unit row becomes.
        name, *rest = name if isinstance(name, tuple) else (name,)
        unit = " ".join(str(level) for level in rest if not str(level).startswith("Unnamed:"))
        values = (
            series.to_numpy() if isinstance(series.dtype, np.dtype) else series.to_numpy(object)
        )
        cells = _cells(np.ma.array(values, mask=series.isna().to_numpy()))
        columns.append(RawColumn(str(name), cells, unit or None, brackets="plain"))
    return RawTable(columns)


def from_mapping(values: Mapping[Any, Any]) -> RawTable:
    """A single value holds for every row."""
    columns, lengths = [], {}
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            cells, is_single = _cells(np.atleast_1d(value)), not value.ndim
        else:
            is_single = isinstance(value, str | bytes) or not isinstance(value, Iterable)
            cells = [_cell(each) for each in ([value] if is_single else value)]
        unit = getattr(value, "unit", None) or _angle_in(cells)
        columns.append(RawColumn(str(name), cells, None if unit == u.one else unit))
        if not is_single:
            lengths[name] = len(cells)
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {count}" for name, count in lengths.items())
        raise InputError(f"The lists of values need one length, but {listed}.")
    for name in lengths if len(lengths) < len(columns) else ():
        if isinstance(values[name], tuple):
            raise InputError(
                f"{name} is a tuple beside single values. Write an error as text, as in "
                '"45±5 Myr", or a column as a list.'
            )
    count = next(iter(lengths.values()), 1)
    refuse_too_many_rows(count)
    for column in columns:
        column.cells = column.cells if len(column.cells) == count else column.cells * count
    return RawTable(columns, sole_name="the star")


def _angle_in(cells: list[RawCell]) -> u.UnitBase | None:
    """A size is read as an angle by its column's unit, so that is taken from a lone cell."""
    with suppress(UnreadableError):
        number = parse_number(cells[0]) if len(cells) == 1 else None
        if number and number.unit and number.unit.is_equivalent(u.arcsec):
            return number.unit
    return None


def _cells(column: np.ndarray) -> list[RawCell]:
    values, mask = get_data_and_mask(column)
    values = np.asarray(values)
    if values.ndim != 1 or values.dtype.names:
        return ["several values"] * len(values)
    if values.dtype.kind == "f" and values.dtype.itemsize != 8:
        values = values.astype(str).astype(float)  # A float32 of 0.1 is 0.1, not 0.10000000149.
    blanks = np.zeros(len(values), bool) if mask is None else np.broadcast_to(mask, len(values))
    return ["" if blank else _cell(v) for v, blank in zip(values.tolist(), blanks, strict=True)]


def _cell(value: Any) -> RawCell:
    if isinstance(value, float):
        return "" if value != value else float(value)
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    # In FITS, text ends at its first NUL.
    return "" if value is None else str(value).partition("\0")[0].strip()


def read_ascii(lines: list[str], format: str) -> list[RawTable]:
    """Read ECSV or IPAC."""
    return [from_table(ascii.read(lines, format=format, guess=False))]
