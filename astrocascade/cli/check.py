"""``astrocascade check``: show how a table would be read, without fitting."""

import argparse
import textwrap
from collections.abc import Iterable, Sequence

from ..catalog import Disk, Measurement
from ..catalog.roles import ROLES
from ._table_options import add_table_options, catalog_from

_DISKS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_options(parser)
    parser.add_argument(
        "--all", action="store_true", help=f"show every disk, not only the first {_DISKS_SHOWN}"
    )


def run(arguments: argparse.Namespace) -> None:
    catalog = catalog_from(arguments)
    disks = catalog.disks
    limits = sum(disk.f.limit == "<" for disk in disks)
    print(f"Table: {catalog.source}")
    print(
        f"Usable rows: {len(disks)} (detections: {len(disks) - limits}, upper limits: {limits}). "
        f"Rows left out: {len(catalog.skipped)}."
    )
    _section("How it is read", catalog.notes)
    _section("Columns not used", textwrap.wrap(", ".join(catalog.unused_columns), 96))
    shown = disks if arguments.all else disks[:_DISKS_SHOWN]
    more = [f"... and {len(disks) - len(shown)} more; --all shows them."] * (
        len(shown) < len(disks)
    )
    _section("Disks", _tabulate(shown) + more)
    _section(
        "Notes on single rows",
        (f"row {disk.row}, {disk.name}: {note}" for disk in disks for note in disk.notes),
    )
    _section("Rows left out", (f"row {r.row}, {r.name}: {r.reason}" for r in catalog.skipped))


def _section(title: str, lines: Iterable[str]) -> None:
    if body := "\n".join(f"  {line}" for line in lines):
        print(f"\n{title}:\n{body}")


def _tabulate(disks: Sequence[Disk]) -> list[str]:
    columns = [["row", *(str(disk.row) for disk in disks)], ["name", *(d.name for d in disks)]]
    for role in ROLES.values():
        cells = [_format(getattr(disk, role.name)) for disk in disks]
        if any(cells):
            title = "f" if role.name == "f" else f"{role.name} ({role.unit_name})"
            columns.append([title, *(cell or "-" for cell in cells)])
    widths = [max(map(len, column)) for column in columns]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in zip(*columns, strict=True)]


def _format(measurement: Measurement | None) -> str:
    if measurement is None:
        return ""
    text = f"{measurement.limit}{measurement.value:.5g}"
    if not (measurement.err_lo or measurement.err_hi):
        return text
    below, above = (f"{float(f'{x:.3g}'):g}" for x in (measurement.err_lo, measurement.err_hi))
    return f"{text} +-{above}" if below == above else f"{text} +{above} -{below}"
