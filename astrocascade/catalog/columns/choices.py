"""The columns that a user names, as in ``--column age=t:Gyr``."""

import difflib
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...exceptions import InputError
from ..cells.units import Scale, parse_scale
from ..cells.values import is_filled
from ..raw import RawColumn
from ..roles import ALL_ROLES, split_option
from .headers import parse_header


@dataclass(frozen=True)
class Choice:
    column: RawColumn
    #: The unit that the user gave, which overrules the table's.
    scale: Scale | None = None


def column_option(key: str, column: RawColumn, unit: str = "") -> str:
    """The option that picks a column, ready to paste into a shell."""
    return "--column " + shlex.quote(f"{key}={column.label}" + (f":{unit}" if unit else ""))


def only_candidate(candidates: list[RawColumn], key: str, meaning: str) -> RawColumn:
    """The one candidate, leaving aside those that are empty."""
    filled = list(filter(is_filled, candidates))
    if len(filled) > 1:
        raise InputError(
            f"Columns {' and '.join(repr(column.label) for column in filled)} could each be "
            f"{meaning}. Choose one, as in {column_option(key, filled[0])}."
        )
    return (filled or candidates)[0]


def check_requests(requests: Mapping[str, str | None]) -> None:
    if not isinstance(requests, Mapping):
        raise InputError('columns must map roles to column names, as in {"age": "t:Gyr"}.')
    for key, request in requests.items():
        if not isinstance(key, str) or split_option(key) is None:
            raise InputError(
                f"{key!r} is not a column role. The roles are name, detected, "
                f"{', '.join(ALL_ROLES)}; a flux also with a band, as in flux_70um; and each "
                "number also with _err, _err_lo, _err_hi or _limit."
            )
        if request is not None and not (isinstance(request, str) and request.strip()):
            raise InputError(f"The column for {key} must be NAME, NAME:UNIT or none: {request!r}.")


def resolve_choices(
    columns: Sequence[RawColumn], requests: Mapping[str, str | None]
) -> dict[tuple[str, str], list[Choice]]:
    """Each request's columns, by role and part. A role that is turned off has none."""
    choices = {key: _resolve(columns, key, request) for key, request in requests.items()}
    keys_of: dict[RawColumn, list[str]] = {}
    for key, each in choices.items():
        for choice in each:
            keys_of.setdefault(choice.column, []).append(key)
    for column, keys in keys_of.items():
        if len(keys) > 1 and not all("_err" in key for key in keys):
            raise InputError(f"Column {column.label!r} is named as both {keys[0]} and {keys[1]}.")
    return {option: each for key, each in choices.items() if (option := split_option(key))}


def _resolve(columns: Sequence[RawColumn], key: str, request: str | None) -> list[Choice]:
    if request is None:
        return []
    request = request.strip()
    if "," in request and not any(
        column.label.lower() in (request.lower(), request.lower().rpartition(":")[0])
        or ("," in column.name and find_column([column], request))
        for column in columns
    ):
        return [choice for each in request.split(",") for choice in _resolve(columns, key, each)]
    if column := find_column(columns, request):
        return [Choice(column)]
    if request.lower() == "none":
        return []
    name, colon, unit = request.rpartition(":") if ":" in request else (request, "", "")
    column = find_column(columns, name.strip()) if colon else None
    if column is None:
        labels = [column.label for column in columns]
        close = [column.label for column in columns if column.name == name]
        close = close or difflib.get_close_matches(name, labels, n=1)
        hint = f"Did you mean {' or '.join(map(repr, close))}? " if close else ""
        raise InputError(
            f"There is no single column {name!r} to use as {key}. {hint}"
            f"The columns are: {', '.join(labels)}."
        )
    scale = parse_scale(unit)
    if scale is None or scale == Scale() or unit.strip().startswith("["):
        raise InputError(
            f"{unit!r}, given for {key}, is not a unit. Examples: Gyr, au, 1e-5, 1 for a plain "
            "ratio, and dex or dex(yr) for logarithms."
        )
    return [Choice(column, scale=scale)]


def find_column(columns: Sequence[RawColumn], name: str) -> RawColumn | None:
    """The one column with this name, forgiving letter case and a unit that is left off."""
    wanted = parse_header(name)
    alike = (
        [column for column in columns if column.label == name]
        or [column for column in columns if column.name == name]
        or [
            column
            for column in columns
            if name.lower() in map(str.lower, (column.label, column.name))
        ]
        or [
            column
            for column in columns
            if (header := parse_header(column.name)).key == wanted.key
            and (header.part, header.log) == (wanted.part, wanted.log)
            and wanted.unit in (None, header.unit)
        ]
    )
    return alike[0] if len(alike) == 1 else None
