"""Split text whose columns are set apart by commas, tabs, semicolons, bars or spaces."""

import csv
import re
from collections.abc import Collection, Iterator

import numpy as np

from ...exceptions import InputError
from ..raw import CUT_BY_SERVER, RawTable
from .layout import HEADER_SEARCH_ROWS, Row, find_header, table_from_rows
from .votable import server_notes

_DELIMITERS = ("\t", ",", ";", "|", " ")
_COMMENT = re.compile(r"\s*(?:#+|%+(?=\s|$)|//)(?!N/A)\s?")
_QUOTED = r"""(?:"([^"]*)"|'([^']+)')(?!\S)"""
_WORD = re.compile(rf"{_QUOTED}|(\S+)")
_NAME_WITH_UNIT = re.compile(rf"{_QUOTED}|(\S+(?: (?:\([^()]*\)|\[[^][]*\]))?)")


def read_delimited(
    lines: list[str], named: Collection[str], delimiter: str | None = None
) -> list[RawTable]:
    """The tables in a text. Only VizieR puts several in one file."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.I):
        delimiter, lines = declared[1], lines[1:]
    if not any(re.match(r"#.*VizieR Astronomical|#Column\t", line) for line in lines[:200]):
        return [_read_one(lines, named, delimiter, from_vizier=False)]
    starts = [index for index, line in enumerate(lines) if re.match(r"#Table\s", line)] or [0]
    infos = (re.match(r"#INFO\s+([^=]*)=(\S*)\s*(.*)", line) for line in lines if line[:1] == "#")
    cut = server_notes((info[1], info[2], f"{info[2]} {info[3]}") for info in infos if info)
    row_limits = {line.partition("=")[2].strip() for line in lines if "-out.max=" in line[:20]}
    tables = []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        if any(line.strip() and not line.startswith("#") for line in lines[start:end]):
            table = _read_vizier(lines[start:end], named, delimiter)
            if cut or str(len(table)) in row_limits:
                table.notes.append(CUT_BY_SERVER)
            tables.append(table)
    return tables


def _read_vizier(lines: list[str], named: Collection[str], delimiter: str | None) -> RawTable:
    table = _read_one([line for line in lines if line[:1] != "#"], named, delimiter, True)
    table.title = lines[0].removeprefix("#Table").strip(" \t:#")
    fields = [line.split("\t") for line in lines if line.startswith("#Column\t")]
    descriptions = {field[1]: field[3].lstrip("? ") for field in fields if len(field) > 3}
    for column in table.columns:
        column.description = descriptions.get(column.name, "")
    return table


def _read_one(
    lines: list[str], named: Collection[str], delimiter: str | None, from_vizier: bool
) -> RawTable:
    first = next(
        (n for n, line in enumerate(lines) if line.strip() and not _COMMENT.match(line)), 0
    )
    offset = max(0, first - HEADER_SEARCH_ROWS)
    lines = lines[offset:]
    top = [line for line in lines if line.strip()][: 2 * HEADER_SEARCH_ROWS]
    readings = {
        each: find_header([_split_line(line, each) for line in top], named)
        for each in (delimiter or _DELIMITERS)
    }
    marked = [
        each
        for each, (rank, _) in readings.items()
        if each != " " and rank.names_two_columns and rank.fits_rows_below
    ]
    delimiter = max(marked or readings, key=lambda each: readings[each][0])
    start = lines.index(top[readings[delimiter][1]]) if top else 0
    title = [_split_line(line, "\n" if delimiter == " " else delimiter) for line in lines[:start]]
    if delimiter == " ":
        rows = _split_at_spaces([line for line in lines[start:] if line.strip()])
    else:
        rows = list(_split_at(delimiter, lines[start:], offset + start))
    table = table_from_rows(title + rows, named, from_vizier=from_vizier)
    table.split_at_spaces = delimiter == " "
    table.suggests_decimal_comma = delimiter == ";" and not from_vizier
    return table


def _uncomment(line: str) -> tuple[str, bool]:
    mark = _COMMENT.match(line)
    return (" " * mark.end() + line[mark.end() :], True) if mark else (line, False)


def _split_line(line: str, delimiter: str) -> Row:
    """Split one line alone, forgiving its quotes, since it may be a title or a comment."""
    text, commented = _uncomment(line[:100_000])
    if delimiter == " ":
        return Row(_words(_NAME_WITH_UNIT, text), commented)
    if delimiter == "\n":
        return Row([text.strip()], commented)
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return Row([cell.strip() for cell in cells], commented)


def _split_at(delimiter: str, lines: list[str], offset: int) -> Iterator[Row]:
    number = 0
    while number < len(lines):
        line = lines[number]
        if _COMMENT.match(line):
            yield _split_line(line, delimiter)
        elif '"' not in line:
            yield Row([cell.strip() for cell in line.split(delimiter)])
        else:
            cells, count = _quoted_record(delimiter, lines, number, offset)
            yield Row(cells)
            number += count - 1
        number += 1


def _quoted_record(
    delimiter: str, lines: list[str], start: int, offset: int
) -> tuple[list[str], int]:
    """The cells of the record that begins at a line, and how many lines it spans."""
    # Spaces after a closing quote are harmless, but the strict reader refuses them.
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(delimiter)}|$)')
    following = (padding.sub("", lines[n]) + "\n" for n in range(start, len(lines)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = [cell.strip() for cell in next(reader)]
    except csv.Error as error:
        raise InputError(
            f"The quotation marks that begin in line {offset + start + 1} do not match ({error})."
        ) from error
    if reader.line_num > 1 and any(
        line.count(delimiter) >= len(cells) - 1 > 0
        for cell in cells
        for line in cell.split("\n")
        if "\n" in cell
    ):
        raise InputError(f"A quotation mark in line {offset + start + 1} swallows the rows below.")
    return cells, reader.line_num


def _words(pattern: re.Pattern[str], line: str) -> list[str]:
    return ["".join(forms) for forms in pattern.findall(line)]


def _split_at_spaces(lines: list[str]) -> list[Row]:
    """Split at wide gaps, by alignment or at every space: the first way that fits every row."""
    texts, commented = zip(*(_uncomment(line.expandtabs()) for line in lines), strict=True)
    data = [index for index, flag in enumerate(commented) if not flag or index == 0]
    words = [_words(_WORD, text) for text in texts]
    names = _words(_NAME_WITH_UNIT, texts[0])
    widths = {len(words[index]) for index in data[1:]}
    if widths != {len(words[0])}:
        words[0] = names
    # numpy's savetxt leaves a header's tabs above rows that have single spaces.
    may_be_aligned = "\t" not in lines[0] or any("\t" in line or "  " in line for line in lines[1:])
    wide = [[cell.strip('"') for cell in re.split(r"\s{2,}", text.strip())] for text in texts]
    if (
        len(wide[0]) > 1
        and all(len(wide[index]) == len(wide[0]) for index in data)
        and (len(wide[0]) >= len(names) or widths != {len(words[0])})
    ):
        split = wide
    elif may_be_aligned and (aligned := _split_by_alignment(texts, data, names)):
        split = aligned
    elif widths and min(widths) < len(words[0]) < max(widths):
        raise InputError(
            "Some rows have more space-separated cells than the header and some have fewer, so "
            'none can be trusted. Put names in "quotes", and write - for a blank.'
        )
    else:
        split = words
    return [Row(cells, flag) for cells, flag in zip(split, commented, strict=True)]


def _split_by_alignment(
    texts: tuple[str, ...], data: list[int], names: list[str]
) -> list[list[str]] | None:
    """Cut where every row has a space, if that agrees with the dashes or the names above."""
    filled = np.zeros(max(len(texts[index]) for index in data) + 1, dtype=bool)
    rules = [text for text in texts[:4] if re.fullmatch(r" *[-=]{2,}(?: +[-=]+)+ *", text)]
    for index in data:
        text = texts[index] if texts[index].strip("-= ") or texts[index] in rules else ""
        filled[: len(text)] |= np.frombuffer(text.encode("utf-32-le"), np.uint32) != ord(" ")
    position = 0
    for name in names:
        position = texts[0].index(name, position) + len(name)
        filled[position - len(name) : position] = True
    edges = np.flatnonzero(np.diff(filled, prepend=False)).reshape(-1, 2).tolist()
    edges = _join_nameless(edges, texts[0])
    if rules and len(edges) != len(rules[-1].split()):
        return None
    if not rules and [texts[0][left:right].strip(' "') for left, right in edges] != names:
        return None
    return [[text[left:right].strip(' "') for left, right in edges] for text in texts]


def _join_nameless(edges: list[list[int]], header: str) -> list[list[int]]:
    """Join a column that has no name to the one a single space away: the HD of "HD 105"."""
    joined = [edges[0]]
    for left, right in edges[1:]:
        start, end = joined[-1]
        if left - end == 1 and not (header[start:end].strip() and header[left:right].strip()):
            joined[-1] = [start, right]
        else:
            joined.append([left, right])
    return joined
