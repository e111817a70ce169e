"""A Numba type for LANES doubles in vector registers.

Numba vectorises a loop over goals only if it can prove that arrays don't overlap, and never one that calls exp.
With this type the kernels read like scalar code, and every operation is a vector instruction.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from .structs import F32, F64, LANES

Lanes = Any
"""Supports + - * /. A number beside it stands for LANES copies of itself."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)

# Without Numba's runtime a kernel cannot allocate or raise, and so its machine code stands alone.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(**OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    return cast(_Function, numba.njit(forceinline=True, **OPTIONS)(function))


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), context.cast(builder, value, kind, types.float64), _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _lanewise(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    """Turns `emit(builder, *vectors)` into a function of one to four lanes or numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(signature.args, values, strict=True)
        return emit(builder, *(_as_vector(context, builder, kind, value) for kind, value in given))

    typings = {
        1: lambda _, a: (result(a), generate),
        2: lambda _, a, b: (result(a, b), generate),
        3: lambda _, a, b, c: (result(a, b, c), generate),
        4: lambda _, a, b, c, d: (result(a, b, c, d), generate),
    }
    return intrinsic(typings[emit.__code__.co_argcount - 1])


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64"), vectors)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _fold(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    parts = [builder.extract_element(vector, _INDEX(lane)) for lane in range(LANES)]
    while len(parts) > 1:
        parts = [combine(a, b) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _exp_terms(degree: int) -> list[float]:
    """A polynomial that is exp to rounding within ln(2) / 2 of 0: Taylor's, less its highest Chebyshev terms."""
    radius, powers = math.log(2) / 2, np.arange(degree + 6)
    taylor = np.array([1 / math.factorial(power) for power in powers])
    tail = np.polynomial.chebyshev.poly2cheb(np.where(powers > degree, taylor * radius**powers, 0))
    folded = np.polynomial.chebyshev.cheb2poly(tail[: degree + 1]) / radius ** powers[: degree + 1]
    return list((taylor[: degree + 1] + folded).tolist())


_EXP_TERMS = _exp_terms(10)


def _exp(builder: Any, x: Any) -> Any:
    """exp(x) = 2^k exp(r) with |r| <= ln(2) / 2, for x <= 0. It is 0 where the result would be subnormal."""

    def constant(value: float) -> Any:
        return _VECTOR([value] * LANES)

    def fma(a: Any, b: Any, c: Any) -> Any:
        return _call(builder, "fmuladd", a, b, c)

    # Adding 1.5 * 2^52 rounds to a whole number, and leaves it in the lowest bits.
    rounder = constant(1.5 * 2**52 + 1023)
    shifted = fma(x, constant(1 / math.log(2)), rounder)
    k = builder.fsub(shifted, rounder)
    r = fma(k, constant(-math.log(2)), x)
    # Horner's rule for the even and the odd terms apart, so that fewer steps wait for each other.
    square = builder.fmul(r, r)
    even, odd = (
        functools.reduce(lambda sum_, term: fma(sum_, square, term), map(constant, terms[::-1]))
        for terms in (_EXP_TERMS[::2], _EXP_TERMS[1::2])
    )
    whole = ir.VectorType(ir.IntType(64), LANES)
    two_to_k = builder.bitcast(builder.shl(builder.bitcast(shifted, whole), whole([52] * LANES)), _VECTOR)
    is_normal = builder.fcmp_ordered(">", x, constant(-708.0))
    return builder.select(is_normal, builder.fmul(fma(odd, r, even), two_to_k), constant(0.0))


spread = _lanewise(lambda builder, a: a)
exp = _lanewise(_exp)
absolute = _lanewise(lambda builder, a: _call(builder, "fabs", a))
larger = _lanewise(_larger)
smaller = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
multiply_add = _lanewise(lambda builder, a, b, c: _call(builder, "fmuladd", a, b, c))
if_above = _lanewise(lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered(">", a, b), yes, no))
largest = _lanewise(lambda builder, a: _fold(builder, a, lambda x, y: _larger(builder, x, y)), types.float64)
total = _lanewise(lambda builder, a: _fold(builder, a, builder.fadd), types.float64)


def _define_operator(symbol: Any, instruction: str) -> None:
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b))

    def implement(a, b):  # type: ignore[no-untyped-def]
        return (lambda a, b: apply(a, b)) if _LANES in (a, b) else None

    overload(symbol, jit_options={"forceinline": True, **OPTIONS})(implement)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction)


def _typing_of_if_set(_: Any, bits: Any, yes: Any, no: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.bitcast(values[0], ir.VectorType(ir.IntType(1), LANES))
        return builder.select(
            mask, _as_vector(context, builder, yes, values[1]), _as_vector(context, builder, no, values[2])
        )

    return _LANES(types.uint8, yes, no), generate


def _address(builder: Any, array: Any, index: Any) -> Any:
    element = builder.gep(array, [index])
    return builder.bitcast(element, ir.VectorType(array.type.pointee, LANES).as_pointer())


def _typing_of_load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = builder.load(_address(builder, *values), align=4)
        return vector if array.dtype == types.float64 else builder.fpext(vector, _VECTOR)

    return _LANES(array, types.int64), generate


def _typing_of_store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, address = _as_vector(context, builder, value, values[2]), _address(builder, *values[:2])
        if array.dtype != types.float64:
            vector = builder.fptrunc(vector, address.type.pointee)
        builder.store(vector, address, align=4)
        return context.get_dummy_value()

    return types.none(array, types.int64, value), generate


def _typing_of_prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(builder.gep(values[0], [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])  # To read, soon, as data.
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


prefetch = intrinsic(_typing_of_prefetch)
if_set = intrinsic(_typing_of_if_set)
load = intrinsic(_typing_of_load)
store = intrinsic(_typing_of_store)


@inlined
def row(array: F64 | F32, index: int) -> Lanes:
    return load(array, index * LANES)


@inlined
def set_row(array: F64 | F32, index: int, value: Lanes) -> None:
    store(array, index * LANES, value)


@inlined
def add_to_row(array: F64, index: int, value: Lanes) -> None:
    set_row(array, index, row(array, index) + value)
