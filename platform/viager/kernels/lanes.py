"""Vector operations that the compiler does not find by itself.

They are written in LLVM's portable vector types, which it fits to whatever the processor has. Where
one has a shortcut for a processor, the result is the same. None checks its indices.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from viager.kernels.compiled import inlined

LANES = 64
GROUP = 4
_SHORTS = ir.VectorType(ir.IntType(16), LANES)


def address_of(context: Any, builder: Any, kind: Any, array: Any, at: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [at])


def load_vector(builder: Any, vector: Any, address: Any) -> Any:
    return builder.load(builder.bitcast(address, vector.as_pointer()), align=1, typ=vector)


def store_vector(builder: Any, value: Any, address: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)


def spread(builder: Any, vector: Any, value: Any) -> Any:
    first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


@intrinsic
def count_above(_: Any, bounds: Any, groups: Any, values: Any, at: Any, out: Any) -> Any:
    """Put in `out` how many bounds exceed each of the `LANES` 16-bit values from `at`.

    The bounds never rise, come in `groups` of `GROUP`, and end in 0. Their array has room for at
    least `LANES`. The result has a bit set for each value that equals a bound.
    """

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        own = load_vector(builder, _SHORTS, address_of(context, builder, values, args[2], args[3]))
        table = address_of(context, builder, bounds, args[0], args[1].type(0))
        target = address_of(context, builder, out, args[4], args[3])
        ties = cgutils.alloca_once(builder, ir.IntType(LANES))

        def search(method: Any) -> None:
            count, equal = method(builder, table, args[1], own)
            store_vector(builder, count, target)
            builder.store(builder.bitcast(equal, ir.IntType(LANES)), ties)

        if "+avx512bw" not in context.codegen().magic_tuple()[2]:
            search(_by_groups)
            return builder.load(ties)
        fits = builder.icmp_signed("<=", args[1], args[1].type(LANES // GROUP))
        with builder.if_else(fits) as branches:
            for branch, method in zip(branches, (_by_halves, _by_groups), strict=True):
                with branch:
                    search(method)
        return builder.load(ties)

    return types.uint64(bounds, types.intp, values, types.intp, out), generate


def _by_groups(builder: Any, table: Any, groups: Any, own: Any) -> tuple[Any, Any]:
    """Each value first picks its group, then its place in it."""
    whole = groups.type

    def bound(start: Any, place: int) -> Any:
        address = builder.gep(table, [builder.add(start, whole(place))])
        return spread(builder, _SHORTS, builder.load(address))

    passed = cgutils.alloca_once_value(builder, _SHORTS(None))
    picked = [cgutils.alloca_once_value(builder, bound(whole(0), n)) for n in range(GROUP)]
    with cgutils.for_range(builder, groups, start=whole(1)) as loop:
        start = builder.mul(loop.index, whole(GROUP))
        beyond = builder.icmp_unsigned(">", bound(start, -1), own)
        builder.store(builder.add(builder.load(passed), builder.zext(beyond, _SHORTS)), passed)
        for place, slot in enumerate(picked):
            builder.store(builder.select(beyond, bound(start, place), builder.load(slot)), slot)
    count = builder.mul(builder.load(passed), _SHORTS([GROUP] * LANES))
    ties = ir.VectorType(ir.IntType(1), LANES)(None)
    for near in map(builder.load, picked):
        count = builder.add(count, builder.zext(builder.icmp_unsigned(">", near, own), _SHORTS))
        ties = builder.or_(ties, builder.icmp_unsigned("==", near, own))
    return count, ties


def _by_halves(builder: Any, table: Any, groups: Any, own: Any) -> tuple[Any, Any]:
    """A binary search of up to `LANES` bounds, which AVX-512 can look up in two registers."""
    half = ir.VectorType(ir.IntType(16), LANES // 2)
    signature = ir.FunctionType(half, [half] * 3)
    name = "llvm.x86.avx512.vpermi2var.hi.512"
    permute = cgutils.get_or_insert_function(builder.module, signature, name)

    def lanes(first: Any, second: Any, places: range) -> Any:
        mask = ir.VectorType(ir.IntType(32), len(places))(list(places))
        return builder.shuffle_vector(first, second, mask)

    def halves(vector: Any) -> list[Any]:
        return [lanes(vector, vector, range(at, at + half.count)) for at in (0, half.count)]

    size = builder.trunc(builder.mul(groups, groups.type(GROUP)), half.element)
    used = builder.icmp_unsigned("<", _SHORTS(list(range(LANES))), spread(builder, _SHORTS, size))
    low, high = halves(builder.select(used, load_vector(builder, _SHORTS, table), _SHORTS(None)))

    def bounds_at(places: Any) -> Any:
        first, second = (builder.call(permute, [low, part, high]) for part in halves(places))
        return lanes(first, second, range(LANES))

    count = _SHORTS(None)
    for step in (32, 16, 8, 4, 2, 1):
        probe = bounds_at(builder.add(count, _SHORTS([step - 1] * LANES)))
        further = builder.add(count, _SHORTS([step] * LANES))
        count = builder.select(builder.icmp_unsigned(">", probe, own), further, count)
    return count, builder.icmp_unsigned("==", bounds_at(count), own)


@intrinsic
def bits_below(_: Any, values: Any, at: Any, bound: Any) -> Any:
    """A bit for each of the `LANES` 16-bit values from `at`, set where it is below `bound`."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        own = load_vector(builder, _SHORTS, address_of(context, builder, values, args[0], args[1]))
        below = builder.icmp_unsigned("<", own, spread(builder, _SHORTS, args[2]))
        return builder.bitcast(below, ir.IntType(LANES))

    return types.uint64(values, types.intp, types.uint16), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.uint64), generate


@intrinsic
def add_row(_: Any, total: Any, row: Any, table: Any, source: Any, factor: Any) -> Any:
    """total[row] += factor x table[source], for contiguous arrays with rows of four floats."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        vector, four = ir.VectorType(ir.DoubleType(), 4), args[1].type(4)
        target = address_of(context, builder, total, args[0], builder.mul(args[1], four))
        origin = address_of(context, builder, table, args[2], builder.mul(args[3], four))
        added = builder.fmul(load_vector(builder, vector, origin), spread(builder, vector, args[4]))
        store_vector(builder, builder.fadd(load_vector(builder, vector, target), added), target)

    return types.void(total, types.intp, table, types.intp, types.float64), generate


@inlined
def whole_vectors(count: int, lanes: int) -> int:
    """`count` rounded up to a multiple of `lanes`, which is a power of two."""
    return (count + lanes - 1) & -lanes
