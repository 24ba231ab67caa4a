"""Pair the rows of several tables, by the stars' names or by another key."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...exceptions import InputError
from ..cells.markup import star_key, star_name
from ..cells.values import is_blank
from ..columns.choices import find_column
from ..columns.headers import parse_header
from ..raw import RawColumn, RawTable, as_text

_CATALOGUE_NUMBERS = {"hd", "hip", "hr", "gj", "tic", "kic", "epic"}
_LISTED = 8


@dataclass
class Partners:
    """For each row of the first table, its row in every table."""

    rows: dict[RawTable, list[int | None]]
    #: By row of the first table, why it has no partner in another.
    remarks: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    #: By row of the first table, the tables that have its star, but twice or unreadably.
    unclear: defaultdict[int, list[RawTable]] = field(default_factory=lambda: defaultdict(list))
    key_columns: set[RawColumn] = field(default_factory=set)


def pair_rows(
    tables: Sequence[RawTable],
    name_columns: Mapping[RawTable, RawColumn | None],
    names: Sequence[str],
    notes: list[str],
) -> Partners:
    partners = Partners({tables[0]: list(range(len(names)))})
    for table in tables[1:]:
        (earlier, left), right = _key_columns(list(partners.rows), table, name_columns)
        partners.key_columns |= {left, right}
        rows_with = defaultdict(list)
        for index, key in enumerate(keys_of(table, right)):
            if key and table.faults.get(index) != "it is commented out":
                rows_with[key].append(index)
        keys = keys_of(earlier, left)
        found = [[] if at is None else rows_with.get(keys[at], []) for at in partners.rows[earlier]]
        if not any(found):
            raise InputError(
                f"No row finds a partner in {table.source}: column {left.label!r} begins with "
                f"{as_text(left.cells[0])!r}, and {right.label!r} with "
                f"{as_text(right.cells[0])!r}. Name the keys with --join-on COLUMN=COLUMN."
            )
        lacking = defaultdict(list)
        partners.rows[table] = []
        for index, rows in enumerate(found):
            if lack := _lack(rows, table):
                lacking[lack].append(names[index])
                numbers = ", ".join(str(row + 1) for row in rows[:_LISTED])
                listed = f" (rows {numbers})" if rows else ""
                partners.remarks[index].append(f"It has {lack} in {table.source}{listed}.")
            if lack and rows:
                partners.unclear[index].append(table)
            partners.rows[table].append(None if lack else rows[0])
        paired = len(names) - sum(map(len, lacking.values()))
        notes.append(
            f"{table.source} is joined where {right.label!r} matches {left.label!r}: {paired} of "
            f"{len(names)} rows have a partner."
        )
        for lack, stars in lacking.items():
            rest = len(stars) - _LISTED
            more = f" and {rest} more, which check lists" if rest > 0 else ""
            notes.append(f"With {lack} in {table.source}: {', '.join(stars[:_LISTED])}{more}.")
    return partners


def keys_of(table: RawTable, column: RawColumn) -> list[str]:
    """What each cell is matched by; "" for a blank. A 105 in a column called HD is HD 105."""
    if column in table.keys:
        return table.keys[column]
    catalogue = parse_header(column.name).key
    keys = {}
    for cell in set(column.cells):
        name = star_name(as_text(cell), table.is_latex)
        prefix = catalogue if catalogue in _CATALOGUE_NUMBERS and name[:1].isdigit() else ""
        keys[cell] = "" if is_blank(name) else star_key(prefix + name)
    return table.keys.setdefault(column, [keys[cell] for cell in column.cells])


def _lack(rows: list[int], table: RawTable) -> str:
    if len(rows) != 1:
        return "several partners" if rows else "no partner"
    return "an unreadable partner" if rows[0] in table.faults else ""


def _key_columns(
    earlier: list[RawTable], table: RawTable, name_columns: Mapping[RawTable, RawColumn | None]
) -> tuple[tuple[RawTable, RawColumn], RawColumn]:
    if table.join_on is None:
        left, right = name_columns[earlier[0]], name_columns[table]
        if left is None or right is None:
            raise InputError(
                f"No column names the stars of {(table if left else earlier[0]).source}. Name the "
                "keys of the join with --join-on COLUMN=COLUMN."
            )
        return (earlier[0], left), right
    first, _, second = table.join_on.partition("=")
    return _key_column(earlier, first), _key_column([table], second or first)[1]


def _key_column(tables: list[RawTable], name: str) -> tuple[RawTable, RawColumn]:
    for table in tables:
        if column := find_column(table.columns, name.strip()):
            return table, column
    labels = ", ".join(column.label for table in tables for column in table.columns)
    raise InputError(
        f"There is no single column {name!r} to join on in "
        f"{' or '.join(table.source for table in tables)}. Name both keys with --join-on "
        f"COLUMN=COLUMN. The columns are: {labels}."
    )
