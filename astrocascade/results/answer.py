"""What a result says, in a sentence or two, and the caveat that matters most."""

from collections import Counter
from typing import Any

import numpy as np

from .._plotting.notation import written
from .content import Content
from .journal import cell, law_columns, rows_of
from .wording import STATUSES


def answer(result: Content) -> str:
    command, rows = result.meta["command"], rows_of(result.table)
    if command == "fit":
        skipped = len(result.tables["skipped"])
        text = _of_disks(result, rows)
        if skipped:
            text += f" {skipped} more {'row was' if skipped == 1 else 'rows were'} left out."
        return text
    if command == "compare":
        return result.meta["findings"][0]
    by_name = {row["parameter"]: row for row in rows}
    if command == "curve":
        free = (row for row in rows if row["status"] != "fixed")
        return f"One curve through all rows has {', '.join(map(_of_parameter, free))}."
    mean, width = by_name["log_m0_mean"], by_name["log_m0_sigma"]
    median = written(*(10 ** mean[name] for name in ("median", "lo", "hi")))
    text = (
        f"The median disk began with {median} Earth masses, and the masses spread by "
        f"{cell(width, 'median')} dex."
    )
    if "unconstrained" in (mean["status"], width["status"]):
        text += " The prior, and not the data, limits this."
    return text


def main_caveat(result: Content) -> str:
    """What undoes the answer, if anything; how far the law moves it; and the r0 that it assumes."""
    table, meta, r0 = result.table, result.meta, result.meta["assumed_r0"]
    parts = []
    if not all(posterior.converged for posterior in result.posteriors.values()):
        parts.append("Some chains have NOT converged.")
    if meta["command"] != "fit":
        parts += [line for line in meta["cautions"] if line not in meta["doubts"]][:1]
    ratios = {}
    for law in result.meta["other_laws"]:
        if (both := np.ma.compressed((table[f"m0_{law}"] / table["m0"]).data)).size:
            ratios[law] = np.median(both)
    if ratios:
        law = max(ratios, key=lambda law: abs(np.log(ratios[law])))
        if abs(np.log10(ratios[law])) > 0.1:
            parts.append(
                f"The masses depend on the law: the {law} law gives {ratios[law]:.2g} times these."
            )
    if r0:
        parts.append(f"Every mass assumes r0 = {r0} for the largest bodies.")
    return " ".join(parts)


def _of_disks(result: Content, rows: list[dict[str, Any]]) -> str:
    masses, counts = [row["m0"] for row in rows if "m0" in row], Counter(r["status"] for r in rows)
    first = law_columns(result, 1)[0]
    law = f"Under the {first.heading.removesuffix(' law')} law"
    if len(rows) == 1:
        if masses or isinstance(first.cells[0], tuple):
            return f"{law}, {rows[0]['name']} began with {first.cells[0]} Earth masses."
        return f"{law}, {rows[0]['name']} has {STATUSES[rows[0]['status']].outcome}."
    text = f"{law}, {_have(len(masses), f' of {len(rows)} disks')} a measured initial mass"
    if masses:
        low, median, high = (
            written(float(f"{m:.2g}")) for m in np.percentile(masses, [0, 50, 100])
        )
        text += f": {median} Earth masses"
        if len(masses) > 1:
            text += f" in the median, and {low} to {high} in all"
    del counts["measured"]
    if rest := [
        f"{_have(counts[k])} {status.outcome}" for k, status in STATUSES.items() if counts[k]
    ]:
        text += f". Of the rest, {'; '.join(rest)}"
    return f"{text}."


def _have(count: int, of: str = "") -> str:
    return f"{count}{of} {'has' if count == 1 else 'have'}"


def _of_parameter(row: dict[str, Any]) -> str:
    value = str(cell(row, "median"))
    if not value or (row["status"] == "unconstrained" and "limit" not in row):
        return f"no measure of {row['parameter']}"
    relation = "" if "limit" in row else "= "  # a limit brings its own sign
    return f"{row['parameter']} {relation}{value} {row['unit']}".strip()
