"""A table as its file holds it, before any column has a meaning."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from astropy import units as u

from ..exceptions import InputError

MAX_BYTES = 100_000_000
MAX_ROWS = 200_000

CUT_BY_SERVER = "The query that made this file hit its row limit, so stars may be missing."

#: Text, in which a blank is "", or a number that the file stored as one.
RawCell = str | float


@dataclass(eq=False)
class RawColumn:
    name: str
    cells: list[RawCell]
    unit: str | u.UnitBase | None = None
    description: str = ""
    #: Whether ``[yr]`` is the logarithm of years, as at the CDS, or merely years.
    brackets: Literal["log", "plain", "unclear"] = "unclear"
    #: The name by which a user picks this column; `RawTable` makes it unique.
    label: str = ""
    #: Its place in its table, from 1.
    number: int = 0
    decimal: str = "."


@dataclass(eq=False)
class RawTable:
    columns: list[RawColumn]
    title: str = ""
    notes: list[str] = field(default_factory=list)
    #: The file's own words outside the data: titles, captions and comments.
    remarks: list[str] = field(default_factory=list)
    #: Why a row cannot be trusted, by its index.
    faults: dict[int, str] = field(default_factory=dict)
    #: Where the table says, away from f, that a row may be a non-detection, by its index.
    limit_hints: dict[int, str] = field(default_factory=dict)
    #: What a column's cells are matched by, once that has been worked out.
    keys: dict[RawColumn, list[str]] = field(default_factory=dict)
    #: Why a table could not be split into columns. It matters only if that table is wanted.
    failure: InputError | None = None
    #: Whether astrocascade wrote it, so that its columns' names are their roles.
    is_stamped: bool = False
    #: What its star is called, if it has only one and no column names that.
    sole_name: str = ""
    is_latex: bool = False
    split_at_spaces: bool = False
    suggests_decimal_comma: bool = False
    #: Whether another table of the file holds these rows together with their continuation.
    is_part: bool = False
    #: The file's name, or a description; and the user's decimal mark and key for a join.
    source: str = ""
    decimal: str | None = None
    join_on: str | None = None

    def __post_init__(self) -> None:
        repeats = Counter(column.name for column in self.columns)
        for number, column in enumerate(self.columns, 1):
            distinct = column.name and repeats[column.name] == 1
            column.label = column.name if distinct else f"{column.name}#{number}"
            column.number = number
            # pandas writes the text of a FITS table as Python prints bytes: b'A0V'.
            if any(str(cell)[:2] == "b'" for cell in column.cells[:100]):
                column.cells = list(map(_without_bytes_mark, column.cells))

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0


def _without_bytes_mark(cell: RawCell) -> RawCell:
    found = isinstance(cell, str) and re.fullmatch(r"b'(.*)'", cell)
    return found[1].strip() if found else cell


def refuse_too_many_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"The table has more than {MAX_ROWS:,} rows, the limit. Split it.")


def refuse_too_many_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file holds more than {MAX_BYTES // 10**6} MB, the limit. "
            "Keep only the columns and rows that you need."
        )


def as_text(cell: RawCell) -> str:
    """A cell as a spreadsheet shows it: 105.0 is "105"."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
