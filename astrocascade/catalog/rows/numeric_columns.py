"""The numeric columns of one quantity, parsed and with their units settled."""

import math
import re
import statistics
from collections.abc import Container
from dataclasses import dataclass, replace

from astropy import units as u

from ...exceptions import InputError
from ..cells.units import Scale, parse_scale
from ..cells.values import Number, UnreadableError, flag_text, is_placeholder, parse_number
from ..columns.choices import Choice, column_option
from ..columns.headers import parse_header
from ..columns.scales import Conversion, chosen_scale, convert_from, value_conversion
from ..raw import RawCell, RawColumn, as_text
from ..roles import Role

NUMERIC_PARTS = ("value", "bound", "err", "err_lo", "err_hi")

_INTERVAL_END = re.compile("(min|max|lo|low|lower|hi|high|up|upper|16|84)$")
_PLUS_MINUS = re.compile(r"^(?:±|\+/?-|\$\\pm\$)\s*")

Parsed = Number | UnreadableError | None


@dataclass(frozen=True)
class NumberColumn:
    column: RawColumn
    numbers: list[Parsed]
    conversion: Conversion
    #: Whether these are errors in per cent of the value.
    relative: bool = False

    def __getitem__(self, index: int) -> Number | None:
        number = self.numbers[index]
        if isinstance(number, UnreadableError):
            raise self.fault(index, str(number))
        return number

    def fault(self, index: int, problem: str) -> UnreadableError:
        text = as_text(self.column.cells[index])
        text = text if len(text) <= 40 else text[:37] + "..."
        return UnreadableError(f"{text!r} in column {self.column.label!r} {problem}")


def read_numbers(
    role: Role, parts: dict[str, Choice], ignored_rows: set[int]
) -> dict[str, NumberColumn]:
    """Parse the values of a quantity, its errors, and limits that have a column of their own."""
    columns: dict[str, NumberColumn] = {}
    for part in NUMERIC_PARTS:
        if part not in parts:
            continue
        choice = parts[part]
        numbers = _parse_column(choice.column, role, part, is_lower_error(part, parts))
        for index in ignored_rows:
            numbers[index] = None
        if "unit" in parts and (part == "value" or chosen_scale(role.name, choice)[0] == Scale()):
            scale = chosen_scale(role.name, parts["value"])[0]
            if part in ("value", "bound") or not scale.log:
                numbers = _in_one_unit(numbers, parts["unit"].column, scale)
        if part == "value":
            bare = _bare_values(numbers)
            conversion = value_conversion(role, choice, bare)
            if not bare and any(isinstance(each, Number) for each in numbers):
                conversion = replace(conversion, origin="each cell has its own unit")
            if "unit" in parts:
                origin = f"converted from each row's unit in column {parts['unit'].column.label!r}"
                conversion = replace(conversion, origin=origin)
            columns[part] = NumberColumn(choice.column, numbers, conversion)
        else:
            columns[part] = _companion(role, part, choice, numbers, columns["value"])
    return columns


def is_lower_error(part: str, parts: Container[str]) -> bool:
    """Whether a column holds lower errors, which may be written with a minus sign."""
    return part == "err_lo" or (part == "err" and "err_hi" in parts)


def _parse_column(column: RawColumn, role: Role, part: str, signed: bool) -> list[Parsed]:
    parsed = {}
    for cell in set(column.cells):
        bare = _PLUS_MINUS.sub("", cell) if part == "err" and isinstance(cell, str) else cell
        parsed[cell] = _parse(bare, column.decimal, role, signed)
    return [parsed[cell] for cell in column.cells]


def _parse(cell: RawCell, decimal: str, role: Role, signed: bool) -> Parsed:
    try:
        number = parse_number(cell, decimal, fraction=role.name == "f")
    except UnreadableError as error:
        return error.with_traceback(None)
    if number and number.value < 0 and is_placeholder(number.value) and not signed:
        return None
    return number


def _in_one_unit(numbers: list[Parsed], units: RawColumn, scale: Scale) -> list[Parsed]:
    """Convert each row from its own unit. A blank unit is unclear only among several."""
    factors: dict[RawCell, float] = {}
    for cell in set(units.cells):
        own = parse_scale(as_text(cell))
        if own and own.unit is not None and own.unit.is_equivalent(scale.unit):
            factors[cell] = float(own.unit.to(scale.unit)) if scale.log or not own.log else math.nan
    if len(set(map(flag_text, set(units.cells))) - {""}) == 1:
        factors = dict.fromkeys(units.cells, next(iter(factors.values()), 1.0))
    converted: list[Parsed] = []
    for number, cell in zip(numbers, units.cells, strict=True):
        factor = factors.get(cell, math.nan)
        if not isinstance(number, Number) or number.unit is not None or factor == 1:
            converted.append(number)
        elif math.isnan(factor):
            converted.append(UnreadableError(f"has no unit that fits in column {units.label!r}"))
        elif scale.log:
            converted.append(number._replace(value=number.value + math.log10(factor)))
        else:
            value, err_lo, err_hi = (factor * each for each in number[:3])
            converted.append(number._replace(value=value, err_lo=err_lo, err_hi=err_hi))
    return converted


def _bare_values(numbers: list[Parsed]) -> list[float]:
    return [each.value for each in numbers if isinstance(each, Number) and each.unit is None]


def _companion(
    role: Role, part: str, choice: Choice, numbers: list[Parsed], values: NumberColumn
) -> NumberColumn:
    """Errors and limits are in the unit of their values, unless they state one."""
    column, own = choice.column, values.conversion
    key = f"{role.name}_{'limit' if part == 'bound' else part}"
    scale, origin = chosen_scale(key, choice)
    if scale.unit == u.one and choice.scale is None:
        scale = Scale(None, scale.log)
    if part != "bound" and scale.unit == u.percent and own.unit != u.percent:
        conversion = Conversion(u.percent, 0.01, False, f"of the value, {origin}")
        return NumberColumn(column, numbers, conversion, relative=True)
    if scale == Scale():
        conversion = replace(own, origin=f"like {role.name}")
    else:
        unit = own.unit if scale.unit is None else scale.unit
        conversion = convert_from(role, key, column, Scale(unit, scale.log), origin)
    result = NumberColumn(column, numbers, conversion)
    if choice.scale is None and part == "bound":
        _refuse_limits_on_another_scale(role, result, values)
    elif choice.scale is None:
        _refuse_errors_on_another_scale(key, result, values, inherited=scale == Scale())
    return result


def _refuse_limits_on_another_scale(role: Role, limits: NumberColumn, values: NumberColumn) -> None:
    bounds = [limits.conversion(value) for value in _bare_values(limits.numbers) if value]
    measured = [values.conversion(value) for value in _bare_values(values.numbers) if value]
    if not bounds:
        return
    typical = statistics.median(bounds)
    rescaled = limits.conversion.factor != 1 and bool(measured)
    if not role.possible[0] < typical < role.possible[1] or (
        rescaled and typical < 1e-3 * min(measured)
    ):
        raise InputError(
            f"Read {limits.conversion.describe()}, the limits in column {limits.column.label!r} "
            f"would be about {typical:.3g}. State their unit with "
            f"{column_option(f'{role.name}_limit', limits.column, 'UNIT')}, or leave them with "
            f"--column {role.name}_limit=none."
        )


def _refuse_errors_on_another_scale(
    key: str, errors: NumberColumn, values: NumberColumn, inherited: bool
) -> None:
    pairs = [
        (abs(error.value), value.value)
        for error, value in zip(errors.numbers, values.numbers, strict=True)
        if isinstance(error, Number)
        and isinstance(value, Number)
        and error.value
        and value.value
        and error.unit is None
        and value.unit is None
    ]
    if not pairs:
        return
    header = parse_header(errors.column.name)
    problem = ""
    if header.part == "value" and _INTERVAL_END.search(header.key):
        problem = "may be the ends of an interval, and not distances from the value"
    elif inherited and errors.conversion.log:
        unlike_names = header.stem and parse_header(values.column.name).log and not header.log
        if unlike_names or not 1e-3 <= statistics.median(error for error, _ in pairs) <= 3:
            problem = "could be linear or in dex"
    elif inherited:
        ratio = statistics.median(abs(error / value) for error, value in pairs)
        if ratio > 10 or (ratio < 2e-3 and (errors.conversion.factor < 1 or key.startswith("age"))):
            problem = f"are about {ratio:.2g} times the values, so they may have another unit"
    if problem:
        raise InputError(
            f"The errors in column {errors.column.label!r} {problem}. If they are errors, state "
            f"their unit with {column_option(key, errors.column, 'UNIT')}, which can be dex or %."
        )


def doubt_sizes(values: dict[str, NumberColumn], notes: list[str]) -> None:
    """Question radii and widths without a unit that look like stellar radii or like fractions."""
    sizes = {
        role: [each.conversion(number) for number in _bare_values(each.numbers) if number]
        for role, each in values.items()
        if role in ("radius", "width")
    }
    if not sizes.get("radius"):
        return
    radius, typical = values["radius"], statistics.median(sizes["radius"])
    if radius.conversion.assumed and typical < 5:
        doubt = f"The values of column {radius.column.label!r} are small for belts in au"
        if radius.column.name == "radius":
            notes.append(f"{doubt}; check that they are not stellar radii or angles.")
        elif parse_header(radius.column.name).key == "radius":
            raise InputError(
                f"{doubt}, and could be stellar radii. Take them with "
                f"{column_option('radius', radius.column, 'au')}, or leave them with "
                "--column radius=none."
            )
    width = values.get("width")
    if width and width.conversion.assumed and typical >= 20 and 0 < max([0, *sizes["width"]]) <= 2:
        raise InputError(
            f"The widths in column {width.column.label!r} could be fractions of the radius. If "
            f"they are in au, use {column_option('width', width.column, 'au')}; if not, multiply "
            "them by the radius or use --column width=none."
        )
