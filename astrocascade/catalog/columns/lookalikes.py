"""Tell a column from others of the same name: R is also a magnitude and a stellar radius."""

import contextlib
import math
import re
import statistics

from astropy import units as u

from ...exceptions import InputError
from ..cells.values import UnreadableError, parse_number
from ..raw import RawColumn
from ..roles import Role
from .choices import column_option
from .headers import parse_header
from .scales import stated_scale, unit_to_state

_UNITS_OF_OTHER_THINGS = (u.R_sun, u.R_jup, u.R_earth, u.pc, u.kpc, u.um, u.M_earth, u.M_jup)
_OTHER_SUBJECTS = {
    "radius": "stellar|star's|of the star|planet|companion|grain|inner|outer",
    "lstar": "dust|dis[ck]|excess|infrared|x-ray",
    "mstar": "dust|dis[ck]|planet|companion",
    "distance": "dust|dis[ck]|belt|diameter",
    "temperature": "effective|stellar|star's|of the star|planet",
}
# Without a unit, a shared name is believed only where its typical value is in this range.
_TELLING_VALUES = {
    **dict.fromkeys(("tau", "taud", "taudust"), (1e-12, 0.01)),
    **dict.fromkeys(("r", "rad"), (20, 1000)),
    **dict.fromkeys(("lum", "luminosity", "ls"), (0.01, 1e4)),
    **dict.fromkeys(("temp", "temperature"), (10, 2000)),
    **dict.fromkeys(("tstar", "t*"), (2000, 5e4)),
    **dict.fromkeys(("parallax", "plx"), (1, 800)),
}


def objection(role: Role, column: RawColumn) -> str:
    """Why a column with a fitting name is something else, or "". Stop where that is unclear."""
    if role.name == "sptype":
        return ""
    header = parse_header(column.name)
    shared = header.key in role.shared_names
    try:
        scale = stated_scale(role.name, column)
    except InputError:
        if shared and role.required:
            return "its unit is not understood"
        raise
    unit = scale.unit
    if unit is not None and unit != u.one:
        if not unit.is_equivalent(role.unit) or (
            unit in _UNITS_OF_OTHER_THINGS and not role.is_extra
        ):
            if role.name == "age" and not shared:
                return ""  # The clearer error comes when the unit is converted.
            if unit.is_equivalent(u.arcsec) and role.unit == u.au:
                return f"its unit is {unit}; if it is, use {column_option(role.name, column)}"
            return f"its unit is {unit}"
    else:
        unit = None
    if not shared:
        return ""
    others = _OTHER_SUBJECTS.get(role.name)
    if others and re.search(others, column.description, re.I):
        return f"it is described as {column.description!r}"
    typical = typical_value(column, scale.log)
    if typical is None:
        return "it holds no numbers"
    if unit is None and (role.name == "age" or role.needs_unit or header.key in ("a", "w")):
        return "it has no unit"
    typical *= 1 if unit is None else unit.to(role.unit)
    if not role.required and typical > 0 and not role.possible[0] < typical < role.possible[1]:
        return f"its values, about {typical:.3g} {role.unit_name}, are not possible for that"
    if unit is None:
        key = "lum" if scale.log and header.key == "l" else header.key
        low, high = _TELLING_VALUES.get(key, (0, 0))
    else:
        low, high = {"lstar": 0.01}.get(role.name, -math.inf if role.signed else 0), math.inf
    if not low < typical < high:
        unit_name = unit_to_state(role.unit_name, scale.log)
        raise InputError(
            f"Column {column.label!r} could be {role.meaning} or something else. Take it with "
            f"{column_option(role.name, column, unit_name)}, or leave it with "
            f"--column {role.name}=none."
        )
    return ""


def typical_value(column: RawColumn, log: bool = False) -> float | None:
    values = []
    for cell in column.cells:
        # The decimal mark is not yet known, and the order of magnitude is enough.
        for decimal in ".,":
            with contextlib.suppress(UnreadableError):
                number = parse_number(cell, decimal)
                if number is not None and number.value > -90:
                    values.append(number.value)
                break
    if not values:
        return None
    middle = statistics.median(values)
    return 10 ** min(middle, 300) if log else middle
