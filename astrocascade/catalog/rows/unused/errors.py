"""Unused columns that could hold a quantity's errors, or its units."""

import re
import statistics
from collections.abc import Sequence

from astropy import units as u

from ...columns.advice import names_a_quantity
from ...columns.choices import column_option
from ...columns.contents import Contents
from ...columns.matching import Question
from .quantity import Quantity

_ERROR_WORDS = re.compile(r"err|unc|sig|σ|rms|noise|std|deviation|±", re.I)


def as_errors(contents: Contents, near: Sequence[Quantity]) -> Question | None:
    if contents.is_of_other_topic or contents.header.key.endswith(("min", "max")):
        return None
    for each in near:
        if each.lacking_error and _could_be_errors(contents, each):
            key = f"{each.role.name}_{each.lacking_error}"
            option = column_option(key, contents.column, "dex" if each.conversion.log else "")
            text = f"could hold 1σ errors of {each.role.name}. If so, use {option}."
            return Question([each.match], text)
    return None


def _could_be_errors(contents: Contents, quantity: Quantity) -> bool:
    column, header, unit = contents.column, contents.header, contents.own_unit
    if unit is not None and not unit.is_equivalent((quantity.conversion.unit, u.one)):
        return False
    rows = contents.numbers.keys() & quantity.numbers.keys()
    errors = {row: contents.numbers[row] for row in rows if contents.numbers[row]}
    if not errors or min(errors.values()) < 0 < max(errors.values()):
        return False
    is_named = quantity.is_named_in(column)
    is_tied = is_named or quantity.is_followed_by(column)
    is_hinted = contents.says(_ERROR_WORDS) or header.part.startswith("err")
    if names_a_quantity(header.key) and not (is_named and is_hinted):
        return False
    if is_hinted and is_tied:
        return True
    if is_hinted:
        return _have_the_size(errors, quantity, is_tied)
    if set(errors.values()) == {1} and len(contents.levels) > 1:
        return False  # Flags, which have their own question.
    # An error of the dust matters most, and so is looked for in every column.
    is_sought = quantity.role.is_dust and not quantity.conversion.log
    if is_sought or (is_tied and (quantity.role.signed or not quantity.role.is_extra)):
        return _have_the_size(errors, quantity, is_tied)
    return False


def _have_the_size(errors: dict[int, float], quantity: Quantity, is_tied: bool) -> bool:
    if quantity.conversion.log:
        shares = sorted(map(abs, errors.values()))
    else:
        shares = sorted(abs(error / quantity.numbers[row]) for row, error in errors.items())
    typical = statistics.median(shares)
    if quantity.role.signed:  # A flux may be far below its noise.
        return 0.002 < typical < (100 if is_tied else 5)
    outliers = len(shares) // 10
    return shares[outliers] > 0.005 and typical <= 0.6 and shares[-1 - outliers] <= 1.5


def as_units(contents: Contents, near: Sequence[Quantity]) -> Question | None:
    """The likeliest owner of a column of units is the nearest one that they fit."""
    for each in near:
        own = each.conversion.unit
        fitting = [unit for unit in contents.units if unit.is_equivalent((own, each.role.unit))]
        if not fitting:
            continue
        if not each.lacks_unit or all(unit == own for unit in fitting):
            return None
        option = column_option(f"{each.role.name}_unit", contents.column)
        return Question(
            [each.match],
            f"has units that contradict column {each.column.label!r}, read "
            f"{each.conversion.describe()}. If it gives each row's unit, use {option}.",
        )
    return None
