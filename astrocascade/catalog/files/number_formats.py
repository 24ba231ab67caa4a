"""What a spreadsheet's number format adds to a number: a limit sign, a unit or a per cent sign."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from ..raw import RawCell

_TOKEN = re.compile(r'"[^"]*"|\\.|\[[^]]*\]|[_*].|General|[Ee][+-]|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*([-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)?)\]")
_TESTS = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"=": operator.eq, "<>": operator.ne},
}


class _Section(NamedTuple):
    """One of the parts between semicolons, with the words that it shows around the digits."""

    condition: tuple[str, float] | None
    before: str
    after: str
    has_digits: bool
    is_percent: bool


def as_shown(value: float, number_format: str) -> RawCell:
    """The number with all its digits, and as text only if its format adds something."""
    sections = _sections(number_format)
    section = _section_for(value, sections)
    if not section.has_digits and (section.before or value == 0):
        return section.before.strip()  # such as a dash for a zero
    before, after = section.before, section.after
    if value < 0 and section is not sections[0]:
        # The section stands for the minus sign. Some tables store their limits as negative.
        before, after = before.strip("-−( "), after.strip(") ")
        value = -value if before.startswith(("<", "≤")) else value
    if not (before.strip() or after.strip()):
        return float(value) if abs(value) <= 2**53 else repr(value)
    return f"{before}{value * (100 if section.is_percent else 1):.15g}{after}".strip()


def _section_for(value: float, sections: list[_Section]) -> _Section:
    """Without conditions, the sections are for positive numbers, negative ones and zero."""
    usual = [(">" if len(sections) > 2 else ">=", 0.0), ("<", 0.0)]
    for section, default in zip(sections, usual[: len(sections) - 1], strict=False):
        sign, bound = section.condition or default
        if _TESTS[sign](value, bound):
            return section
    last = sections[-1]
    if last.condition and not _TESTS[last.condition[0]](value, last.condition[1]):
        return _sections("General")[0]
    return last


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    # A section with an @, or a fourth, is for text.
    return [_section(tokens) for tokens in parts[:3] if "@" not in tokens] or [_section(["0"])]


def _section(tokens: list[str]) -> _Section:
    condition, before, after, has_digits = None, "", "", False
    for token in tokens:
        if found := _CONDITION.fullmatch(token):
            condition = found[1], float(found[2])
        elif token.lower() in ("0", "#", "?", "general"):
            # A dash is often padded with question marks.
            has_digits = has_digits or token != "?" or not before.strip()
            after = ""
        elif token[0] not in "[_*.," and token.lower() not in ("e+", "e-"):
            words = token.strip('"').removeprefix("\\")
            before, after = (before, after + words) if has_digits else (before + words, after)
    return _Section(condition, before, after, has_digits, "%" in tokens)
