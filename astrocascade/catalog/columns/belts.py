"""Keep the columns of a star's warm belt apart from those of its cold one."""

import re
from collections.abc import Collection, Sequence

from ...exceptions import InputError
from ..raw import RawColumn
from ..roles import Role
from .choices import column_option
from .headers import parse_header

BELT_ROLES = ("f", "radius", "width", "temperature")
BELT_WORD = re.compile("cold|cool|warm|hot|inner|outer")
_TAG = re.compile(rf"{BELT_WORD.pattern}|(?<![\d])[1-3](?![\dp]|um|sig)")


def belt_of(column: RawColumn) -> str:
    """The word or number by which a column's name says which belt it is for, or ""."""
    tag = _TAG.search(parse_header(column.name).key)
    return tag[0].replace("cool", "cold") if tag else ""


def columns_of_belts(role: Role, columns: Sequence[RawColumn]) -> dict[str, RawColumn]:
    """The columns that hold this quantity for one belt, by that belt."""
    found = {}
    for column in columns:
        header = parse_header(column.name)
        stem = _TAG.sub("", header.key, count=1)
        is_named = stem in role.names or (
            stem in role.shared_names and BELT_WORD.search(header.key)
        )
        if header.part == "value" and stem != header.key and is_named:
            found[belt_of(column)] = column
    return found


def refuse_other_belt(
    role: Role, found: RawColumn, named: Sequence[RawColumn], rivals: Collection[str]
) -> None:
    """Stop if a column that was found by its name may not be for the belt of those ``named``."""
    belts = {belt_of(column) for column in named} - {""}
    own = belt_of(found)
    if belts and own not in belts and (rivals or own):
        raise InputError(
            f"Columns {named[0].label!r} and {found.label!r} could be of different belts. Name "
            f"the column that is {role.meaning} for the same belt, as in "
            f"{column_option(role.name, found)}, or use --column {role.name}=none."
        )
