"""What follows from a row's columns: its distance, its belt's size in au, and the disk's fluxes."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from astropy import units as u

from ..observations import Flux, Measurement
from ..roles import ROLES, Role

Found = dict[str, tuple[Role, Any]]
"""By role, the form of it that the column has, and the row's value."""
_RAISED_LIMIT = "A limit on the disk's flux is raised to allow for 2 sigma in the star's."


def derive(found: Found, notes: list[str]) -> dict[str, Any]:
    """The arguments of a `Disk`."""
    values = {name: value for name, (_, value) in found.items()}
    if "distance" not in values and "parallax" in values:
        values["distance"] = _distance(values["parallax"], notes)
    for name in [name for name, (role, _) in found.items() if role.unit is u.arcsec]:
        angle = values.pop(name)
        if values.get("distance"):
            values[name] = _product(angle, values["distance"])
        else:
            notes.append(f"The {name} is dropped: it is an angle, and the row has no distance.")
    if "inner" in values and "outer" in values:
        values = _from_edges(values["inner"], values["outer"], notes) | values
    fields = {name: values.get(name) for name in (*ROLES, "sptype")}
    return fields | {"fluxes": _fluxes(found, notes)}


def _distance(parallax: Measurement, notes: list[str]) -> Measurement | None:
    value = parallax.value
    if parallax.err_lo > 0.3 * value:
        notes.append("The parallax is dropped: it is too uncertain to give a distance.")
        return None
    distance = 1000 / value
    near, far = 1000 / (value + parallax.err_hi), 1000 / (value - parallax.err_lo)
    return Measurement(distance, distance - near, far - distance)


def _product(first: Measurement, factor: Measurement) -> Measurement:
    """``factor`` is positive. A limit stays a limit."""
    value = first.value * factor.value
    if first.limit:
        return Measurement(value, limit=first.limit)
    sides = (first.err_lo, factor.err_lo), (first.err_hi, factor.err_hi)
    below, above = (math.hypot(a * factor.value, b * first.value) for a, b in sides)
    return Measurement(value, below, above)


def _difference(first: Measurement, second: Measurement) -> Measurement:
    if first.limit:
        return Measurement(first.value - second.value, limit=first.limit)
    sides = math.hypot(first.err_lo, second.err_hi), math.hypot(first.err_hi, second.err_lo)
    return Measurement(first.value - second.value, *sides)


def _from_edges(inner: Measurement, outer: Measurement, notes: list[str]) -> dict[str, Measurement]:
    if inner.value >= outer.value:
        notes.append("The edges are dropped: the inner one is not inside the outer one.")
        return {}
    sides = math.hypot(inner.err_lo, outer.err_lo), math.hypot(inner.err_hi, outer.err_hi)
    radius = Measurement((inner.value + outer.value) / 2, sides[0] / 2, sides[1] / 2)
    return {"radius": radius, "width": _difference(outer, inner)}


def _fluxes(found: Found, notes: list[str]) -> tuple[Flux, ...]:
    bands: dict[float, dict[str, Measurement]] = defaultdict(dict)
    for role, value in found.values():
        if role.band is not None:
            bands[role.band][role.flux_kind] = value
        elif role.flux_kind and "wavelength" in found:
            bands[float(f"{found['wavelength'][1].value:.6g}")].setdefault(role.flux_kind, value)
        elif role.flux_kind:
            notes.append(f"The {role.name} is dropped: the row has no wavelength.")
    fluxes = []
    for wavelength, kinds in sorted(bands.items()):
        if kinds.keys() == {"star_flux"}:
            continue
        dropped = f"The flux at {wavelength:g} um is dropped"
        excess, relative = _excess(kinds, notes)
        if excess is None:
            notes.append(f"{dropped}: it is a total, and the row has no star_flux.")
        elif excess.value <= 0 and excess.limit:
            notes.append(f"{dropped}: its limit leaves nothing for a disk.")
        elif excess.value <= 0 and not (excess.err_lo or excess.err_hi):
            notes.append(f"{dropped}: it is not positive, and has no error.")
        else:
            fluxes.append(Flux(wavelength, excess, relative))
    return tuple(fluxes)


def _excess(kinds: Mapping[str, Measurement], notes: list[str]) -> tuple[Measurement | None, bool]:
    """The disk's share, and whether it is in units of the star's flux."""
    star = kinds.get("star_flux")
    if "flux" in kinds:
        return kinds["flux"], False
    if "total_flux" in kinds and star:
        excess, leeway = _difference(kinds["total_flux"], star), star.err_lo
    elif "flux_ratio" in kinds and star:
        share = _difference(kinds["flux_ratio"], Measurement(1.0))
        excess, leeway = _product(share, star), abs(share.value) * star.err_hi
    elif "flux_ratio" in kinds:
        return _difference(kinds["flux_ratio"], Measurement(1.0)), True
    else:
        return None, False
    # A limit has no error bar, so it must hold for any likely flux of the star.
    if excess.limit and leeway:
        excess = Measurement(excess.value + 2 * leeway, limit=excess.limit)
        if _RAISED_LIMIT not in notes:
            notes.append(_RAISED_LIMIT)
    return excess, False
