"""Sixteen 32-bit floats that a kernel works on at once, as one of LLVM's vectors.

They take + - * / and `abs`, with each other or with numbers. Comparing them gives a mask, which
takes & | and ~. Numba's own vectorizer gives up on a loop that searches or branches.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import product
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

WIDTH = 16
Lanes: TypeAlias = Any
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
"""Each takes a typing context first, which a kernel does not give it."""

_INDEX = ir.IntType(32)
_FLOATS, _FLAGS = (ir.VectorType(kind, WIDTH) for kind in (ir.FloatType(), ir.IntType(1)))
_INDICES, _BYTES = (ir.VectorType(kind, WIDTH) for kind in (_INDEX, ir.IntType(8)))
_FUSED = ("contract",)


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_LANES, _MASK = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLAGS))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """With each number put in every lane."""
    found = []
    for kind, value in zip(signature.args, values, strict=True):
        if isinstance(kind, types.Number):
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_FLOATS(ir.Undefined), number, _INDEX(0))
            value = builder.shuffle_vector(first, first, _INDICES(None))
        found.append(value)
    return found


def _lowered(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: build(
        builder, *_operands(context, builder, signature, values)
    )


def _overload(
    symbol: Any, result: Any, operand: Any, count: int, build: Callable[..., Any]
) -> None:
    class Template(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            return result(*args) if operand in args else None

    infer_global(symbol)(Template)
    for kinds in product((type(operand), types.Number), repeat=count):
        if type(operand) in kinds:
            lower_builtin(symbol, *kinds)(_lowered(build))


def _llvm(name: str) -> Callable[..., Any]:
    def build(builder: Any, value: Any) -> Any:
        kind, full = ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.{name}.v{WIDTH}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), [value])

    return build


def _add_operators() -> None:
    for name, code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for symbol in getattr(operator, name), getattr(operator, f"i{name}"):
            _overload(
                symbol, _LANES, _LANES, 2, lambda b, x, y, c=code: getattr(b, c)(x, y, flags=_FUSED)
            )
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        symbol = getattr(operator, name)
        _overload(symbol, _MASK, _LANES, 2, lambda b, x, y, s=sign: b.fcmp_ordered(s, x, y))
    _overload(operator.neg, _LANES, _LANES, 1, lambda b, x: b.fsub(_FLOATS(None), x))
    _overload(abs, _LANES, _LANES, 1, _llvm("fabs"))
    _overload(operator.and_, _MASK, _MASK, 2, lambda b, x, y: b.and_(x, y))
    _overload(operator.or_, _MASK, _MASK, 2, lambda b, x, y: b.or_(x, y))
    _overload(operator.invert, _MASK, _MASK, 1, lambda b, x: b.not_(x))


_add_operators()


@intrinsic
def spread(_: Any, number: Any) -> Any:
    return _LANES(number), _lowered(lambda _, lanes: lanes)


@intrinsic
def counting(_: Any, first: Any) -> Any:
    """It and the next whole numbers."""
    return _LANES(first), _lowered(lambda b, x: b.fadd(x, _FLOATS([*map(float, range(WIDTH))])))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return _LANES(mask, chosen, other), _lowered(ir.IRBuilder.select)


@intrinsic
def least(_: Any, first: Any, second: Any) -> Any:
    """The second, if either is no number."""
    return _LANES(first, second), _lowered(
        lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y)
    )


@intrinsic
def most(_: Any, first: Any, second: Any) -> Any:
    """The second, if either is no number."""
    return _LANES(first, second), _lowered(
        lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y)
    )


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    return _LANES(lanes), _lowered(_llvm("sqrt"))


@intrinsic
def floor(_: Any, lanes: Any) -> Any:
    return _LANES(lanes), _lowered(_llvm("floor"))


@intrinsic
def is_any(_: Any, mask: Any) -> Any:
    def build(builder: Any, flags: Any) -> Any:
        bits = builder.bitcast(flags, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), _lowered(build)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def build(builder: Any, sums: Any) -> Any:
        for shift in range(1, WIDTH.bit_length()):
            others = _INDICES([n ^ (WIDTH >> shift) for n in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, others))
        return builder.fpext(builder.extract_element(sums, _INDEX(0)), ir.DoubleType())

    return types.float64(lanes), _lowered(build)


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    return types.float32(lanes, index), lambda c, builder, s, values: builder.extract_element(
        *values
    )


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, count: int = 0) -> Any:
    """Of a number in an array, taken as flat; or of a vector of `count` that starts there."""
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [offset])
    vector = ir.VectorType(context.get_data_type(kind.dtype), count)
    return builder.bitcast(address, vector.as_pointer()) if count else address


def _is_packed(array: Any, *kinds: Any) -> bool:
    is_contiguous = isinstance(array, types.Array) and array.layout == "C"
    return is_contiguous and (not kinds or array.dtype in kinds)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """From a contiguous array, taken as flat. Bounds are not checked."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        found = builder.load(
            _address(context, builder, array, values[0], values[1], WIDTH), align=1
        )
        if array.dtype == types.float32:
            return found
        return (builder.sitofp if array.dtype.signed else builder.uitofp)(found, _FLOATS)

    is_typed = _is_packed(array, types.float32, types.int32, types.uint8)
    return (_LANES(array, types.intp), build) if is_typed else None


@intrinsic
def load_rgb(_: Any, array: Any, offset: Any) -> Any:
    """Likewise the three channels of pixels in a row, from bytes."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        levels = builder.load(
            _address(context, builder, array, values[0], values[1], 3 * WIDTH), align=1
        )
        picks = (_INDICES([*range(k, 3 * WIDTH, 3)]) for k in range(3))
        channels = [
            builder.uitofp(builder.shuffle_vector(levels, levels, p), _FLOATS) for p in picks
        ]
        return context.make_tuple(builder, signature.return_type, channels)

    result = types.UniTuple(_LANES, 3)
    return (result(array, types.intp), build) if _is_packed(array, types.uint8) else None


@intrinsic
def store(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """The reverse of `load`. Into bytes they are rounded down, and must be from 0 to 255."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        value = values[2]
        if array.dtype == types.uint8:
            value = builder.trunc(builder.fptosi(value, _INDICES), _BYTES)
        builder.store(
            value, _address(context, builder, array, values[0], values[1], WIDTH), align=1
        )

    is_typed = _is_packed(array, types.float32, types.uint8)
    return (types.none(array, types.intp, _LANES), build) if is_typed else None


@intrinsic
def take(_: Any, array: Any, rows: Any, column: Any) -> Any:
    """`array[rows, column]`, of a contiguous array. For one of a single axis, `column` is 0."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = context.make_array(array)(context, builder, values[0]).shape
        size = builder.extract_value(shape, 1) if array.ndim > 1 else values[2].type(1)
        first = _address(context, builder, array, values[0], values[2])
        indices, found = builder.fptosi(values[1], _INDICES), _FLOATS(ir.Undefined)
        for n in map(_INDEX, range(WIDTH)):
            row = builder.sext(builder.extract_element(indices, n), size.type)
            value = builder.load(builder.gep(first, [builder.mul(row, size)]))
            value = context.cast(builder, value, array.dtype, types.float32)
            found = builder.insert_element(found, value, n)
        return found

    return (_LANES(array, _LANES, types.intp), build) if _is_packed(array) else None
