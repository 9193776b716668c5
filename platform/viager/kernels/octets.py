"""Eight floats as one value, for loops over years that are too short for the compiler's vectors.

Such a loop would spend most of its time checking its arrays and finishing its remainder. An octet
is LLVM's portable vector type, and each lane is rounded as a float is. No index is checked.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_VECTOR = ir.VectorType(ir.DoubleType(), 8)


class _Octet(types.Type):
    """Has +, - and *."""


_OCTET = _Octet("octet")
register_model(_Octet)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(operation: Any, instruction: str) -> None:
    def result(left: Any, right: Any) -> Any:
        return _OCTET if left == right == _OCTET else None

    type_callable(operation)(lambda _context: result)
    lower_builtin(operation, _Octet, _Octet)(
        lambda _context, builder, _signature, args: getattr(builder, instruction)(*args)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _pointer(context: Any, builder: Any, kind: Any, args: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """Eight floats from a place in a contiguous array."""

    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, array, args, _VECTOR), align=8, typ=_VECTOR)

    return _OCTET(array, types.intp), generate


@intrinsic
def add_to(_: Any, array: Any, at: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, args: Any) -> None:
        place = _pointer(context, builder, array, args, _VECTOR)
        total = builder.fadd(builder.load(place, align=8, typ=_VECTOR), args[2])
        builder.store(total, place, align=8)

    return types.void(array, types.intp, _OCTET), generate


@intrinsic
def eight(_: Any, value: Any) -> Any:
    """One float in every lane."""

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        octet = _VECTOR(None)
        for lane in range(8):
            octet = builder.insert_element(octet, args[0], ir.IntType(32)(lane))
        return octet

    return _OCTET(types.float64), generate


@intrinsic
def bits_below(_: Any, values: Any, at: Any, bound: Any) -> Any:
    """A bit for each of the 64 16-bit values from `at`, set where it is below `bound`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(ir.IntType(16), 64)
        own = builder.load(_pointer(context, builder, values, args, vector), align=2, typ=vector)
        below = builder.icmp_unsigned("<", own, vector([bound.literal_value] * 64))
        return builder.bitcast(below, ir.IntType(64))

    if isinstance(bound, types.IntegerLiteral):
        return types.uint64(values, types.intp, bound), generate
    return None
