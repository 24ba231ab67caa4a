"""A reader for each matched column, and all that stops the tables from being read."""

import re
from collections.abc import Collection, Sequence

from astropy import units as u

from ...exceptions import InputError
from ..cells.decimal_mark import set_decimal_marks
from ..cells.markup import plain
from ..cells.units import parse_scale, unwrap
from ..cells.values import UnreadableError, flag_text, is_filled, parse_number
from ..columns.advice import advise
from ..columns.choices import column_option
from ..columns.matching import Match, Matches
from ..columns.unit_remarks import refuse_contrary_remarks
from ..raw import RawColumn, RawTable, as_text
from ..report import Report
from ..roles import ROLES
from .measurements import QuantityReader, TextReader
from .numeric_columns import NUMERIC_PARTS, doubt_sizes

Readers = dict[str, list[tuple[Match, QuantityReader | TextReader]]]
"""By role: the column to read first, and those to fall back on."""

_HOW_TO_GIVE = {
    "age": "take it from another table with --join FILE, or give a cluster's with --age",
    "f": "name a flux with --column flux_70um=NAME:UNIT, or add another table with --join FILE",
}
_NO_HEADER = (
    "The table has no header. Add one, or name its columns by their numbers, as in "
    "--column wavelength=1:um --column flux=2:mJy --column flux_err=3."
)
_NO_PLACE = (
    "No column gives the belt's radius or temperature either, which fit needs: use --column, "
    "--join FILE or --radius."
)


def make_readers(
    tables: Sequence[RawTable], matches: Matches, given: Collection[str], report: Report
) -> Readers:
    """Raise with every problem at once. Roles that cannot be read leave ``matches``.

    The roles in ``given`` have a value for all rows.
    """
    for table in tables:
        own = matches.of_table(table)
        with report.about(f"heading of {table.source}"):
            _refuse_unread_heading(table, own, matches)
        try:
            _set_decimal_marks(table, own, report)
        except InputError as error:
            flag = "--decimal" if table is tables[0] else "--join-decimal"
            report.problems["decimals"] = str(error).replace("--decimal", flag)
    if any(name.startswith(("heading", "decimals")) for name in report.problems):
        report.stop_at_problems()
    readers: Readers = {}
    for name, each in matches.roles.items():
        if name not in report.advice or not each[0].is_lenient:
            with report.about(name, lenient=each[0].is_lenient):
                readers[name] = [(match, _reader(match)) for match in each]
    for name in list(readers):
        with report.about(name, lenient=readers[name][0][0].is_lenient):
            own_readers = readers.pop(name)
            present = (matches.roles.keys() - report.advice.keys()) | {*given}
            _require_partner_columns(own_readers[0][0], present)
            readers[name] = own_readers
    matches.roles = {name: matches.roles[name] for name in readers}
    with report.about("sizes"):
        sizes = {
            name: reader.numbers["value"]
            for name, ((match, reader), *_) in readers.items()
            if match.role.unit is u.au and isinstance(reader, QuantityReader)
        }
        doubt_sizes(sizes, report.notes)

    advise(readers.keys() | report.problems.keys(), matches.unused(), report)
    has_flux = any(each[0].role.signed for each in matches.roles.values())
    missing = [
        name
        for name, is_given in (("age", "age" in given), ("f", has_flux))
        if not is_given and name not in report.problems and _is_missing(name, matches, report)
    ]
    remarks = []
    if not {"radius", "temperature", "inner"} & {*readers, *report.problems}:
        remarks.append(_NO_PLACE)
    if missing:
        labels = ", ".join(column.label for table in tables for column in table.columns)
        remarks.append(f"The columns are: {labels}.")
        if not any(column.name for column in tables[0].columns):
            report.problems = {"header": _NO_HEADER, **report.problems}
    report.stop_at_problems(*remarks)
    return readers


def _reader(match: Match) -> QuantityReader | TextReader:
    if match.role.name == "sptype":
        return TextReader(match.role, match.column)
    reader = QuantityReader(match.role, match.parts, set(match.table.faults))
    conversion = reader.numbers["value"].conversion
    if conversion.assumed:
        refuse_contrary_remarks(match.role, match.column, conversion, match.table.remarks)
    return reader


def _set_decimal_marks(table: RawTable, matches: list[Match], report: Report) -> None:
    """A column that few fits need follows the others, and has a say only where they are unclear."""

    def numeric(chosen: list[Match]) -> dict[RawColumn, bool]:
        return {
            choice.column: part == "value" and match.role.possible[0] >= 10
            for match in chosen
            for part, choice in match.parts.items()
            if match.role.unit_name and part in NUMERIC_PARTS
        }

    if table.decimal is not None:
        for column in numeric(matches):
            column.decimal = table.decimal
        return
    needed, comma = numeric([m for m in matches if not m.is_lenient]), table.suggests_decimal_comma
    extra = [match for match in matches if match.is_lenient]
    try:
        set_decimal_marks(needed, [], comma, report.notes)
    except InputError:
        set_decimal_marks(needed, numeric(extra), comma, report.notes)
    for match in extra:
        with report.about(match.role.name, lenient=True):
            set_decimal_marks(numeric([match]), needed | numeric(extra), comma, report.notes)


def _refuse_unread_heading(table: RawTable, own: list[Match], matches: Matches) -> None:
    """Words under the header, where numbers belong, may be units that were not understood."""
    texts, has_numbers = [], False
    for match in (each for each in own if each.role.unit_name):
        cell = match.column.cells[0]
        try:
            has_numbers |= parse_number(as_text(cell).replace(",", ".")) is not None
        except UnreadableError:
            text = plain(as_text(cell))
            is_bracketed_number = re.fullmatch(r"[\d.,;\s]+", unwrap(text))
            if is_bracketed_number or (re.match(r"[<>~∼]?\s*\d", text) and not parse_scale(text)):
                has_numbers = True
            elif match.parts["value"].scale is None and match.column is not table.columns[0]:
                texts.append((match, text))
    names = matches.names[table]
    is_unnamed = names is not None and not flag_text(names.cells[0])
    for match, text in texts:
        if is_unnamed or not has_numbers or (unwrap(text) != text and parse_scale(text)):
            raise InputError(
                f"The row under the header is neither data nor units that can be read: "
                f"column {match.column.label!r} has {text!r}. Remove the row, or state "
                f"each unit, as in {column_option(match.role.name, match.column, 'UNIT')}."
            )


def _require_partner_columns(match: Match, present: set[str]) -> None:
    """Raise for a column that means nothing without another."""
    role, label = match.role, repr(match.column.label)
    if role.unit is u.arcsec and not present & {"distance", "parallax"}:
        raise InputError(
            f"Column {label} is an angle, and arcsec need a distance to become au. Name it with "
            "--column distance=NAME[:UNIT] or parallax=NAME[:UNIT], or use --join or --distance."
        )
    if role.name in ("inner", "outer") and not present >= {"inner", "outer"}:
        raise InputError(
            f"Column {label} is not taken as the belt's radius unless you name it: "
            f"{column_option('radius', match.column)}. Both edges, inner and outer, give one too."
        )
    if role.signed and role.band is None and "wavelength" not in present:
        raise InputError(
            f"Column {label} is {role.meaning}, but at no known wavelength. Use --column "
            f"wavelength=NAME:UNIT, or {column_option(f'{role.name}_70um', match.column)}, say."
        )
    has_share = any(name.startswith("star_flux") for name in present)
    has_star = present & {"lstar", "teff", "sptype"} and present & {"distance", "parallax"}
    if role.flux_kind == "total_flux" and not (has_share or has_star):
        raise InputError(
            f"Column {label} is {role.meaning}, and so needs the star's share. Name that with "
            f"--column {role.name.replace('total', 'star')}=NAME:UNIT. For a rough one, the rows "
            "need a distance (or --distance), and an lstar, teff or sptype (or --sptype)."
        )


def _is_missing(name: str, matches: Matches, report: Report) -> bool:
    """Whether a required role has no column or only empty ones, which is then a problem."""
    own = matches.roles.get(name, [])
    columns = [
        match.parts[p].column for match in own for p in ("value", "bound") if p in match.parts
    ]
    if any(map(is_filled, columns)):
        return False
    meaning = ROLES[name].meaning
    lack = f"No column was recognised as {meaning}"
    if own:
        lack = f"Column {columns[0].label!r}, for {meaning}, is empty"
    advice = f"{lack}. Name it with --column {name}=NAME[:UNIT]; or {_HOW_TO_GIVE[name]}."
    report.problems[name] = " ".join([advice, *matches.objections.get(name, [])])
    return True
