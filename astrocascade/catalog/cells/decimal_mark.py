"""Find out whether a table writes a half as 0.5 or as 0,5."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from ...exceptions import InputError
from ..raw import RawColumn, as_text

_MARKED_DIGITS = re.compile(r"(?<![\d.,])\d+(?:[.,]\d+)+(?:[eE][+-]?\d)?")
_COMMAS = "Commas in numbers are decimal marks."
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def set_decimal_marks(
    columns: Mapping[RawColumn, bool],
    others: Iterable[RawColumn],
    comma_is_likely: bool,
    notes: list[str],
) -> None:
    """Give each numeric column its mark. Stop at a 1,234 that not even ``others`` explain.

    ``columns`` says of each whether its values must be too large for 1.234.
    """
    evidence = {column: _evidence(column) for column in columns}
    votes = sum((own for own, _ in evidence.values()), Counter[str]())
    if not votes.total() > 1:
        votes = sum((_evidence(other)[0] for other in others if other not in columns), votes)
    usual = "," if votes[","] > votes["."] else "."
    for column, (own, doubtful) in evidence.items():
        # A column pasted from elsewhere may differ from the rest; a single cell may not.
        column.decimal = next(iter(own)) if len(own) == 1 and own.total() > 1 else usual
        for mark, index in doubtful.items():
            if mark == column.decimal:
                clear = own[mark] > 0 or len(votes) == 1 or not (votes or comma_is_likely)
            else:
                # Real thousands stand among smaller numbers, in a table that is of one mind.
                among_smaller = bool(own) or any(as_text(cell).isdigit() for cell in column.cells)
                clear = columns[column] or (list(votes) == [column.decimal] and among_smaller)
            if not clear:
                raise InputError(
                    f"In row {index + 1}, column {column.label!r}, the {mark!r} of "
                    f"{column.cells[index]!r} could mark decimals or thousands. "
                    "Name the decimal mark with --decimal . or --decimal ,"
                )
    for column, (_, doubtful) in evidence.items():
        for mark in doubtful.keys() - {column.decimal}:
            notes.append(f"The {mark!r} in column {column.label!r} separates thousands.")
    if any(column.decimal == "," for column in columns) and _COMMAS not in notes:
        notes.append(_COMMAS)


def _evidence(column: RawColumn) -> tuple[Counter[str], dict[str, int]]:
    """How often each mark is surely decimal, and the first row in which it is unclear."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, int] = {}
    texts = [cell[:200] if isinstance(cell, str) else "" for cell in column.cells]
    whole = "\0".join(texts).replace("{,}", ",")
    for digits, count in Counter(_MARKED_DIGITS.findall(whole)).items():
        mark = "," if digits.rfind(",") > digits.rfind(".") else "."
        if not _EITHER_WAY.fullmatch(digits):
            if digits.count(mark) == 1:
                votes[mark] += count
        elif mark not in doubtful:
            first = next(each for each in _MARKED_DIGITS.finditer(whole) if each[0] == digits)
            doubtful[mark] = whole.count("\0", 0, first.start())
    return votes, doubtful
