"""The scenario actors of one run: as many as the cluster needs, and none once it is over."""

import math
from typing import Any

import ray

from viager.arrays import Ints
from viager.engine.tasks import Receipt, ScenarioActor
from viager.engine.versions import versions

CPUS_PER_ACTOR = 16
START_SECONDS = 2.0
# An actor that held a CPU would starve the tiles on a small machine.
_Actor = ray.remote(num_cpus=0, max_restarts=3, max_task_retries=-1, scheduling_strategy="SPREAD")(
    ScenarioActor
)


def actors_wanted(cpus: int, source_share: float) -> int:
    """Enough to make blocks half as fast again as `cpus` cores use them."""
    return min(cpus, math.ceil(cpus * max(1 / CPUS_PER_ACTOR, 1.5 * source_share)))


class ScenarioActors:
    """Grows with the cluster, and with the share of the time that goes into making blocks."""

    def __init__(self) -> None:
        self.most = 0
        self._ready: list[Any] = []
        self._starting: dict[ray.ObjectRef, Any] = {}
        self._source_seconds = self._tile_seconds = self._blocks = 0.0

    def block(self, source: ray.ObjectRef, number: int, paths: Ints) -> ray.ObjectRef:
        if not self._ready:
            self._ready.append(_Actor.remote(versions()))
            self.most = max(self.most, 1)
        actor = self._ready[number % len(self._ready)]
        return actor.block.remote(source.hex(), source, number, paths)

    def note(self, receipt: Receipt) -> None:
        self._source_seconds += receipt.source_seconds
        self._tile_seconds += receipt.seconds
        self._blocks += receipt.kept is not None

    def adjust(self, cpus: int, blocks_left: int) -> None:
        """Start more actors if they will repay their start, and use those that have come up."""
        if self._starting:
            up, _ = ray.wait(list(self._starting), num_returns=len(self._starting), timeout=0)
            self._ready += [self._starting.pop(answer) for answer in up]
        if not self._ready:
            return
        share = 0.0
        if self._source_seconds * blocks_left > START_SECONDS * self._blocks * len(self._ready):
            share = self._source_seconds / (self._source_seconds + self._tile_seconds)
        wanted = min(actors_wanted(cpus, share), blocks_left)
        for _ in range(wanted - len(self._ready) - len(self._starting)):
            actor = _Actor.remote(versions())
            self._starting[actor.ready.remote()] = actor
        self.most = max(self.most, len(self._ready))
        # Old timings fade: the first tiles include compiling, and the next stage is other work.
        self._source_seconds /= 2
        self._tile_seconds /= 2
        self._blocks /= 2

    def end(self) -> None:
        for actor in [*self._ready, *self._starting.values()]:
            ray.kill(actor)
        self._ready, self._starting = [], {}
