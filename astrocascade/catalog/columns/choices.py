"""The columns that a user names, as in ``--column age=t:Gyr``."""

import difflib
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import cast

from ...exceptions import InputError
from ..cells.units import Scale, parse_scale
from ..cells.values import flag_text, is_filled
from ..raw import RawColumn
from ..roles import ALL_ROLES, Role, split_option
from .headers import parse_header

Requests = Mapping[str, str | Sequence[str] | None]
_SHARED_PARTS = ("err", "limit", "unit")


@dataclass(frozen=True)
class Choice:
    column: RawColumn
    #: The unit that the user gave, which overrules the table's.
    scale: Scale | None = None
    #: The flags that mark an upper limit, if the user said which.
    codes: frozenset[str] | None = None


def column_option(key: str, column: RawColumn, unit: str = "", code: str | None = None) -> str:
    """The option that picks a column, ready to paste into a shell."""
    request = f"{key}={column.label if column.name else column.label.removeprefix('#')}"
    if unit:
        request += f":{unit}"
    if code is not None:
        request += f"={code}"
    return f"--column {shlex.quote(request)}"


def only_candidate(candidates: list[RawColumn], key: str, meaning: str) -> RawColumn:
    """The one candidate, leaving aside those that are empty."""
    filled = list(filter(is_filled, candidates))
    if len(filled) > 1:
        raise InputError(
            f"Columns {' and '.join(repr(column.label) for column in filled)} could each be "
            f"{meaning}. Choose one, as in {column_option(key, filled[0])}."
        )
    return (filled or candidates)[0]


def check_requests(requests: Requests, parameters: Mapping[str, Role]) -> None:
    if not isinstance(requests, Mapping):
        raise InputError('columns must map roles to column names, as in {"age": "t:Gyr"}.')
    for key, request in requests.items():
        if not isinstance(key, str) or split_option(key, parameters) is None:
            raise InputError(
                f"{key!r} is not a column role. The roles are name, detected, ignore, "
                f"{', '.join(ALL_ROLES)}; a flux also with a band, as in flux_70um; a law's "
                f"{', '.join(parameters)}; and each number also with _err, _err_lo, _err_hi, "
                "_limit or _unit."
            )
        if not all(isinstance(each, str) and each.strip() for each in listed(request)):
            raise InputError(f"The column for {key} must be NAME, NAME:UNIT or none: {request!r}.")


def listed(request: str | Sequence[str] | None) -> Sequence[str]:
    if isinstance(request, list | tuple):
        return request
    return [] if request is None else [cast(str, request)]


def resolve_choices(
    columns: Sequence[RawColumn], requests: Requests, parameters: Mapping[str, Role]
) -> dict[tuple[str, str], list[Choice]]:
    """Each request's columns, by role and part. A role that is turned off has none."""
    choices = {
        key: [choice for each in listed(request) for choice in resolve_request(columns, key, each)]
        for key, request in requests.items()
    }
    keys_of: dict[RawColumn, list[str]] = {}
    for key, each in choices.items():
        for column in dict.fromkeys(choice.column for choice in each):
            keys_of.setdefault(column, []).append(key)
    for column, keys in keys_of.items():
        # One column of errors, flags or units may serve several quantities.
        is_shared = any(all(f"_{part}" in key for key in keys) for part in _SHARED_PARTS)
        if len(keys) > 1 and not is_shared:
            raise InputError(f"Column {column.label!r} is named as both {keys[0]} and {keys[1]}.")
    options = (split_option(key, parameters) for key in choices)
    return {option: each for option, each in zip(options, choices.values(), strict=True) if option}


def resolve_request(columns: Sequence[RawColumn], key: str, request: str) -> list[Choice]:
    request = request.strip()
    if "," in request and not any(
        column.label.lower() in (request.lower(), request.lower().rpartition(":")[0])
        or ("," in column.name and find_column([column], request))
        for column in columns
    ):
        return [
            choice for each in request.split(",") for choice in resolve_request(columns, key, each)
        ]
    if column := find_column(columns, request):
        return [Choice(column)]
    if request.lower() == "none":
        return []
    name, _, codes = request.rpartition("=")
    if key.endswith("_limit") and name and (column := find_column(columns, name.strip())):
        return [Choice(column, codes=_limit_codes(column, codes))]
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
    scale = parse_scale("meter" if unit.strip() == "m" else unit)  # here it is no footnote mark
    if scale is None or scale == Scale() or unit.strip().startswith("["):
        raise InputError(
            f"{unit!r}, given for {key}, is not a unit. Examples: Gyr, au, 1e-5, 1 for a plain "
            "ratio, and dex or dex(yr) for logarithms."
        )
    return [Choice(column, scale=scale)]


def _limit_codes(column: RawColumn, text: str) -> frozenset[str]:
    codes = frozenset(map(flag_text, text.split("|")))
    found = set(map(flag_text, set(column.cells)))
    if not codes & found:
        raise InputError(
            f"No cell of column {column.label!r} holds {text!r}, which was given as the mark of "
            f"a limit. It holds {', '.join(map(repr, sorted(found)[:8]))}."
        )
    return codes


def find_column(columns: Sequence[RawColumn], name: str) -> RawColumn | None:
    """The one column with this name or number, forgiving letter case and a unit left off."""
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
        or [column for column in columns if str(column.number) == name.removeprefix("#")][:1]
    )
    return alike[0] if len(alike) == 1 else None
