"""A disk's place and star: the estimates of what a row lacks, and the values that follow."""

from collections.abc import Collection, Mapping

import numpy as np

from ...catalog import Disk, Measurement
from ...inference.likelihood import dex_errors
from ...inference.priors import Measured, Prior, Uniform
from ...inference.target import Values
from ...physics import main_sequence, stars
from ...physics.constants import AU, L_SUN, M_SUN, MICRON, Floats
from ...results.wording import Note
from .quantities import KINDS
from .stars import Lacking, complete_star, log_normal

STAND_INS = ("radius", "width", "lstar", "mstar", "radius_factor", "star_exponent")
"""Options that are used where a row lacks the value."""
_MEASURED = ("radius", "temperature", "width", "lstar", "mstar")
_RADIUS_DEX = 0.25


def as_parameter(name: str, measurement: Measurement) -> float | Prior:
    """A fixed value, or a prior where the measurement has errors or is an upper limit."""
    value, unit = measurement.value, KINDS[name].unit
    if measurement.limit:
        return Uniform(value / 10, value, unit=unit)
    if not (measurement.err_lo or measurement.err_hi):
        return value
    dex_lo, dex_hi = dex_errors(value, measurement.err_lo, measurement.err_hi)
    return Measured(0.0, np.inf, True, unit, value, float(dex_lo), float(dex_hi))


def is_error_cut(measured: Measurement | None) -> bool:
    """Whether the lower error reaches so near to zero that `dex_errors` shortens it."""
    if measured is None or measured.err_lo <= 0.9 * measured.value:
        return False
    dex_lo, _ = dex_errors(measured.value, measured.err_lo, measured.err_hi)
    return bool(measured.value - measured.err_lo < 0.99 * measured.value * 10**-dex_lo)


def geometry_of(
    disk: Disk, stand_ins: Mapping[str, float | Prior], roles: Collection[str]
) -> tuple[dict[str, float | Prior], list[Note]]:
    """`choose_geometry` for what a row has measured."""
    known = {k: as_parameter(k, value) for k in _MEASURED if (value := getattr(disk, k))}
    return choose_geometry(known, stand_ins, roles, disk)


def choose_geometry(
    known: Mapping[str, float | Prior],
    stand_ins: Mapping[str, float | Prior],
    roles: Collection[str],
    disk: Disk | None = None,
) -> tuple[dict[str, float | Prior], list[Note]]:
    """The parameters that a law with these ``roles`` needs, and a note on each not ``known``."""
    parameters: dict[str, float | Prior] = {}
    notes = []

    def take(name: str) -> bool:
        if name in known:
            parameters[name] = known[name]
        elif name in stand_ins:
            parameters[name] = stand_ins[name]
            notes.append(Note("taken_as", name=name, value=KINDS[name].describe(stand_ins[name])))
        return name in parameters

    if "radius" in roles or "width" in roles:
        if "radius" not in known and "temperature" in known:
            parameters["temperature"] = known["temperature"]
            if factor := stand_ins.get("radius_factor"):
                parameters["radius_factor"] = factor
                notes.append(
                    Note("radius_by_option", factor=KINDS["radius_factor"].describe(factor))
                )
            else:
                parameters["radius_scatter"] = log_normal("radius_scatter", 1.0, _RADIUS_DEX)
                notes.append(Note("radius_by_fit", dex=_RADIUS_DEX))
        elif not take("radius"):
            raise Lacking(
                "no radius or temperature; map a column, --join a table that has one, or give "
                "--radius",
                *("radius", "inner", "outer", "temperature"),
            )
    if "width" in roles and not take("width"):
        notes.append(Note("half_width"))
    if "temperature" in parameters or any(role in roles for role in ("lstar", "mstar", "rmin")):
        star = {name: parameters[name] for name in ("lstar", "mstar") if take(name)}
        if len(star) == 1 and (exponent := stand_ins.get("star_exponent")):
            parameters["star_exponent"] = exponent
            notes.append(Note("star_by_power", power=KINDS["star_exponent"].describe(exponent)))
        elif len(star) < 2:
            added, remarks = complete_star(star, disk)
            parameters |= added
            notes += remarks
    return parameters, notes


def complete_geometry(values: Values, widest: float) -> dict[str, Floats]:
    """``values`` of the parameters from `choose_geometry`, and those that follow from them."""
    full = dict(values)
    if "star_exponent" in values:
        exponent = values["star_exponent"]
        if "lstar" in values:
            full["mstar"] = values["lstar"] ** (1 / exponent)
        else:
            full["lstar"] = values["mstar"] ** exponent
    if "mstar_scatter" in values:
        full["mstar"] = (
            main_sequence.mass_from_luminosity(values["lstar"]) * values["mstar_scatter"]
        )
    if "lstar_scatter" in values:
        full["lstar"] = (
            main_sequence.luminosity_from_mass(values["mstar"]) * values["lstar_scatter"]
        )
    if "temperature" in values:
        lstar = full["lstar"] * L_SUN
        usual = stars.radius_factor(lstar) * values.get("radius_scatter", 1.0)
        black = stars.blackbody_radius(values["temperature"], lstar) / AU
        full["radius"] = values.get("radius_factor", usual) * black
    if "radius" in full:
        width = values.get("width", full["radius"] / 2)
        full["width"] = np.minimum(width, widest * full["radius"])
    return full


def smallest_grains(geometry: Values, density: Floats) -> Floats:
    """The blow-out radius in µm, or 1 µm if that is more."""
    radius = stars.blowout_radius(geometry["lstar"] * L_SUN, geometry["mstar"] * M_SUN, density)
    return np.maximum(radius / MICRON, 1.0)
