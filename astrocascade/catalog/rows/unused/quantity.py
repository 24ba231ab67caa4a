"""A column that is read, and how an unused column stands to it."""

import re
from functools import cached_property

from ...cells.values import Number
from ...columns.headers import parse_header
from ...columns.matching import Match, Matches
from ...raw import RawColumn
from ..measurements import QuantityReader


class Quantity:
    """What it still lacks, and what the user has not turned off, an unused column could be."""

    def __init__(self, match: Match, reader: QuantityReader, matches: Matches) -> None:
        self.match, self.role, self.column = match, match.role, match.column
        self.key, self._values = parse_header(match.column.name).key, reader.numbers["value"]
        self.conversion = self._values.conversion
        name = match.role.name
        self.takes_limits = not matches.is_off(name, "limit")
        self.lacks_limits = self.takes_limits and not reader.has_limits
        self.lacks_unit = "unit" not in match.parts and not matches.is_off(name, "unit")

        errors = [part for part in match.parts if part.startswith("err")]
        self.lacking_error = None if reader.has_errors else "err"
        """The part, if any, that a column of errors would fill."""
        if errors in (["err_lo"], ["err_hi"]):
            self.lacking_error = "err_hi" if errors == ["err_lo"] else "err_lo"
        if matches.is_off(name, "err") or matches.is_off(name, self.lacking_error or "err"):
            self.lacking_error = None

    @cached_property
    def numbers(self) -> dict[int, float]:
        """By row, as they are written, and without zeros."""
        pairs = enumerate(self._values.numbers)
        return {row: each.value for row, each in pairs if isinstance(each, Number) and each.value}

    def is_followed_by(self, column: RawColumn) -> bool:
        """Whether only its own errors and flags stand between."""
        own = {choice.column for choice in self.match.parts.values()}
        between = self.match.table.columns[self.column.number : column.number - 1]
        return column.number > self.column.number and own.issuperset(between)

    def is_beside(self, column: RawColumn) -> bool:
        return self.is_followed_by(column) or column.number == self.column.number - 1

    def is_named_in(self, column: RawColumn) -> bool:
        """As in ``q_flux``, ``dAge``, or ``e70`` for the band at 70 µm."""
        if self.role.band and re.search(rf"(?<!\d){self.role.band:g}(?!\d)", column.name):
            return True
        return self.key in keys_in(column)

    def remoteness(self, column: RawColumn) -> tuple[bool, bool, int]:
        distance = abs(column.number - self.column.number)
        return not self.is_named_in(column), not self.is_followed_by(column), distance


def keys_in(column: RawColumn) -> set[str]:
    """Its name; and that without the first word, the last word, or a leading d."""
    bare = re.sub(r"\s*[(\[].*", "", column.name)
    forms = [re.sub(end, "", bare) for end in (r"^[^\s_]+[\s_]", r"[\s_][^\s_]+$", r"^[dδΔ]")]
    return {parse_header(form).key for form in (column.name, *forms) if form} - {""}
