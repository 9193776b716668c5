"""An exponential and a logarithm for kernels, accurate to about one unit in the last place.

The C library's cannot be vectorised, and differ between machines. These are plain arithmetic
without branches, so a loop over them vectorises and every lane gives the same bits.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from viager.kernels.compiled import inlined

_LN2_HIGH = 0.6931471803691238  # its low bits are zero, so whole multiples of it are exact
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits
_EXP_TERMS = tuple(1 / math.factorial(n) for n in range(13, 1, -1))
_LOG_TERMS = tuple(2 / n for n in range(21, 1, -2))
_ROOT_HALF_BITS = np.uint64(0x3FE6A09E667F3BCD)
_ONE_BITS = np.uint64(0x3FF0000000000000)
_MANTISSA = np.uint64(2**52 - 1)
_TWO_52_BITS = np.uint64(0x4330000000000000)


def _reinterpret(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@intrinsic
def from_bits(_: Any, bits: Any) -> Any:
    return types.float64(types.uint64), _reinterpret


@intrinsic
def to_bits(_: Any, number: Any) -> Any:
    return types.uint64(types.float64), _reinterpret


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c with one rounding."""
    signature = types.float64(types.float64, types.float64, types.float64)
    return signature, lambda _context, builder, _signature, args: builder.fma(*args)


@inlined
def _split_exp(x: float) -> tuple[float, float]:
    """A power of two s and a small t, with exp(x) = s (1 + t)."""
    x = min(max(x, -708.0), 709.0)
    rounded = fma(x, 1 / math.log(2), _ROUNDER)
    n = rounded - _ROUNDER
    r = fma(n, -_LN2_LOW, fma(n, -_LN2_HIGH, x))
    series = 0.0
    for term in _EXP_TERMS:
        series = fma(series, r, term)
    return from_bits((to_bits(rounded) << np.uint64(52)) + _ONE_BITS), fma(series * r, r, r)


@inlined
def exp(x: float) -> float:
    """exp(x), which is 0 below -708, minus infinity included, and stops growing at 709."""
    scale, rest = _split_exp(x)
    return fma(scale, rest, scale) if x >= -708.0 else 0.0


@inlined
def expm1(x: float) -> float:
    """exp(x) - 1, accurate near 0."""
    scale, rest = _split_exp(x)
    return fma(scale, rest, scale - 1.0)


@inlined
def log(x: float) -> float:
    """The natural logarithm of a positive, finite and normal number."""
    shifted = to_bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    n = from_bits(_TWO_52_BITS | (shifted >> np.uint64(52))) - (2.0**52 + 1023.0)
    f = from_bits((shifted & _MANTISSA) + _ROOT_HALF_BITS) - 1.0
    s = f / (2.0 + f)
    series = 0.0
    for term in _LOG_TERMS:
        series = fma(series, s * s, term)
    return fma(n, _LN2_HIGH, f - fma(s, f - series * s * s, -n * _LN2_LOW))


@inlined
def log1p(x: float) -> float:
    """log(1 + x), accurate near 0, for x above -1."""
    whole = 1.0 + x
    return log(whole) + (x - (whole - 1.0)) / whole
