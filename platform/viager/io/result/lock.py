"""One writer at a time: a lock on a local disk, a lease where a file system has no locks."""

import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from viager.errors import InputError
from viager.io.storage import Location

RENEWAL_SECONDS = 3.0
LEASE_SECONDS = 45.0


def locked(work: Location, folder: Location) -> AbstractContextManager[Callable[[], None]]:
    """Hold `folder`, by means of files in `work`. Gives a check that it is still held."""
    return _lock(work.local, folder) if work.local else _lease(work, folder)


def _busy(folder: Location) -> InputError:
    cure = "Wait until it ends, or choose another folder"
    return InputError("Another run is writing this folder", cure, file=str(folder))


@contextmanager
def _lock(work: Path, folder: Location) -> Iterator[Callable[[], None]]:
    """The operating system frees this lock when its process ends, however it ends."""
    lock = FileLock(work / "lock", blocking=False)
    try:
        work.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise _busy(folder) from None
    except OSError as error:
        message = f"This folder cannot be written: {error.strerror}"
        raise InputError(message, "Choose another folder", file=str(folder)) from None
    try:
        yield lambda: None
    finally:
        # Deleted while it is held, so that nobody can lock the file and then lose it.
        with suppress(OSError):
            (work / "lock").unlink()
        lock.release()


@contextmanager
def _lease(work: Location, folder: Location) -> Iterator[Callable[[], None]]:
    """Each writer leaves a file and then looks for others', so two can never both see none."""
    ours = work / f"lease-{secrets.token_hex(8)}.json"
    done, lost = threading.Event(), threading.Event()
    # Some file systems replace a file by deleting it first, which must not look like its loss.
    rewriting = threading.RLock()

    def others() -> list[Location]:
        names = [name for name in work.names() if name.startswith("lease-") and name != ours.name]
        return [work / name for name in names]

    def write() -> None:
        holder = {"machine": _machine(), "process": os.getpid(), "renewed": time.time()}
        ours.write_bytes(json.dumps(holder).encode())

    def confirm() -> None:
        with rewriting:
            if lost.is_set() or not ours.exists():
                lost.set()
                raise _busy(folder)

    def renew() -> None:
        while not done.wait(RENEWAL_SECONDS):
            with rewriting, suppress(OSError, InputError):
                confirm()
                write()

    for other in others():
        if not _abandoned(other):
            raise _busy(folder)
        other.remove()
    renewing = threading.Thread(target=renew, daemon=True)
    write()
    renewing.start()
    try:
        if others():
            raise _busy(folder)
        yield confirm
    finally:
        done.set()
        renewing.join()
        with suppress(OSError):
            ours.remove()


def _abandoned(lease: Location) -> bool:
    """Watch for a renewal, which needs no agreement between the machines' clocks."""
    try:
        seen = lease.read_bytes()
        if _holder_has_ended(seen):
            return True
        deadline = time.monotonic() + LEASE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(RENEWAL_SECONDS / 3)
            if lease.read_bytes() != seen:
                return False
    except FileNotFoundError:
        pass
    return True


def _holder_has_ended(lease: bytes) -> bool:
    try:
        holder = json.loads(lease)
        return holder["machine"] == _machine() and not psutil.pid_exists(holder["process"])
    except (ValueError, KeyError, TypeError):
        # PyArrow asks for an object's size and then for its bytes: a renewal between tears it.
        return False


def _machine() -> str:
    """Names a set of process numbers: containers may share a host name, but not those."""
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()} {namespace.stat().st_ino if namespace.exists() else ''}"
