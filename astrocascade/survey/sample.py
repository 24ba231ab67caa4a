"""Each row's age and geometry as parameters, with estimates of what the table lacks."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..catalog import Catalog, Disk, Flux, Measurement, SkippedRow
from ..exceptions import InputError
from ..inference.likelihood import dex_errors
from ..inference.priors import Measured, Prior, Uniform, central_values, quasi_random_values
from ..modeling.law import Law
from ..physics import main_sequence
from ..physics.checks import THICKEST, TOO_THICK
from .observables.bands import LEAST_SCATTER
from .observables.base import Datum, Luminosity
from .observables.fluxes import Fluxes, implied_luminosity
from .setup.assumptions import Assumptions
from .setup.colours import Bands, usual_colours
from .setup.geometry import NO_PLACE, choose_geometry, complete_geometry
from .setup.quantities import KINDS
from .setup.stars import temperatures

_MEASURED = ("radius", "temperature", "width", "lstar", "mstar")
_NO_FLUX, _NO_DISTANCE = "no flux; map a column", "no distance, which a flux needs; map a column"
_ROLES_THAT_HELP = {
    NO_PLACE: "radius|inner|outer|temperature",
    _NO_FLUX: "flux|wavelength|distance|parallax",
    _NO_DISTANCE: "distance|parallax",
}
_RADIUS_CITATION = "Pawellek, N. et al. 2021, MNRAS, 502, 5390 (radii from temperatures)"


@dataclass(frozen=True)
class PreparedDisk:
    """A disk that can be fitted. A value with errors is a parameter with a prior."""

    observed: Disk
    datum: Datum
    parameters: dict[str, float | Prior]
    notes: tuple[str, ...]

    @property
    def has_fluxes(self) -> bool:
        return isinstance(self.datum, Fluxes)

    @property
    def is_limit(self) -> bool:
        """Whether no dust was detected."""
        return bool(self.datum.f.limit)

    @property
    def log_f(self) -> float:
        return float(np.log10(self.datum.f.value))


@dataclass(frozen=True)
class Sample:
    """The disks of a table, the rows left out, and a sentence for each estimate used."""

    disks: list[PreparedDisk]
    skipped: list[SkippedRow]
    lines: list[str]

    @property
    def implied(self) -> dict[int, Measurement]:
        """By row, the f that stands for fitted fluxes in figures."""
        return {disk.observed.row: disk.datum.f for disk in self.disks if disk.has_fluxes}

    @property
    def citations(self) -> list[str]:
        """Those of the estimates."""
        notes = " ".join({note for disk in self.disks for note in disk.notes})
        sources = {"Pawellek": _RADIUS_CITATION, "main sequence's|dwarf's": main_sequence.CITATION}
        return [citation for words, citation in sources.items() if re.search(words, notes)]


def prepare_disks(catalog: Catalog, assumptions: Assumptions) -> Sample:
    disks, refused = [], {}
    for disk in catalog.disks:
        try:
            disks.append(prepare_disk(disk, assumptions))
        except InputError as error:
            refused[disk] = str(error)
    skipped = explain_refusals(catalog, refused, bool(disks))
    lines = counted((note for disk in disks for note in disk.notes), len(disks))
    lines.append("errors in age, f and geometry are log-normal on each side, and all propagated")
    if count := sum(disk.has_fluxes for disk in disks):
        lines += [f"fluxes are fitted ({count} of {len(disks)} rows)", *flux_lines(assumptions)]
    return Sample(disks, skipped, lines)


def explain_refusals(
    catalog: Catalog, refused: dict[Disk, str], any_left: bool
) -> list[SkippedRow]:
    """All rows left out. If no other is left, raise with the options that could help."""
    rows = [SkippedRow(disk.row, disk.name, reason) for disk, reason in refused.items()]
    lacks = [
        roles for lack, roles in _ROLES_THAT_HELP.items() if lack in " ".join({*refused.values()})
    ]
    advice = [
        text for role, text in catalog._advice.items() if any(re.search(r, role) for r in lacks)
    ]
    require_rows(any_left, rows or list(catalog.skipped), advice)
    return [*catalog.skipped] + [
        replace(row, reason=" ".join([f"{row.reason}.", *disk.notes])) if disk.notes else row
        for row, disk in zip(rows, refused, strict=True)
    ]


def is_fitted_by_flux(disk: Disk, assumptions: Assumptions) -> bool:
    return assumptions.use == "flux" or (assumptions.use is None and disk.f is None)


def view_of_fluxes(
    disk: Disk, assumptions: Assumptions, roles: Collection[str]
) -> tuple[tuple[Flux, ...], dict[str, float | Prior], list[str]]:
    """A row's usable fluxes, the parameters that they and these ``roles`` need, and notes."""
    fluxes = tuple(flux for flux in disk.fluxes if flux.relative or disk.distance)
    lacks = [_NO_DISTANCE if disk.fluxes else _NO_FLUX] * (not fluxes)
    has_place = any(isinstance(leaf, Law) for leaf in assumptions.law.leaves)
    roles = {*roles, "lstar", *["radius"] * (not has_place)}
    try:
        parameters, notes = _geometry(disk, assumptions, roles)
    except InputError as error:
        lacks.append(str(error))
    if lacks:
        raise InputError("; and ".join(lacks))
    parameters |= assumptions.of_fluxes
    if disk.distance:
        parameters["distance"] = as_parameter("distance", disk.distance)
    if teff := temperatures(disk):
        parameters["teff"] = teff[0]
    else:
        notes.append("no teff: the main sequence's for lstar")
    if len(fluxes) < len(disk.fluxes):
        notes.append("no distance: only the flux ratios are used")
    if any(flux.relative for flux in fluxes):
        notes.append("a flux ratio without a star_flux: the star is taken as a blackbody")
    return fluxes, parameters, notes


def scatter_range(assumptions: Assumptions) -> tuple[float, float]:
    """The least and greatest scatter that fluxes can have."""
    scatter = assumptions.of_fluxes.get("flux_scatter", assumptions.parameters["scatter"])
    return (scatter.low, scatter.high) if isinstance(scatter, Prior) else (scatter, scatter)


def flux_lines(assumptions: Assumptions) -> list[str]:
    own = {name: assumptions.describe(name, item) for name, item in assumptions.of_fluxes.items()}
    scatter = own.get("flux_scatter", f"the scatter, at least {LEAST_SCATTER} dex")
    return [
        f"grains emit with Q = min(1, k r/wavelength), where k is {own['emission_factor']}",
        f"the model's fluxes err by {scatter}"
        f", with a correlation of {assumptions.band_correlation:g} between one disk's bands",
    ]


def _geometry(
    disk: Disk, assumptions: Assumptions, roles: Collection[str]
) -> tuple[dict[str, float | Prior], list[str]]:
    known = {k: as_parameter(k, value) for k in _MEASURED if (value := getattr(disk, k))}
    return choose_geometry(known, assumptions.stand_ins, roles, disk)


def prepare_disk(disk: Disk, assumptions: Assumptions) -> PreparedDisk:
    law = assumptions.law
    datum: Datum
    if is_fitted_by_flux(disk, assumptions):
        fluxes, geometry, notes = view_of_fluxes(disk, assumptions, {*law.roles, "radius"})
        colours = usual_colours(
            complete_geometry(central_values(geometry), law.widest), Bands.of(fluxes)
        )
        f = implied_luminosity(fluxes, colours)
        datum = Fluxes(f, fluxes, scatter_range(assumptions), assumptions.band_correlation)
    else:
        datum = Luminosity(fitted_luminosity(disk, assumptions))
        geometry, notes = _geometry(disk, assumptions, law.roles)
    check_has_begun(disk, not datum.f.limit, assumptions)
    parameters = {"age": as_parameter("age", disk.age), **geometry}
    if disk.width and "width" in geometry:
        widest = assumptions.law.widest
        if disk.width.limit:
            notes.append(
                "width is an upper limit: taken as uniform from a tenth of it to all of it"
            )
        if disk.radius and disk.width.value > widest * disk.radius.value:
            notes.append(f"width cut to {widest:g} times the radius")
    for name in ["f"] * isinstance(datum, Luminosity) + [*parameters]:
        value = getattr(disk, name, None)
        if value and value.err_lo > 0.9 * value.value and _is_cut(value):
            notes.append(f"lower error of {name} reaches nearly to zero: cut at a factor of 10")
    return PreparedDisk(disk, datum, parameters, tuple(notes))


def counted(notes: Iterable[str], total: int) -> list[str]:
    """Each note once, with the number of rows that have it."""
    return [f"{note.rstrip('.')} ({n} of {total} rows)" for note, n in Counter(notes).items()]


def too_thick(disks: Sequence[Disk]) -> list[str]:
    """A doubt about the detections that are too bright to be optically thin, if there are any."""
    return counted((TOO_THICK for disk in disks if is_too_thick(disk.f)), len(disks))


def is_too_thick(f: Measurement | None) -> bool:
    return f is not None and f.value > THICKEST and not f.limit


def require_rows(usable: Any, skipped: list[SkippedRow], advice: Sequence[str] = ()) -> None:
    if not usable:
        reasons = Counter(row.reason for row in skipped).most_common(2)
        listed = "; ".join(f"{reason.rstrip('.')} ({count} rows)" for reason, count in reasons)
        raise InputError("\n  ".join([f"No row can be fitted: {listed}.", *dict.fromkeys(advice)]))


def fitted_luminosity(disk: Disk, assumptions: Assumptions) -> Measurement:
    """A row's f. Raise if it has none, or one that no parameters could match."""
    if (f := disk.f) is None:
        raise InputError("no f; its fluxes can be fitted with --use flux")
    if assumptions.parameters["scatter"] == 0 and not (f.limit or (f.err_lo and f.err_hi)):
        raise InputError("f has no error and the scatter is 0; set --scatter above 0")
    return f


def check_has_begun(disk: Disk, has_dust: bool, assumptions: Assumptions) -> None:
    delay = assumptions.parameters.get("delay", 0.0)
    earliest = delay.low if isinstance(delay, Prior) else delay
    if has_dust and disk.age.value + disk.age.err_hi <= earliest:
        raise InputError("it has dust at an age before the delayed cascade starts")


def check_within_law(
    assumptions: Assumptions, parameters: dict[str, float | Prior], has_dust: bool = False
) -> None:
    """Raise if the law refuses a part of the priors, or does not reach most of them."""
    values = quasi_random_values({**assumptions.parameters, **parameters}, 256)
    with np.errstate(all="ignore"):
        f = assumptions.law.luminosity(values["age"], values, strict=True)
    if has_dust and not np.any(f):
        raise InputError(
            "it has dust at an age at which the law gives none, as before a late start"
        )
    for reason in assumptions.law.beyond(values["age"], values):
        raise InputError(reason)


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
