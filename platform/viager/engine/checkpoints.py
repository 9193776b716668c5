"""Checkpoints: what a run has kept so far, as plain arrays, so that it can be resumed."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from viager.arrays import Arrays
from viager.engine.plan import Stage
from viager.engine.sums import Tally
from viager.errors import Problems

_FINGERPRINT = "fingerprint.json"


class Folder(Protocol):
    """A place for files, local or not. A file that is written appears whole or not at all."""

    def __truediv__(self, name: str) -> "Folder": ...
    def names(self) -> list[str]: ...
    def read_bytes(self) -> bytes: ...
    def write_bytes(self, content: bytes | memoryview) -> None: ...
    def remove(self) -> None: ...


class Checkpoints:
    """A folder of parts. Each holds the rows of some blocks of a stage, and the totals up to them.

    `fingerprint` maps whatever decides the result, named as a user would know it, to its value or
    hash. With `resume`, the parts in the folder are used if it is unchanged and refused otherwise;
    without, they are deleted. A part is written every `interval` seconds and when a stage ends.
    """

    def __init__(
        self,
        folder: Folder,
        fingerprint: Mapping[str, str],
        *,
        resume: bool = False,
        interval: float = 5.0,
    ) -> None:
        self.folder = folder
        self.interval = interval
        self._fingerprint = dict(fingerprint)
        self._found = folder.names() if resume else []
        self._begun = _FINGERPRINT in self._found
        if self._begun:
            self._refuse_changes(json.loads((folder / _FINGERPRINT).read_bytes()))
        else:
            self._found = []
            self.clear()

    def restore(self, stage: Stage, tally: Tally) -> None:
        """Advance the tally over the stage's parts, up to the first that is missing or damaged."""
        pattern = re.compile(rf"{_plan_key(stage)}-(\d+)-(\d+)\.npz")
        spans = [
            (int(m[1]), int(m[2]), name) for name in self._found if (m := pattern.fullmatch(name))
        ]
        for first, stop, name in sorted(spans):
            if first == tally.blocks and (arrays := self._read(name)) is not None:
                tally.advance(stop, arrays)
            else:
                (self.folder / name).remove()

    def save(self, stage: Stage, tally: Tally, first: int) -> None:
        """Write the blocks of the tally from `first` on."""
        if not self._begun:
            (self.folder / _FINGERPRINT).write_bytes(json.dumps(self._fingerprint).encode())
            self._begun = True
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, array in tally.since(first).items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)
        part = self.folder / f"{_plan_key(stage)}-{first}-{tally.blocks}.npz"
        part.write_bytes(content.getbuffer())

    def clear(self) -> None:
        """Delete the checkpoints, once the result is safe."""
        self.folder.remove()
        self._begun = False

    def _read(self, name: str) -> Arrays | None:
        content = io.BytesIO((self.folder / name).read_bytes())
        try:
            with zipfile.ZipFile(content) as archive:
                return {
                    member.removesuffix(".npy"): np.lib.format.read_array(
                        io.BytesIO(archive.read(member)), allow_pickle=False
                    )
                    for member in archive.namelist()
                }
        except (zipfile.BadZipFile, ValueError, EOFError, NotImplementedError, RuntimeError):
            return None  # the archive's own checksums found damage: those blocks are done again

    def _refuse_changes(self, before: dict[str, str]) -> None:
        problems = Problems()
        for name in before | self._fingerprint:
            if before.get(name) != self._fingerprint.get(name):
                problems.add(
                    f"The run cannot be resumed, because {name} has changed since it began",
                    "Put it back as it was, or run without --resume to start again",
                )
        problems.raise_any()


def _plan_key(stage: Stage) -> str:
    """A file name for a stage. Parts of a stage that was cut up another way do not match it."""
    plan = f"{stage.name}/{stage.block_size}/{len(stage.shards)}/".encode()
    paths = stage.paths
    numbers = repr(paths).encode() if isinstance(paths, range) else np.asarray(paths).tobytes()
    return hashlib.sha256(plan + numbers).hexdigest()[:16]
