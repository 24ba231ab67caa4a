"""What a column that nobody has named appears to hold."""

import re
from contextlib import suppress
from functools import cached_property
from itertools import islice

from astropy import units as u

from ...exceptions import InputError
from ..cells.units import parse_scale
from ..cells.values import (
    FALSE_FLAGS,
    TRUE_FLAGS,
    UPPER_FLAGS,
    UnreadableError,
    flag_text,
    is_placeholder,
    parse_number,
)
from ..raw import RawCell, RawColumn
from .headers import parse_header
from .scales import stated_scale

_LIMIT_WORDS = re.compile(
    r"upper[\s_-]?lim|(?:^|σ ?|sigma |flux )limit\b"
    r"|(?:non?|not|un)[\s_-]?detect|\bUL\b|^no excess$",
    re.I,
)
#: This list only spares the user a question. A column that it lacks is asked about.
_OTHER_TOPICS = re.compile(
    r"binar|multipl|compan|planet|member|group|cluster|variab|resolved|mag$|^[ro]_|reference"
    r"|(^|_)(refs?|gas)($|_)"
    r"|^(band|filter|comp|row|index|recno|n_?obs|ra|dec?|inc\w*|pa|ecc\w*|\W?fe/h\W?|logg|vsini)$",
    re.I,
)
_CODE = re.compile(r"[+-]?\d|\D{0,2}")
_MOST_LEVELS = 8
_SAMPLE = 500
"""So many numbers tell what a column holds."""


def mentions_limit(text: str) -> bool:
    return bool(_LIMIT_WORDS.search(text))


class Contents:
    def __init__(self, column: RawColumn) -> None:
        self.column, self.header = column, parse_header(column.name)

    @cached_property
    def _distinct(self) -> set[RawCell]:
        return set(self.column.cells)

    def says(self, pattern: re.Pattern[str]) -> bool:
        """Whether its name or its description does."""
        return bool(pattern.search(self.column.name) or pattern.search(self.column.description))

    @property
    def is_of_other_topic(self) -> bool:
        if mentions_limit(self.column.description):
            return False
        return self.says(_OTHER_TOPICS) or bool(_OTHER_TOPICS.search(self.header.key))

    @cached_property
    def words(self) -> set[str]:
        """The cells that are not blank, and do not end in a digit."""
        texts = (cell for cell in self._distinct if isinstance(cell, str))
        return {text for text in texts if not text[-1:].isdigit() and flag_text(text)}

    @cached_property
    def levels(self) -> set[str]:
        """Its few different entries, with "" for a blank. Empty if there are many."""
        if len(self._distinct) > 4 * _MOST_LEVELS:
            return set()
        found = set(map(flag_text, self._distinct))
        return found if len(found) <= _MOST_LEVELS and found != {""} else set()

    @property
    def is_coded(self) -> bool:
        """Whether it holds only yes and no, digits or short marks, and does not count the rows."""
        cells = self.column.cells
        if "unit" in self.header.key:
            return False
        if len(cells) > 2 or self.column.number == 1:
            counts = ([str(start + n) for n in range(len(self.levels))] for start in (0, 1))
            if len(cells) == len(self.levels) and list(map(flag_text, cells)) in counts:
                return False
        marks = self.levels - TRUE_FLAGS - FALSE_FLAGS
        return bool(self.levels) and all(map(_CODE.fullmatch, marks))

    @property
    def marks_limits(self) -> bool:
        """Whether its entries say "limit" by themselves, as ``<`` does."""
        words = set(map(flag_text, self.words))
        if words & {"<", "<=", "ul"} or words == {"d", "u"}:
            return True
        return len(words) <= 2 and bool(words & (UPPER_FLAGS | {"limit", "lim", "nd"}))

    @cached_property
    def numbers(self) -> dict[int, float]:
        """The first of them, by row. There are none in a column of words."""
        filled = (index for index, cell in enumerate(self.column.cells) if flag_text(cell))
        sample = {index: self._number_at(index) for index in islice(filled, _SAMPLE)}
        numbers = {index: number for index, number in sample.items() if number is not None}
        if len(numbers) < len(sample) / 2:
            return {}
        return {row: each for row, each in numbers.items() if each > 0 or not is_placeholder(each)}

    def _number_at(self, index: int) -> float | None:
        # The decimal mark is not known, and a rough size is enough.
        text = flag_text(self.column.cells[index]).lstrip("±").replace(",", ".")
        with suppress(UnreadableError):
            if number := parse_number(text):
                return number.value
        return None

    @cached_property
    def own_unit(self) -> u.UnitBase | None:
        with suppress(InputError):
            unit = stated_scale("", self.column).unit
            return None if unit == u.one else unit
        return None

    @cached_property
    def units(self) -> list[u.UnitBase]:
        """The units that its cells are, if most are."""
        if not self.levels:
            return []
        texts = [cell for cell in self._distinct if isinstance(cell, str) and flag_text(cell)]
        # A bare 1 or 1e-5 is a unit only under that name.
        if self.numbers and "unit" not in self.header.key:
            return []
        scales = map(parse_scale, texts)
        units = [scale.unit for scale in scales if scale and scale.unit is not None]
        return units if len(units) >= len(texts) / 2 else []
