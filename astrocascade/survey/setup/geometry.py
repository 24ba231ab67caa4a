"""A disk's place and star: the estimates of what a row lacks, and the values that follow."""

from collections.abc import Collection, Mapping

import numpy as np

from ...catalog import Disk
from ...exceptions import InputError
from ...inference.priors import Prior
from ...inference.target import Values
from ...physics import main_sequence, stars
from ...physics.constants import AU, L_SUN, M_SUN, MICRON, Floats
from .quantities import KINDS
from .stars import complete_star, log_normal

STAND_INS = ("radius", "width", "lstar", "mstar", "radius_factor", "star_exponent")
"""Options that are used where a row lacks the value."""
NO_PLACE = "no radius or temperature; map a column, --join a table that has one, or give --radius"
_RADIUS_DEX = 0.25


def choose_geometry(
    known: Mapping[str, float | Prior],
    stand_ins: Mapping[str, float | Prior],
    roles: Collection[str],
    disk: Disk | None = None,
) -> tuple[dict[str, float | Prior], list[str]]:
    """The parameters that a law with these ``roles`` needs, and a note on each not ``known``."""
    parameters: dict[str, float | Prior] = {}
    notes = []

    def take(name: str) -> bool:
        if name in known:
            parameters[name] = known[name]
        elif name in stand_ins:
            parameters[name] = stand_ins[name]
            notes.append(f"no {name}: taken as {KINDS[name].describe(stand_ins[name])}")
        return name in parameters

    if "radius" in roles or "width" in roles:
        if "radius" not in known and "temperature" in known:
            parameters["temperature"] = known["temperature"]
            if factor := stand_ins.get("radius_factor"):
                parameters["radius_factor"] = factor
                times = f"a radius_factor of {KINDS['radius_factor'].describe(factor)}"
            else:
                parameters["radius_scatter"] = log_normal("radius_scatter", 1.0, _RADIUS_DEX)
                times = f"2.92 lstar^-0.13 (Pawellek et al. 2021), within {_RADIUS_DEX} dex"
            notes.append(f"no radius: the blackbody radius times {times}")
        elif not take("radius"):
            raise InputError(NO_PLACE)
    if "width" in roles and not take("width"):
        notes.append("no width: half the radius")
    if "temperature" in parameters or any(role in roles for role in ("lstar", "mstar", "rmin")):
        star = {name: parameters[name] for name in ("lstar", "mstar") if take(name)}
        if len(star) == 1 and (exponent := stand_ins.get("star_exponent")):
            parameters["star_exponent"] = exponent
            power = KINDS["star_exponent"].describe(exponent)
            notes.append(f"one of lstar and mstar is missing: lstar = mstar^{power} in solar units")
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
