"""Cuts blocks into tasks, keeps a bounded number in flight, and hands back blocks in order."""

import logging
import math
import re
import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import ray

from viager.arrays import Arrays
from viager.engine import tasks
from viager.engine.actors import ScenarioActors
from viager.engine.pace import Pace, in_flight
from viager.engine.plan import ClusterError, Stage
from viager.engine.tiles import Work
from viager.engine.versions import versions

WAITING_PER_CPU = 8  # results that may wait for an earlier one
SURVEY_SECONDS = 0.5
PATIENCE_SECONDS = 10.0

# Ray logs each failed task whose result nobody fetched. The first failure is raised, and is enough.
_OURS_UNFETCHED = re.compile("Unhandled error.*(viager|ScenarioActor)", re.DOTALL)
logging.getLogger("ray._private.worker").addFilter(
    lambda record: not _OURS_UNFETCHED.search(record.getMessage())
)

# Ray retries a task whose worker died, and never one that raised.
_whole_blocks = ray.remote(max_retries=3)(tasks.whole_blocks)
_part_of_block = ray.remote(max_retries=3, num_returns=2)(tasks.part_of_block)
_rest_of_block = ray.remote(max_retries=3)(tasks.rest_of_block)


class Scheduler:
    """The tasks, actors and stored objects of one run, on the Ray that is connected."""

    def __init__(self, most_cpus: int | None, shared: bool) -> None:
        self.actors = ScenarioActors()
        self.cpus = 1
        self.arithmetic: set[tuple[str, str]] = set()
        """The processors and libraries that have done some of the work."""
        self._most_cpus = most_cpus
        self._shared = shared
        self._in_flight = 0
        self._store_bytes = math.inf
        self._last_had_cpus = time.monotonic()
        self._stored: dict[int, _Stored] = {}

    def compute(
        self, stage: Stage, blocks: range, count: Callable[[int], None]
    ) -> Generator[Arrays, None, None]:
        """Ray replaces a lost worker, actor or object a few times. Should it give up, the
        unfinished blocks are begun again, unless the last such attempt finished none.

        The few tasks in flight at a failure are left to end by themselves. Cancelling one just as
        its input arrives makes Ray abort the driver's process.
        """
        self._release_unused()
        done, lost_at, counted, reported = 0, None, 0, 0

        def count_once(tiles: int) -> None:
            nonlocal counted, reported
            counted += tiles
            count(max(counted - reported, 0))
            reported = max(counted, reported)

        while done < len(blocks):
            counted = done * len(stage.shards)
            try:
                for kept in self._attempt(stage, blocks[done:], count_once):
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

    def close(self) -> None:
        self.actors.end()
        self._stored.clear()

    def _attempt(
        self, stage: Stage, blocks: range, count: Callable[[int], None]
    ) -> Iterator[Arrays]:
        """`flying` and `waiting` go by the first block of each task."""
        flying: dict[ray.ObjectRef, int] = {}
        waiting: dict[int, Sequence[Arrays]] = {}
        due = newest = blocks.start
        pace = Pace(len(blocks), len(stage.shards))
        submissions = self._submit(stage, blocks, pace)
        surveyed = -SURVEY_SECONDS
        while due < blocks.stop:
            if time.monotonic() - surveyed >= SURVEY_SECONDS:
                self._survey()
                if stage.source:
                    self.actors.grow(pace.actors(blocks.stop - newest, self.cpus, len(self.actors)))
                pace.fade()
                surveyed = time.monotonic()
            while len(flying) < self._in_flight and len(waiting) < WAITING_PER_CPU * self.cpus:
                if (submitted := next(submissions, None)) is None:
                    break
                task, newest = submitted
                flying[task] = newest
            # A wait costs time for each task in flight, so on a large cluster it gathers many.
            some = 1 + len(flying) // 16
            finished, _ = ray.wait(list(flying), num_returns=some, timeout=SURVEY_SECONDS)
            for task, receipt in zip(finished, ray.get(finished), strict=True):
                first = flying.pop(task)
                pace.note(receipt)
                self.arithmetic |= receipt.arithmetic
                count(receipt.tiles)
                if receipt.kept:
                    waiting[first] = receipt.kept
            while kept := waiting.pop(due, None):
                yield from kept
                due += len(kept)

    def _submit(
        self, stage: Stage, blocks: range, pace: Pace
    ) -> Iterator[tuple[ray.ObjectRef, int]]:
        """Submits one more task each time that it is asked. Gives its receipt and first block."""
        work = ray.put(Work.of(stage))
        source = None if stage.source is None else self._store(stage.source)
        shards = [self._store(shard) for shard in stage.shards]
        turn = 0
        while blocks:
            taken, step = pace.task(len(blocks), self.cpus, self._store_bytes)
            paths = {number: stage.block_paths(number) for number in blocks[:taken]}
            made = (
                [tasks.Block(number, its.copy(), its.nbytes) for number, its in paths.items()]
                if source is None
                else self.actors.blocks(turn, source, paths)
            )
            common = (versions(), work, made)
            if step == len(shards):
                yield _whole_blocks.remote(*common, *shards), blocks.start
            else:
                parts = []
                for first in range(0, len(shards), step):
                    run = shards[first : first + step]
                    receipt, sums = _part_of_block.remote(*common, first, *run)
                    parts.append(sums)
                    yield receipt, blocks.start
                yield _rest_of_block.remote(*common, *parts), blocks.start
            blocks, turn = blocks[taken:], turn + 1

    def _survey(self) -> None:
        """Follow the cluster as nodes come and go. Tasks that wait tell an autoscaler to grow."""
        resources = ray.cluster_resources()
        self._store_bytes = resources.get("object_store_memory", math.inf)
        if offered := int(resources.get("CPU", 0)):
            self._last_had_cpus = time.monotonic()
        elif time.monotonic() - self._last_had_cpus > PATIENCE_SECONDS:
            logging.getLogger("viager").warning("The cluster has no CPUs. Waiting for a node.")
            self._last_had_cpus = float("inf")
        offered = max(offered, 1)
        self.cpus = min(offered, self._most_cpus or offered)
        capped = self._shared and self._most_cpus is not None and self._most_cpus < offered
        self._in_flight = self.cpus if capped else in_flight(self.cpus)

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


def _is_loss(cause: object) -> bool:
    """Whether a task failed only because its input was lost."""
    return isinstance(cause, ray.exceptions.RayError)
