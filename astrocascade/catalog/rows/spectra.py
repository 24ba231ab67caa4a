"""Find the rows that make one disk, in a table that has a row for each band."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ...exceptions import InputError
from ..cells.values import flag_text
from ..columns.belts import BELT_WORD
from ..columns.choices import column_option
from ..columns.contents import Contents
from ..columns.matching import Matches
from ..raw import RawCell, RawTable
from .joining import keys_of

_MOST_BELTS = 8

Facts = frozenset[tuple[int, object]]
"""What a row says of its star and belt, apart from the band."""


def group_rows(
    first: RawTable, matches: Matches, partners: Mapping[RawTable, Sequence[int | None]]
) -> list[list[int]]:
    """Each disk's rows. The one that says most of the star and its belt comes first."""
    if "wavelength" not in matches.roles or matches.is_off("name"):
        return [[index] for index in range(len(first))]
    column, facts = matches.names[first], _facts(first, matches, partners)
    match = matches.roles["wavelength"][0]
    bands = ["" if row is None else match.column.cells[row] for row in partners[match.table]]
    nameless = [""] * len(first)
    groups = _group(first, keys_of(first, column) if column else nameless, facts, bands)
    if column and matches.is_name_guessed(first):
        try:
            is_split = len(_group(first, nameless, facts, bands)) < len(groups)
        except InputError:
            is_split = False
        if is_split:
            raise InputError(
                f"Column {column.label!r} could name the stars, or the bands of one spectrum. Use "
                f"{column_option('name', column)} or {column_option('ignore', column)}."
            )
    return groups


def _group(
    first: RawTable, stars: Sequence[str], facts: Sequence[Facts], bands: Sequence[RawCell]
) -> list[list[int]]:
    has_names = any(stars)
    groups: list[list[int]] = []
    of_star: dict[object, list[list[int]]] = defaultdict(list)
    above: list[int] = []
    for index, star in enumerate(stars):
        if index in first.faults:
            groups.append([index])
            continue
        if star:
            # Of several belts, a row that could be any is of the one just above.
            known = reversed(of_star[star][-_MOST_BELTS:])
            group = next((g for g in known if _agree(facts[g[0]], facts[index])), None)
            siblings = of_star[star]
        elif has_names or (above and facts[above[0]] and not facts[index]):
            # Journals, and merged cells, name a star in its first row only.
            goes_on = above and facts[index] <= facts[above[0]]
            is_new_star = goes_on and facts[index] and bands[index] == bands[above[-1]]
            group, siblings = above if goes_on and not is_new_star else None, []
        else:
            siblings = of_star[facts[index]]
            group = siblings[0] if siblings else None
        if group is None:
            groups.append(group := [])
            siblings.append(group)
        is_fuller = bool(group) and facts[index] > facts[group[0]]
        group.insert(0 if is_fuller else len(group), index)
        above = group
    if has_names:
        return groups
    return sorted((each for group in groups for each in _without_names(group, bands)), key=min)


def _agree(first: Facts, second: Facts) -> bool:
    return first <= second or second <= first


def _facts(
    first: RawTable, matches: Matches, partners: Mapping[RawTable, Sequence[int | None]]
) -> list[Facts]:
    columns: list[Sequence[object]] = []
    for table, rows in partners.items():
        own = [match for match in matches.of_table(table) if not match.role.is_of_band]
        if table is first:
            read = [choice.column for match in own for choice in match.parts.values()]
            columns += [_comparable(column.cells) for column in read]
        elif own:
            columns.append(rows)
    for column in matches.unexplained(first):
        levels = Contents(column).levels - {""}
        if levels and all(map(BELT_WORD.match, levels)):
            columns.append(_comparable(column.cells))
    rows_of_cells = zip(*columns, strict=True) if columns else [()] * len(first)
    distinct: dict[tuple[object, ...], Facts] = {}
    return [
        distinct.get(cells)
        or distinct.setdefault(cells, frozenset(e for e in enumerate(cells) if e[1] is not None))
        for cells in rows_of_cells
    ]


def _comparable(cells: Sequence[RawCell]) -> list[object]:
    """So that 100 is 100.0, and a blank is None."""
    forms: dict[RawCell, object] = {}
    for cell in set(cells):
        forms[cell] = text = flag_text(cell) or None
        with suppress(ValueError):
            forms[cell] = text and float(text.replace(",", "."))
    return [forms[cell] for cell in cells]


def _without_names(rows: list[int], bands: Sequence[RawCell]) -> list[list[int]]:
    """Rows that differ in nothing but band and flux are one spectrum, or stars seen in one band."""
    count = len({bands[row] for row in rows})
    if count == 1:
        return [[row] for row in rows]
    if count > len(rows) / 2:
        return [rows]
    raise InputError(
        f"No column names the stars, and {len(rows)} rows from row {min(rows) + 1} on, in {count} "
        "bands, could be one star or several. Add a column of names, or use --column name=none if "
        "each row is a star of its own."
    )
