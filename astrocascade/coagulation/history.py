"""The rows of a run so far, and the checkpoint from which it resumes."""

import time
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._storage import PathLike, differences, local_path, read_archive, stamp, write_archive
from .._version import __version__
from ..exceptions import InputError
from ..solver.transport import Stream

SECONDS_BETWEEN_CHECKPOINTS = 2.0
_QUICK_SAVE = 0.2
"""A checkpoint that takes longer than this many seconds to write comes as much less often."""
_KIND, _VERSION = "checkpoint", 1


@dataclass
class Progress:
    """One annulus, as far as it has come."""

    states: list[np.ndarray] = field(default_factory=list)
    counts: list[np.ndarray] = field(default_factory=list)
    step: float = np.inf
    random_state: Any = None
    outflow: Stream | None = None

    def add(self, state: np.ndarray, counts: np.ndarray) -> None:
        self.states.append(state)
        self.counts.append(counts)


@dataclass
class History:
    """All that the rest of a run depends on. The annuli are run one by one, from the outside."""

    inputs: dict[str, Any]
    path: PathLike | None
    finished: list[np.ndarray] = field(default_factory=list)
    """The states of the annuli outside the current one."""
    inflow: Stream | None = None
    """What the last of those lost to drag, in its own units."""
    current: Progress = field(default_factory=Progress)
    _saved_at: float = -np.inf
    _saved_in: float = 0.0

    @classmethod
    def resume(cls, inputs: dict[str, Any], path: PathLike | None) -> "History":
        """The history in the checkpoint at ``path``, or an empty one."""
        if path is None or not local_path(path).exists():
            return cls(inputs, path)
        advice = "To start again, delete it or pass --overwrite."
        try:
            header, arrays = read_archive(path, _KIND, _VERSION)
        except InputError as error:
            raise InputError(f"{error} {advice}") from error
        stored = header["inputs"] | {"astrocascade's version": header["astrocascade_version"]}
        wanted = inputs | {"astrocascade's version": __version__}
        if changed := differences(stored, wanted):
            raise InputError(f"{path} holds a run that differs in {', '.join(changed)}. {advice}")
        inflow, outflow = (
            Stream(*(list(arrays[f"{name}_{part}"]) for part in ("times", "rates", "amounts")))
            if f"{name}_times" in arrays
            else None
            for name in ("inflow", "outflow")
        )
        rows = list(arrays["states"]), list(arrays["counts"])
        current = Progress(*rows, header["step"], header["random_state"], outflow)
        finished = [values for name, values in arrays.items() if name.startswith("annulus_")]
        return cls(inputs, path, finished, inflow, current)

    def move_inwards(self) -> None:
        self.finished.append(np.array(self.current.states))
        self.inflow, self.current = self.current.outflow, Progress()

    def save(self, *, now: bool = False) -> None:
        """Write the checkpoint, if one is wanted and due."""
        began, current = time.monotonic(), self.current
        wait = SECONDS_BETWEEN_CHECKPOINTS * max(1, self._saved_in / _QUICK_SAVE)
        if self.path is None or not (now or began - self._saved_at >= wait):
            return
        header = {"inputs": self.inputs, "step": current.step, "random_state": current.random_state}
        arrays = {"states": np.array(current.states), "counts": np.array(current.counts)}
        arrays |= {f"annulus_{index}": states for index, states in enumerate(self.finished)}
        for name, stream in (("inflow", self.inflow), ("outflow", current.outflow)):
            if stream:
                arrays |= {f"{name}_{part}": np.array(each) for part, each in vars(stream).items()}
        write_archive(self.path, stamp(_KIND, _VERSION) | header, arrays, overwrite=True)
        self._saved_at = time.monotonic()
        self._saved_in = self._saved_at - began


def discard_unless_usable(inputs: dict[str, Any], path: PathLike) -> None:
    """Delete a checkpoint that is damaged or belongs to other inputs."""
    try:
        History.resume(inputs, path)
    except InputError:
        local_path(path).unlink()
