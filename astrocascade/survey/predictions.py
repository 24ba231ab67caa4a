"""The check on a law: where a row has both f and fluxes, the one that was not fitted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from astropy.table import Table

from ..catalog import Disk, Measurement
from ..exceptions import InputError
from ..inference.priors import central_values
from ..inference.target import Values
from ..physics import emission, stars
from ..physics.constants import AU, L_SUN, M_EARTH, MICRON, PARSEC
from ..results.tables import interval_columns, make_table
from .disks.verdict import percentiles
from .observables.fluxes import is_detected
from .sample import is_fitted_by_flux, view_of_fluxes
from .setup.assumptions import Assumptions
from .setup.colours import Bands, law_colours
from .setup.geometry import complete_geometry

_MILLIMETRE_FROM = 400.0
"""In µm: where the conventional dust mass begins to mean something."""
_COLUMNS = {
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


def predict_unfitted(
    disk: Disk, assumed: Assumptions, samples: Values, *, own_star: bool = False
) -> list[dict[str, Any]]:
    """Rows of the table. With ``own_star``, the row's star heats the dust, and not the samples'."""
    if disk.f is None or not disk.fluxes:
        return []
    law, named = assumed.law, {"row": disk.row, "name": disk.name}
    f = law.luminosity(samples["age"], samples)
    if is_fitted_by_flux(disk, assumed):
        return [{**named, "quantity": "f", **_compared(disk.f, f, not disk.f.limit)}]
    try:
        fluxes, parameters, _ = view_of_fluxes(disk, assumed, () if own_star else law.roles)
    except InputError:
        return []
    seen = complete_geometry(
        {**central_values(parameters), **({} if own_star else samples)}, law.widest
    )
    predicted = f[..., None] * law_colours(law, samples["age"], samples, seen, Bands.of(fluxes))
    return [
        {
            **named,
            "quantity": "flux over the star's" if flux.relative else "flux",
            "wavelength": flux.wavelength,
            "unit": "" if flux.relative else "mJy",
            **_compared(flux.excess, predicted[..., band], is_detected(flux.excess)),
        }
        for band, flux in enumerate(fluxes)
    ]


def prediction_tables(rows: Sequence[Mapping[str, Any]]) -> dict[str, Table]:
    return {"predictions": make_table(rows, _COLUMNS)} if rows else {}


def prediction_findings(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    lines = []
    for is_f, words in (
        (False, "fitted to f, the law gives fluxes"),
        (True, "fitted to fluxes, the law gives f"),
    ):
        chosen = (row for row in rows if (row["quantity"] == "f") == is_f)
        if ratios := [ratio for row in chosen if (ratio := row.get("predicted_over_observed"))]:
            lo, median, hi = np.percentile(np.log10(ratios), [16, 50, 84])
            spread = f", with a scatter of {(hi - lo) / 2:.2f} dex" * (len(ratios) > 2)
            lines.append(
                f"{words} {10**median:.2g} times the observed{spread} ({len(ratios)} detections; "
                "see predictions.ecsv)"
            )
    return lines


def millimetre_dust_mass(disk: Disk, samples: Values, widest: float) -> dict[str, float]:
    """The conventional mass from the longest detected band, at the blackbody temperature."""
    fluxes = [f for f in disk.fluxes if f.wavelength >= _MILLIMETRE_FROM and not f.relative]
    fluxes = [flux for flux in fluxes if is_detected(flux.excess)]
    place = complete_geometry(samples, widest)
    if not (fluxes and disk.distance and place.keys() >= {"radius", "lstar"}):
        return {}
    temperature = np.median(
        stars.blackbody_temperature(place["radius"] * AU, place["lstar"] * L_SUN)
    )
    flux, wavelength = (
        fluxes[-1].excess.value * emission.MILLIJANSKY,
        fluxes[-1].wavelength * MICRON,
    )
    mass = emission.dust_mass(flux, wavelength, disk.distance.value * PARSEC, temperature)
    return {"m_dust": float(mass / M_EARTH)}


def _compared(observed: Measurement, predicted: np.ndarray, is_seen: bool) -> dict[str, Any]:
    row: dict[str, Any] = percentiles("predicted", predicted)
    row |= {"observed": observed.value, "observed_limit": observed.limit}
    row |= {f"observed_{side}": getattr(observed, side) or None for side in ("err_lo", "err_hi")}
    return row | ({"predicted_over_observed": row["predicted"] / observed.value} if is_seen else {})
