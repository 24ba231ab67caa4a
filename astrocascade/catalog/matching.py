"""Decide which column holds what."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..exceptions import InputError
from .cells import TRUE_FLAGS, UPPER_FLAGS, flag_text
from .choices import Choice, column_option, resolve_choices
from .headers import parse_header
from .lookalikes import objection
from .raw import RawColumn, RawTable
from .roles import ROLES, STAR_NAMES, Role

_LIMIT_WORDS = re.compile(r"upper[\s_-]?lim|non[\s_-]?detect|not detected|undetected", re.I)


@dataclass
class Matches:
    name: RawColumn | None = None
    #: For each role that the table has, its columns by part: "value", "err_lo", "limit" ...
    roles: dict[str, dict[str, Choice]] = field(default_factory=dict)

    def used(self) -> set[RawColumn]:
        columns = {choice.column for parts in self.roles.values() for choice in parts.values()}
        return columns | ({self.name} if self.name else set())


def mentions_limit(text: str) -> bool:
    return bool(_LIMIT_WORDS.search(text))


def match_columns(table: RawTable, requests: Mapping[str, str | None], notes: list[str]) -> Matches:
    """Take the columns that the user names, and find the rest by their names."""
    chosen = resolve_choices(table, requests)
    taken = {choice.column for choice in chosen.values() if choice}
    free = [column for column in table.columns if column not in taken]
    matches = Matches()
    for role in ROLES.values():
        key = (role.name, "value")
        value = chosen[key] if key in chosen else _find_value(role, free, notes)
        if value is not None:
            matches.roles[role.name] = {"value": value}
            free = [column for column in free if column is not value.column]
        elif role.required:
            raise InputError(
                f"No column was recognised as {role.meaning}. Name it with --column "
                f"{role.name}=NAME[:UNIT]. {' '.join(notes)}{' ' * bool(notes)}"
                f"The columns are: {', '.join(column.label for column in table.columns)}."
            )
    for name, role in ROLES.items():
        asked = {
            part: pick for (of, part), pick in chosen.items() if of == name and part != "value"
        }
        if name in matches.roles:
            parts = matches.roles[name]
            parts.update(_companions(role, parts["value"].column, table, free, asked))
        elif any(asked.values()):
            raise InputError(
                f"An error or limit of {name} is named, but no column holds {role.meaning}. "
                f"Name it with --column {name}=NAME[:UNIT]."
            )
    unused = [column for column in free if column not in matches.used()]
    if ("name", "value") in chosen:
        choice = chosen["name", "value"]
        matches.name = choice.column if choice else None
    else:
        matches.name = _find_name(table, unused)
    if ("f", "limit") not in chosen:
        _look_for_stray_limits(table, [column for column in unused if column is not matches.name])
    return matches


def _find_value(role: Role, columns: list[RawColumn], notes: list[str]) -> Choice | None:
    for names in (role.names, role.shared_names):
        candidates = []
        for column in columns:
            header = parse_header(column.name)
            if header.part != "value" or header.key not in names:
                continue
            if reason := objection(role, column):
                notes.append(f"Column {column.label!r} is not taken as {role.meaning}: {reason}.")
            else:
                candidates.append(column)
        if candidates:
            return Choice(_only(candidates, role.name, role.meaning))
    return None


def _only(candidates: list[RawColumn], key: str, meaning: str) -> RawColumn:
    """The one candidate, leaving aside those that are empty."""
    filled = [column for column in candidates if any(map(flag_text, column.cells))]
    if len(filled) > 1:
        raise InputError(
            f"Columns {' and '.join(repr(column.label) for column in filled)} could each be "
            f"{meaning}. Choose one, as in {column_option(key, filled[0])}."
        )
    return (filled or candidates)[0]


def _find_name(table: RawTable, unused: list[RawColumn]) -> RawColumn | None:
    by_key = {
        header.key: column
        for column in reversed(unused)
        if (header := parse_header(column.name)).part == "value"
    }
    for key in STAR_NAMES:
        if key in by_key:
            return by_key[key]
    first = table.columns[0]
    is_text = any(isinstance(cell, str) and cell[:1].isalpha() for cell in first.cells)
    return first if first in unused and is_text else None


def _companions(
    role: Role,
    value: RawColumn,
    table: RawTable,
    free: list[RawColumn],
    asked: dict[str, Choice | None],
) -> dict[str, Choice]:
    """The errors, limits and flags that go with a column of values."""
    found: dict[str, list[RawColumn]] = {}
    for column in free:
        if part := _part_of(role, value, column, table):
            found.setdefault(_by_content(part, column), []).append(column)
    if "err_hi_cds" in found:
        found.setdefault("err_hi" if "err" in found else "err", []).extend(found.pop("err_hi_cds"))
    replaced = set(asked)
    if "err" in asked or {"err_lo", "err_hi"} <= replaced:
        replaced |= {"err", "err_lo", "err_hi"}
    if "limit" in asked:
        replaced |= {"flag", "bound"}
    if "detected" in asked:
        replaced |= {"flag", "undetected"}
    parts = {}
    for part, candidates in found.items():
        if part in replaced:
            continue
        if part == "flag":
            _refuse_unclear_flags(role, candidates)
            parts.update({f"flag {column.label}": Choice(column) for column in candidates})
        else:
            kind = part if part.startswith("err") else "limit"
            key = "detected" if part.endswith("detected") else f"{role.name}_{kind}"
            parts[part] = Choice(_only(candidates, key, key))
    return parts | {_by_content(part, pick.column): pick for part, pick in asked.items() if pick}


def _part_of(role: Role, value: RawColumn, column: RawColumn, table: RawTable) -> str | None:
    """The part that a column plays for this column of values, if any."""
    own, header = parse_header(value.name), parse_header(column.name)
    part, stem = header.part, header.stem
    if part == "value":
        prefix = re.fullmatch(r"([lfnu])_(.+)|e(.+)", column.name, re.I)
        if not prefix or parse_header(prefix[2] or prefix[3]).key != own.key:
            return None
        part = {"l": "limit", "": "err"}.get((prefix[1] or "").lower(), "flag")
        stem = parse_header(prefix[2] or prefix[3]).stem
    if role.name == "radius" and re.match(r"\W*(sigma|σ)", column.name, re.I):
        return None  # As often the width of a Gaussian ring as an error.
    if part.endswith("detected") and role.name != "f":
        return None
    if not stem:
        return part if _bare_name_belongs(role, value, column, table) else None
    owners = [
        other
        for other in table.columns
        if (named := parse_header(other.name)).part == "value" and named.key == stem.lower()
    ]
    if not owners:
        return part if stem.lower() in role.names else None
    # Where R and r, or Age and logAge, both exist, an error goes with its exact namesake.
    exact = [other for other in owners if parse_header(other.name).stem == stem] or owners
    exact = [other for other in exact if parse_header(other.name).log == header.log] or exact
    return part if value in exact else None


def _bare_name_belongs(role: Role, value: RawColumn, column: RawColumn, table: RawTable) -> bool:
    """A column called just "error" belongs to the value on its left, and "limit" to f."""
    if not parse_header(column.name).part.startswith("err"):
        return role.name == "f"
    between = table.columns[table.columns.index(value) + 1 : table.columns.index(column) + 1]
    return bool(between) and not any(parse_header(other.name).stem for other in between)


def _by_content(part: str, column: RawColumn) -> str:
    """Tell a column of limit flags from one that holds the limits themselves."""
    if part != "limit":
        return part
    texts = set(map(flag_text, column.cells)) - {"0", "1", "-1", "0.0", "1.0", "-1.0"}
    return "bound" if any(re.match(r"[<(\s]*[+-]?\.?\d", text) for text in texts) else part


def _refuse_unclear_flags(role: Role, columns: list[RawColumn]) -> None:
    for column in columns:
        unclear = set(map(flag_text, column.cells)) & (TRUE_FLAGS | {"u", "l"})
        if unclear and role.name == "f":
            raise InputError(
                f"The {min(unclear)!r} in column {column.label!r} could mark an upper limit, a "
                f"detection or something else. Say which with {column_option('f_limit', column)}, "
                f"{column_option('detected', column)} or --column f_limit=none."
            )


def _look_for_stray_limits(table: RawTable, unused: list[RawColumn]) -> None:
    """Keep a limit that is marked in an unrecognised column from passing as a detection."""
    headers = [parse_header(column.name) for column in table.columns]
    quantities = {header.key for header in headers if header.part == "value" and header.key}
    for column in unused:
        header = parse_header(column.name)
        if header.part != "value" and header.key in quantities:
            continue
        if (
            re.match("[lfn]_", column.name, re.I)
            and parse_header(column.name[2:]).key in quantities
        ):
            continue
        texts = {cell for cell in column.cells if isinstance(cell, str) and not cell[-1:].isdigit()}
        marks = set(map(flag_text, texts))
        if marks & {"<", "<=", ">", ">=", "ul"} or (marks & UPPER_FLAGS and len(marks) <= 3):
            raise InputError(
                f"Column {column.label!r} marks limits, but does not say on what. If they are on "
                f"f, use {column_option('f_limit', column)}; if not, --column f_limit=none."
            )
        telling = set(filter(mentions_limit, texts))
        for index, cell in enumerate(column.cells if telling else ()):
            if cell in telling:
                table.limit_hints.setdefault(index, f"column {column.label!r} says {cell!r}")
