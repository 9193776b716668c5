"""Chooses the engine for a run. Nothing here loads Ray."""

import os
from collections.abc import Callable, Sequence

from viager.engine.checkpoints import Checkpoints
from viager.engine.coordinator import Coordinator
from viager.engine.in_process import InProcess
from viager.engine.plan import Progress
from viager.errors import InputError


def open_engine(
    *,
    address: str | None = None,
    in_process: bool = False,
    cpus: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    checkpoints: Checkpoints | None = None,
    preload: Sequence[str] = (),
) -> Coordinator:
    """An engine for one run, to be used in a `with` block. Ray starts when a stage needs it.

    Tiles run in this process if asked; else on the Ray that the caller has connected to, or at
    `address` or `RAY_ADDRESS`; else on a private Ray, whose workers import `preload` as they
    start. `cpus` is the most that the run uses at once.
    """
    if in_process and address:
        raise InputError("--address and --in-process exclude each other", "Give one of them")
    if cpus is not None and cpus < 1:
        raise InputError("A run needs at least one CPU", "Give 1 or more", key="--cpus", value=cpus)
    if in_process:
        return InProcess(progress, checkpoints)
    from viager.engine.connection import Connection
    from viager.engine.on_ray import OnRay

    connection = Connection(address or os.environ.get("RAY_ADDRESS") or None, cpus, preload)
    return OnRay(connection, progress, checkpoints)
