"""A run's file: one ECSV table, with a row for each time.

Format 1 is one ring without drag. Format 2 adds ``mass_dragged`` and, with several annuli, their
tracks. Their size distributions would be too large as text, so they follow the table as comments:
one line for each annulus, with its (times, bins) little-endian doubles, deflated, in base64.
Format 3 adds the setting ``speed_exponent``.
"""

import base64
import zlib
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable, Table

from .._storage import PathLike, atomic_path, check_stamp, local_path, stamp
from ..exceptions import InputError
from .record import ANNULUS_TRACKS, Annuli, RunRecord
from .settings import ONE_RING, from_record, to_record

FORMAT_VERSION = 3
_COLUMNS = {
    "time": (u.yr, "time since the start"),
    "r_max": (u.km, "radius of the largest bodies"),
    "mass": (u.M_earth, "mass of solids"),
    "luminosity": (u.one, "L_d / L_star"),
    "mass_lost": (u.M_earth, "mass blown out so far"),
    "bin_mass": (u.M_earth, "mass in each bin; bin k starts at rmin * bin_radius_ratio**k"),
}
_SIZES = "# annulus_bin_mass "


def write_run(run: RunRecord, path: PathLike, overwrite: bool) -> None:
    """Write the oldest format that can hold the run, so that earlier releases read it too."""
    settings, annuli = to_record(run.settings), run.annuli
    version = 2 if settings.keys() & ONE_RING.keys() else 1
    if "speed_exponent" in settings:
        version = 3
    table = QTable(
        {name: getattr(run, name) for name in _COLUMNS},
        descriptions={name: description for name, (_, description) in _COLUMNS.items()},
        meta=stamp("run", version)
        | {"settings": settings, "rows": len(run.time), "bin_radius_ratio": run._radius_ratio},
    )
    if run._whole_bodies is not None:
        table["whole_bodies"] = run._whole_bodies
    if version > 1:
        table["mass_dragged"] = run.mass_dragged
        table["mass_dragged"].info.description = "mass dragged past the innermost edge so far"
    if has_several := len(annuli.radius) > 1:
        table.meta["annulus_edges_au"] = annuli.edges.value.tolist()
        table.meta["annulus_t_start_yr"] = annuli.t_start.value.tolist()
        table.update({f"annulus_{name}": getattr(annuli, name) for name in ANNULUS_TRACKS})
    with (
        atomic_path(path, overwrite=overwrite) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        Table(table).write(file, format="ascii.ecsv")
        for sizes in annuli.bin_mass.value.swapaxes(0, 1) if has_several else ():
            packed = zlib.compress(sizes.astype("<f8").tobytes(), level=1)
            file.write(f"{_SIZES}{base64.b64encode(packed).decode()}\n")


def read_run(path: PathLike) -> dict[str, Any]:
    """The fields of a `RunRecord`."""
    damaged = f"{path} is damaged, or not an astrocascade run file"
    with local_path(path).open(encoding="utf-8") as file:
        try:
            lines, first_sizes = [], []
            for line in file:
                if line.startswith(_SIZES):
                    first_sizes.append(line)
                    break
                lines.append(line.rstrip("\n"))
            table = Table.read(lines, format="ascii.ecsv")
        except (ValueError, TypeError, KeyError, IndexError) as error:
            raise InputError(f"{damaged}.") from error
        check_stamp(table.meta, "run", FORMAT_VERSION, path)
        try:
            return _fields(table, chain(first_sizes, file))
        except (ValueError, TypeError, KeyError, zlib.error) as error:
            raise InputError(f"{damaged}: {error}") from error


def _fields(table: Table, lines: Iterable[str]) -> dict[str, Any]:
    if len(table) != table.meta["rows"]:
        raise ValueError(f"it has {len(table)} of its {table.meta['rows']} rows.")
    if table.has_masked_values or not all(np.isfinite(c).all() for c in table.itercols()):
        raise ValueError("some values are missing.")

    def column(name: str, like: str) -> u.Quantity:
        return u.Quantity(table[name]).to(_COLUMNS[like][0])

    settings = from_record(table.meta["settings"])
    fields = {"settings": settings, **{name: column(name, name) for name in _COLUMNS}}
    if table.meta["format_version"] > 1:
        fields["_mass_dragged"] = column("mass_dragged", "mass")
    if "annulus_edges_au" in table.meta:
        edges, t_start = table.meta["annulus_edges_au"], table.meta["annulus_t_start_yr"]
        tracks = {name: column(f"annulus_{name}", name) for name in ANNULUS_TRACKS}
        sizes = _read_sizes(lines, (len(t_start), *table["bin_mass"].shape))
        fields["_annuli"] = Annuli(edges * u.au, t_start * u.yr, **tracks, bin_mass=sizes)
    elif settings.shot_noise:
        fields["_whole_bodies"] = np.array(table["whole_bodies"])
    return fields


def _read_sizes(lines: Iterable[str], shape: tuple[int, ...]) -> u.Quantity:
    sizes, lines = np.empty(shape), iter(lines)
    for index, each in enumerate(sizes):
        if not (line := next(lines, "")).startswith(_SIZES):
            raise ValueError(f"it has the size distributions of {index} of {len(sizes)} annuli.")
        content = zlib.decompress(base64.b64decode(line.removeprefix(_SIZES)))
        each[:] = np.frombuffer(content, "<f8").reshape(each.shape)
    return sizes.swapaxes(0, 1) << u.M_earth
