"""How kernels are compiled: one thread, strict arithmetic, and a cache that processes can share."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop that Python calls."""
    dispatcher = numba.njit(function, nogil=True, error_model="numpy")
    if numba.config.DISABLE_JIT:
        return function
    try:
        dispatcher._cache = store = _KernelCache(function)
    except RuntimeError:  # nowhere to write: each process compiles for itself
        return cast(Function, dispatcher)
    compile_alone = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        # The first process compiles and writes; the others wait, then load what it wrote.
        with FileLock(Path(store.cache_path) / f"{function.__module__}.{function.__name__}.lock"):
            return compile_alone(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a small function that is merged into the kernels that call it."""
    return cast(Function, numba.njit(function, error_model="numpy", forceinline=True))


def borrowing(function: Function) -> Function:
    """Compile an inner loop that allocates nothing, so that its slices count no references."""
    return cast(Function, numba.njit(function, error_model="numpy", _nrt=False))


class _KernelCache(FunctionCache):
    """Numba watches a kernel's own file only; this also watches the kernels that it imports."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        source = Path(self._py_func.__code__.co_filename)
        return (*super()._index_key(sig, codegen), _digest(source))


@cache
def _digest(source: Path) -> str:
    text = source.read_text(encoding="utf-8")
    imported = re.findall(r"^from viager\.kernels\.(\w+) import", text, flags=re.MULTILINE)
    inherited = [_digest(Path(__file__).with_name(f"{name}.py")) for name in imported]
    return hashlib.sha256("".join([text, *inherited]).encode()).hexdigest()
