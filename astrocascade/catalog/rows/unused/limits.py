"""Keep a limit that is marked in an unexpected way from passing as a detection."""

import re
from collections.abc import Iterator, Sequence

from ...cells.values import FALSE_FLAGS, TRUE_FLAGS
from ...columns.choices import column_option
from ...columns.contents import Contents, mentions_limit
from ...columns.headers import parse_header
from ...columns.matching import Question
from ...raw import RawTable
from ..measurements import LIMIT_FLAGS
from .quantity import Quantity

_FLAG_WORDS = re.compile(
    r"det(?!ail|erm)|lim|upper|censor|excess|(^|_)ul|^(has_?)?dis[ck]\W*$|debris|flag|qual", re.I
)
_LIMIT_WORDS = re.compile("lim|upper", re.I)


def as_limits(contents: Contents, near: Sequence[Quantity], names_flags: bool) -> Question | None:
    """``near`` are the table's quantities, the likeliest owner first.

    ``names_flags`` says that the table names its limit flags after their quantities.
    """
    column = contents.column
    near = [each for each in near if each.is_named_in(column)] or near
    near = [each for each in near if each.takes_limits]
    dust = [each for each in near if each.role.is_dust]
    if contents.marks_limits:
        beside = [each for each in near if each.is_named_in(column) or each.is_beside(column)]
        subjects = [each for each in dust if each.lacks_limits or each in beside] or beside
    elif contents.is_of_other_topic:
        return None
    else:
        subjects = [
            each
            for each in dust
            if _could_flag(contents, each, names_flags) or _could_hold_limits(contents, each)
        ]
    if not subjects:
        return None
    name, *others = (each.role.name for each in subjects)
    text = f"could mark upper limits on {name}. {_options(contents, name)}"
    if others:
        text += f" It may be for {' or '.join(others)} instead, or as well."
    return Question([each.match for each in subjects], text)


def _could_flag(contents: Contents, dust: Quantity, names_flags: bool) -> bool:
    column, levels = contents.column, contents.levels
    is_named, is_hinted = dust.is_named_in(column), contents.says(_FLAG_WORDS)
    if not (dust.lacks_limits or is_named) or contents.own_unit is not None:
        return False
    if not contents.is_coded:
        return is_hinted and bool(levels) and not contents.numbers  # such as good and poor
    if len(levels) == 1 and levels <= FALSE_FLAGS:
        return bool(re.search("det|excess", column.name, re.I))
    if is_named or is_hinted:
        return True
    if dust.is_followed_by(column):
        return len(levels) > 1 or levels <= TRUE_FLAGS
    if names_flags:
        return False
    return len(levels) == 2 or (len(levels) > 2 and dust.is_beside(column))


def _could_hold_limits(contents: Contents, dust: Quantity) -> bool:
    """Whether it is called a limit, and has numbers in rows that lack a value."""
    if not (dust.lacks_limits and contents.says(_LIMIT_WORDS)):
        return False
    unit = contents.own_unit
    fits = unit is None or unit.is_equivalent(dust.role.unit)
    return fits and bool(contents.numbers.keys() - dust.numbers.keys())


def _options(contents: Contents, name: str) -> str:
    """An option for each thing that the entries could mean."""
    column, levels, key = contents.column, contents.levels, f"{name}_limit"
    plainly = column_option(key, column)
    if not levels or (contents.numbers and not contents.is_coded):
        return f"If it does, use {plainly}."
    if not levels <= LIMIT_FLAGS | {""}:
        options = ", ".join(column_option(key, column, code=level) for level in sorted(levels))
        return f"Say which entry marks one, joining several by |: {options}."
    if not levels & (TRUE_FLAGS | FALSE_FLAGS) or levels <= TRUE_FLAGS:
        return f"If it does, use {plainly}."
    if name == "f" and "" not in levels:
        inverse = column_option("detected", column)
    else:
        inverse = column_option(key, column, code="|".join(sorted(levels - TRUE_FLAGS)))
    true = min(levels & TRUE_FLAGS, default="true")
    return f"Use {plainly} if {true!r} marks a limit, or {inverse} if it marks a detection."


def as_limits_elsewhere(contents: Contents, quantities: Sequence[Quantity]) -> Question | None:
    """For a column of a joined table that has no dust of its own."""
    header = contents.header
    if header.part not in ("limit", "detected", "undetected") or not contents.is_coded:
        return None
    for each in quantities:
        if each.role.is_dust and each.lacks_limits and header.key in ("", each.key):
            source = each.match.table.source
            text = f"could mark upper limits on {each.role.name}. If so, copy it into {source}."
            return Question([each.match], text)
    return None


def limits_read_as_values(quantities: Sequence[Quantity]) -> Iterator[Question]:
    for each in quantities:
        is_called_so = parse_header(each.column.name).part == "limit"
        if each.role.is_dust and each.lacks_limits and is_called_so:
            yield Question(
                [each.match],
                f"By its name, column {each.column.label!r} holds limits, which would be read as "
                f"detections. If they are detections, add --column {each.role.name}_limit=none.",
            )


def hint_at_limits(table: RawTable, unused: Sequence[Contents]) -> None:
    """Mark the rows whose remarks speak of a limit."""
    for each in unused:
        telling = set(filter(mentions_limit, each.words))
        for index, cell in enumerate(each.column.cells if telling else ()):
            if cell in telling:
                table.limit_hints.setdefault(index, f"column {each.column.label!r} says {cell!r}")
