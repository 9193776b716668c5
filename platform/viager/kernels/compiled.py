"""How kernels are compiled: one thread, strict arithmetic, and a cache that processes can share."""

import hashlib
import inspect
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, outputs: tuple[str, ...] = ()) -> Function:
    """Compile a loop that Python calls. It may change none of its arrays but the `outputs`."""
    dispatcher = _compiled(function, nogil=True)
    if numba.config.DISABLE_JIT:
        return function
    compile_alone, turn = dispatcher.compile, _turns(dispatcher)
    written = [name in outputs for name in inspect.signature(function).parameters]

    def compile_once(given: tuple[Any, ...]) -> Any:
        # Ray's arrays are read-only, which is another type. Code for it serves the others too.
        pairs = zip(given, written, strict=True)
        shared = tuple(kind if output else _read_only(kind) for kind, output in pairs)
        with turn():
            code = compile_alone(shared)
        if shared != given:
            dispatcher._insert([kind._code for kind in given], code, False)
        return code

    dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def kernel_into(*outputs: str) -> Callable[[Function], Function]:
    """A kernel that writes into the arguments of these names."""
    return lambda function: kernel(function, outputs)


def inlined(function: Function) -> Function:
    """Compile a small function that is merged into the kernels that call it."""
    private = function.__name__.startswith("_")
    return cast(Function, _compiled(function, forceinline=True, no_cpython_wrapper=private))


def borrowing(function: Function) -> Function:
    """Compile an inner loop that allocates nothing, so that its slices count no references."""
    return cast(Function, _compiled(function, _nrt=False, no_cpython_wrapper=True))


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    # Each entry point for Python or C is one more copy to optimise, so only those in use are made.
    return numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)


def _read_only(kind: Any) -> Any:
    if isinstance(kind, numba.types.BaseTuple):
        return numba.types.BaseTuple.from_types([_read_only(part) for part in kind])
    return kind.copy(readonly=True) if isinstance(kind, numba.types.Array) else kind


def _turns(dispatcher: Any) -> Callable[[], AbstractContextManager[Any]]:
    """Cache a kernel. The first process compiles and writes; the others wait, then load it."""
    function = dispatcher.py_func
    try:
        dispatcher._cache = store = _KernelCache(function)
    except RuntimeError:  # nowhere to write: each process compiles for itself
        return nullcontext
    lock = Path(store.cache_path) / f"{function.__module__}.{function.__name__}.lock"
    return lambda: FileLock(lock)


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
