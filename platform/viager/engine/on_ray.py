"""The engine on Ray. Ray is loaded, and started, only when a tile is to be computed."""

from collections.abc import Callable, Generator
from typing import TYPE_CHECKING

from viager.arrays import Arrays
from viager.engine.checkpoints import Checkpoints
from viager.engine.connection import Connection
from viager.engine.coordinator import Coordinator
from viager.engine.plan import Progress, Stage
from viager.engine.versions import arithmetic

if TYPE_CHECKING:
    from viager.engine.scheduler import Scheduler


class OnRay(Coordinator):
    def __init__(
        self,
        connection: Connection,
        progress: Callable[[Progress], None] | None = None,
        checkpoints: Checkpoints | None = None,
    ) -> None:
        super().__init__(progress, checkpoints)
        self._connection = connection
        self._scheduler: Scheduler | None = None

    def warm_up(self) -> None:
        self._connection.begin()

    def close(self) -> None:
        try:
            if self._scheduler:
                self._scheduler.close()
        finally:
            self._connection.close()

    def warnings(self) -> list[str]:
        ours, used = arithmetic(), self._scheduler.arithmetic if self._scheduler else set()
        return [
            f"Some of the work ran on a node with {name} {theirs!r}, where the driver has "
            f"{ours[name]!r}. Another run may differ in the last digits. For the same bits, give "
            "every node one kind of processor and the same libraries."
            for name, theirs in sorted(used - ours.items())
        ]

    def describe(self) -> dict[str, str | int]:
        if self._scheduler is None:
            return {"engine": "in-process", "cpus": 1}
        return {
            "engine": f"{self._connection.kind} Ray",
            "cpus": self._scheduler.cpus,
            "scenario_actors": self._scheduler.actors.most,
        }

    def _compute(
        self, stage: Stage, blocks: range, count: Callable[[int], None]
    ) -> Generator[Arrays, None, None]:
        if self._scheduler is None:
            self._connection.open()
            from viager.engine.scheduler import Scheduler

            shared = self._connection.kind == "cluster"
            self._scheduler = Scheduler(self._connection.cpus, shared)
        return self._scheduler.compute(stage, blocks, count)
