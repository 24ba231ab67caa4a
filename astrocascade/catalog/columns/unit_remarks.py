"""Units that a table gives away from its header: in a caption, a comment or another column."""

import re
from collections.abc import Sequence

from astropy import units as u

from ...exceptions import InputError
from ..cells.markup import plain
from ..cells.units import Scale, parse_scale, unit_name
from ..cells.values import flag_text
from ..raw import RawColumn, RawTable, as_text
from ..roles import Role
from .choices import Choice, column_option
from .companions import follows
from .scales import Conversion, chosen_scale, convert_from, unit_to_state

_CLAUSE = r"(?:(?![.;,]\s|\band\b)[^\n]){0,80}"
_DEFINITION = r"\s*:(?:(?![.;]\s)[^:\n]){0,200}"
_UNIT = re.compile(r"\b(?:in units of|in)\s+(\S+(?: \S+)?)|\(([^()]+)\)|\[([^][]+)\]|\b(log)", re.I)


def adopt_unit_column(
    role: Role, choice: Choice, free: Sequence[RawColumn], table: RawTable, asked: Choice | None
) -> Choice | None:
    """The column of each row's unit: as asked, or ``age_unit``, or a ``unit`` beside the values.

    Values without a unit get its first that fits, to which the other rows are converted.
    """
    values = choice.column
    if chosen_scale(role.name, choice)[0].unit is not None:
        return asked
    for column in [asked.column] if asked else free:
        named = re.fullmatch(rf"({re.escape(values.name)}[\s_]?)?units?", column.name, re.I)
        if not (asked or (named and (named[1] or follows(values, column, table)))):
            continue
        texts = [as_text(cell) for cell in dict.fromkeys(column.cells) if flag_text(cell)]
        fitting = [text for text in texts if _is_unit_of(role, text)]
        if fitting or (texts and (asked or (named and named[1]))):
            values.unit, values.brackets = (fitting or texts)[0], "plain"
            return Choice(column)
    return None


def _is_unit_of(role: Role, text: str) -> bool:
    scale = parse_scale(text)
    return scale is not None and scale.unit is not None and scale.unit.is_equivalent(role.unit)


def refuse_contrary_remarks(
    role: Role, column: RawColumn, assumed: Conversion, remarks: list[str]
) -> None:
    """Stop if a unit was assumed for a column, and the file's own words give it another."""
    name = re.escape(plain(column.name or column.label))
    mention = re.compile(rf"(?<![\w/]){name}(?:{_DEFINITION}|s?(?![\w/]){_CLAUSE})", re.I)
    for remark in (f"{column.name}: {column.description}", *remarks):
        for clause in mention.findall(plain(remark[:2000])):
            scale = _scale_in(clause)
            if scale is not None and not _agrees(role, column, scale, assumed):
                said = role.unit if scale.unit is None else scale.unit
                option = unit_to_state(unit_name(said), scale.log)
                raise InputError(
                    f"Column {column.label!r} has no unit and would be read {assumed.describe()}, "
                    f"but the file says {clause.strip()!r}. State the unit, as in "
                    f"{column_option(role.name, column, option)}."
                )


def _scale_in(clause: str) -> Scale | None:
    for forms in _UNIT.findall(clause):
        text = "".join(forms)
        readings = text, text.rstrip(".)"), text.partition(" ")[0].rstrip(".)")
        scale = next(filter(None, map(parse_scale, readings)), None)
        # A year, as in "(2025)", or a percentage is not meant as a unit.
        if scale not in (None, Scale()) and not re.match(r"(?!10?[\^eE*-])\d", text):
            return scale
    return None


def _agrees(role: Role, column: RawColumn, scale: Scale, assumed: Conversion) -> bool:
    if scale.unit in (None, u.Sun):
        return assumed.log or not scale.log
    if not scale.unit.is_equivalent(role.unit):
        # Only an angle is likely to be meant for this column and not for another in the sentence.
        return not (role.unit_name == "au" and scale.unit.physical_type == "angle")
    stated = convert_from(role, role.name, column, scale, "")
    return stated.factor == assumed.factor and (assumed.log or not stated.log)
