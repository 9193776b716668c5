"""Searching a falling table for many values at once. Every processor's way has the same result."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from viager.kernels.lanes import LANES, SHORTS, address_of, load_vector, spread, store_vector

GROUP = 4


@intrinsic
def count_above(_: Any, bounds: Any, groups: Any, values: Any, at: Any, out: Any) -> Any:
    """Put in `out` how many bounds exceed each of the `LANES` 16-bit values from `at`.

    The bounds never rise, come in `groups` of `GROUP`, and end in 0. Their array has room for at
    least `LANES`. The result has a bit set for each value that equals a bound.
    """

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        own = load_vector(builder, SHORTS, address_of(context, builder, values, args[2], args[3]))
        table = address_of(context, builder, bounds, args[0], args[1].type(0))
        target = address_of(context, builder, out, args[4], args[3])
        ties = cgutils.alloca_once(builder, ir.IntType(LANES))

        def search(method: Any) -> None:
            count, equal = method(builder, table, args[1], own)
            store_vector(builder, count, target)
            builder.store(builder.bitcast(equal, ir.IntType(LANES)), ties)

        features = context.codegen().magic_tuple()[2].split(",")
        quick = (
            _by_halves if "+avx512bw" in features else _by_eighths if "+avx2" in features else None
        )
        if quick is None:
            search(_by_groups)
            return builder.load(ties)
        fits = builder.icmp_signed("<=", args[1], args[1].type(LANES // GROUP))
        with builder.if_else(fits) as branches:
            for branch, method in zip(branches, (quick, _by_groups), strict=True):
                with branch:
                    search(method)
        return builder.load(ties)

    return types.uint64(bounds, types.intp, values, types.intp, out), generate


def _by_groups(builder: Any, table: Any, groups: Any, own: Any) -> tuple[Any, Any]:
    """Each value first picks its group, then its place in it."""
    whole = groups.type

    def bound(start: Any, place: int) -> Any:
        address = builder.gep(table, [builder.add(start, whole(place))])
        return spread(builder, SHORTS, builder.load(address))

    passed = cgutils.alloca_once_value(builder, SHORTS(None))
    picked = [cgutils.alloca_once_value(builder, bound(whole(0), n)) for n in range(GROUP)]
    with cgutils.for_range(builder, groups, start=whole(1)) as loop:
        start = builder.mul(loop.index, whole(GROUP))
        beyond = builder.icmp_unsigned(">", bound(start, -1), own)
        builder.store(builder.add(builder.load(passed), builder.zext(beyond, SHORTS)), passed)
        for place, slot in enumerate(picked):
            builder.store(builder.select(beyond, bound(start, place), builder.load(slot)), slot)
    count = builder.mul(builder.load(passed), SHORTS([GROUP] * LANES))
    ties = ir.VectorType(ir.IntType(1), LANES)(None)
    for near in map(builder.load, picked):
        count = builder.add(count, builder.zext(builder.icmp_unsigned(">", near, own), SHORTS))
        ties = builder.or_(ties, builder.icmp_unsigned("==", near, own))
    return count, ties


def _by_halves(builder: Any, table: Any, groups: Any, own: Any) -> tuple[Any, Any]:
    """A binary search of up to `LANES` bounds, which AVX-512 can look up in two registers."""
    half = ir.VectorType(ir.IntType(16), LANES // 2)
    signature = ir.FunctionType(half, [half] * 3)
    name = "llvm.x86.avx512.vpermi2var.hi.512"
    permute = cgutils.get_or_insert_function(builder.module, signature, name)

    def halves(vector: Any) -> list[Any]:
        return [
            _lanes(builder, vector, vector, range(at, at + half.count)) for at in (0, half.count)
        ]

    low, high = halves(_short_table(builder, table, groups))

    def bounds_at(places: Any) -> Any:
        first, second = (builder.call(permute, [low, part, high]) for part in halves(places))
        return _lanes(builder, first, second, range(LANES))

    count = SHORTS(None)
    for step in (32, 16, 8, 4, 2, 1):
        probe = bounds_at(builder.add(count, SHORTS([step - 1] * LANES)))
        further = builder.add(count, SHORTS([step] * LANES))
        count = builder.select(builder.icmp_unsigned(">", probe, own), further, count)
    return count, builder.icmp_unsigned("==", bounds_at(count), own)


def _by_eighths(builder: Any, table: Any, groups: Any, own: Any) -> tuple[Any, Any]:
    """AVX2 can look up eight bounds. Each value picks its eighth of `LANES`, then halves it."""
    part, raw = ir.VectorType(ir.IntType(16), 16), ir.VectorType(ir.IntType(8), 32)
    signature = ir.FunctionType(raw, [raw] * 2)
    shuffle = cgutils.get_or_insert_function(builder.module, signature, "llvm.x86.avx2.pshuf.b")
    # It compares only signed numbers, whose order is the same once the top bit is turned over.
    top = SHORTS([-(2**15)] * LANES)
    bounds, own = builder.xor(_short_table(builder, table, groups), top), builder.xor(own, top)
    rows = [_lanes(builder, bounds, bounds, [*range(at, LANES, 8)] * 2) for at in range(8)]

    def search(values: Any) -> tuple[Any, Any]:
        eighth = part(None)
        for last in range(7):
            bound = _lanes(builder, rows[7], rows[7], [last] * 16)
            eighth = builder.sub(
                eighth, builder.sext(builder.icmp_signed(">", bound, values), part)
            )
        both_bytes = builder.add(builder.mul(eighth, part([0x0202] * 16)), part([0x0100] * 16))
        places = builder.bitcast(both_bytes, raw)
        near = [
            builder.bitcast(builder.call(shuffle, [builder.bitcast(row, raw), places]), part)
            for row in rows
        ]
        count, ties = eighth, builder.icmp_signed("==", near.pop(), values)
        for middle in (3, 1, 0):
            ties = builder.or_(ties, builder.icmp_signed("==", near[middle], values))
            beyond = builder.icmp_signed(">", near[middle], values)
            count = builder.sub(builder.add(count, count), builder.sext(beyond, part))
            near = [builder.select(beyond, near[middle + 1 + n], near[n]) for n in range(middle)]
        return count, ties

    def joined(parts: Sequence[Any]) -> Any:
        halves = [_lanes(builder, parts[at], parts[at + 1], range(32)) for at in (0, 2)]
        return _lanes(builder, halves[0], halves[1], range(LANES))

    found = [search(_lanes(builder, own, own, range(at, at + 16))) for at in range(0, LANES, 16)]
    counts, ties = zip(*found, strict=True)
    return joined(counts), joined(ties)


def _short_table(builder: Any, table: Any, groups: Any) -> Any:
    """Up to `LANES` bounds as one vector, with 0 after the last."""
    size = builder.trunc(builder.mul(groups, groups.type(GROUP)), SHORTS.element)
    used = builder.icmp_signed("<", SHORTS(list(range(LANES))), spread(builder, SHORTS, size))
    return builder.select(used, load_vector(builder, SHORTS, table), SHORTS(None))


def _lanes(builder: Any, first: Any, second: Any, places: Sequence[int]) -> Any:
    mask = ir.VectorType(ir.IntType(32), len(places))(list(places))
    return builder.shuffle_vector(first, second, mask)
