"""Luminosity against age, for figures: each disk's posterior band, and tracks of constant mass."""

from collections.abc import Sequence

import numpy as np
from astropy.table import Table

from ...inference.posterior import Posterior, with_band
from ...inference.priors import Prior, central_values, split_fixed
from ...inference.target import Values
from ...results.tables import MASS, make_table
from ..observables.luminosity import observations
from ..sample import PreparedDisk
from ..setup.assumptions import Assumptions
from ..setup.geometry import complete_geometry
from ..setup.law import SurveyLaw

_N_AGES, _N_CURVES = 40, 1000
_TRACK_MASSES = 10.0 ** np.arange(-3, 5)
_F_LABEL = r"$f = L_d/L_\star$"
_COLUMNS = {"track": str, "m0": MASS, "radius": "AU", "age": "Myr", "f": ""}


def with_disk_band(
    posterior: Posterior, disk: PreparedDisk, law: SurveyLaw, samples: Values
) -> Posterior:
    """Each curve keeps one sample's disk, and follows it through all ages."""
    age, f = disk.observed.age, disk.f
    ages = np.geomspace(min(1.0, age.value / 10), max(1e4, 2 * age.value), _N_AGES)
    stride = max(1, len(samples["m0"]) // _N_CURVES)
    some = {name: each[::stride, None] if np.ndim(each) else each for name, each in samples.items()}
    with np.errstate(all="ignore"):
        curves = np.nan_to_num(law.luminosity(ages, some))
    data = observations([(age, f)])
    label = _F_LABEL if disk.observable.is_f else f"{_F_LABEL}, as the fluxes imply"
    axes = {"x_label": "Age", "x_unit": "Myr", "y_label": label, "y_unit": ""}
    return with_band(posterior, data, ages, curves, axes)


def track_table(disks: Sequence[PreparedDisk], assumed: Assumptions) -> Table:
    """For the belt of median radius, f at constant M0 and its ``brightest`` at any M0.

    The track ``brightest_of_all`` is the most that any of the belts could reach.
    """
    law, known = assumed.law, [disk.observed.age.value for disk in disks]
    ages = np.geomspace(min(known) / 3, max(known) * 3, _N_AGES)
    belts = [central_values(disk.parameters) for disk in disks]
    places = [complete_geometry(belt, law.widest) for belt in belts]
    radii = np.array([place.get("radius", np.nan) for place in places])
    middle = np.argsort(radii, kind="stable")[len(belts) // 2]

    values = central_values(assumed.parameters) | belts[middle]
    with np.errstate(all="ignore"):
        f = law.luminosity(ages, values | {"m0": _TRACK_MASSES[:, None]})
        tracks = [("constant_mass", *pair) for pair in zip(_TRACK_MASSES, f, strict=True)]
        ceilings = np.array([_brightest(belt, assumed, ages) for belt in belts])
    tracks.append(("brightest", None, ceilings[middle]))
    of_all = ceilings.max(axis=0)
    rows = [
        {"track": name, "m0": m0, "radius": radii[middle], "age": age, "f": value}
        for name, m0, track in tracks
        for age, value in zip(ages, track, strict=True)
    ]
    rows += [
        {"track": "brightest_of_all", "age": t, "f": y} for t, y in zip(ages, of_all, strict=True)
    ]
    return make_table(rows, _COLUMNS)


def _brightest(belt: Values, assumed: Assumptions, ages: np.ndarray) -> np.ndarray:
    """Over the priors' masses, and the middle and both ends of each other free parameter."""
    fixed, free = split_fixed(assumed.parameters)
    masses = _across(free.pop("m0"), 45)
    free.pop("scatter", None)
    corners = np.meshgrid(*(_across(prior, 3) for prior in free.values()))
    shared = {name: each.reshape(-1, 1, 1) for name, each in zip(free, corners, strict=True)}
    f = assumed.law.luminosity(ages, {**fixed, **shared, **belt, "m0": masses[:, None]})
    return np.nan_to_num(f).reshape(-1, len(ages)).max(axis=0)


def _across(prior: Prior, count: int) -> np.ndarray:
    return prior.to_value(prior.quantile(np.linspace(1e-3, 1 - 1e-3, count)))
