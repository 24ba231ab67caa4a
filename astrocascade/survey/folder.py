"""An output folder that loses no work.

Everything is first written to a hidden folder inside it, and moved into place once it is
whole. An interrupted run leaves that folder behind, and the next run carries on from it.
"""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._storage import PathLike, atomic_path, check_stamp, stamp
from ..exceptions import InputError
from ..report import outputs

if TYPE_CHECKING:
    from .result import SurveyResult

FORMAT_VERSION = 1
MANIFEST = "result.json"
_UNFINISHED = ".unfinished"
_REPLACE = "Choose another --out, or replace it with --overwrite (overwrite=True in Python)."


class Folder:
    """Claims ``out`` for a fit with these ``settings``, or says why it cannot."""

    def __init__(self, out: PathLike, settings: Mapping[str, Any], overwrite: bool) -> None:
        self.path = Path(out)
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{out} is a file; the output needs a folder.")
        self._work = self.path / _UNFINISHED
        self.staging = self._work / "new"
        pending = read_manifest(self._work / "settings.json")
        resuming = pending is not None and pending["settings"] == settings
        self.is_finished = False
        if not overwrite:
            earlier = read_manifest(self.path / MANIFEST)
            if earlier is not None:
                _require_same(earlier["meta"]["settings"], settings, f"{out} holds a result")
                self.is_finished = not resuming
            elif pending is not None:
                _require_same(pending["settings"], settings, f"{out} holds an unfinished fit")
            if earlier is None and not (self.staging / MANIFEST).exists():
                for name in outputs.reserved_names():
                    if (self.path / name).exists():
                        raise FileExistsError(f"{self.path / name} exists. {_REPLACE}")
        if not (resuming or self.is_finished):
            if self._work.exists():
                shutil.rmtree(self._work)
            _write_json(self._work / "settings.json", {"settings": settings})

    def checkpoint(self, name: str) -> Path:
        return self._work / f"checkpoint-{name}.npz"

    def publish(self, result: "SurveyResult", **options: Any) -> None:
        """Write whatever of ``result`` is missing. ``options`` go to `outputs.write_missing`."""
        if self.is_finished:
            outputs.write_missing(result, self.path, **options)
            return
        outputs.write_missing(result, self.staging, **options)
        manifest = {
            "meta": result.meta,
            "tables": list(result.tables),
            "posteriors": outputs.chain_files(result),
            "files": outputs.possible_files(result),
        }
        _write_json(self.staging / MANIFEST, manifest)

        self._remove_earlier_result()
        for name in [*outputs.possible_files(result), MANIFEST]:
            if (self.staging / name).exists():
                (self.path / name).parent.mkdir(exist_ok=True)
                (self.staging / name).replace(self.path / name)
            else:
                (self.path / name).unlink(missing_ok=True)
        shutil.rmtree(self._work)

    def _remove_earlier_result(self) -> None:
        """Remove the files that its manifest lists, and none of the user's own."""
        replaced = self._work / "replaced.json"
        if (self.path / MANIFEST).exists():
            (self.path / MANIFEST).replace(replaced)
        try:
            earlier = read_manifest(replaced)
        except InputError:
            return
        for name in earlier["files"] if earlier else ():
            file = self.path / name
            if file.resolve().is_relative_to(self.path.resolve()):
                file.unlink(missing_ok=True)


def read_manifest(path: Path) -> dict[str, Any] | None:
    if not path.exists():
        return None
    try:
        manifest = dict(json.loads(path.read_text(encoding="utf-8")))
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged, or not from astrocascade: {error}") from error
    check_stamp(manifest, "result", FORMAT_VERSION, path)
    return manifest


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    with atomic_path(path, overwrite=True) as scratch:
        text = json.dumps({**stamp("result", FORMAT_VERSION), **content}, indent=1)
        scratch.write_text(text, encoding="utf-8")


def _require_same(before: Mapping[str, Any], now: Mapping[str, Any], holder: str) -> None:
    changed = [key for key in {**before, **now} if before.get(key) != now.get(key)]
    if changed:
        changed = ["command"] if "command" in changed else changed
        raise FileExistsError(f"{holder} that differs in: {', '.join(changed)}. {_REPLACE}")
