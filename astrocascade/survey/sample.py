"""The rows of a table as disks that can be fitted, and those that cannot."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..catalog import Catalog, Disk, Measurement, SkippedRow, read_catalog
from ..catalog.observations import shows_dust
from ..catalog.roles import PARAMETER_ROLES
from ..exceptions import InputError
from ..inference.priors import Prior, central_values
from ..physics import main_sequence
from ..physics.checks import THICKEST
from ..results.wording import Note, counted, data_cautions
from .observables import OBSERVABLES, fitted_kind
from .observables.base import Observable
from .setup.assumptions import Assumptions
from .setup.geometry import as_parameter, complete_geometry, is_error_cut
from .setup.row_values import given_in, parameter_of, row_parameters

_CITATIONS = {
    "radius_by_fit": "Pawellek, N. et al. 2021, MNRAS, 502, 5390 (radii from temperatures)",
    **dict.fromkeys(("star_by_other", "star_by_type", "teff_by_lstar"), main_sequence.CITATION),
}
"""By the kind of note that an estimate leaves."""
ON_ERRORS = "errors in age, f and geometry are log-normal on each side, and all propagated"


@dataclass(frozen=True)
class PreparedDisk:
    """A disk that can be fitted. A value with errors is a parameter with a prior."""

    observed: Disk
    observable: Observable
    f: Measurement
    """As observed, or as the data imply. A limit marks a row that shows no dust."""
    parameters: dict[str, float | Prior]
    notes: tuple[Note, ...]

    @property
    def is_limit(self) -> bool:
        return bool(self.f.limit)


@dataclass(frozen=True)
class Sample:
    """The disks of a table, the rows left out, and a sentence for each estimate used."""

    disks: list[PreparedDisk]
    skipped: list[SkippedRow]
    lines: list[str]
    lost: list[bool | None]
    """For each star that was left out, whether it shows dust; None if its row does not say."""
    cautions: list[str]

    @property
    def implied(self) -> dict[int, Measurement]:
        """By row, the f that stands for other data in figures."""
        return {disk.observed.row: disk.f for disk in self.disks if not disk.observable.is_f}

    @property
    def citations(self) -> list[str]:
        """Those of the estimates."""
        return citations_for(note for disk in self.disks for note in disk.notes)

    def as_applied(self, assumed: Assumptions) -> Assumptions:
        """The assumptions to state: if all rows have another scatter than that of f, with it."""
        assumed = assumed.for_rows([disk.observed for disk in self.disks])
        scatters = {disk.observable.scatter(assumed) for disk in self.disks}
        return assumed.with_values(scatter=scatters.pop()) if len(scatters) == 1 else assumed


def citations_for(estimates: Iterable[Note]) -> list[str]:
    kinds = {note["kind"] for note in estimates}
    return [citation for kind, citation in _CITATIONS.items() if kind in kinds]


def read_table(
    table: Any, columns: Mapping[str, str] | None, laws: Iterable[Assumptions]
) -> Catalog:
    """Its columns may give parameters of these ``laws``, and of no other."""
    kinds = {name: kind for law in laws for name, kind in law.row_kinds.items()}
    own = {name: kind.unit for name, kind in kinds.items() if name not in PARAMETER_ROLES}
    catalog = read_catalog(table, columns=columns, parameters=own)
    for name in dict.fromkeys(given.name for disk in catalog.disks for given in disk.parameters):
        if parameter_of(name) not in kinds:
            raise InputError(
                f"A column is named for {name}, but no law of this fit takes {parameter_of(name)} "
                f"from a row. They take {', '.join(kinds)}."
            )
    return catalog


def prepare_disks(catalog: Catalog, assumed: Assumptions) -> Sample:
    disks, refused = [], {}
    for disk in catalog.disks:
        try:
            disks.append(prepare_disk(disk, assumed))
        except InputError as error:
            refused[disk] = error
    skipped = explain_refusals(catalog, refused, bool(disks))
    # The assumptions count the limits, since each has its own note.
    common = (note for disk in disks for note in disk.notes if note["kind"] != "within_limit")
    lines = counted(common, len(disks))
    lines.append(ON_ERRORS)
    for kind in OBSERVABLES.values():
        if count := sum(isinstance(disk.observable, kind) for disk in disks):
            lines += kind.assumptions(assumed, count, len(disks))
    lost = [*catalog._lost, *(shows_dust(disk.f, disk.fluxes) for disk in refused)]
    return Sample(disks, skipped, lines, lost, data_cautions([disk.notes for disk in disks]))


def prepare_disk(disk: Disk, assumed: Assumptions) -> PreparedDisk:
    law, kind = assumed.law, fitted_kind(disk, assumed.use)
    observable, geometry, notes = kind.read(disk, assumed, {*law.roles, *kind.roles})
    own = row_parameters(disk, assumed.row_kinds, assumed.parameters)
    if observable.shows_dust:
        check_has_begun(disk, assumed.with_values(**own))
    parameters = {"age": as_parameter("age", disk.age), **geometry, **own}
    if disk.width and "width" in geometry:
        if disk.width.limit:
            notes.append(Note("width_limit"))
        if disk.radius and disk.width.value > law.widest * disk.radius.value:
            notes.append(Note("width_cut", radii=law.widest))
    notes += _notes_on_columns(disk, own, assumed)
    scales = {k: v.measurement for k, v in given_in(disk, own).items() if assumed.kinds[k].log}
    for name in parameters:
        if is_error_cut(scales.get(name) if name in own else getattr(disk, name, None)):
            notes.append(Note("error_cut", name=name))
    place = complete_geometry(central_values(geometry), law.widest) if kind.roles else {}
    return PreparedDisk(disk, observable, observable.luminosity(place), parameters, tuple(notes))


def _notes_on_columns(
    disk: Disk, own: Mapping[str, float | Prior], assumed: Assumptions
) -> list[Note]:
    """What became of the parameters that the row gives."""
    notes = []
    if "eccentricity" in own and all(given.name != "eccentricity" for given in disk.parameters):
        notes.append(Note("by_aspect_ratio"))
    for name, given in given_in(disk, {*own, *assumed.options, *assumed.parameters}).items():
        if name not in own:
            notes.append(Note("column_not_taken", name=name))
        elif given.measurement.limit:
            notes.append(Note("within_limit", name=name, taken=assumed.describe(name, own[name])))
    return notes


def check_has_begun(disk: Disk, assumed: Assumptions) -> None:
    delay = assumed.parameters.get("delay", 0.0)
    earliest = delay.low if isinstance(delay, Prior) else delay
    if disk.age.value + disk.age.err_hi <= earliest:
        raise InputError("it has dust at an age before the delayed cascade starts")


def explain_refusals(
    catalog: Catalog, refused: dict[Disk, InputError], any_left: bool
) -> list[SkippedRow]:
    """All rows left out. If no other is left, raise with the options that could help."""
    lacking = tuple({role for error in refused.values() for role in getattr(error, "roles", ())})
    advice = [text for role, text in catalog._advice.items() if any(r in role for r in lacking)]
    rows = [SkippedRow(disk.row, disk.name, str(error)) for disk, error in refused.items()]
    require_rows(any_left, rows or list(catalog.skipped), advice)
    for index, disk in enumerate(refused):
        if disk.notes:  # they may say why a value is missing
            rows[index] = replace(
                rows[index], reason=f"{rows[index].reason}. {' '.join(disk.notes)}"
            )
    return [*catalog.skipped, *rows]


def require_rows(usable: Any, skipped: list[SkippedRow], advice: Sequence[str] = ()) -> None:
    if not usable:
        reasons = Counter(row.reason for row in skipped).most_common(2)
        listed = "; ".join(f"{reason.rstrip('.')} ({count} rows)" for reason, count in reasons)
        raise InputError("\n  ".join([f"No row can be fitted: {listed}.", *dict.fromkeys(advice)]))


def thickness_notes(f: Measurement | None) -> list[Note]:
    """A doubt about a detection that is too bright to be optically thin."""
    is_thick = f is not None and f.value > THICKEST and not f.limit
    return [Note("too_thick")] if is_thick else []
