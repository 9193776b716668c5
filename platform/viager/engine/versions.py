"""What a driver and its cluster must share to run, and to give the same bits."""

import json
import platform
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

import numpy as np

from viager.engine.plan import ClusterError

# For a machine that may have no viager: it prints what it has, and fails if that is not ours.
_PROBE = (
    "import importlib.metadata as m, json, sys;"
    "found = dict(viager=next((d.version for d in m.distributions(name='viager')), None),"
    " Python='%d.%d' % sys.version_info[:2]);"
    "print(sys.argv[1] + json.dumps(found));"
    "sys.exit(not found.items() <= json.loads(sys.argv[2]).items())"
)


@cache
def versions() -> dict[str, str]:
    python = ".".join(platform.python_version_tuple()[:2])
    return {"viager": version("viager"), "Ray": version("ray"), "Python": python}


@cache
def arithmetic() -> dict[str, str]:
    """What decides how this machine rounds, apart from viager itself."""
    # NumPy picks its exp, log and powers by these, and they round differently.
    vectors = np.show_config(mode="dicts").get("SIMD Extensions", {})
    processor = " ".join([*vectors.get("baseline", ()), *vectors.get("found", ())])
    return {name: version(name) for name in ("numpy", "scipy", "numba")} | {"processor": processor}


def probe(label: str) -> list[str]:
    """A command that prints `label` and its machine's versions, and succeeds if they are ours."""
    return ["python", "-c", _PROBE, label, json.dumps(versions())]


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
