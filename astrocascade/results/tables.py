"""Result tables from rows of plain values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from astropy.table import MaskedColumn, Table

from ..catalog import Catalog, Disk, Measurement, SkippedRow
from ..inference.posterior import Posterior

MASS = "earthMass"
BRIGHTNESS = "mJy / arcsec2"
_STATISTICS = {
    "_lo": "16th percentile",
    "": "median",
    "_hi": "84th percentile",
    "_min": "95% lower limit",
    "_max": "95% upper limit",
}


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


def numbers(table: Table, name: str) -> np.ndarray:
    """A column as floats, with NaN for what is missing."""
    if name not in table.colnames:
        return np.full(len(table), np.nan)
    return np.ma.filled(table[name].data, np.nan)


def interval_columns(name: str, unit: str = MASS) -> dict[str, str]:
    return {f"{name}_lo": unit, name: unit, f"{name}_hi": unit}


PREDICTION_COLUMNS = {
    "row": int,
    "name": str,
    "quantity": str,
    "wavelength": "um",
    "unit": str,
    **dict.fromkeys(("observed", "observed_err_lo", "observed_err_hi"), ""),
    "observed_limit": str,
    **interval_columns("predicted", ""),
    "predicted_over_observed": "",
}
FORECAST_COLUMNS = {
    "row": int,
    "name": str,
    "age": "Myr",
    "wavelength": "um",
    **interval_columns("f", ""),
    **interval_columns("flux", "mJy"),
    **dict.fromkeys(("f_min", "f_max"), ""),
    **dict.fromkeys(("flux_min", "flux_max", "star_flux"), "mJy"),
    "distance": "pc",
    "notes": str,
}
PROFILE_COLUMNS = {
    "row": int,
    "radius": "AU",
    "brightness": BRIGHTNESS,
    "brightness_err": BRIGHTNESS,
    **interval_columns("model", BRIGHTNESS),
    "residual": "",
}
POPULATION_MASS_COLUMNS = {
    "row": int,
    "name": str,
    "status": str,
    **interval_columns("m0"),
    "plateau_share": "",
    "assumed_r0": str,
    "notes": str,
}
PREDICTIVE_COLUMNS = {
    **interval_columns("age", "Myr"),
    "n_stars": int,
    "detection_rate": "",
    **interval_columns("model_rate", ""),
    **interval_columns("f", ""),
    **interval_columns("model_f", ""),
}
COMPARISON_COLUMNS = {
    "rank": int,
    "law": str,
    "verdict": str,
    **dict.fromkeys(("elpd", "elpd_se", "elpd_diff", "elpd_diff_se"), ""),
    **interval_columns("log_m0_mean", ""),
    **interval_columns("log_m0_sigma", "dex"),
    "unconstrained": str,
    "n_unreliable": int,
    "converged": bool,
}


def mass_table(
    rows: Sequence[Mapping[str, Any]],
    first_law: str,
    other_laws: Mapping[str, bool],
    *,
    has_least: bool,
) -> Table:
    """``other_laws`` says of each label whether it is a marginal law's.

    What releases up to 0.2 wrote comes first, so that those columns keep their places.
    """

    def of_law(status: str, mass: str) -> dict[str, Any]:
        return {status: str, **interval_columns(mass), f"{mass}_min": MASS, f"{mass}_max": MASS}

    # The row number comes first, since a line that began with a name could read as a comment.
    columns = {"row": int, "name": str, **of_law("status", "m0"), **interval_columns("m_now")}
    if any("m_dust" in row for row in rows):
        columns["m_dust"] = MASS
    later: dict[str, Any] = {}
    for label, is_marginal in other_laws.items():
        (later if is_marginal else columns).update(of_law(f"{label}_status", f"m0_{label}"))
    columns |= {"plateau_share": "", "eccentricity_needed": "", "eccentricity_needed_min": ""}
    columns |= {"converged": bool, "assumed_r0": str, "notes": str, **later}
    if has_least:
        columns |= {"m0_least": MASS, "r0_least": "km", "least_at_edge": str}
    columns |= {"main_unknown": str, "main_unknown_share": ""}
    table = make_table(rows, columns | {f"{label}_notes": str for label in other_laws})
    _describe_law(table, first_law, "status", "m0")
    for label in other_laws:
        _describe_law(table, label, f"{label}_status", f"m0_{label}")
    if has_least:
        table["m0_least"].description = "The lowest initial mass that fits, for any r0"
        table["r0_least"].description = "The lowest radius of the largest bodies that fits"
    return table


def _describe_law(table: Table, label: str, status: str, mass: str) -> None:
    under = f"under the {label.removesuffix(' law')} law"
    table[status].description = f"Whether there is a mass or a limit {under}"
    for ending, statistic in _STATISTICS.items():
        table[mass + ending].description = f"The {statistic} of the initial mass {under}"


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
