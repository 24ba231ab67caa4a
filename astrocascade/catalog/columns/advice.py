"""Point out unread columns that may hold what a table seems to lack."""

import math
import re
import shlex
from collections.abc import Collection, Sequence

from ..cells.values import flag_text
from ..raw import RawColumn
from ..report import Report
from ..roles import PARAMETER_ROLES, roles_named
from .choices import column_option
from .contents import Contents
from .headers import parse_header
from .lookalikes import typical_value

_DUST_TEMPERATURE = re.compile(r"temp|^t(d|dust|gr|bb|cold|warm|c|w)?\d?$")
_RADIUS = re.compile(r"r(in|out|inner|outer|bb|0|c|peak|cold|warm)|r(d|dis[ck]|dust)?[12]")
_FLUX = re.compile(r"(?:f|s|flux|fnu)([1-9]\d{1,3})(?:um)?")
_BANDS = (10, 3500)
_LIKE_PARAMETERS = {
    "aspect_ratio": (
        re.compile(r"h|h/?[ra]|(vertical)?aspect(ratio)?|scaleheight"),
        1.0,
        "the belt's vertical sigma over its radius",
    ),
    "eccentricity": (
        re.compile(r"e|ecc|eccentricity|erms|ep|eproper"),
        1.0,
        "the spread of the orbits, and not a ring's offset",
    ),
    "density": (re.compile(r"density|rho|ρ"), 1e4, "that of the solids"),
    "r0": (re.compile(r"[rs]max"), math.inf, "the radius of the largest bodies"),
    "rmin": (re.compile(r"[ras]min|[ras]blow"), 1e4, "the radius of the smallest grains"),
    "size_slope": (re.compile(r"q|sizeslope"), 5.0, "the slope that the sizes started with"),
}
"""By parameter: its likely names, the most that it can be, and what its column must mean."""


def names_a_quantity(key: str) -> bool:
    """Whether a column's name is that of a quantity in its own right."""
    is_usual = _RADIUS.fullmatch(key) or _FLUX.fullmatch(key) or _DUST_TEMPERATURE.search(key)
    return bool(is_usual or roles_named(key))


def advise(found: Collection[str], unused: Sequence[RawColumn], report: Report) -> None:
    """``found`` are the roles that have a column."""
    keys = {c: header.key for c in unused if (header := parse_header(c.name)).part == "value"}
    if not {"radius", "inner"} & {*found}:
        _advise_on_place("temperature" in found, keys, report)
    for column in keys:
        report.notes += [text for name, text in as_parameters(column).items() if name not in found]
    bands = {
        column: f"flux_{band[1]}um"
        for column, key in keys.items()
        if (band := _FLUX.fullmatch(key)) and _BANDS[0] <= int(band[1]) <= _BANDS[1]
        if not roles_named(key)
    }
    if bands:
        options = " ".join(
            column_option(role, column, "" if Contents(column).own_unit else "UNIT")
            for column, role in bands.items()
        )
        report.advice.setdefault(
            "more fluxes" if any("flux" in role for role in found) else "flux",
            f"Unread columns may be fluxes. If they are the disk's alone, use {options}; if they "
            "include the star, write total_flux for flux.",
        )


def as_parameters(column: RawColumn) -> dict[str, str]:
    """By each parameter of a law that a column may hold, the sentence that offers it.

    Such names often mean something else, so their columns are never taken unasked.
    """
    header, offers = parse_header(column.name), {}
    for name, (pattern, most, meaning) in _LIKE_PARAMETERS.items():
        is_like = pattern.fullmatch(header.key) or header.key == parse_header(name).key
        if is_like and header.part == "value" and 0 < (typical_value(column) or 0) < most:
            lacks_unit = PARAMETER_ROLES[name].needs_unit and not Contents(column).own_unit
            option = column_option(name, column, "UNIT" if lacks_unit else "")
            offers[name] = f"If column {column.label!r} is {meaning}, use {option}."
    return offers


def _advise_on_place(has_temperature: bool, keys: dict[RawColumn, str], report: Report) -> None:
    if radii := [column for column, key in keys.items() if _RADIUS.fullmatch(key)]:
        report.advice.setdefault(
            "radius",
            f"Column {radii[0].label!r} is not taken as the belt's radius unless you name it: "
            f"{column_option('radius', radii[0])}.",
        )
    typical = {
        column: value
        for column, key in keys.items()
        if _DUST_TEMPERATURE.search(key) and 10 < (value := typical_value(column) or 0) < 2000
    }
    if has_temperature or not typical:
        return
    # The coldest first, and then any that fills the rows which it leaves blank.
    chosen, filled = [], set[int]()
    for column in sorted(typical, key=typical.__getitem__):
        rows = {index for index, cell in enumerate(column.cells) if flag_text(cell)}
        if len(rows - filled) > len(rows) / 2:
            chosen.append(column.label)
            filled |= rows
    report.advice.setdefault(
        "temperature",
        f"The dust's temperature, which stands in for a radius, may be in "
        f"{', '.join(column.label for column in typical)}. Name the column of the belt to fit, or "
        f"several to fall back on, as in --column {shlex.quote('temperature=' + ','.join(chosen))}"
        ", and give f for the same belt.",
    )
