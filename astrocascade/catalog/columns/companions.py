"""Find the errors, limits and flags that go with a column of values."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..cells.values import DETECTION_FLAGS, FALSE_FLAGS, LOWER_FLAGS, UPPER_FLAGS, flag_text
from ..raw import RawColumn, RawTable
from ..roles import Role
from .choices import Choice, only_candidate
from .headers import parse_header

_PLAIN_FLAGS = {"", *UPPER_FLAGS, *LOWER_FLAGS, *FALSE_FLAGS, *DETECTION_FLAGS}


def find_companions(
    role: Role,
    value: RawColumn,
    table: RawTable,
    free: list[RawColumn],
    asked: dict[str, Choice | None],
    dust: Sequence[RawColumn],
) -> dict[str, Choice]:
    """A quantity's other columns by part: those that the user ``asked`` for, then by name.

    ``dust`` are the table's columns of f and fluxes.
    """
    namesakes: dict[str, list[RawColumn]] = {}
    for column in table.columns:
        if (header := parse_header(column.name)).part == "value":
            namesakes.setdefault(header.key, []).append(column)
    found: dict[str, list[RawColumn]] = {}
    for column in free:
        part = _part_of(role, value, column, table, namesakes, dust)
        if part and _can_hold(role, part, column):
            found.setdefault(_by_content(part, column), []).append(column)
    if "err_hi_cds" in found:
        found.setdefault("err_hi" if "err" in found else "err", []).extend(found.pop("err_hi_cds"))

    parts = {
        part if pick.codes else _by_content(part, pick.column): pick
        for part, pick in asked.items()
        if pick
    }
    settled = set(parts) | {part for part, pick in asked.items() if pick is None}
    if "err" in settled or {"err_lo", "err_hi"} <= settled:
        settled |= {"err", "err_lo", "err_hi"}
    if "limit" in asked and asked["limit"] is None:
        settled |= {"flag", "bound"}
    if "limit" in parts and parts["limit"].codes:
        settled.add("flag")
    if "detected" in settled:
        settled.add("undetected")
    for part, candidates in found.items():
        if part == "flag" and part not in settled:
            parts.update({f"flag {column.label}": Choice(column) for column in candidates})
        elif part not in settled:
            kind = part if part.startswith("err") else "limit"
            key = "detected" if (role.name, part) == ("f", "detected") else f"{role.name}_{kind}"
            parts[part] = Choice(only_candidate(candidates, key, key))
    return parts


def _part_of(
    role: Role,
    value: RawColumn,
    column: RawColumn,
    table: RawTable,
    namesakes: dict[str, list[RawColumn]],
    dust: Sequence[RawColumn],
) -> str | None:
    """The part that a column plays for this column of values, if any."""
    header = parse_header(column.name)
    part = header.part
    if part == "value":
        # These prefixes count only before the exact name of the values: f_Age, but not f_dust.
        prefix = re.fullmatch(r"([lfnu]_|e|(?-i:u(?![a-z])))(.+)", column.name, re.I)
        if not prefix or (header := parse_header(prefix[2])).key != parse_header(value.name).key:
            return None
        part = {"l_": "limit", "e": "err", "u": "err"}.get(prefix[1].lower(), "flag")
    if role.name == "radius" and re.match(r"\W*(sigma|σ)", column.name, re.I):
        return None  # As often the width of a Gaussian ring as an error.
    if part.endswith("detected") and not role.is_dust:
        return None
    if not header.stem:
        return part if _bare_name_belongs(role, value, column, table, dust) else None
    if header.key not in namesakes and part.startswith("err") and header.stem[0] == "u":
        header = replace(header, stem=header.stem[1:])  # for "uncertainty", as in "uR plus"
    owners = namesakes.get(header.key)
    if not owners:
        is_short = header.key in role.shared_names and follows(value, column, table)
        return part if header.key in role.names or (is_short and part.startswith("err")) else None
    # Where R and r, or Age and logAge, both exist, an error goes with its exact namesake.
    owners = [each for each in owners if parse_header(each.name).stem == header.stem] or owners
    owners = [each for each in owners if parse_header(each.name).log == header.log] or owners
    return part if value in owners else None


def _bare_name_belongs(
    role: Role, value: RawColumn, column: RawColumn, table: RawTable, dust: Sequence[RawColumn]
) -> bool:
    """A column called just "error" is of the value on its left, and "limit" of the dust."""
    if parse_header(column.name).part.startswith("err"):
        between = table.columns[value.number : column.number]
        return bool(between) and not any(parse_header(other.name).stem for other in between)
    if role.name == "f":
        return not any(follows(other, column, table) for other in dust if other is not value)
    return list(dust) == [value]


def follows(value: RawColumn, column: RawColumn, table: RawTable) -> bool:
    """Whether only errors and flags stand between the values and a column to their right."""
    between = table.columns[value.number : column.number - 1]
    is_right = column.number > value.number
    return is_right and all(
        parse_header(each.name).part != "value" or _is_cds_flag(each, value) for each in between
    )


def _is_cds_flag(column: RawColumn, value: RawColumn) -> bool:
    is_prefixed = column.name[1:2] == "_"
    return is_prefixed and parse_header(column.name[2:]).key == parse_header(value.name).key


def _can_hold(role: Role, part: str, column: RawColumn) -> bool:
    """Unknown flags on the dust are left over, and so become a question."""
    if part == "flag" and role.is_dust:
        return set(map(flag_text, set(column.cells))) <= _PLAIN_FLAGS
    return not (part.endswith("detected") and _holds_numbers(column))


def _by_content(part: str, column: RawColumn) -> str:
    """Tell a column of limit flags from one that holds the limits themselves."""
    return "bound" if part == "limit" and _holds_numbers(column) else part


def _holds_numbers(column: RawColumn) -> bool:
    texts = set(map(flag_text, set(column.cells))) - {"0", "1", "-1"}
    return any(re.match(r"[<(\s]*[+-]?\.?\d", text) for text in texts)
