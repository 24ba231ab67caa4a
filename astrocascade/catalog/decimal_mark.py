"""Find out whether a table writes a half as 0.5 or as 0,5."""

import re
from collections import Counter
from collections.abc import Iterable

from ..exceptions import InputError
from .raw import RawColumn

_MARKED_DIGITS = re.compile(r"(?<![\d.,])\d+(?:[.,]\d+)+(?:[eE][+-]?\d)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def find_decimal_mark(columns: Iterable[RawColumn], notes: list[str]) -> str:
    """The mark that these numeric columns use. Stop at a 1,234 that nothing else explains."""
    votes: Counter[str] = Counter()
    doubtful: dict[str, list[tuple[RawColumn, int]]] = {".": [], ",": []}
    for column in columns:
        for index, cell in enumerate(column.cells):
            if not isinstance(cell, str):
                continue
            for digits in _MARKED_DIGITS.findall(cell[:200].replace("{,}", ",")):
                marks = [character for character in digits if character in ".,"]
                if _EITHER_WAY.fullmatch(digits):
                    doubtful[marks[0]].append((column, index))
                elif marks.count(marks[-1]) == 1:
                    votes[marks[-1]] += 1
    decimal, other = ",." if votes[","] > votes["."] else ".,"
    if decimal == ",":
        notes.append("Commas in numbers are decimal marks.")
    if doubtful[other]:
        # Real thousands stand among smaller numbers, in a table that is otherwise of one mind.
        for column, index in dict(reversed(doubtful[other])).items():
            among_smaller = any(str(cell).isdigit() for cell in column.cells)
            if votes[other] or not votes[decimal] or not among_smaller:
                raise InputError(
                    f"In row {index + 1}, column {column.label!r}, the {other!r} of "
                    f"{column.cells[index]!r} could mark decimals or thousands. "
                    "Name the decimal mark with --decimal . or --decimal ,"
                )
        column, index = doubtful[other][0]
        notes.append(f"The {other!r} in numbers like {column.cells[index]} separates thousands.")
    return decimal
