"""How results combine: over shards in a fixed tree, then over blocks in order."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viager.arrays import Arrays


def over_shards(parts: Iterable[Arrays], by_shard: frozenset[str]) -> Arrays:
    """Add neighbours, then neighbouring pairs, and so on, holding only log2(n) sums at a time.

    Any aligned run of 2, 4, 8, ... shards is a branch of this tree. So a task may add up such a
    run by itself, and how much work goes into a task changes no bit.
    """
    branches: list[Arrays] = []
    for count, part in enumerate(parts, start=1):
        while count % 2 == 0:
            part = _combined(branches.pop(), part, by_shard)
            count //= 2
        branches.append(part)
    total = branches.pop()
    while branches:
        total = _combined(branches.pop(), total, by_shard)
    return total


def _combined(left: Arrays, right: Arrays, joined: frozenset[str]) -> Arrays:
    _require_same_names(left, right)
    return {
        name: np.concatenate([array, right[name]])
        if name in joined
        else _added(name, array, right[name])
        for name, array in left.items()
    }


def _added(name: str, left: NDArray[Any], right: NDArray[Any]) -> NDArray[Any]:
    if left.shape != right.shape:
        raise ValueError(f"{name!r} cannot be added: shapes {left.shape} and {right.shape}")
    common = np.result_type(left, right)
    narrow_count = common.kind in "biu" and common.itemsize < 8
    return np.asarray(np.add(left, right, dtype=np.int64 if narrow_count else common))


def _require_same_names(left: Iterable[str], right: Iterable[str]) -> None:
    if odd := set(left) ^ set(right):
        raise ValueError(f"Only some tiles or blocks return {sorted(odd)}")


class Tally:
    """What the first `blocks` blocks of a stage have kept: rows to join, and running totals."""

    def __init__(self, totals: frozenset[str]) -> None:
        self._added = totals
        self._rows: list[tuple[int, Arrays]] = []
        # Set in one step and last, so that an interrupt cannot leave half a block in the tally.
        self._state: tuple[int, Arrays] = (0, {})

    @property
    def blocks(self) -> int:
        return self._state[0]

    def add(self, kept: Arrays) -> None:
        """Take in the next block."""
        blocks, totals = self._state
        if blocks:
            _require_same_names([*totals, *self._rows[0][1]], kept)
        # Copies, because an array from Ray holds its place in the object store while it lives.
        carried = {
            name: _added(name, totals[name], array) if name in totals else array.copy()
            for name, array in kept.items()
        }
        self.advance(blocks + 1, carried)

    def advance(self, blocks: int, arrays: Arrays) -> None:
        """Move on to `blocks` blocks, given the new rows and the totals so far."""
        rows = {name: np.atleast_1d(a) for name, a in arrays.items() if name not in self._added}
        self._rows.append((blocks, rows))
        self._state = (blocks, {name: a for name, a in arrays.items() if name in self._added})

    def since(self, block: int) -> Arrays:
        """The rows from `block` on, and the totals so far."""
        blocks, totals = self._state
        pieces = [rows for end, rows in self._rows if block < end <= blocks]
        rows = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        return rows | totals

    def result(self) -> Arrays:
        """All that was kept. The pieces are let go as they are joined, which ends the tally."""
        names = list(self._rows[0][1])
        joined = {
            name: np.concatenate([rows.pop(name) for _, rows in self._rows]) for name in names
        }
        return joined | self._state[1]
