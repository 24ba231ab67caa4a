"""A result as text: whole, or in brief for the terminal."""

import re
import textwrap
from typing import Any

from .answer import answer, main_caveat
from .content import Content
from .journal import cell, has_edge, law_columns, rows_of, unknown_column
from .statement import statement
from .wording import AT_EDGE

_LISTED_SKIPPED, _LISTED_DISKS, _WIDTH = 8, 20, 100
_LISTED_FORECASTS = 40
_FORECAST_HEADINGS = {
    "age": "age (Myr)",
    "f": "f",
    "wavelength": "wavelength (um)",
    "flux": "disk (mJy)",
    "star_flux": "star (mJy)",
}
_WRAPPER = textwrap.TextWrapper(
    _WIDTH, "  ", "    ", break_long_words=False, break_on_hyphens=False
)


def account(result: Content, *, brief: bool) -> str:
    """The answer comes last, where a terminal leaves it in view."""
    meta, skipped = result.meta, result.tables["skipped"]
    told = meta | meta.get("in_brief", {}) if brief else meta
    left_out = [f"row {r['row']} ({r['name']}): {r['reason']}" for r in skipped[:_LISTED_SKIPPED]]
    if len(skipped) > _LISTED_SKIPPED:
        left_out.append(f"and {len(skipped) - _LISTED_SKIPPED} more, listed in skipped.ecsv")
    found = list(told["findings"])
    is_converged = all(posterior.converged for posterior in result.posteriors.values())
    if not (brief and is_converged and meta["command"] == "fit"):
        found.append(result.convergence)
    sections = {
        f"Read {meta['source']}": told["reading"],
        f"Left out {len(skipped)} {'row' if len(skipped) == 1 else 'rows'}": left_out,
        f"Assumed (seed {meta['seed']})": told["assumptions"],
        "Found": found,
        "Take care": told["cautions"],
        "For a paper": [] if brief else list(filter(None, [statement(result)])),
    }
    lines = []
    for title, entries in sections.items():
        if entries:
            lines += [
                f"{title}:",
                *(_wrapped(entry) if brief else f"  {entry}" for entry in entries),
            ]
    if meta["command"] == "fit":
        lines += [*_mass_table(result, all_laws=not brief)]
    closing = f"{answer(result)} {main_caveat(result)}".strip()
    return "\n".join([*lines, "", textwrap.fill(closing, _WIDTH)])


def forecast_text(table: Any) -> str:
    """The first rows of a table of predictions, and its notes."""
    rows = rows_of(table[:_LISTED_FORECASTS])
    columns = [["Star", *(" ".join(row["name"].split()) for row in rows)]]
    for name, heading in _FORECAST_HEADINGS.items():
        is_exact = name in ("age", "wavelength")
        cells = [f"{r[name]:g}" if is_exact and name in r else str(cell(r, name)) for r in rows]
        if any(cells):
            columns.append([heading, *cells])
    law = table.meta["law"].removesuffix(" law")
    lines = textwrap.wrap(f"Law: {law}. Intervals are at 68%, and limits at 95%.", _WIDTH)
    lines += _aligned(columns)
    if more := len(table) - len(rows):
        lines.append(f"  and {more} more rows, which --out stores")
    noted = dict.fromkeys(f"{row['name']}: {row['notes']}" for row in rows if row["notes"])
    return "\n".join([*lines, *map(_wrapped, noted)])


def _aligned(columns: list[list[str]]) -> list[str]:
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in columns]
    return [f"  {'  '.join(row)}".rstrip() for row in zip(*padded, strict=True)]


def _wrapped(entry: str) -> str:
    """An option stays in one piece, so that it can be pasted."""
    glued = re.sub(r"--[\w-]+ ('[^']*'|\S+)", lambda found: found[0].replace(" ", "\0"), entry)
    return _WRAPPER.fill(glued).replace("\0", " ")


def _mass_table(result: Content, *, all_laws: bool) -> list[str]:
    table = result.table[:_LISTED_DISKS]
    names = []
    for row in table:
        name = " ".join(row["name"].split())
        names.append(name if row["converged"] else f"{name} (not converged)")
    columns = [["Star", *names]]
    shown = law_columns(result, _LISTED_DISKS, all_laws=all_laws)
    for column in [*shown, *unknown_column(result, _LISTED_DISKS)]:
        unit = " (km)" if column.unit == "km" else ""
        columns.append([column.heading + unit, *map(str, column.cells)])
    lines = ["Initial mass in Earth masses, by law (68% intervals; limits at 95%):"]
    lines += _aligned(columns)
    if more := len(result.table) - len(table):
        lines.append(f"  and {more} more, in masses.ecsv")
    if has_edge(table):
        lines.append(f"  ~ {AT_EDGE}")
    return lines
