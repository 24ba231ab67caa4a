"""Find where a table's f may be the light of two belts, and its radius that of one."""

from collections.abc import Sequence
from itertools import combinations

from ...cells.values import flag_text
from ...columns.belts import belt_of, columns_of_belts
from ...columns.choices import column_option
from ...columns.contents import Contents
from ...columns.matching import Question
from ...raw import RawColumn
from ...roles import ROLES
from .quantity import Quantity


class SecondBelts:
    """A column named for another belt is a question. A sum, or a number, is a note on its rows."""

    def __init__(self, f: Quantity, unused: Sequence[Contents]) -> None:
        self.questions: list[Question] = []
        self.notes: dict[int, str] = {}
        """By row of the table that gives f."""
        parts = [] if f.conversion.log else _addends(f.numbers, unused)
        self.columns = set(parts)
        """Those that are explained as another belt's."""
        if parts:
            self._note(
                parts,
                f"f is the sum of {parts[0].label!r} and {parts[1].label!r}, which may be two "
                "belts, but is put at one radius. To fit one belt, name its column for f.",
            )
        for name in ("f", "radius", "temperature"):
            for belt, column in columns_of_belts(ROLES[name], [e.column for e in unused]).items():
                self.columns.add(column)
                # An inner radius is an edge, and a first or cold belt is likely the one fitted.
                is_own = belt == "1" or (name != "f" and belt in ("cold", "inner", "outer"))
                if not (is_own or belt_of(f.column)):
                    self._add_rival(f, column, belt)

    def _add_rival(self, f: Quantity, column: RawColumn, belt: str) -> None:
        if belt.isdigit() or f.match.is_named:
            self._note([column], f"f may include a second belt, as {column.label!r} is filled.")
        elif any(map(flag_text, column.cells)):
            text = (
                f"Columns {f.column.label!r} and {column.label!r} could be of different belts. "
                "Name the luminosity that goes with the radius or temperature, as in "
                f"{column_option('f', f.column)}, or use {column_option('ignore', column)}."
            )
            self.questions.append(Question([f.match], text))

    def _note(self, columns: Sequence[RawColumn], note: str) -> None:
        for index, cells in enumerate(zip(*(column.cells for column in columns), strict=True)):
            if all(flag_text(cell) not in ("", "0") for cell in cells):
                self.notes.setdefault(index, note)


def _addends(f: dict[int, float], unused: Sequence[Contents]) -> list[RawColumn]:
    """Two columns whose sum is ``f`` in most rows that have both."""
    smaller = [
        each
        for each in unused
        if _mostly([0 <= number <= f[row] for row, number in each.numbers.items() if row in f])
    ]
    for first, second in combinations(smaller[:20], 2):
        rows = first.numbers.keys() & second.numbers.keys() & f.keys()
        sums = [(first.numbers[row] + second.numbers[row]) / f[row] for row in rows]
        if _mostly([0.95 < each < 1.05 for each in sums]):
            return [first.column, second.column]
    return []


def _mostly(tests: Sequence[bool]) -> bool:
    return sum(tests) > 0.8 * len(tests)
