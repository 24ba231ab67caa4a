"""A result as text: whole, or in brief for the terminal."""

import textwrap

from .answer import answer, main_caveat
from .content import Content
from .journal import law_columns

_LISTED_SKIPPED, _LISTED_DISKS, _WIDTH = 8, 20, 100


def account(result: Content, *, brief: bool) -> str:
    """The answer comes last, where a terminal leaves it in view."""
    meta, skipped = result.meta, result.tables["skipped"]
    told = meta.get("in_brief", meta) if brief else meta
    left_out = [f"row {r['row']} ({r['name']}): {r['reason']}" for r in skipped[:_LISTED_SKIPPED]]
    if len(skipped) > _LISTED_SKIPPED:
        left_out.append(f"and {len(skipped) - _LISTED_SKIPPED} more, listed in skipped.ecsv")
    sections = {
        f"Read {meta['source']}": told["reading"],
        f"Left out {len(skipped)} {'row' if len(skipped) == 1 else 'rows'}": left_out,
        f"Assumed (seed {meta['seed']})": told["assumptions"],
        "Found": [*meta["findings"], result.convergence],
        "Take care": meta["cautions"],
    }
    lines = []
    for title, entries in sections.items():
        if entries:
            lines += [f"{title}:", *(f"  {entry}" for entry in entries)]
    if meta["command"] == "fit":
        lines += ["", *_mass_table(result)]
    closing = f"{answer(result)} {main_caveat(result)}".strip()
    return "\n".join([*lines, "", textwrap.fill(closing, _WIDTH)])


def _mass_table(result: Content) -> list[str]:
    table = result.table[:_LISTED_DISKS]
    names = []
    for row in table:
        name = " ".join(row["name"].split())
        names.append(name if row["converged"] else f"{name} (not converged)")
    columns = [["Star", *names]]
    columns += [[c.heading, *map(str, c.cells)] for c in law_columns(result, _LISTED_DISKS)]
    padded = [[text.ljust(max(map(len, column))) for text in column] for column in columns]
    lines = ["Initial mass in Earth masses, by law (68% intervals; limits at 95%):"]
    lines += [f"  {'   '.join(row)}".rstrip() for row in zip(*padded, strict=True)]
    if more := len(result.table) - len(table):
        lines.append(f"  and {more} more, in masses.ecsv")
    return lines
