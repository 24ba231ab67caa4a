"""Atomic writes, locks, and the versioned archive format that holds arrays without pickle."""

import errno
import hashlib
import json
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ._version import __version__
from .exceptions import InputError

PathLike = str | os.PathLike[str]

_NO_LOCK_SERVICE = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def local_path(path: PathLike) -> Path:
    """A path from the user, in which a leading ~ is the home folder."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on "~typo")


def refuse_to_replace(path: PathLike, overwrite: bool) -> None:
    """Raise if ``path`` exists and the user has not asked to replace it."""
    if not overwrite and local_path(path).exists():
        raise FileExistsError(
            f"{path} exists. Choose another name, or replace it with --overwrite "
            "(overwrite=True in Python)."
        )


@contextmanager
def atomic_path(path: PathLike, *, overwrite: bool) -> Iterator[Path]:
    """Give a scratch path that takes the place of ``path`` once it is written whole."""
    target = local_path(path)
    refuse_to_replace(target, overwrite)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".partial-{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_table(table: Any, path: PathLike, overwrite: bool = True) -> None:
    """Write an astropy table as ECSV."""
    with (
        atomic_path(path, overwrite=overwrite) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as file,
    ):
        table.write(file, format="ascii.ecsv")


@contextmanager
def exclusive(path: PathLike, *, folder: bool = False) -> Iterator[None]:
    """Keep other commands away from a file or a folder, or raise if one has it.

    The operating system holds the lock, so it ends with the process. On a file system without
    locks, a marker file stands in, which a killed command leaves behind.
    """
    from filelock import Timeout

    target = local_path(path)
    if folder and target.exists() and not target.is_dir():
        raise InputError(f"{path} is a file; the output needs a folder.")
    marker = target / ".lock" if folder else target.with_name(f".{target.name}.lock")
    marker.parent.mkdir(parents=True, exist_ok=True)
    lock = None
    try:
        lock = _acquire(marker)
    except Timeout as error:
        raise FileExistsError(
            f"Another command has {path}. Wait for it to end, or choose another name. If none is "
            f"running, delete {error.lock_file}."
        ) from None
    except OSError:
        if os.access(marker.parent, os.W_OK):
            raise  # a read-only result needs no lock
    try:
        yield
    finally:
        if lock is not None:
            with suppress(OSError):  # Windows removes it on release
                marker.unlink()
            lock.release()


def _acquire(marker: Path) -> Any:
    from filelock import FileLock, SoftFileLock

    lock: Any = FileLock(marker)
    try:
        lock.acquire(timeout=0)
        if not isinstance(lock, SoftFileLock):
            return lock
        lock.release()  # filelock fell back by itself, and 3.24 then deletes another's marker
    except OSError as error:
        if error.errno not in _NO_LOCK_SERVICE:
            raise
    # Under another name, since every attempt makes or deletes the first file.
    lock = SoftFileLock(marker.with_suffix(".soft.lock"))
    lock.acquire(timeout=0)
    return lock


def differences(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """The names of the settings that have changed."""
    return [name for name in {**before, **now} if before.get(name) != now.get(name)]


def stamp(kind: str, version: int) -> dict[str, Any]:
    """The entries that identify a stored file."""
    return {
        "format": f"astrocascade-{kind}",
        "format_version": version,
        "astrocascade_version": __version__,
    }


def check_stamp(header: Mapping[str, Any], kind: str, newest: int, path: PathLike) -> None:
    """Raise unless ``header`` belongs to a ``kind`` of file that this release reads."""
    if header.get("format") != f"astrocascade-{kind}":
        raise InputError(f"{path} is not an astrocascade {kind} file.")
    version = header.get("format_version")
    if not isinstance(version, int) or not 1 <= version <= newest:
        raise InputError(
            f"{path} has format version {version}; this release reads up to {newest}. "
            "Upgrade astrocascade."
        )


def plain(data: Any) -> Any:
    """``data`` as it will come back from a JSON file."""
    return json.loads(json.dumps(data))


def fingerprint(settings: Any) -> str:
    """A digest of JSON-like settings, to notice when they change."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def to_planes(values: np.ndarray) -> np.ndarray:
    """The 8 bytes of each little-endian double, along a new first axis."""
    return np.moveaxis(np.ascontiguousarray(values, "<f8")[..., None].view(np.uint8), -1, 0).copy()


def from_planes(planes: np.ndarray) -> np.ndarray:
    return np.moveaxis(planes, 0, -1).copy().view("<f8")[..., 0]


def write_archive(
    path: PathLike, header: Mapping[str, Any], arrays: Mapping[str, Any], *, overwrite: bool
) -> None:
    """Write a NumPy ``.npz`` file with a JSON header."""
    text = json.dumps({**header, "arrays": list(arrays)})
    members: dict[str, Any] = {"header": np.frombuffer(text.encode(), np.uint8)}
    with atomic_path(path, overwrite=overwrite) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **members, **arrays)


def read_archive(
    path: PathLike, kind: str, newest: int
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Read the header and arrays of a file from `write_archive`."""
    with local_path(path).open("rb") as file:
        try:
            with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                arrays = {name: archive[name] for name in archive.files}
            header = json.loads(arrays.pop("header").tobytes())
            # A damaged zip directory can hide a member, and every checksum still holds.
            arrays = {name: arrays[name] for name in header.get("arrays", arrays)}
        except MemoryError:
            raise
        except Exception as error:  # zipfile raises a different kind for almost every wrong byte
            raise InputError(f"{path} is damaged, or not an astrocascade {kind} file.") from error
    check_stamp(header, kind, newest, path)
    return header, arrays
