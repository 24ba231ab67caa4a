"""The table of one material: shipped with the package, or built as needed in the user's cache."""

import os
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..._parallel import Failure, run_tasks
from ..._storage import PathLike, local_path, read_archive, stamp, write_archive
from ...exceptions import InputError
from ...physics.constants import Floats
from . import design, kernels
from .design import ROCKY, Material
from .node import run_node

SHIPPED = Path(__file__).parent / "data"
SHAPE = (len(design.LOG_R0), design.N_SPEEDS, len(design.LOG_RMIN))
_N_NODES = int(np.prod(SHAPE))
_QUANTA = {"tracks": 0.002, "sizes": 0.01}
"""The shipped logarithms are rounded to these steps."""
_PACKED_AXES = (2, 3, 3)
"""They are stored as differences along rmin, and twice along time, which compress well."""

Arrays = dict[str, np.ndarray]


def cache_folder() -> Path | None:
    """None for a user without a home folder, unless ``ASTROCASCADE_CACHE`` names one."""
    from platformdirs import user_cache_path

    if chosen := os.environ.get("ASTROCASCADE_CACHE"):
        return local_path(chosen)
    try:
        folder = user_cache_path("astrocascade")
    except RuntimeError:
        return None
    return folder if folder.is_absolute() else None  # older releases leave the ~ in place


@cache
def table_for(material: Material) -> "Table":
    return Table(material, is_shipped=material == ROCKY)


class Table:
    """Copies of a model share it, and a worker receives the runs that have been built."""

    def __init__(self, material: Material, *, is_shipped: bool) -> None:
        self.material, self._is_shipped = material, is_shipped
        turning = material.log_turning_speed(10**design.LOG_R0)
        ends = design.speed_coordinate(np.log10(design.NODE_SPEEDS)[:, None], turning)
        self._rows = np.column_stack([turning, *ends])
        self._log_times = design.log_times()
        self._runs: dict[int, Arrays] = {}
        self._arrays: Arrays = {}
        self._lock = threading.RLock()

    def __deepcopy__(self, memo: Any) -> "Table":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.material, dict(self._runs))

    def __call__(
        self, name: str, time: Floats, speed: Floats, r0: Floats, rmin: Floats
    ) -> np.ndarray:
        """The logarithm of one of `design.TRACKS`, or of the ``"sizes"``, along a new last axis.

        ``time`` is in units of t0. The other arguments must be within the table's ranges.
        """
        with np.errstate(divide="ignore"):
            log_time = np.log10(time / self.material.settling_time(speed, r0, rmin))
        if not log_time.size:
            return np.empty((*log_time.shape, design.N_SIZES if name == "sizes" else 1))
        # Each place is interpolated once, for all the times that go with it.
        shape = np.broadcast_shapes((1,) * log_time.ndim, *map(np.shape, (speed, r0, rmin)))
        order = np.argsort(np.equal(shape, 1), kind="stable")
        places = self._places(speed, r0, rmin)
        self.complete(places)
        times = log_time.transpose(order)
        nodes = self._log_times[:: design.SIZE_STRIDE if name == "sizes" else 1]
        by_place = np.ascontiguousarray(times.reshape(len(places), -1))
        found = kernels.interpolate(
            self._array(name), self._rows, places, by_place, nodes[-1] - nodes[-2]
        )
        found = found.reshape(*times.shape, found.shape[-1])
        return found.transpose(*np.argsort(order), log_time.ndim)

    def cover(self, speeds: Floats, r0s: Floats, rmins: Floats, **where: Any) -> None:
        """Build all that lies between these pairs of ends. ``where`` goes to `run_tasks`."""
        spans = zip((speeds, r0s, rmins), (400, 40, 20), strict=True)
        self.complete(
            self._places(*np.ix_(*(np.geomspace(low, high, n) for (low, high), n in spans))),
            **where,
        )

    def complete(self, places: np.ndarray, **where: Any) -> None:
        """Make the runs that these places need, or find them in the cache."""
        if not self._is_shipped:
            self.build(np.flatnonzero(kernels.nodes_needed(self._rows, places)), **where)

    def build(self, nodes: Any, **where: Any) -> None:
        with self._lock:
            tasks = {}
            for node in (int(node) for node in nodes if node not in self._runs):
                if run := self._recall(node):
                    self._add(node, run)
                else:
                    tasks[node] = (self.material, *np.unravel_index(node, SHAPE))
            failures = []
            for node, run in run_tasks(
                run_node, tasks, **{"progress": "Building a table", **where}
            ):
                if isinstance(run, Failure):
                    failures.append(run.reason)
                    continue
                self._add(node, run)
                self._keep(node, run)
        if failures:
            # Not an InputError, which a fit would take for the refusal of one set of values.
            raise RuntimeError(
                f"{len(failures)} runs of the emulator's table failed, and the rest are kept. "
                f"The first: {failures[0]}"
            )

    def pack(self, folder: PathLike) -> None:
        """Write the whole table in the form that ships."""
        header = stamp("emulator-table", 1) | {"table": self.material.digest}
        for name, quantum in _QUANTA.items():
            values = np.array([self._runs[node][name] for node in range(_N_NODES)])
            steps = np.rint(values / quantum).astype(np.int32).reshape(*SHAPE, *values.shape[1:])
            for axis in _PACKED_AXES:
                steps = np.diff(steps, axis=axis, prepend=0)
            # Byte by byte, with the sign in the lowest bit, so that the high bytes are all zero.
            signless = ((steps << 1) ^ (steps >> 31)).astype("<u4")
            planes = np.moveaxis(signless[..., None].view(np.uint8), (-1, -2), (0, 1))
            write_archive(Path(folder, f"{name}.npz"), header, {"steps": planes}, overwrite=True)

    def _cached_file(self, node: int) -> Path | None:
        folder = cache_folder()
        return folder and folder / "emulator" / self.material.digest / f"{node}.npz"

    def _recall(self, node: int) -> Arrays | None:
        """A run from the cache, unless it is missing or damaged."""
        path = self._cached_file(node)
        try:
            return read_archive(path, "emulator-run", 1)[1] if path else None
        except (OSError, InputError):
            return None

    def _keep(self, node: int, run: Arrays) -> None:
        """Without a cache, the table lasts as long as the process."""
        if path := self._cached_file(node):
            with suppress(OSError):
                write_archive(path, stamp("emulator-run", 1), run, overwrite=True)

    def _places(self, speed: Floats, r0: Floats, rmin: Floats) -> np.ndarray:
        columns = (*map(np.log10, (speed, r0, rmin)), self.material.log_turning_speed(r0))
        return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, 4)

    def _add(self, node: int, run: Arrays) -> None:
        self._runs[node] = run
        self._arrays.clear()

    def _array(self, name: str) -> np.ndarray:
        """(nodes, times, values)."""
        with self._lock:
            if name not in self._arrays:
                kind = "sizes" if name == "sizes" else "tracks"
                values = self._unpack(kind) if self._is_shipped else self._gather(kind)
                parts = np.moveaxis(values[..., None], 2, 0) if kind == "tracks" else [values]
                names = design.TRACKS if kind == "tracks" else [kind]
                self._arrays.update(zip(names, map(np.ascontiguousarray, parts), strict=True))
            return self._arrays[name]

    def _gather(self, kind: str) -> np.ndarray:
        values = np.zeros((_N_NODES, *next(iter(self._runs.values()))[kind].shape), np.float32)
        for node, run in self._runs.items():
            values[node] = run[kind]
        return values

    def _unpack(self, kind: str) -> np.ndarray:
        header, arrays = read_archive(SHIPPED / f"{kind}.npz", "emulator-table", 1)
        if header["table"] != self.material.digest:
            raise RuntimeError("The shipped table is out of date; see the manual to rebuild it.")
        planes = np.ascontiguousarray(np.moveaxis(arrays["steps"], (0, 1), (-1, -2)))
        steps = planes.view("<i4")[..., 0]
        steps = (steps >> 1) ^ -(steps & 1)
        for axis in _PACKED_AXES:
            np.cumsum(steps, axis=axis, out=steps)
        values = np.multiply(steps, _QUANTA[kind], dtype=np.float32)
        return values.reshape(_N_NODES, *steps.shape[3:])


def _received(material: Material, runs: dict[int, Arrays]) -> Table:
    table = table_for(material)
    with table._lock:
        for node in runs.keys() - table._runs.keys():
            table._add(node, runs[node])
    return table
