"""Settle the unit of a column, and stop where its values contradict it or leave it open."""

import re
import statistics
from contextlib import suppress
from dataclasses import dataclass

from astropy import units as u

from ...exceptions import InputError
from ..cells.units import Scale, parse_scale, scale_of, unit_name
from ..cells.values import is_placeholder
from ..raw import RawColumn
from ..roles import ROLES, Role
from .choices import Choice, column_option
from .headers import parse_header

_OLDEST_STAR_GYR = 20
_OF_THE_SUN = {"lstar": u.L_sun, "mstar": u.M_sun, "radius": u.R_sun}
_DEFAULT, _FROM_VALUES = "the default", "assumed from the values"


@dataclass(frozen=True)
class Conversion:
    """From a column's numbers to the unit of its role."""

    unit: u.UnitBase
    factor: float
    log: bool
    #: Where the unit came from, for the notes.
    origin: str

    @property
    def assumed(self) -> bool:
        return self.origin in (_DEFAULT, _FROM_VALUES)

    def __call__(self, number: float) -> float:
        return (10 ** min(number, 300) if self.log else number) * self.factor

    def describe(self) -> str:
        name = unit_name(self.unit)
        if self.log:
            return f"as log10{'' if name == '1' else ' of ' + name} ({self.origin})"
        if name == "1":
            return f"as a plain ratio ({self.origin})"
        return f"in {'units of ' * name[0].isdigit()}{name} ({self.origin})"


def stated_scale(key: str, column: RawColumn) -> Scale:
    """What a column's name and unit say together."""
    header = parse_header(column.name)
    own = column.unit
    if isinstance(own, str) and _defines_f(own):
        own = None  # A unit row often repeats what f is: (Ld/L*).
    scale = parse_scale(own) if isinstance(own, str) else Scale() if own is None else scale_of(own)
    may_be_log = re.match(r"\[|dex|log", str(own)) and column.brackets != "plain"
    example = unit_to_state("UNIT", bool(may_be_log or (scale and scale.log)))
    settle = f"State the unit, as in {column_option(key, column, example)}."
    if scale is None or (header.unclear and scale.unit is None):
        text = str(own) if scale is None else header.unclear
        raise InputError(f"The {text!r} of column {column.label!r} is not a known unit. {settle}")
    log = header.log or scale.log
    if isinstance(own, str) and own.startswith("[") and column.brackets != "plain" and not log:
        if column.brackets == "unclear":
            raise InputError(
                f"The brackets in the unit {own!r} of column {column.label!r} may mean a "
                f"logarithm. {settle} If they do not, write UNIT alone."
            )
        log = True
    named, unit = _solar(key, header.unit), _solar(key, scale.unit)
    if named is not None and unit not in (None, u.one, named):
        raise InputError(
            f"The name of column {column.label!r} says {unit_name(named)}, but its unit "
            f"is {own}. {settle}"
        )
    return Scale(unit if named is None else named, log)


def _solar(key: str, unit: u.UnitBase | None) -> u.UnitBase | None:
    """At the CDS, ``Sun`` is the Sun's value of whatever the column holds."""
    return _OF_THE_SUN.get(key.partition("_")[0], unit) if unit == u.Sun else unit


def unit_to_state(name: str, log: bool) -> str:
    """How a user writes a unit after a column's name. Advice must never lose a logarithm."""
    if not log:
        return name
    return "dex" if name == "1" else f"dex({name})"


def _defines_f(text: str) -> bool:
    header = parse_header(text)
    return header.key in ROLES["f"].names and header.unit is None and not header.log


def chosen_scale(key: str, choice: Choice) -> tuple[Scale, str]:
    """A column's scale as the user or else the table states it, and which of them did."""
    if choice.scale is None:
        return stated_scale(key, choice.column), "from the table"
    header = parse_header(choice.column.name)
    unit, origin = _solar(key, choice.scale.unit), "as you gave it"
    with suppress(InputError):
        stated = stated_scale(key, choice.column).unit
        if unit is None:
            unit = stated
        elif stated not in (None, u.one, unit):
            origin += f", though the table says {unit_name(stated)}"
    return Scale(unit, choice.scale.log or header.log), origin


def is_angle(role: Role, choice: Choice) -> bool:
    unit = chosen_scale(role.name, choice)[0].unit
    return unit is not None and unit.is_equivalent(u.arcsec)


def convert_from(role: Role, key: str, column: RawColumn, scale: Scale, origin: str) -> Conversion:
    unit = role.unit if scale.unit is None else scale.unit
    if not unit.is_equivalent(role.unit):
        raise InputError(
            f"Column {column.label!r} is in units of {unit_name(unit)}, which cannot be "
            f"{role.meaning}. Convert it; or if that unit is wrong, state it, as in "
            f"{column_option(key, column, unit_to_state(role.unit_name, scale.log))}."
        )
    factor = float(unit.to(role.unit))
    if role.name == "f" and factor > 1:
        # Journals write both "f (10^-5)" and "f × 10^5" for the same numbers, and f is below 1.
        factor = float(f"{1 / factor:.12g}")
        unit = u.Unit(factor)
    return Conversion(unit, factor, scale.log, origin)


def value_conversion(role: Role, choice: Choice, values: list[float]) -> Conversion:
    """The conversion for a column of values, given those that have no unit in their cell."""
    column = choice.column
    scale, origin = chosen_scale(role.name, choice)
    if role.unit != u.one and scale.unit == u.one:
        scale = Scale(None, scale.log)
    if role.needs_unit and scale.unit is None and values:
        likely = unit_to_state(_likely_unit(role, values), scale.log)
        raise InputError(
            f"Column {column.label!r}, {role.meaning}, has no unit. State it, as in "
            f"{column_option(role.name, column, likely)}."
        )
    values = [value for value in values if value != 0 and not is_placeholder(value)]
    if choice.scale is None and not scale.log and role.possible[0] >= 0:
        _refuse_hidden_logarithms(role, column, scale, values)
    if choice.scale is None and role.name == "f" and not scale.log:
        _refuse_hidden_factor(column, scale, values)
    if scale.unit is None and role.name == "age" and values:
        scale, origin = _age_scale(column, scale.log, values), _FROM_VALUES
    elif scale.unit is None and not (role.name == "f" and scale.log):
        origin = _DEFAULT
    conversion = convert_from(role, role.name, column, scale, origin)
    _refuse_impossible(role, column, conversion, values)
    return conversion


def _likely_unit(role: Role, values: list[float]) -> str:
    return "mm" if role.name == "wavelength" and statistics.median(values) < 3 else role.unit_name


def _refuse_hidden_logarithms(
    role: Role, column: RawColumn, scale: Scale, values: list[float]
) -> None:
    negative = sum(-20 < value < 0 for value in values)
    if role.name == "f":
        suspect = sum(-20 < value <= -1 for value in values) > len(values) / 2
    else:
        in_years = scale.unit == u.yr and bool(values) and max(values) < 11
        suspect = in_years or (negative > 0 and max(values) < 5)
    # The NASA Exoplanet Archive's st_lum is a logarithm, and its CSV files do not say so.
    suspect |= parse_header(column.name).key == "stlum" and scale.unit is None
    if suspect or re.match(r"\W*(decimal |base.10 )?log", column.description, re.I):
        name = role.unit_name if scale.unit is None else unit_name(scale.unit)
        raise InputError(
            f"The values of column {column.label!r} look like logarithms. If they are, use "
            f"{column_option(role.name, column, unit_to_state(name, log=True))}; if not, "
            f"{column_option(role.name, column, name)}."
        )


def _refuse_hidden_factor(column: RawColumn, scale: Scale, values: list[float]) -> None:
    positive = [value for value in values if value > 0]
    if not positive:
        return
    typical = statistics.median_low(positive)
    if scale.unit is None:
        # Debris disks have f below about 0.01.
        suspect = (min(positive) > 1e-3 and max(positive) >= 1) or (
            typical > 0.02 and len(positive) >= 3
        )
        problem = "are too large for fractional luminosities, so they may be scaled"
    else:
        suspect = scale.unit not in (u.one, u.percent) and typical < 1e-3
        problem = f"are so small that they may already include its factor, {scale.unit}"
    if suspect:
        raise InputError(
            f"The values of column {column.label!r}, about {typical:.3g}, {problem}. State the "
            f"factor, as in {column_option('f', column, '1e-5')}, or use "
            f"{column_option('f', column, '1')} for plain ratios."
        )


def _age_scale(column: RawColumn, log: bool, values: list[float]) -> Scale:
    """The only unit that ages without one can have."""
    typical = statistics.median(values)
    if log:
        if 5 < typical < 10.4:
            return Scale(u.yr, log=True)
        first, second = "dex(Myr)", "dex(Gyr)"
    elif typical > 1000 * _OLDEST_STAR_GYR:
        first, second = "yr", "kyr"
    elif sum(value > _OLDEST_STAR_GYR for value in values) > len(values) / 10 and (
        sum(value < 1 for value in values) <= len(values) / 5
    ):
        return Scale(u.Myr)
    else:
        first, second = "Gyr", "Myr"
    raise InputError(
        f"The ages in column {column.label!r} have no unit, and could be in {first} or {second}. "
        f"State it with {column_option('age', column, first)} or "
        f"{column_option('age', column, second)}."
    )


def _refuse_impossible(
    role: Role, column: RawColumn, conversion: Conversion, values: list[float]
) -> None:
    """One impossible value is a bad row. Many mean that the rest are wrong as well."""
    low, high = role.possible
    usable = [value for value in values if conversion.log or value > 0]
    if role.name == "wavelength" and any(10 < conversion(value) < high for value in usable):
        return  # A spectrum may begin with optical bands.
    impossible = [value for value in usable if not low < conversion(value) < high]
    if impossible and (len(impossible) == len(usable) or len(impossible) > max(1, len(usable) / 4)):
        leave = "" if role.required else f", or leave it with --column {role.name}=none"
        raise InputError(
            f"Read {conversion.describe()}, {len(impossible)} of the {len(usable)} values in "
            f"column {column.label!r}, such as {impossible[0]:g}, are not possible for "
            f"{role.meaning}. State the right unit with "
            f"{column_option(role.name, column, 'UNIT')}, or dex(UNIT) for logarithms{leave}."
        )
