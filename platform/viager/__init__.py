"""Longevity risk: capital, reinsurance, pools and life settlements, from one job file."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from viager.api.checking import Checked, check, init
    from viager.api.result import Result, load
    from viager.api.running import run
    from viager.audit.compare import Comparison, compare
    from viager.audit.verify import Verification, verify
    from viager.engine.plan import ClusterError
    from viager.errors import InputError

__all__ = [
    "Checked",
    "ClusterError",
    "Comparison",
    "InputError",
    "Result",
    "Verification",
    "check",
    "compare",
    "init",
    "load",
    "run",
    "verify",
]

# Nothing is imported until it is used, so that the command line and Ray's workers start quickly.
_HOMES = {
    "api.checking": ("Checked", "check", "init"),
    "api.result": ("Result", "load"),
    "api.running": ("run",),
    "audit.compare": ("Comparison", "compare"),
    "audit.verify": ("Verification", "verify"),
    "engine.plan": ("ClusterError",),
    "errors": ("InputError",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("viager")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"viager.{home}"), name)
    raise AttributeError(f"module 'viager' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
