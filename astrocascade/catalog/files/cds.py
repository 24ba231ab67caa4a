"""Read CDS and AAS machine-readable tables, by their byte-by-byte description."""

import re

from astropy.io import ascii

from ...exceptions import InputError
from ..raw import RawCell, RawTable
from .structured import from_table

#: A description may begin with * for a note, a range in brackets, and ?=VALUE for its blank.
_CHECKS = re.compile(r"\*?\s*(?:[][][^][]*[][])?\s*(?:\?(?:=(?P<null>\S+))?)?[+=-]*\s*")


def read_cds(lines: list[str], name: str, readme: list[str] | None) -> list[RawTable]:
    """The description stands above the table or in a ReadMe."""
    # As text, so that a stray mark costs one cell and a name keeps its leading zeros.
    keep_text = (ascii.convert_numpy(str)[0], ascii.AllType)
    reader = ascii.get_reader(reader_cls=ascii.Cds, converters={"*": [keep_text]})
    if readme is not None:
        reader.header.readme = readme
        reader.data.table_name = name
    table = reader.read([line for line in lines if line.strip()])
    summary = re.search(rf"^\s*{re.escape(name)}\s+\d+\s+(\d+)\s", "\n".join(readme or []), re.M)
    if summary and int(summary[1]) != len(table):
        raise InputError(
            f"The ReadMe lists {summary[1]} records, but the file has {len(table)}. "
            "If you removed rows on purpose, correct that number."
        )
    raw = from_table(table)
    for column, described in zip(raw.columns, reader.header.cols, strict=True):
        column.brackets = "log"
        # astropy misses a blank that is declared after a *, and the 0.00 of one declared as 0.
        checks = _CHECKS.match(column.description)
        assert checks
        column.description = column.description[checks.end() :]
        if null := checks["null"] or getattr(described, "null", ""):
            blank = _as_number(null)
            column.cells = ["" if _as_number(cell) == blank else cell for cell in column.cells]
    return [raw]


def _as_number(cell: RawCell) -> RawCell:
    try:
        return float(cell)
    except ValueError:
        return cell
