"""Result tables from rows of plain values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from astropy.table import MaskedColumn, Table

from ..catalog import Catalog, Disk, Measurement, SkippedRow
from ..inference.posterior import Posterior

MASS = "earthMass"


def make_table(rows: Sequence[Mapping[str, Any]], columns: Mapping[str, Any]) -> Table:
    """``columns`` gives each name a type, or the unit of a column of floats.

    A missing float is masked, with NaN beneath, so that code which drops masks sees no zeros.
    """
    table = Table()
    for name, kind in columns.items():
        values = [row.get(name) for row in rows]
        if isinstance(kind, str):
            numbers = np.array(values, dtype=float)
            table[name] = MaskedColumn(
                numbers, mask=np.isnan(numbers), unit=kind or None, fill_value=np.nan
            )
        else:
            table[name] = np.array([kind() if v is None else v for v in values], dtype=kind)
    return table


def interval_columns(name: str, unit: str = MASS) -> dict[str, str]:
    return {f"{name}_lo": unit, name: unit, f"{name}_hi": unit}


def observation_table(disks: Iterable[Disk], implied: Mapping[int, Measurement]) -> Table:
    """What was fitted, under the standard column names; and by row, the f that fluxes imply."""
    disks = tuple(disks)
    observed = Catalog(disks).to_table()
    rows: list[dict[str, Any]] = [{"row": d.row, "notes": "; ".join(d.notes)} for d in disks]
    columns: dict[str, Any] = {"row": int}
    for name, column in observed.columns.items():
        is_text = column.dtype.kind == "U"
        columns[name] = str if is_text else column.unit.to_string()
        for row, value in zip(rows, column if is_text else column.unmasked.value, strict=True):
            row[name] = value
    for row in rows:
        if f := implied.get(row["row"]):
            row |= {"implied_f": f.value, "implied_f_limit": f.limit}
            columns |= {"implied_f": "", "implied_f_limit": str}
    return make_table(rows, {**columns, "notes": str})


def skipped_table(skipped: Iterable[SkippedRow]) -> Table:
    rows = [asdict(row) for row in sorted(skipped, key=lambda row: row.row)]
    return make_table(rows, {"row": int, "name": str, "reason": str})


def parameter_rows(
    posterior: Posterior, fixed: Mapping[str, tuple[float, str]]
) -> list[dict[str, Any]]:
    """A row for each sampled quantity, and then for each fixed value and its unit."""
    summary = posterior.summary()
    rows = [dict(zip(summary.colnames, row, strict=True)) for row in summary.iterrows()]
    for name, (value, unit) in fixed.items():
        ends = dict.fromkeys(("lo", "median", "hi"), value)
        rows.append({"parameter": name, **ends, "unit": unit, "status": "fixed"})
    return rows


def parameter_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    numbers = dict.fromkeys(("lo", "median", "hi", "limit"), "")
    return make_table(rows, {"parameter": str, **numbers, "unit": str, "status": str})
