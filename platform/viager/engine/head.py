"""The head's side of a submitted job: what was sent to it, and what it keeps to be fetched."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from viager.engine.plan import ClusterError


def take(keys: Sequence[str]) -> bytes:
    """What `JobsApi.send` sent. It is deleted from the head's store, since it is personal data."""
    from ray.experimental import internal_kv

    pieces = [internal_kv._internal_kv_get(key) for key in keys]
    for key in keys:
        internal_kv._internal_kv_del(key)
    if None in pieces:
        raise ClusterError("The job waited so long that Ray deleted its inputs. Submit it again.")
    return b"".join(pieces)


def folder(name: str) -> Path:
    """A folder on this node's disk that lasts as long as the cluster."""
    return Path(_node().get_session_dir_path()) / "viager" / name


def offer(job: str, files: Path) -> None:
    """Keep a folder under the job's name, and let `JobsApi.file` read it.

    Ray serves, to holders of the token, what is in or linked from its folder of logs. A link keeps
    results away from whatever collects those logs.
    """
    _link(job).symlink_to(files.rename(folder(job)), target_is_directory=True)


def withdraw(job: str) -> None:
    """Delete what was offered."""
    _link(job).unlink(missing_ok=True)
    shutil.rmtree(folder(job), ignore_errors=True)


def _link(job: str) -> Path:
    return Path(_node().get_logs_dir_path()) / job


def _node() -> Any:
    import ray

    return ray._private.worker._global_node
