"""The options of every command that reads a table."""

import argparse
from typing import Any

from ..catalog import Catalog, example_catalog, read_catalog
from ..catalog.files.formats import FORMATS
from ..catalog.reader import FOR_ALL_ROWS, READING_OPTIONS
from ..catalog.roles import ALL_ROLES, PARAMETER_ROLES
from ..exceptions import InputError


class _Join(argparse.Action):
    """Starts the dictionary of a joined table, or adds an option to the last one."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if self.const == "table":
            namespace.join = [*namespace.join, {}]
        elif not namespace.join:
            parser.error(f"{flag} must follow the --join FILE that it is for")
        namespace.join[-1][self.const] = value


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add TABLE, ``--example`` and the options that say how to read a table."""
    parser.add_argument("table", nargs="?", metavar="TABLE", help="a file of ages and luminosities")
    parser.add_argument("--example", action="store_true", help="use ten well-known belts as TABLE")
    group = parser.add_argument_group("reading the table")
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME[:UNIT]",
        help=f"name a column; repeat as needed. Roles: name, detected, {', '.join(ALL_ROLES)}; a "
        "flux also with its band, as in flux_70um; "
        f"a law's {', '.join(PARAMETER_ROLES)}; a number also with _err, _err_lo, _err_hi, "
        "_limit or _unit. NAME may be a column's number. UNIT is dex or dex(yr), say, for "
        "logarithms. ROLE=A,B reads B where A is blank, ROLE_limit=NAME=CODE says which flag marks "
        "a limit, ROLE=none turns a role off, and ignore=NAME leaves a column out",
    )
    group.add_argument(
        "--age", metavar="AGE", help='of the rows without one, as in "125+-8 Myr" for a cluster'
    )
    group.add_argument("--distance", metavar="D", help='of the rows without one, as in "136 pc"')
    group.add_argument("--sptype", metavar="TYPE", help="of the rows without one, as in F5V")
    add_file_options(group)
    joins = parser.add_argument_group("joining tables", "Each option is for the --join before it.")
    each: dict[str, Any] = {"action": _Join, "dest": "join", "default": []}
    text = "add another table's columns to the rows with the same star; repeat as needed"
    joins.add_argument("--join", const="table", metavar="FILE", help=text, **each)
    text = "match by this column, such as a moving group; A=B if the tables call it differently"
    joins.add_argument("--join-on", const="on", metavar="COLUMN", help=text, **each)
    for name in READING_OPTIONS:
        joins.add_argument(f"--join-{name}", const=name, metavar="X", help=f"as --{name}", **each)


def add_file_options(group: Any) -> None:
    """Add those that say how to read any file."""
    group.add_argument(
        "--format",
        choices=FORMATS,
        metavar="FORMAT",
        help=f"one of {', '.join(FORMATS)} (default: from the file's content)",
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as mac-roman")
    group.add_argument("--readme", metavar="FILE", help="the ReadMe that describes a CDS table")
    group.add_argument(
        "--sheet", metavar="NAME", help="which of a file's tables to read, by name or number from 1"
    )
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,"
    )


def catalog_from(arguments: argparse.Namespace) -> Catalog:
    """Read the table that the options of `add_table_options` describe."""
    options = {name: getattr(arguments, name) for name in (*READING_OPTIONS, "join", *FOR_ALL_ROWS)}
    if not arguments.example:
        if arguments.table is None:
            raise InputError("Give a TABLE, or --example for ten well-known belts.")
        return read_catalog(arguments.table, columns=columns_from(arguments.column), **options)
    if arguments.table is not None:
        raise InputError("Give a TABLE or --example, not both.")
    for name, value in {"column": arguments.column, **options}.items():
        if value:
            raise InputError(f"--{name} does not apply to --example.")
    return example_catalog()


def columns_from(requests: list[str]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for request in requests:
        role, equals, name = request.partition("=")
        role = role.strip().lower()
        if not equals:
            raise InputError(f"--column takes ROLE=NAME[:UNIT], as in age=t:Gyr, not {request!r}.")
        if role == "ignore":
            columns.setdefault(role, []).append(name)
        elif columns.setdefault(role, name) != name:
            raise InputError(f"--column names {role} twice: {columns[role]!r} and {name!r}.")
    return columns
