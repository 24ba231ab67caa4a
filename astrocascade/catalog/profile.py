"""Reads a radial profile: radii, and a surface brightness with its error at each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units as u

from ..exceptions import InputError
from .cells.decimal_mark import set_decimal_marks
from .cells.units import unit_name
from .cells.values import UnreadableError, parse_number
from .columns.choices import Choice, column_option, listed, only_candidate, resolve_request
from .columns.headers import parse_header
from .columns.scales import chosen_scale
from .observations import SkippedRow
from .raw import RawColumn, RawTable, as_text
from .reader import keys_named_in, naming, read_raw_table

MOST_POINTS, FEWEST_POINTS = 2000, 6
_RADIUS_NAMES = {"r", "radius", "rad", "a", "sep", "separation", "offset"}
_BRIGHTNESS_NAMES = {"i", "inu", "intensity", "brightness", "surfacebrightness", "sb", "s", "snu"}
_BRIGHTNESS_NAMES |= {"flux", "profile"}
_ERROR_NAMES = {"iuncer", "di"}
_MEANINGS = {
    "radius": "the distance from the star",
    "brightness": "the surface brightness",
    "brightness_err": "the error of the brightness",
}
_BRIGHTNESS_UNITS = (u.Jy / u.beam, u.Jy / u.sr)
_UNITS = {
    "radius": (u.arcsec, u.au),
    "brightness": _BRIGHTNESS_UNITS,
    "brightness_err": _BRIGHTNESS_UNITS,
}


@dataclass(frozen=True)
class Profile:
    """From the star outwards. The radii are angles or lengths, and ``rows`` count from 1."""

    rows: np.ndarray
    radii: u.Quantity
    brightness: u.Quantity
    errors: u.Quantity
    source: str
    notes: tuple[str, ...]
    skipped: tuple[SkippedRow, ...]


def read_profile(source: Any, columns: Mapping[str, str] | None, **options: Any) -> Profile:
    """``options`` say how to read a file, as for `read_catalog`."""
    requests = {} if columns is None else columns
    if not isinstance(requests, Mapping) or not requests.keys() <= _MEANINGS.keys():
        raise InputError(f"A profile's columns have the roles {', '.join(_MEANINGS)}.")
    named = {*keys_named_in(requests), *_RADIUS_NAMES, *_BRIGHTNESS_NAMES, *_ERROR_NAMES}
    table = read_raw_table(source, named, **options)
    with naming(table.source):
        return _profile_of(table, {role: _choose(table, role, requests) for role in _MEANINGS})


def _profile_of(table: RawTable, choices: Mapping[str, Choice]) -> Profile:
    if len(table) - len(table.faults) > MOST_POINTS:
        raise InputError(
            f"The profile has {len(table) - len(table.faults):,} points, and the limit is "
            f"{MOST_POINTS:,}: the work on their correlations grows as the cube of their number. "
            "Average them in wider annuli; three to a beam lose nothing."
        )
    chosen, notes = [choice.column for choice in choices.values()], list(table.notes)
    if len(set(chosen)) < len(chosen):
        raise InputError(f"Each of {', '.join(choices)} needs a column of its own.")
    if table.decimal is None:
        set_decimal_marks(dict.fromkeys(chosen, False), [], table.suggests_decimal_comma, notes)
    units: dict[str, Any] = {}
    for role, choice in choices.items():
        units[role] = _unit_of(role, choice, units.get("brightness"))
        notes.append(f"{role} is column {choice.column.label!r}, in {unit_name(units[role])}.")

    points, skipped = [], []
    for index in range(len(table)):
        if index in table.faults:
            skipped.append(SkippedRow(index + 1, "", table.faults[index]))
            continue
        numbers = [_number(column, index, table.decimal) for column in chosen]
        if blank := [role for role, n in zip(choices, numbers, strict=True) if math.isnan(n)]:
            skipped.append(SkippedRow(index + 1, "", f"it has no {' or '.join(blank)}"))
        else:
            points.append((index + 1, *numbers))
    if len(points) < FEWEST_POINTS:
        reason = f" Row {skipped[0].row} is left out, as {skipped[0].reason}." if skipped else ""
        raise InputError(
            f"A profile needs {FEWEST_POINTS} points or more, and this has {len(points)}.{reason}"
        )
    rows, radii, brightness, errors = np.transpose(sorted(points, key=lambda point: point[1]))
    _check_points(rows.astype(int), radii, errors)
    return Profile(
        rows.astype(int),
        radii * units["radius"],
        brightness * units["brightness"],
        errors * units["brightness_err"],
        table.source,
        tuple(notes),
        tuple(skipped),
    )


def _choose(table: RawTable, role: str, requests: Mapping[str, str]) -> Choice:
    if role in requests:
        given = [each for each in listed(requests[role]) if isinstance(each, str)]
        found = [choice for each in given for choice in resolve_request(table.columns, role, each)]
        if len(found) != 1:
            raise InputError(f"The column for {role} must be one NAME or NAME:UNIT.")
        return found[0]
    candidates = [column for column in table.columns if _role_of(column) == role]
    if not candidates:
        labels = ", ".join(repr(column.label) for column in table.columns)
        raise InputError(
            f"No column is known as {_MEANINGS[role]}. Name one with --column {role}=NAME:UNIT, "
            f"where NAME may be its number. The columns are {labels}."
        )
    return Choice(only_candidate(candidates, role, _MEANINGS[role]))


def _role_of(column: RawColumn) -> str:
    header = parse_header(column.name)
    if header.part == "err" and header.key in {"", *_BRIGHTNESS_NAMES}:
        return "brightness_err"
    names = zip(_MEANINGS, (_RADIUS_NAMES, _BRIGHTNESS_NAMES, _ERROR_NAMES), strict=True)
    return next((role for role, own in names if header.key in own and header.part == "value"), "")


def _unit_of(role: str, choice: Choice, of_brightness: Any) -> Any:
    """An error without a unit has that of the brightness. Nothing else is assumed."""
    scale, _ = chosen_scale(role, choice)
    unit = of_brightness if scale.unit is None else scale.unit
    if scale.log or unit is None or not unit.is_equivalent(_UNITS[role]):
        first, second = (unit_name(each).replace(" ", "") for each in _UNITS[role])
        found = (
            "logarithmic" if scale.log else f"in {unit_name(unit)}" if unit else "without a unit"
        )
        raise InputError(
            f"Column {choice.column.label!r} is {found}, but {_MEANINGS[role]} needs a unit like "
            f"{first} or {second}. Convert it, or state its unit, as in "
            f"{column_option(role, choice.column, first)}."
        )
    return unit


def _number(column: RawColumn, index: int, decimal: str | None) -> float:
    """NaN for a blank."""
    cell = column.cells[index]
    try:
        number = parse_number(cell, decimal or column.decimal)
        if number and (number.limit or number.unit or number.err_lo or number.err_hi):
            raise UnreadableError("is not one plain number")
    except UnreadableError as error:
        place = f"In row {index + 1}, {as_text(cell)[:40]!r} in column {column.label!r}"
        raise InputError(f"{place} {error}.") from None
    return math.nan if number is None else number.value


def _check_points(rows: np.ndarray, radii: np.ndarray, errors: np.ndarray) -> None:
    if radii[0] < 0:
        raise InputError(
            f"The radius of row {rows[0]} is negative. A profile is the mean in deprojected "
            "annuli, and not a cut through the disk."
        )
    for index in np.flatnonzero(np.diff(radii) == 0):
        raise InputError(f"Rows {rows[index]} and {rows[index + 1]} have the same radius.")
    for row in rows[errors <= 0]:
        raise InputError(f"The error of row {row} is not positive.")
