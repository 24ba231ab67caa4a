"""A result's tables as a journal sets them: a value and its errors, or its limit, in one cell."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._plotting.notation import Written, limit, written
from .content import Content
from .wording import FIRST, PAPERS_LAW, STATUSES

Cell = Written | str
_UNITS = {"earthMass": "M⊕", "AU": "au", "um": "µm"}
_HEADINGS = {
    "name": "Star",
    "f": "L_d/L_★",
    "implied_f": "L_d/L_★, implied",
    "m0": "M_0",
    "m_now": "M_now",
    "m_dust": "M_dust",
    "median": "Value",
    "plateau_share": "On the plateau",
    "elpd": "elpd",
    "elpd_se": "Its error",
    "elpd_diff": "Δelpd",
    "elpd_diff_se": "Its error",
    "log_m0_mean": "Mean of log M_0",
    "log_m0_sigma": "Width of log M_0",
    "n_unreliable": "Unreliable stars",
    "n_stars": "Stars",
    "model_rate": "Model's rate",
    "model_f": "Model's L_d/L_★",
}
"""An underscore begins a subscript."""
_HEADINGS_OF_FIT = {
    "m0_least": "Least M_0",
    "r0_least": "Least r_0",
    "main_unknown": "Main unknown",
}
_PARAMETERS = {"log_m0_mean": "mean of log₁₀(M₀/M⊕)", "log_m0_sigma": "width of log₁₀ M₀"}
_SECONDARY = ("age", "f", "implied_f", "radius", "r0_least", "main_unknown", "m_now", "m_dust")
_HIDDEN = ("assumed_r0", "converged", "notes")
_ENDINGS = ("_lo", "_hi", "_min", "_max", "_err_lo", "_err_hi", "_limit")
WITHOUT_A_MASS = {name: status.cell for name, status in STATUSES.items()} | {"": "not fitted"}


class Column(NamedTuple):
    key: str
    heading: str
    unit: str
    cells: list[Cell]

    @property
    def is_secondary(self) -> bool:
        """Whether a phone may leave it out of the table of masses."""
        return self.key in _SECONDARY


def rows_of(table: Any) -> list[dict[str, Any]]:
    """Each row's values, without the masked ones."""
    columns = [np.ma.asarray(table[name]).tolist() for name in table.colnames]
    pairs = (zip(table.colnames, row, strict=True) for row in zip(*columns, strict=True))
    return [{name: value for name, value in row if value is not None} for row in pairs]


def cell(row: Mapping[str, Any], name: str) -> Cell:
    value = row.get(name)
    if isinstance(value, str):
        if name == "parameter":
            return _PARAMETERS.get(value, value)
        return value.replace("_", " ") if name in ("status", "verdict") else value
    if isinstance(value, int):
        return Written(str(value), value)
    if name == "age" and "age_lo" in row:  # the edges of a bin, and not errors
        return Written(f"{written(row['age_lo'])} to {written(row['age_hi'])}", row["age"])
    if name == "median" and "limit" in row:
        return limit("<" if row["status"] == "upper_limit" else ">", row["limit"])
    if value is None:
        for sign, column in (">", f"{name}_min"), ("<", f"{name}_max"):
            if column in row:
                return limit(sign, row[column])
        return ""
    if name in ("m0_least", "r0_least"):
        return limit("~" if name in row["least_at_edge"].split() else "", value)
    if row.get(f"{name}_limit"):
        return limit(row[f"{name}_limit"], value)
    if f"{name}_err_hi" in row:
        return written(value, value - row.get(f"{name}_err_lo", 0), value + row[f"{name}_err_hi"])
    ends = ("lo", "hi") if name == "median" else (f"{name}_lo", f"{name}_hi")
    return written(value, *map(row.get, ends))


def plain_columns(table: Any) -> list[Column]:
    """Every column that holds anything, with those of errors and limits folded into it."""
    rows, names = rows_of(table), table.colnames
    folded = {name + end for name in names for end in _ENDINGS} | {"lo", "hi", "limit", *_HIDDEN}
    return list(_filled(_column(table, rows, name) for name in names if name not in folded))


class LawColumns(NamedTuple):
    """Where the table of masses has one law."""

    name: str
    mass: str
    status: str
    role: str = ""
    """What it is to the reader."""

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.role})" if self.role else self.name


def laws_of(result: Content, *, all_laws: bool = False) -> list[LawColumns]:
    """The one to quote and the one beside it, if the marginal law was fitted; or else all."""
    laws = {FIRST: LawColumns(result.meta.get("law") or FIRST, "m0", "status")}
    laws |= {k: LawColumns(k, f"m0_{k}", f"{k}_status") for k in result.meta["other_laws"]}
    if not result.meta.get("quoted"):
        return list(laws.values())
    quoted, *beside = (laws.pop(label) for label in result.meta["quoted"]["laws"])
    shown = [quoted._replace(role="to quote")]
    shown += [law._replace(role="paper's law") if law.name == PAPERS_LAW else law for law in beside]
    return shown + list(laws.values()) if all_laws else shown


def law_columns(
    result: Content, count: int | None = None, *, all_laws: bool = False
) -> list[Column]:
    """The first ``count`` disks' masses under `laws_of`. Any least values come second."""
    table = result.tables["masses"][:count]
    rows, columns = rows_of(table), []
    for law in laws_of(result, all_laws=all_laws):
        cells = [cell(row, law.mass) or WITHOUT_A_MASS.get(row[law.status], "") for row in rows]
        columns.append(Column(law.mass, law.heading, "M⊕", cells))
    if result.meta.get("quoted"):
        columns[1:1] = [
            Column("m0_least", "least mass", "M⊕", [cell(row, "m0_least") for row in rows]),
            Column("r0_least", "least r0", "km", [cell(row, "r0_least") for row in rows]),
        ]
    return columns


def unknown_column(result: Content, count: int | None = None) -> list[Column]:
    """It is left out if it would be empty."""
    rows = rows_of(result.tables["masses"][:count])
    cells: list[Cell] = [row.get("main_unknown", "") for row in rows]
    return list(_filled(iter([Column("main_unknown", "main unknown", "", cells)])))


def has_edge(table: Any) -> bool:
    """Whether any least value bears the mark of the table's edge."""
    return "least_at_edge" in table.colnames and any(table["least_at_edge"])


def mass_columns(result: Content, count: int | None = None) -> list[Column]:
    """The first ``count`` stars, what was observed of them, and their masses."""
    masses, seen = (result.tables[name][:count] for name in ("masses", "observations"))
    rows, observed = rows_of(masses), rows_of(seen)
    columns = [_column(masses, rows, "name")]
    columns += [
        _column(seen, observed, k)
        for k in ("age", "f", "implied_f", "radius")
        if k in seen.colnames
    ]
    if result.meta["command"] == "fit":
        for each in [*law_columns(result, count), *unknown_column(result, count)]:
            heading = _HEADINGS_OF_FIT.get(each.key, f"M_0, {each.heading.replace('_', ' ')}")
            columns.append(each._replace(heading=heading))
        # The mass left is the first law's, and would be taken for that of the law to quote.
        others = ["m_now", "m_dust"] if laws_of(result)[0].mass == "m0" else ["m_dust"]
    else:
        others = ["m0", "status"]
    columns += [_column(masses, rows, name) for name in others if name in masses.colnames]
    return list(_filled(iter(columns)))


def _column(table: Any, rows: list[dict[str, Any]], name: str) -> Column:
    heading = _HEADINGS.get(name, name.replace("_", " ").capitalize())
    unit = str(table[name].unit or "")
    return Column(name, heading, _UNITS.get(unit, unit), [cell(row, name) for row in rows])


def _filled(columns: Iterator[Column]) -> Iterator[Column]:
    return (column for column in columns if any(column.cells))
