"""Compilation of inner loops, with a disk cache that is safe to lose or to damage.

numba's cache misses an edit in another file, and damaged machine code can crash the process or
miscalculate. So a ledger beside each kernel's files holds their checksums and a digest of what was
compiled in. Files that do not match it are deleted before numba can read them.
"""

import atexit
import hashlib
import json
import pickletools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from ._storage import atomic_path

unsigned: Any = np.uint64
"""Indices of this type spare numba a test for negative ones."""

_COMPILING = "Compiling to machine code. This takes a few seconds, and happens only once."
_COMPILING_EACH_TIME = (
    "Compiling to machine code. To do so only once, set NUMBA_CACHE_DIR to a writable folder."
)


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """`numba.njit` that keeps its machine code on disk wherever some folder is writable."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            kernel = numba.njit(cache=True, **options)(function)
            ledger = _Ledger(function, Path(kernel.stats.cache_path))
            ledger.discard_what_differs()
        except (RuntimeError, OSError):  # a read-only install and home, or a full disk
            return numba.njit(**options)(function)
        atexit.register(ledger.record_new_files)
        return kernel

    return decorate


@contextmanager
def announcing_compilation(is_wanted: bool = True) -> Iterator[None]:
    """Tell the user, in one line, if a kernel is not on disk and has to be compiled meanwhile."""
    with event.install_listener("numba:compile", _Announcer(is_wanted)):
        yield


class _Announcer(event.Listener):
    def __init__(self, is_due: bool) -> None:
        self._is_due = is_due

    def on_start(self, event: Any) -> None:
        if self._is_due and sys.stderr is not None:
            is_kept = event.data["dispatcher"].stats.cache_path is not None
            print(_COMPILING if is_kept else _COMPILING_EACH_TIME, file=sys.stderr, flush=True)
        self._is_due = False

    def on_end(self, event: Any) -> None:
        pass


class _Ledger:
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._folder = folder
        self._stem = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        self._path = folder / f"{self._stem}.json"
        self._inputs = _checksum(b"".join(_compiled_in(function.__globals__)))

    def discard_what_differs(self) -> None:
        recorded = self._read()
        found = self._checksums()
        # A worker that was killed has left its files unrecorded.
        is_sound = recorded is not None and all(
            checksum == recorded[file.name] if file.name in recorded else _is_whole(file)
            for file, checksum in found.items()
        )
        if not is_sound:
            for file in found:
                file.unlink(missing_ok=True)
            found = {}
        self._write(found, recorded)

    def record_new_files(self) -> None:
        with suppress(OSError):
            recorded = self._read()
            if recorded is not None:
                self._write(self._checksums(), recorded)

    def _checksums(self) -> dict[Path, str]:
        files = self._folder.glob(f"{self._stem}-*.nb[ic]")
        return {file: _checksum(file.read_bytes()) for file in files}

    def _read(self) -> dict[str, str] | None:
        """The checksums by file name; None if the ledger is missing, damaged or for other code."""
        try:
            return dict(json.loads(self._path.read_bytes())[self._inputs])
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _write(self, checksums: dict[Path, str], recorded: dict[str, str] | None) -> None:
        by_name = {file.name: checksum for file, checksum in checksums.items()}
        if by_name != recorded:
            with atomic_path(self._path, overwrite=True) as scratch:
                scratch.write_text(json.dumps({self._inputs: by_name}))


def _compiled_in(module: dict[str, Any]) -> Iterator[bytes]:
    """The source and the numbers of a module, and of each one from which it has taken a kernel."""
    yield Path(module["__file__"]).read_bytes()
    for name, value in module.items():
        if is_jitted(value) and value.py_func.__globals__ is not module:
            yield from _compiled_in(value.py_func.__globals__)
        elif isinstance(value, int | float):
            yield f"{name}={value!r}".encode()


def _is_whole(file: Path) -> bool:
    """Whether the file is one or more complete pickles, as a truncated one is not."""
    size = file.stat().st_size
    with file.open("rb") as stream:
        try:
            while stream.tell() < size:
                list(pickletools.genops(stream))
        except ValueError:
            return False
    return size > 0


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
