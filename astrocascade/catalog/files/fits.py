"""Read the table extensions of a FITS file, by sections 7.2 and 7.3 of the FITS standard."""

import io
import re
import warnings
from typing import Any

import numpy as np
from astropy.table import Table

from ..raw import RawCell, RawColumn, RawTable, refuse_too_many_rows
from .structured import from_table

_FORTRAN_REAL = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ED]([+-]?\d+)|([+-]\d+))?", re.I)


def read_fits(content: bytes) -> list[RawTable]:
    from astropy.io import fits

    tables = []
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "File may have been truncated|Error validating header")
        with fits.open(io.BytesIO(content)) as hdus:
            for hdu in hdus:
                if not isinstance(hdu, fits.BinTableHDU | fits.TableHDU):
                    continue
                width, rows = hdu.header["NAXIS1"], hdu.header["NAXIS2"]
                refuse_too_many_rows(rows)
                start = hdu.fileinfo()["datLoc"]
                stored = content[start : start + width * rows]
                read = _read_ascii if isinstance(hdu, fits.TableHDU) else _read_binary
                tables.append(_with_descriptions(read(hdu, stored), hdu.header))
    return tables


def _read_binary(hdu: Any, stored: bytes) -> RawTable:
    """Nulls are judged on the stored bytes: astropy compares TNULL with the scaled value."""
    records = np.frombuffer(stored, hdu.columns.dtype.newbyteorder(">"))
    nulls = {}
    for field in hdu.columns:
        if field.null is not None and records[field.name].dtype.kind in "iu":
            nulls[field.name] = records[field.name] == field.null
        elif field.format.format == "L":
            nulls[field.name] = records[field.name] == 0
        field.null = None
    table = from_table(Table.read(hdu, format="fits", unit_parse_strict="silent"), hdu.name)
    for column in table.columns:
        if column.name in nulls and nulls[column.name].ndim == 1:
            for index in np.flatnonzero(nulls[column.name]):
                column.cells[index] = ""
    return table


def _read_ascii(hdu: Any, stored: bytes) -> RawTable:
    """From the text itself: astropy reads a blank or null integer as 0."""
    header, text = hdu.header, stored.decode("latin-1")
    line_starts = range(0, len(text), header["NAXIS1"] or 1)
    columns, notes = [], []
    for number, field in enumerate(hdu.columns, 1):
        start = header[f"TBCOL{number}"] - 1
        end, null = start + field.format.width, str(header.get(f"TNULL{number}", "")).strip()
        texts = [text[line + start : line + end].strip(" \0") for line in line_starts]
        texts = ["" if each == null else each for each in texts]
        cells: list[RawCell] = list(texts)
        scale, zero = header.get(f"TSCAL{number}", 1), header.get(f"TZERO{number}", 0)
        kind = field.format.format
        if kind in "FED" or (kind == "I" and (scale, zero) != (1, 0)):
            decimals = 0 if kind == "I" else int(header[f"TFORM{number}"].partition(".")[2] or 0)
            cells = [_fortran_real(each, decimals, scale, zero) for each in texts]
            if decimals and any("." not in each and _FORTRAN_REAL.match(each) for each in texts):
                notes.append(
                    f"In column {field.name!r}, a number without a decimal point has {decimals} "
                    "implied decimals, as its FITS format says."
                )
        columns.append(RawColumn(field.name, cells, field.unit or None))
    remarks = list(map(str, header.get("COMMENT", [])))
    return RawTable(columns, hdu.name, notes=notes, remarks=remarks)


def _fortran_real(text: str, decimals: int, scale: float, zero: float) -> RawCell:
    """Anything but a number stays text."""
    found = _FORTRAN_REAL.fullmatch(text.replace(" ", ""))
    if found is None:
        return text
    exponent = int(found[2] or found[3] or 0)
    if "." not in found[1]:
        exponent -= decimals
    return zero + scale * float(f"{found[1]}e{exponent}")


def _with_descriptions(table: RawTable, header: Any) -> RawTable:
    """TOPCAT describes a column in TCOMMn, and VizieR in the comment of TTYPEn."""
    described = {}
    for number in range(1, header["TFIELDS"] + 1):
        if (key := f"TTYPE{number}") in header:
            described[header[key]] = str(header.get(f"TCOMM{number}", header.comments[key]))
    for column in table.columns:
        column.description = column.description or described.get(column.name, "")
    return table
