"""Turn each row of a table into a disk, or into a reason for leaving it out."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...exceptions import InputError
from ..cells.markup import star_name
from ..cells.values import UnreadableError
from ..columns.belts import belt_of
from ..columns.headers import parse_header
from ..columns.matching import Matches
from ..observations import Catalog, Disk, Measurement, SkippedRow
from ..raw import RawColumn, RawTable, as_text
from ..report import Report
from ..roles import ROLES
from .derived import Found, derive
from .joining import keys_of, pair_rows, repeated
from .readers import Readers, make_readers

_SUMMARY_ROWS = {"total", "totals", "sum", "mean", "median", "average", "min", "max", "std"}
_CATALOGUES = {"HD", "HIP", "HR", "GJ", "Gl", "TYC", "TIC", "KIC", "BD", "CD", "TWA", "2MASS"}
_ERROR_LIKE = re.compile(r"min|max|lo|low|hi|high|lower|upper|rel|frac|range|.*(err|sig|unc).*")


def build_catalog(
    tables: Sequence[RawTable], requests: Mapping[str, str | None], age: Measurement | None
) -> Catalog:
    """The first table gives the rows, and the others add columns. ``age`` is for those without."""
    first, report = tables[0], Report()
    matches = Matches(tables, requests, report)
    names, *_ = (_names(table, matches.names[table]) for table in tables)
    readers = make_readers(tables, matches, age is not None, report)
    partners = pair_rows(tables, matches.names, names, report.notes)
    keys = _stars_and_bands(first, matches)
    several_belts = repeated(keys) if len(tables) > 1 else set()

    disks, skipped = {}, []
    for index, name in enumerate(names):
        rows = {table: each[index] for table, each in partners.rows.items()}
        remarks = partners.remarks.get(index, [])
        try:
            if index in first.faults:
                raise UnreadableError(first.faults[index])
            notes = list(remarks)
            found = _read_row(readers, rows, index in several_belts, notes)
            if "age" not in found and age is not None:
                found["age"] = ROLES["age"], age
            disks[index] = _disk(name, index, found, notes)
        except UnreadableError as error:
            lacks = "".join(f"; {remark[0].lower()}{remark[1:-1]}" for remark in remarks)
            skipped.append(SkippedRow(index + 1, name, f"{error}{lacks}"))
    if not disks:
        reasons = "; ".join(f"row {each.row}: {each.reason}" for each in skipped[:3])
        raise InputError(f"No row can be used ({reasons}{'; ...' * (len(skipped) > 3)}).")
    if "wavelength" in readers:
        _merge_bands(disks, keys)
    merged = set(range(len(names))) - {*disks, *(r.row - 1 for r in skipped)}
    unique = _made_unique({i: n for i, n in enumerate(names) if i not in merged}, report.notes)

    if age is not None:
        report.notes.append(
            f"A row without an age has the one given, {age.value:g} Myr."
            + " Its error counts for each star alone." * bool(age.err_lo or age.err_hi)
        )
    unused = [column for column in matches.unused() if column not in partners.key_columns]
    return Catalog(
        tuple(replace(disk, name=unique[index]) for index, disk in disks.items()),
        " + ".join(table.source for table in tables),
        tuple(_all_notes(tables, matches, readers, report)),
        tuple(replace(row, name=unique[row.row - 1]) for row in skipped),
        tuple(column.label for column in unused),
        report.advice,
        report.columns,
    )


def _read_row(
    readers: Readers, rows: Mapping[RawTable, int | None], has_several_belts: bool, notes: list[str]
) -> Found:
    """Each role's value, from the first of its columns that is not blank."""
    found: Found = {}
    first, belt, f_fault = next(iter(rows)), "", None
    for name, choices in readers.items():
        for match, reader in choices:
            role, index = match.role, rows[match.table]
            own_belt = belt_of(match.column) if role.of_belt and len(choices) > 1 else ""
            if index is None or (belt and own_belt and own_belt != belt):
                continue
            try:
                value = reader.read(index, notes)
                if isinstance(value, Measurement) and role.of_belt:
                    if has_several_belts and match.table is not first:
                        raise UnreadableError(
                            f"the star has several rows, and {match.table.source} does not say "
                            "which of its belts it describes"
                        )
                    if (hint := match.table.limit_hints.get(index)) and not value.limit:
                        _refuse_hinted_limit(name, role.signed and "f" not in readers, hint)
            except UnreadableError as error:
                if name == "age":
                    raise
                f_fault = error if name == "f" else f_fault
                notes.append(f"The {name} is dropped: {error}.")
                break
            if value is not None:
                found[name], belt = (role, value), belt or own_belt
                break
    if f_fault and not any(role.signed for role, _ in found.values()):
        raise f_fault
    return found


def _refuse_hinted_limit(name: str, is_bare_flux: bool, hint: str) -> None:
    if name == "f" or is_bare_flux:
        raise UnreadableError(
            f"{name} may be a limit, as {hint}: write < before it, "
            f"or use --column {name}_limit=none"
        )


def _disk(name: str, index: int, found: Found, notes: list[str]) -> Disk:
    values = derive(found, notes)
    if values["age"] is None:
        raise UnreadableError("age is missing")
    if values["f"] is None and not values["fluxes"]:
        dropped = [note[0].lower() + note[1:-1] for note in notes if re.match(r"The \w*f", note)]
        raise UnreadableError("; ".join(["f is missing", *dropped]))
    return Disk(name=name, row=index + 1, notes=tuple(notes), **values)


def _names(table: RawTable, column: RawColumn | None) -> list[str]:
    """Each row's name. Rows whose name shows that they are no star become faults."""
    names = [
        star_name(as_text(cell), table.is_latex) or f"row {row}"
        for row, cell in enumerate(column.cells if column else [""] * len(table), 1)
    ]
    for index, name in enumerate(names):
        if name.lower().rstrip(":") in _SUMMARY_ROWS:
            table.faults[index] = "it sums up other rows"
        elif name in _CATALOGUES and table.split_at_spaces:
            table.faults[index] = "its name seems to be cut at a space: put names in quotes"
    return names


def _stars_and_bands(table: RawTable, matches: Matches) -> list[tuple[str, str]]:
    names, blank = matches.names[table], [""] * len(table)
    bands = [m.column.cells for m in matches.roles.get("wavelength", ()) if m.table is table]
    stars = keys_of(table, names) if names else blank
    return list(zip(stars, map(as_text, bands[0]) if bands else blank, strict=True))


def _merge_bands(disks: dict[int, Disk], keys: Sequence[tuple[str, str]]) -> None:
    """Rows of a star that differ only in their wavelength and flux become one disk."""
    first_row: dict[object, int] = {}
    merged_rows: dict[int, list[str]] = {}
    for index, disk in list(disks.items()):
        star = keys[index][0]
        own = first_row.setdefault((star, *(getattr(disk, role) for role in ROLES)), index)
        earlier = disks[own]
        bands = [flux.wavelength for flux in (*earlier.fluxes, *disk.fluxes)]
        if star and own != index and disk.fluxes and len(set(bands)) == len(bands):
            merged_rows.setdefault(own, []).append(str(disk.row))
            disks[own] = replace(
                earlier,
                fluxes=tuple(sorted(earlier.fluxes + disk.fluxes, key=lambda f: f.wavelength)),
                notes=tuple(dict.fromkeys(earlier.notes + disks.pop(index).notes)),
            )
    for own, rows in merged_rows.items():
        note = f"Row {rows[0]} adds its flux."
        if len(rows) > 1:
            note = f"Rows {', '.join(rows)} add their fluxes."
        disks[own] = replace(disks[own], notes=(*disks[own].notes, note))


def _made_unique(names: dict[int, str], notes: list[str]) -> dict[int, str]:
    taken = set(names.values())
    seen: Counter[str] = Counter()
    unique = {}
    for index, name in names.items():
        seen[name] += 1
        numbered = name
        if seen[name] > 1:
            while (numbered := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            taken.add(numbered)
        unique[index] = numbered
    if renamed := [new for index, new in unique.items() if new != names[index]]:
        notes.append(f"Repeated names are numbered ({len(renamed)} in all), as in {renamed[0]!r}.")
    return unique


def _all_notes(
    tables: Sequence[RawTable], matches: Matches, readers: Readers, report: Report
) -> list[str]:
    notes = [*tables[0].notes, *(f"{t.source}: {note}" for t in tables[1:] for note in t.notes)]
    if column := matches.names[tables[0]]:
        notes.append(f"name is column {column.label!r}.")
        report.columns[notes[-1]] = True
    else:
        notes.append("No column names the stars, so each is called after its row.")
    for choices in readers.values():
        for rank, (_, reader) in enumerate(choices):
            value, *others = reader.describe()
            notes += [value := "Where that is blank, " * bool(rank) + value, *others]
            report.columns |= {value: True} | dict.fromkeys(others, False)
    unused = {column: parse_header(column.name).key for column in matches.unused()}
    for objections in matches.objections.values():
        notes += [text for text in objections if any(repr(c.label) in text for c in unused)]
    notes += report.notes
    for name, (match, *_) in matches.roles.items():
        errors = {part for part in match.parts if part.startswith("err")}
        if errors in ({"err_lo"}, {"err_hi"}):
            notes.append(f"{name} has an error on one side only.")
        own = parse_header(match.column.name).key
        notes += [
            f"Column {column.label!r} is not read as an error of {name}."
            for column, key in unused.items()
            if not errors and key.startswith(own) and _ERROR_LIKE.fullmatch(key.removeprefix(own))
        ]
    return notes + list(dict.fromkeys(report.advice.values()))
