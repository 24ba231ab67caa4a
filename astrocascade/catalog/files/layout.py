"""Find the header, the unit row and the data among the rows of a text file or a worksheet."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from astropy import units as u

from ...exceptions import InputError
from ..cells.markup import plain
from ..cells.units import POWER_OF_TEN, parse_scale, unwrap
from ..cells.values import is_blank
from ..columns.contents import mentions_limit
from ..columns.headers import parse_header
from ..raw import RawCell, RawColumn, RawTable, as_text, refuse_too_many_rows
from ..roles import ALL_ROLES, STAR_NAMES, roles_named

#: How many rows may stand above the header.
HEADER_SEARCH_ROWS = 60
_PLAIN_NUMBER = re.compile(r"[<+−-]?\d*[.,]?\d+(?:[eE][+-]?\d+)?")


class Row(NamedTuple):
    cells: Sequence[RawCell]
    commented: bool = False


def header_score(cells: Sequence[RawCell], named: Collection[str]) -> int:
    """How much a row looks like a header: the columns in it that we or the user can name."""
    texts = (cell for cell in cells[:500] if isinstance(cell, str) and cell)
    keys = {parse_header(text).key for text in texts if not _PLAIN_NUMBER.fullmatch(text)}
    return sum(key in named or key in STAR_NAMES or bool(roles_named(key)) for key in keys)


class Rank(NamedTuple):
    """How likely a row is to be the header. The first field that differs decides."""

    has_cells: bool = False
    has_data_below: bool = False
    names_two_columns: bool = False
    fits_rows_below: bool = False
    score: int = 0
    is_above_data: bool = False


def find_header(rows: Sequence[Row], named: Collection[str]) -> tuple[Rank, int]:
    """The rank of the likeliest header, to compare with other readings, and its index."""
    best, is_in_data = (Rank(), 0), False
    for index, row in enumerate(rows[: 2 * HEADER_SEARCH_ROWS]):
        if sum(cell != "" for cell in row.cells) < 2:
            continue
        below = [
            each for each in rows[index + 1 : index + HEADER_SEARCH_ROWS] if not each.commented
        ]
        fits = any(len(each.cells) - len(row.cells) in (0, 1) for each in below[:5])
        score = header_score(row.cells, named)
        has_data = any(any(map(_is_numeric, each.cells)) for each in below)
        is_data = not row.commented and sum(map(_is_numeric, row.cells)) >= max(2, score)
        if is_data and best[0].names_two_columns:
            break
        is_in_data |= is_data
        rank = Rank(True, has_data, score >= 2, fits, score, not (row.commented or is_in_data))
        if rank > best[0]:
            best = rank, index
    return best


def _is_data(cells: Sequence[RawCell], rank: Rank) -> bool:
    """Whether the likeliest header is the first row of a table without one."""
    texts = list(map(as_text, cells))
    counts = texts in ([str(start + n) for n in range(len(texts))] for start in (0, 1))
    numbers = sum(bool(_PLAIN_NUMBER.fullmatch(text)) for text in texts)
    return numbers >= 2 and not (counts or rank.score)


def table_from_rows(
    rows: Sequence[Row], named: Collection[str], *, from_vizier: bool = False
) -> RawTable:
    rows = [row for row in rows if any(cell != "" for cell in row.cells)]
    rank, start = find_header(rows, named)
    if not rank.has_cells:
        raise InputError("No header row with two or more column names was found.")
    if _is_data(rows[start].cells, rank):
        rows.insert(start, Row([""] * len(rows[start].cells)))
    names = [as_text(cell) for cell in rows[start].cells]
    units, ruled, end = _read_heading(rows, start, names)
    body = _data_rows(rows[end:], rows[start:end], names, named)
    refuse_too_many_rows(len(body))

    # A delimiter at the end of every data row is harmless. On a few rows it means a shift.
    widths = Counter(len(row.cells) for row in body if not row.commented)
    usual = max(widths, key=widths.__getitem__, default=len(names))
    if usual < len(names) and any(names) and not any(names[usual:]):
        names = names[:usual]
    width = len(names)
    faults, hints, section, grid = {}, {}, "", []
    for index, row in enumerate(body):
        cells = list(row.cells)
        if len(cells) == usual and not any(cell != "" for cell in cells[width:]):
            cells = cells[:width]
        filled = [as_text(cell) for cell in cells if cell != ""]
        if len(filled) == 1 and mentions_limit(filled[0]):
            section = f"it stands under {filled[0]!r}"
        elif section:
            hints[index] = section
        if row.commented:
            faults[index] = "it is commented out"
        elif len(cells) != width:
            faults[index] = f"it has {_count_cells(cells)}, and the header has {width}"
        grid.append(cells if index not in faults else _only_text(cells, width))

    bracketed = [unit.startswith("[") for unit in units if unit]
    brackets: Literal["log", "plain"] = "plain"
    if from_vizier or (ruled and not all(bracketed)):
        brackets = "log"
    columns = [
        RawColumn(name, [cells[place] for cells in grid], unit or None, brackets=brackets)
        for place, (name, unit) in enumerate(zip(names, units, strict=False))
    ]
    above = sum(not row.commented and not _is_rule(row.cells) for row in rows[:start])
    notes = [f"Rows above the header are taken as a title ({above} in all)."] if above else []
    remarks = _remarks(rows, start, names)
    return RawTable(columns, notes=notes, remarks=remarks, faults=faults, limit_hints=hints)


def _remarks(rows: Sequence[Row], start: int, names: list[str]) -> list[str]:
    """The titles, comments and footnotes, and what stands right above each column's name."""
    remarks = [
        " ".join(map(as_text, row.cells))
        for index, row in enumerate(rows)
        if index < start or (index > start and (row.commented or not any(row.cells[1:])))
    ]
    if start and len(above := rows[start - 1].cells) == len(names):
        remarks += [f"{name} ({cell})" for name, cell in zip(names, above, strict=True) if cell]
    return remarks


def _count_cells(cells: Sequence[RawCell]) -> str:
    return "1 cell" if len(cells) == 1 else f"{len(cells)} cells"


def _only_text(cells: list[RawCell], width: int) -> list[RawCell]:
    """What is kept of a faulty row: its first cell and its words, by which to name it."""
    kept = [cell if not place or not _is_numeric(cell) else "" for place, cell in enumerate(cells)]
    return [*kept, *[""] * width][:width]


def _read_heading(rows: Sequence[Row], start: int, names: list[str]) -> tuple[list[str], bool, int]:
    """The units below the header, whether a rule follows them, and where the data begin."""
    units, ruled, end = [""] * len(names), False, start + 1
    while end < len(rows):
        row = rows[end]
        texts = [as_text(cell) for cell in row.cells]
        if _is_rule(texts) or _numbers_the_columns(texts):
            ruled = True
        elif _is_unit_row(texts, names):
            if not texts[0]:  # its cells are in their places, and may stop early
                texts += [""] * (len(names) - len(texts))
            if len(texts) != len(names) and any(texts[len(names) :] or [True]):
                if row.commented:
                    break
                raise InputError(
                    f"The unit row has {_count_cells(texts)}, and the header has {len(names)}. "
                    "Write - for a column that has no unit."
                )
            units = [f"{old} {new}".strip() for old, new in zip(units, texts, strict=False)]
        elif not row.commented or _has_numbers(row, names):
            break
        end += 1
    return units, ruled, end


def _data_rows(
    rows: Sequence[Row], heading: Sequence[Row], names: list[str], named: Collection[str]
) -> list[Row]:
    """The rows below the heading, without comments, rules and repeats of the heading."""
    repeats = {tuple(row.cells) for row in heading}
    body: list[Row] = []
    for row in rows:
        if tuple(row.cells) in repeats or (row.commented and not _has_numbers(row, names)):
            continue
        if not any(map(_is_numeric, row.cells)):
            texts = [as_text(cell) for cell in row.cells]
            if _is_rule(texts):
                continue
            if len(texts) > 1 and (header_score(texts, named) >= 2 or _is_unit_row(texts, names)):
                raise InputError(
                    f"A second, different header follows data row {len(body)}: "
                    f"{', '.join(texts)}. Keep one table in each file."
                )
        body.append(row)
    return body


def _has_numbers(row: Row, names: list[str]) -> bool:
    return len(row.cells) == len(names) and sum(map(_is_numeric, row.cells)) >= 2


def _is_numeric(cell: RawCell) -> bool:
    return not isinstance(cell, str) or bool(re.match(r"[$<>~(+−-]*\.?\d", cell))


def _is_rule(cells: Sequence[RawCell]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=+:| ") for cell in cells)


def _numbers_the_columns(texts: list[str]) -> bool:
    return all(re.fullmatch(r"(\(\d+\))?", plain(text)) for text in texts)


def _is_unit_row(texts: list[str], names: list[str]) -> bool:
    """Whether a row holds units. The hard case is 1e-5, which is a unit as well as a value."""
    worded = powers = 0
    for place, cell in enumerate(texts):
        text = plain(cell)
        inner = unwrap(text)
        if is_blank(inner) or inner == "1":
            continue
        if re.match(rf"[x×]?\s*{POWER_OF_TEN}", inner):
            powers += 1
            worded += inner != text or inner[0] in "x×"
        elif _is_numeric(inner):
            if inner == text:
                return False
        elif len(texts) != len(names) or _may_have_unit(names[place], texts[0]):
            is_note = re.fullmatch(r"[a-z]", inner) is not None
            worded += _is_familiar_unit(text) or (inner != text and not is_note)
    return bool(worded) or (powers == 1 and not texts[0])


def _may_have_unit(name: str, first_cell: str) -> bool:
    """In a row that begins like a star's name, the K under "SpType" is not a unit."""
    header = parse_header(name)
    unnamed = is_blank(unwrap(plain(first_cell))) or first_cell.lower().startswith("unit")
    if header.key in STAR_NAMES or header.key in ALL_ROLES["sptype"].names:
        return False
    return unnamed or bool(roles_named(header.key)) or _is_familiar_unit(first_cell)


def _is_familiar_unit(text: str) -> bool:
    scale = parse_scale(text)
    kinds = (u.yr, u.au, u.arcsec, u.L_sun, u.M_sun, u.K, u.mag, u.Jy, u.one)
    if scale is None or scale.unit is None:
        return scale is not None and scale.log
    return scale.unit.is_equivalent(kinds)
