"""Timing, checking that answers agree, and printing each figure beside its target."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

Value = TypeVar("Value")


@dataclass(frozen=True)
class Row:
    """`met` is None for a figure without a target."""

    work: str
    against: str
    measured: str
    target: str
    met: bool | None
    detail: str

    def __str__(self) -> str:
        verdict = {True: "met", False: "MISSED", None: ""}[self.met]
        cells = (self.work, self.against, self.measured, self.target, verdict, self.detail)
        return f"| {' | '.join(cells)} |"


@dataclass
class Bench:
    """With `quick`, subjects shrink their work: that shows that they run, and measures nothing."""

    quick: bool = False
    rows: list[Row] = field(default_factory=list)

    def size(self, full: int, quick: int) -> int:
        return quick if self.quick else full

    def time(self, work: Callable[[], Value], repeats: int = 2) -> tuple[float, Value]:
        """The least seconds of several calls, so that compiling is left out, and the result."""
        seconds = []
        for _ in range(1 if self.quick else repeats):
            began = time.perf_counter()
            result = work()
            seconds.append(time.perf_counter() - began)
        return min(seconds), result

    def agree(self, what: str, ours: ArrayLike, theirs: ArrayLike, within: ArrayLike) -> None:
        """Stop unless the answers differ by at most `within`: a race needs the same work."""
        gap = np.abs(np.subtract(ours, theirs))
        if not np.all(gap <= within):
            raise AssertionError(f"{what}: the answers differ by {np.max(gap):.6g}")

    def faster(
        self, work: str, against: str, ours: float, theirs: float, target: float | None = None
    ) -> None:
        """Record how many times faster ours is, from seconds for the same work."""
        detail = f"{ours:.3g} s against {theirs:.3g} s"
        self.figure(work, theirs / ours, "x faster", against, at_least=target, detail=detail)

    def costs(
        self, work: str, against: str, ours: float, theirs: float, target: float | None = None
    ) -> None:
        """Record how many times longer ours takes."""
        detail = f"{ours:.3g} s against {theirs:.3g} s"
        self.figure(work, ours / theirs, "x the time", against, at_most=target, detail=detail)

    def figure(
        self,
        work: str,
        value: float,
        unit: str,
        against: str = "",
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        detail: str = "",
    ) -> None:
        target, met = "", None
        if at_least is not None:
            target, met = f"at least {at_least:g}", value >= at_least
        if at_most is not None:
            target, met = f"at most {at_most:g}", value <= at_most
        shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        self.rows.append(Row(work, against, f"{shown} {unit}", target, met, detail))
        print(self.rows[-1], flush=True)
