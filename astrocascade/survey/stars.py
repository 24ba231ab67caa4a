"""Each row's age and geometry as parameters, with stand-ins for what the table lacks."""

from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.stats import qmc

from ..catalog import Catalog, Disk, Measurement, SkippedRow
from ..exceptions import InputError
from ..inference.likelihood import dex_errors
from ..inference.priors import Measured, Prior, Uniform, split_fixed
from .assumptions import Assumptions
from .quantities import KINDS, describe


@dataclass(frozen=True)
class Star:
    """A row that can be fitted. A value with errors is a parameter with a prior."""

    disk: Disk
    parameters: dict[str, float | Prior]
    notes: tuple[str, ...]

    @property
    def is_limit(self) -> bool:
        return self.disk.f.limit == "<"

    @property
    def log_f(self) -> float:
        return float(np.log10(self.disk.f.value))

    @property
    def f_errors(self) -> tuple[float, float]:
        """Below and above, in dex. Only the scatter softens a limit."""
        f = self.disk.f
        return (0.0, 0.0) if self.is_limit else dex_errors(f.value, f.err_lo, f.err_hi)


@dataclass(frozen=True)
class Sample:
    """The stars of a table, the rows left out, and a sentence for each stand-in used."""

    stars: list[Star]
    skipped: list[SkippedRow]
    lines: list[str]


def prepare_stars(catalog: Catalog, assumptions: Assumptions) -> Sample:
    stars, skipped = [], list(catalog.skipped)
    for disk in catalog.disks:
        try:
            stars.append(_star(disk, assumptions))
        except InputError as error:
            skipped.append(SkippedRow(disk.row, disk.name, str(error)))
    require_rows(stars, skipped)
    counts = Counter(note for star in stars for note in star.notes)
    lines = [f"{note} ({count} of {len(stars)} rows)" for note, count in counts.items()]
    lines.append("errors in age, f and geometry are log-normal on each side, and all propagated")
    return Sample(stars, skipped, lines)


def require_rows(usable: Any, skipped: list[SkippedRow]) -> None:
    if not usable:
        reasons = Counter(row.reason for row in skipped).most_common(2)
        listed = "; ".join(f"{reason.rstrip('.')} ({count} rows)" for reason, count in reasons)
        raise InputError(f"No row can be fitted: {listed}.")


def check_fittable(disk: Disk, assumptions: Assumptions) -> None:
    """Raise for a detection that no parameters could match."""
    if disk.f.limit:
        return
    if assumptions.parameters["scatter"] == 0 and not (disk.f.err_lo and disk.f.err_hi):
        raise InputError("f has no error and the scatter is 0; set --scatter above 0")
    delay = assumptions.parameters.get("delay", 0.0)
    if disk.age.value + disk.age.err_hi <= (delay.low if isinstance(delay, Prior) else delay):
        raise InputError("it has dust at an age before the delayed cascade starts")


def quasi_random_values(parameters: dict[str, float | Prior], count: int) -> dict[str, Any]:
    """The parameters at ``count`` evenly spread points of their priors; a power of 2 is best."""
    fixed, free = split_fixed(parameters)
    if not free:
        return fixed
    drawn = zip(free.items(), _sobol_points(count).T, strict=False)
    return fixed | {name: prior.to_value(prior.quantile(p)) for (name, prior), p in drawn}


def central_values(parameters: dict[str, float | Prior]) -> dict[str, float]:
    """The parameters at the medians of their priors."""
    fixed, free = split_fixed(parameters)
    return fixed | {name: float(p.to_value(p.quantile(0.5))) for name, p in free.items()}


@cache
def _sobol_points(count: int) -> np.ndarray:
    points = qmc.Sobol(len(KINDS), rng=0).random(count)
    return (np.floor(points * count) + 0.5) / count  # centred in their cells: none is 0 or 1


def _star(disk: Disk, assumptions: Assumptions) -> Star:
    check_fittable(disk, assumptions)
    measured = {
        name: as_parameter(name, getattr(disk, name))
        for name in ("age", "radius", "temperature", "width", "lstar", "mstar")
        if getattr(disk, name) is not None
    }
    parameters, notes = fill_geometry(measured, assumptions)
    if disk.width and disk.width.limit:
        notes.append("width is an upper limit: taken as uniform from a tenth of it to all of it")
    if disk.width and disk.radius and disk.width.value > assumptions.law.widest * disk.radius.value:
        notes.append(f"width cut to {assumptions.law.widest:g} times the radius")
    for name in ("f", *parameters):
        value = getattr(disk, name, None)
        if value and value.err_lo > 0.9 * value.value and _is_cut(value):
            notes.append(f"lower error of {name} reaches nearly to zero: cut at a factor of 10")
    return Star(disk, parameters, tuple(notes))


def fill_geometry(
    known: dict[str, float | Prior], assumptions: Assumptions
) -> tuple[dict[str, float | Prior], list[str]]:
    """The parameters that `laws.belt_from` needs, and a note on each that is not ``known``."""
    parameters, notes = dict(known), []

    def stand_in(name: str) -> None:
        if name not in parameters and name in assumptions.stand_ins:
            parameters[name] = assumptions.stand_ins[name]
            notes.append(f"no {name}: taken as {describe(name, parameters[name])}")

    if "radius" in parameters:
        parameters.pop("temperature", None)
    elif "temperature" in parameters:
        factor = parameters["radius_factor"] = assumptions.stand_ins["radius_factor"]
        notes.append(
            "no radius: the blackbody radius, which real belts exceed, times a radius_factor of "
            + describe("radius_factor", factor)
        )
    else:
        stand_in("radius")
        if "radius" not in parameters:
            raise InputError("no radius or temperature; map a column, or give --radius")
    stand_in("width")
    if "width" not in parameters:
        notes.append("no width: half the radius")
    stand_in("lstar")
    stand_in("mstar")
    if not parameters.keys() & {"lstar", "mstar"}:
        parameters["lstar"] = 1.0
        notes.append("no lstar or mstar: the star is taken to be THE SUN (see --lstar)")
    elif "mstar" not in parameters:
        notes.append("no mstar: lstar^(1/3.5) in solar units")
    elif "lstar" not in parameters:
        notes.append("no lstar: mstar^3.5 in solar units")
    return parameters, notes


def _is_cut(value: Measurement) -> bool:
    dex_lo, _ = dex_errors(value.value, value.err_lo, value.err_hi)
    return bool(value.value - value.err_lo < 0.99 * value.value * 10**-dex_lo)


def as_parameter(name: str, measurement: Measurement) -> float | Prior:
    """A fixed value, or a prior where the measurement has errors or is an upper limit."""
    value, unit = measurement.value, KINDS[name].unit
    if measurement.limit:
        return Uniform(value / 10, value, unit=unit)
    if not (measurement.err_lo or measurement.err_hi):
        return value
    dex_lo, dex_hi = dex_errors(value, measurement.err_lo, measurement.err_hi)
    return Measured(0.0, np.inf, True, unit, value, float(dex_lo), float(dex_hi))
