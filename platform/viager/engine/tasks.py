"""What runs on Ray's workers: tile tasks, and the actors that make scenarios."""

import pickle
import sys
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import cloudpickle

from viager.arrays import Arrays, Ints
from viager.engine.tiles import Work, make_block, one_thread
from viager.engine.versions import require_same, versions

CACHE_BYTES = 64 << 20


@dataclass(frozen=True, slots=True)
class Block:
    """A block of paths, and the time that it took to make."""

    number: int
    content: Any
    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Receipt:
    """What the driver learns of a task. `kept` comes with the last task of a block."""

    tiles: int
    seconds: float
    source_seconds: float = 0.0
    kept: Arrays | None = None


def whole_block(driver: dict[str, str], work: Work, block: Block, *shards: Any) -> Receipt:
    """Every tile of a block, and its finish."""
    with _as_task(driver) as elapsed:
        sums = work.sums(shards, 0, block.content, block.number)
        kept = work.kept([sums], block.content, block.number)
        return Receipt(len(shards), elapsed(), block.seconds, kept)


def part_of_block(
    driver: dict[str, str], work: Work, block: Block, first_shard: int, *shards: Any
) -> tuple[Receipt, Arrays]:
    """Some tiles of a block. The driver fetches the receipt, and never the sums."""
    with _as_task(driver) as elapsed:
        sums = work.sums(shards, first_shard, block.content, block.number)
        return Receipt(len(shards), elapsed()), sums


def rest_of_block(driver: dict[str, str], work: Work, block: Block, *sums: Arrays) -> Receipt:
    """The sum of a block's parts, and its finish."""
    with _as_task(driver) as elapsed:
        kept = work.kept(sums, block.content, block.number)
        return Receipt(0, elapsed(), block.seconds, kept)


class ScenarioActor:
    """Holds a scenario set, and makes blocks of its paths on demand.

    Every call names the set, so a restarted actor needs no state. The last blocks are cached for
    a later stage, or for a block that was lost with its node.
    """

    def __init__(self, driver: dict[str, str]) -> None:
        self._driver = driver
        self._key: str | None = None
        self._source: Any = None
        self._cache: OrderedDict[bytes, tuple[Any, int]] = OrderedDict()

    def ready(self) -> None:
        """Returns once the actor is up."""

    def block(self, key: str, source: Callable[[Ints], Any], number: int, paths: Ints) -> Block:
        first = key != self._key
        if first:
            self._key, self._source = key, source
            self._cache.clear()
        if (name := paths.tobytes()) in self._cache:
            self._cache.move_to_end(name)
            return Block(number, self._cache[name][0])
        with _as_task(self._driver) as elapsed:
            content = make_block(self._source, paths)
        self._cache[name] = (content, _size(content))
        while sum(size for _, size in self._cache.values()) > CACHE_BYTES or len(self._cache) > 256:
            self._cache.popitem(last=False)
        # The first block also loads or compiles kernels, which says nothing of the next.
        return Block(number, content, 0.0 if first else elapsed())


def _size(value: Any) -> int:
    buffers: list[pickle.PickleBuffer] = []
    frame = cloudpickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    return len(frame) + sum(buffer.raw().nbytes for buffer in buffers)


@contextmanager
def _as_task(driver: dict[str, str]) -> Iterator[Callable[[], float]]:
    """Check a node that may have joined late, keep to one thread, and start a stopwatch."""
    require_same(driver, {"viager": versions()["viager"]}, "A node of the cluster")
    if (numba := sys.modules.get("numba")) and numba.config.NUMBA_NUM_THREADS > 1:
        numba.set_num_threads(1)
    with one_thread():
        began = time.perf_counter()
        yield lambda: time.perf_counter() - began
