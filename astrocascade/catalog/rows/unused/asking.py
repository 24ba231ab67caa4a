"""Go through the unused columns of every table."""

from collections.abc import Iterator, Sequence

from ...columns.advice import as_parameters
from ...columns.choices import column_option
from ...columns.companions import follows
from ...columns.contents import Contents
from ...columns.matching import Matches, Question
from ...raw import RawTable
from ..joining import Partners
from ..measurements import QuantityReader
from ..readers import Readers
from .errors import as_errors, as_units
from .limits import as_limits, as_limits_elsewhere, hint_at_limits, limits_read_as_values
from .quantity import Quantity, keys_in
from .second_belts import SecondBelts


def look_at_unused(
    matches: Matches, readers: Readers, partners: Partners
) -> tuple[list[Question], dict[RawTable, dict[int, str]]]:
    """The questions; and by table and row, the notes on a second belt."""
    quantities = [
        Quantity(match, reader, matches)
        for each in readers.values()
        for match, reader in each
        if isinstance(reader, QuantityReader)
    ]
    questions, notes = list(limits_read_as_values(quantities)), {}
    for table in partners.rows:
        unused = [Contents(column) for column in matches.unused(table)]
        open_columns = set(matches.unexplained(table)) - partners.key_columns
        f = next((q for q in quantities if q.role.name == "f" and q.match.table is table), None)
        if f and open_columns:
            belts = SecondBelts(f, [each for each in unused if each.column in open_columns])
            open_columns -= belts.columns
            notes[table] = belts.notes
            if readers.keys() & {"radius", "temperature", "inner"}:
                questions += belts.questions
        asked = [each for each in unused if each.column in open_columns]
        questions += _ask(table, asked, unused, quantities)
    return questions, notes


def _ask(
    table: RawTable,
    asked: Sequence[Contents],
    unused: Sequence[Contents],
    quantities: Sequence[Quantity],
) -> Iterator[Question]:
    own = [each for each in quantities if each.match.table is table]
    values = [each for each in unused if each.header.part == "value"]
    free = [each for each in asked if not _is_named_for_one_of(values, each, own)]
    # A table that names limit flags after several other quantities would name the dust's too.
    names_flags = sum(each.header.part == "limit" for each in asked if each not in free) >= 2
    for contents in free:
        near = sorted(own, key=lambda quantity: quantity.remoteness(contents.column))
        answers = [as_limits(contents, near, names_flags)]
        if not _follows_one_of(values, contents, table):
            answers += [as_errors(contents, near), as_units(contents, near)]
        if not any(each.role.is_dust for each in own):
            answers.append(as_limits_elsewhere(contents, quantities))
        if found := [answer for answer in answers if answer]:
            text = (
                f"Column {contents.column.label!r} is not read, and "
                f"{' Or it '.join(answer.text for answer in found)} "
                f"{''.join(f'{offer} ' for offer in as_parameters(contents.column).values())}"
                f"To leave it out, use {column_option('ignore', contents.column)}."
            )
            yield Question([match for answer in found for match in answer.about], text)
    hint_at_limits(table, free)


def _is_named_for_one_of(
    values: Sequence[Contents], contents: Contents, own: Sequence[Quantity]
) -> bool:
    """As ``l_F70`` is for ``F70``, which is not read either."""
    keys = keys_in(contents.column)
    if any(quantity.key in keys for quantity in own):
        return False
    return any(each is not contents and each.header.key in keys for each in values)


def _follows_one_of(values: Sequence[Contents], contents: Contents, table: RawTable) -> bool:
    """Errors or units right after other numbers are theirs."""
    if contents.header.part == "value" and not contents.units:
        return False
    before = (each for each in values if follows(each.column, contents.column, table))
    return any(each.numbers and not each.is_coded for each in before)
