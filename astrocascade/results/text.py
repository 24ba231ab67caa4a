"""A result as text: whole, or in brief for the terminal."""

import re
import textwrap

from .answer import answer, main_caveat
from .content import Content
from .journal import has_edge, law_columns, unknown_column
from .statement import statement
from .wording import AT_EDGE

_LISTED_SKIPPED, _LISTED_DISKS, _WIDTH = 8, 20, 100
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
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in columns]
    lines = ["Initial mass in Earth masses, by law (68% intervals; limits at 95%):"]
    lines += [f"  {'  '.join(row)}".rstrip() for row in zip(*padded, strict=True)]
    if more := len(result.table) - len(table):
        lines.append(f"  and {more} more, in masses.ecsv")
    if has_edge(table):
        lines.append(f"  ~ {AT_EDGE}")
    return lines
