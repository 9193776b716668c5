"""Cuts blocks into tasks, keeps a bounded number in flight, and hands back blocks in order."""

import logging
import sys
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any

import ray

from viager.arrays import Arrays
from viager.engine import tasks
from viager.engine.actors import ScenarioActors
from viager.engine.plan import ClusterError, Stage
from viager.engine.tiles import Work
from viager.engine.versions import versions

MOST_TILES_PER_TASK = 64
TASKS_PER_CPU = 2
BLOCKS_AHEAD_PER_CPU = 8
SURVEY_SECONDS = 0.5
PATIENCE_SECONDS = 10.0

# Ray logs each failed task whose result nobody fetched. The first failure is raised, and is enough.
logging.getLogger("ray._private.worker").addFilter(
    lambda record: not ("Unhandled error" in (text := record.getMessage()) and "viager" in text)
)

# Ray retries a task whose worker died, and never one that raised.
_whole_block = ray.remote(max_retries=3)(tasks.whole_block)
_part_of_block = ray.remote(max_retries=3, num_returns=2)(tasks.part_of_block)
_rest_of_block = ray.remote(max_retries=3)(tasks.rest_of_block)


def tiles_per_task(tiles_left: int, cpus: int) -> int:
    """A power of two: large to spare the driver, and smaller near the end to fill every core."""
    fair_share = min(max(tiles_left // (TASKS_PER_CPU * cpus), 1), MOST_TILES_PER_TASK)
    return 1 << (fair_share.bit_length() - 1)


class Scheduler:
    """The tasks, actors and stored objects of one run, on the Ray that is connected."""

    def __init__(self, most_cpus: int | None, shared: bool) -> None:
        self.actors = ScenarioActors()
        self.cpus = 1
        self._most_cpus = most_cpus
        self._shared = shared
        self._in_flight = 0
        self._last_had_cpus = time.monotonic()
        self._stored: dict[int, _Stored] = {}

    def compute(
        self, stage: Stage, blocks: range, count: Callable[[int], None]
    ) -> Generator[Arrays, None, None]:
        """Ray replaces a lost worker, actor or object a few times. Should it give up, the
        unfinished blocks are begun again, unless the last such attempt finished none."""
        self._release_unused()
        done, lost_at, counted, reported = 0, None, 0, 0

        def count_once(tiles: int) -> None:
            nonlocal counted, reported
            counted += tiles
            count(max(counted - reported, 0))
            reported = max(counted, reported)

        while done < len(blocks):
            counted = done * len(stage.shards)
            flying: dict[ray.ObjectRef, int] = {}
            try:
                for kept in self._attempt(stage, blocks[done:], flying, count_once):
                    done += 1
                    yield kept
            except ray.exceptions.RayError as error:
                cause = getattr(error, "cause", None)
                if isinstance(error, ray.exceptions.RayTaskError) and not _is_loss(cause):
                    raise cause from error  # type: ignore[misc]
                if lost_at == done:
                    raise ClusterError(
                        f"Workers keep dying in stage {stage.name!r}, at or after block "
                        f"{blocks[done]}. They may be short of memory. Ray says: {cause or error}"
                    ) from error
                lost_at = done
                self.actors.end()
            finally:
                for task in flying:
                    ray.cancel(task)

    def close(self) -> None:
        self.actors.end()
        self._stored.clear()

    def _attempt(
        self,
        stage: Stage,
        blocks: range,
        flying: dict[ray.ObjectRef, int],
        count: Callable[[int], None],
    ) -> Iterator[Arrays]:
        waiting: dict[int, Arrays] = {}
        due = newest = blocks.start
        submissions = self._submit(stage, blocks)
        surveyed = -SURVEY_SECONDS
        while due < blocks.stop:
            if time.monotonic() - surveyed >= SURVEY_SECONDS:
                self._survey(blocks.stop - newest if stage.source else 0)
                surveyed = time.monotonic()
            while len(flying) < self._in_flight and newest - due < BLOCKS_AHEAD_PER_CPU * self.cpus:
                if (submitted := next(submissions, None)) is None:
                    break
                task, newest = submitted
                flying[task] = newest
            for task in _finished(list(flying)):
                receipt: tasks.Receipt = ray.get(task)
                number = flying.pop(task)
                self.actors.note(receipt)
                count(receipt.tiles)
                if receipt.kept is not None:
                    waiting[number] = receipt.kept
            while due in waiting:
                yield waiting.pop(due)
                due += 1

    def _submit(self, stage: Stage, blocks: range) -> Iterator[tuple[ray.ObjectRef, int]]:
        """Submits one more task each time that it is asked, and gives its receipt and block."""
        common = (versions(), ray.put(Work.of(stage)))
        source = None if stage.source is None else self._store(stage.source)
        shards = [self._store(shard) for shard in stage.shards]
        for number in blocks:
            paths = stage.block_paths(number)
            block = (
                tasks.Block(number, paths.copy())
                if source is None
                else self.actors.block(source, number, paths)
            )
            step = tiles_per_task((blocks.stop - number) * len(shards), self.cpus)
            if len(shards) <= step:
                yield _whole_block.remote(*common, block, *shards), number
                continue
            parts = []
            for first in range(0, len(shards), step):
                run = shards[first : first + step]
                receipt, sums = _part_of_block.remote(*common, block, first, *run)
                parts.append(sums)
                yield receipt, number
            yield _rest_of_block.remote(*common, block, *parts), number

    def _survey(self, blocks_left: int) -> None:
        """Follow the cluster as nodes come and go. Tasks that wait tell an autoscaler to grow."""
        if offered := int(ray.cluster_resources().get("CPU", 0)):
            self._last_had_cpus = time.monotonic()
        elif time.monotonic() - self._last_had_cpus > PATIENCE_SECONDS:
            logging.getLogger("viager").warning("The cluster has no CPUs. Waiting for a node.")
            self._last_had_cpus = float("inf")
        offered = max(offered, 1)
        self.cpus = min(offered, self._most_cpus or offered)
        capped = self._shared and self._most_cpus is not None and self._most_cpus < offered
        self._in_flight = self.cpus if capped else TASKS_PER_CPU * self.cpus + 1
        self.actors.adjust(self.cpus, blocks_left)

    def _store(self, value: Any) -> ray.ObjectRef:
        if id(value) not in self._stored:
            self._stored[id(value)] = _Stored(value, ray.put(value))
        return self._stored[id(value)].reference

    def _release_unused(self) -> None:
        """Let go of what only this holds. Weak references cannot tell: tuples have none."""
        unused = _Stored(object(), None).holders()
        self._stored = {key: it for key, it in self._stored.items() if it.holders() > unused}


@dataclass(frozen=True, slots=True)
class _Stored:
    value: Any
    reference: ray.ObjectRef

    def holders(self) -> int:
        return sys.getrefcount(self.value)


def _finished(flying: list[ray.ObjectRef]) -> list[ray.ObjectRef]:
    """Wait for one task, and take all that are done: a wait costs time for each task in flight."""
    ray.wait(flying, timeout=SURVEY_SECONDS)
    return ray.wait(flying, num_returns=len(flying), timeout=0)[0]


def _is_loss(cause: object) -> bool:
    """Whether a task failed only because its input was lost."""
    return isinstance(cause, ray.exceptions.RayError)
