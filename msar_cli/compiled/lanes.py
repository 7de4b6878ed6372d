"""Eight floats as one value, so that a kernel reads as scalar code and runs on vector instructions.

Saying so outright is faster to compile and to run than hoping for the auto-vectoriser, and needs no
`fastmath`: every sum has one fixed order. LLVM maps the eight lanes onto whatever registers there are.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)
_MANTISSA_BITS = 52
_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # adding it leaves the nearest integer in a float's low bits
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD

Lanes = Any  # what annotations in kernels call the type below


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _VECTOR)


def padded(count: int) -> int:
    """The least multiple of WIDTH that holds `count`."""
    return -(-count // WIDTH) * WIDTH


def _floats(value: float) -> Any:
    return ir.Constant(_VECTOR, [value] * WIDTH)


def _bits(value: int) -> Any:
    return ir.Constant(_BITS, [value] * WIDTH)


def _shuffle(builder: Any, vector: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), list(order)))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    return _shuffle(builder, builder.insert_element(_floats(0.0), value, _INDEX(0)), [0] * WIDTH)


def _fma(builder: Any, *operands: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.fmuladd.v{WIDTH}f64")
    return builder.call(function, operands)


def _polynomial(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    """Estrin's scheme: its short chains of dependent operations overlap better than Horner's one."""
    terms = [_floats(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [terms[start : start + 2] for start in range(0, len(terms), 2)]
        terms = [_fma(builder, pair[1], x, pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
        x = builder.fmul(x, x)
    return terms[0]


def _define(function: Any, arity: int, emit: Callable[..., Any], result: Any = _LANES) -> None:
    """Teach numba `function` on lanes. A plain float among the operands is spread over all lanes."""
    is_operator = getattr(function, "__module__", "") == "_operator"

    def typed(*operands: Any) -> Any:
        known = all(operand in (_LANES, types.float64) for operand in operands)
        return result if known and (_LANES in operands or not is_operator) else None

    typers = {1: lambda a: typed(a), 2: lambda a, b: typed(a, b), 3: lambda a, b, c: typed(a, b, c)}
    type_callable(function)(lambda context: typers[arity])

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emit(builder, *(_spread(builder, operand) for operand in operands))

    mixed = [(_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType)]
    for operand_types in mixed if is_operator else [(types.Any,) * arity]:
        lower_builtin(function, *operand_types)(lower)


def _operation(emit: Callable[..., Any], result: Any = _LANES) -> Callable[..., Any]:
    """Turn a function that emits LLVM instructions into one that kernels call, without the builder."""
    _define(emit, emit.__code__.co_argcount - 1, emit, result)
    return emit


for _plain, _in_place, _emit in (
    (operator.add, operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, operator.isub, ir.IRBuilder.fsub),
    (operator.mul, operator.imul, ir.IRBuilder.fmul),
    (operator.truediv, operator.itruediv, ir.IRBuilder.fdiv),
):
    _define(_plain, 2, _emit)
    _define(_in_place, 2, _emit)


@_operation
def splat(builder: Any, x: Any) -> Any:
    """One float in every lane."""
    return x


@_operation
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c."""
    return _fma(builder, a, b, c)


@_operation
def maximum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_operation
def minimum(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_operation
def exp(builder: Any, x: Any) -> Any:
    """For x in [-700, 700]: 2**k times a Taylor series in the remainder."""
    rounded = _fma(builder, x, _floats(1 / math.log(2)), _floats(_ROUNDER))
    remainder = _fma(builder, builder.fsub(rounded, _floats(_ROUNDER)), _floats(-math.log(2)), x)
    series = _polynomial(builder, remainder, [1 / math.factorial(k) for k in range(12)])
    exponent = builder.shl(builder.bitcast(rounded, _BITS), _bits(_MANTISSA_BITS))
    return builder.bitcast(builder.add(builder.bitcast(series, _BITS), exponent), _VECTOR)


@_operation
def log(builder: Any, x: Any) -> Any:
    """For finite x >= 1: split x into 2**k and m near 1, then sum 2 artanh((m - 1) / (m + 1))."""
    bits = builder.bitcast(x, _BITS)
    k = builder.lshr(builder.sub(bits, _bits(_ROOT_HALF_BITS)), _bits(_MANTISSA_BITS))
    m = builder.bitcast(builder.sub(bits, builder.shl(k, _bits(_MANTISSA_BITS))), _VECTOR)
    ratio = builder.fdiv(builder.fsub(m, _floats(1.0)), builder.fadd(m, _floats(1.0)))
    series = _polynomial(builder, builder.fmul(ratio, ratio), [2 / (2 * n + 1) for n in range(9)])
    power = builder.fsub(builder.bitcast(builder.add(k, _bits(_ROUNDER_BITS)), _VECTOR), _floats(_ROUNDER))
    return _fma(builder, power, _floats(math.log(2)), builder.fmul(ratio, series))


def _total(builder: Any, x: Any) -> Any:
    """The sum of the lanes, as a float."""
    for half in (4, 2, 1):
        x = builder.fadd(x, _shuffle(builder, x, [lane ^ half for lane in range(WIDTH)]))
    return builder.extract_element(x, _INDEX(0))


total = _operation(_total, types.float64)


@intrinsic
def lane(typing: Any, low: Any, high: Any, index: Any) -> Any:
    """Lane `index` of the two vectors end to end. It costs nothing where the compiler knows the index."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low, high, index = arguments
        vector = builder.select(builder.icmp_signed("<", index, index.type(WIDTH)), low, high)
        return builder.extract_element(vector, builder.and_(index, index.type(WIDTH - 1)))

    return types.float64(_LANES, _LANES, types.intp), emit


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix_type, row_type, column_type = signature.args[:3]
    matrix = context.make_array(matrix_type)(context, builder, arguments[0])
    index = [
        context.cast(builder, arguments[1], row_type, types.intp),
        context.cast(builder, arguments[2], column_type, types.intp),
    ]
    pointer = cgutils.get_item_pointer(context, builder, matrix_type, matrix, index)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _is_matrix(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.ndim, array.layout) == (types.float64, 2, "C")


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + WIDTH]. Bounds are the caller's care: pad the rows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_LANES(matrix, types.intp, types.intp), emit) if _is_matrix(matrix) else None


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """matrix[row, column : column + WIDTH] = lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    return (types.void(matrix, types.intp, types.intp, _LANES), emit) if _is_matrix(matrix) else None
