"""Whether a mass that fits the dust makes sense for a real belt."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ...coagulation.strength import Strength
from ...inference.priors import Prior, central_values
from ...inference.target import Values
from ...modeling.parameters import density
from ...physics import drag, ring
from ...physics.constants import AU, L_SUN, M_SUN, MICRON
from ..setup.geometry import complete_geometry, smallest_grains
from ..setup.law import SurveyLaw

MOST_ECCENTRICITY = 0.2
MOST_SOLIDS = 1000.0
"""In Earth masses: what a protoplanetary disk holds (Krivov et al. 2018)."""
_USUAL_DENSITY = density().default
_SMALLER = np.geomspace(1, 1e-4, 81)


def needed_eccentricities(
    law: SurveyLaw, parameters: dict[str, float | Prior], samples: Values
) -> dict[str, float]:
    """For a law with a v²/Q: the e at which rocky bodies of radius r0 would have it.

    The first value is the posterior's median, and the second is for the least v²/Q allowed.
    """
    inputs = law.fitted_inputs(samples["age"], samples)
    if inputs is None or not inputs.p.keys() >= {"v2q", "r0", "density"}:
        return {}
    p, prior = inputs.p, parameters.get(law.name_of("v2q"))
    strength = Strength.rocky()._threshold(p["r0"], p["density"])
    per_root = np.sqrt(strength) / ring.collision_speed(p["radius"], p["mstar"], 1.0)
    least = prior.to_value(prior.quantile(1e-3)) if isinstance(prior, Prior) else p["v2q"]
    found = (float(np.median(per_root * np.sqrt(v2q))) for v2q in (p["v2q"], least))
    return dict(zip(("eccentricity_needed", "eccentricity_needed_min"), found, strict=True))


def note_on_supply(law: SurveyLaw, parameters: dict[str, float | Prior], m0: float) -> list[str]:
    """A note if ``m0`` is too much, with the r0 at which `MOST_SOLIDS` would be as bright."""
    if not m0 > MOST_SOLIDS:
        return []
    note = f"more than the {MOST_SOLIDS:g} earthMass of solids that a protoplanetary disk holds"
    disk, name = central_values(parameters), law.name_of("r0")
    if name not in law.others:
        return [note]
    lighter: dict[str, Any] = disk | {"m0": MOST_SOLIDS, name: disk[name] * _SMALLER}
    wanted = law.luminosity(disk["age"], disk | {"m0": m0})
    with np.errstate(all="ignore"):
        enough = law.luminosity(disk["age"], lighter) >= wanted
        sizes = lighter[name][enough]
    if not len(sizes) or law.beyond(disk["age"], lighter | {name: sizes[0]}):
        return [f"{note}, and no smaller r0 within the law's range would bring it down to that"]
    return [f"{note}; r0 = {sizes[0]:.2g} {law.kinds[name].unit} would bring it down to that"]


def note_on_drag(
    law: SurveyLaw, parameters: dict[str, float | Prior], f: float, masses: Collection[str]
) -> list[str]:
    """A note if drag matters at ``f``. ``masses`` are the columns that the row fills."""
    disk = central_values(parameters)
    place = complete_geometry(disk, law.widest)
    if not (masses and place.keys() >= {"radius", "lstar", "mstar"}):
        return []
    own: dict[str, Any] = {}
    if inputs := law.fitted_inputs(disk["age"], disk):
        own = {name: value.cgs.value for name, value in inputs.law._constants.items()}
        own |= inputs.p
    density = own.get("density", _USUAL_DENSITY)
    rmin = own.get("rmin", smallest_grains(place, density) * MICRON)
    star = place["lstar"] * L_SUN, place["mstar"] * M_SUN
    level = drag.DRAG_MATTERS * drag.drag_luminosity(rmin, place["radius"] * AU, *star, density)
    if f >= level:
        return []
    result = "mass" if "m0" in masses else "limit"
    return [f"the law leaves out drag, which matters below f = {level:.1e}, so the {result} is low"]
