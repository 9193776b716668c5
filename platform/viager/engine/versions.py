"""The versions that a driver and its cluster must share."""

import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

from viager.engine.plan import ClusterError


@cache
def versions() -> dict[str, str]:
    python = ".".join(platform.python_version_tuple()[:2])
    return {"viager": version("viager"), "Ray": version("ray"), "Python": python}


def require_same(ours: Mapping[str, str], theirs: Mapping[str, str | None], place: str) -> None:
    """Refuse `place` if any of its versions is not ours. None means that it lacks the package."""
    if odd := [name for name in theirs if theirs[name] != ours[name]]:
        has = " and ".join(
            f"{name} {theirs[name]}" if theirs[name] else f"no {name}" for name in odd
        )
        wanted = " and ".join(f"{name} {ours[name]}" for name in odd)
        raise ClusterError(
            f"{place} has {has}, but the job was started with {wanted}. "
            "Install the same versions on both sides."
        )
