"""Turn each row of a table into a disk, or into a reason for leaving it out."""

from collections import Counter
from collections.abc import Mapping

from ..exceptions import InputError
from .cells import UnreadableError
from .decimal_mark import find_decimal_mark
from .headers import parse_header
from .markup import star_name
from .matching import Matches, match_columns
from .measurements import QuantityReader
from .numeric_columns import NUMERIC_PARTS
from .observations import Catalog, Disk, SkippedRow
from .raw import RawTable, as_text
from .roles import ROLES

_SUMMARY_ROWS = {"total", "totals", "sum", "mean", "median", "average", "min", "max", "std"}
_ERROR_LIKE = {"min", "max", "lo", "hi", "low", "high", "lower", "upper", "rel", "frac", "range"}


def build_catalog(
    table: RawTable, source: str, requests: Mapping[str, str | None], decimal: str | None
) -> Catalog:
    if not len(table):
        raise InputError("The table has no data rows.")
    remarks: list[str] = []
    matches = match_columns(table, requests, remarks)
    names = _names(table, matches)
    faults = dict(table.faults)
    for index, name in enumerate(names):
        if name.lower().rstrip(":") in _SUMMARY_ROWS:
            faults[index] = "it sums up other rows"
    if decimal is None:
        numeric = [
            choice.column
            for parts in matches.roles.values()
            for part, choice in parts.items()
            if part in NUMERIC_PARTS
        ]
        decimal = find_decimal_mark(numeric, remarks)
    readers = [
        QuantityReader(ROLES[role], parts, decimal, set(faults))
        for role, parts in matches.roles.items()
    ]

    disks, skipped = [], []
    for index, name in enumerate(_made_unique(names, remarks)):
        try:
            if index in faults:
                raise UnreadableError(faults[index])
            disk = _read_disk(readers, index, name)
            if index in table.limit_hints and not disk.f.limit and "f_limit" not in requests:
                raise UnreadableError(
                    f"f may be a limit, as {table.limit_hints[index]}: write < before it, "
                    "or use --column f_limit=none"
                )
            disks.append(disk)
        except UnreadableError as error:
            skipped.append(SkippedRow(index + 1, name, str(error)))
    if not disks:
        reasons = "; ".join(f"row {each.row}: {each.reason}" for each in skipped[:3])
        raise InputError(f"No row can be used ({reasons}{'; ...' * (len(skipped) > 3)}).")

    notes = [*table.notes]
    if matches.name is None:
        notes.append("No column names the stars, so each is called after its row.")
    else:
        notes.append(f"name is column {matches.name.label!r}.")
    for reader in readers:
        notes += reader.describe()
    used = matches.used()
    unused = tuple(column.label for column in table.columns if column not in used)
    notes += remarks + _near_misses(table, matches)
    return Catalog(tuple(disks), source, tuple(notes), tuple(skipped), unused)


def _read_disk(readers: list[QuantityReader], index: int, name: str) -> Disk:
    notes: list[str] = []
    measurements = {}
    for reader in readers:
        role = reader.role
        try:
            measurement = reader.read(index, notes)
        except UnreadableError as error:
            if role.required:
                raise
            notes.append(f"The {role.name} is dropped: {error}.")
            continue
        if measurement is not None:
            measurements[role.name] = measurement
        elif role.required:
            raise UnreadableError(f"{role.name} is missing")
    return Disk(name=name, row=index + 1, notes=tuple(notes), **measurements)


def _names(table: RawTable, matches: Matches) -> list[str]:
    cells = matches.name.cells if matches.name else [""] * len(table)
    return [
        star_name(as_text(cell), table.is_latex) or f"row {row}"
        for row, cell in enumerate(cells, 1)
    ]


def _made_unique(names: list[str], notes: list[str]) -> list[str]:
    taken = set(names)
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        numbered = name
        if seen[name] > 1:
            while (numbered := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            taken.add(numbered)
        unique.append(numbered)
    if renamed := [new for old, new in zip(names, unique, strict=True) if old != new]:
        notes.append(f"Repeated names are numbered ({len(renamed)} in all), as in {renamed[0]!r}.")
    return unique


def _near_misses(table: RawTable, matches: Matches) -> list[str]:
    """Point out errors that are half there, or that may sit in a column that was not matched."""
    notes = []
    used = matches.used()
    for role, parts in matches.roles.items():
        errors = {part for part in parts if part.startswith("err")}
        if errors in ({"err_lo"}, {"err_hi"}):
            notes.append(f"{role} has an error on one side only.")
        own = parse_header(parts["value"].column.name).key
        for column in () if errors else table.columns:
            key = parse_header(column.name).key
            if column not in used and own in key and key.replace(own, "", 1) in _ERROR_LIKE:
                notes.append(f"Column {column.label!r} is not read as an error of {role}.")
    return notes
