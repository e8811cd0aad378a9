"""SIMD for kernels: eight float64 values, the lanes, that compiled code handles as one.

The compiler's own vectorised loops do not suit events of a few dozen particles, because much of so
short a loop runs in its scalar remainder. Nor can the compiler vectorise a filter. So kernels use
the operations here, which LLVM maps to whatever vector registers the processor has. A sum of
squares is:

    squares = spread(0.0)
    for row in range(0, count, WIDTH):
        x = load(array, row, count)
        squares += x * x
    return total(squares)

`+ - * /` and `abs` work lane by lane, and a plain float operand stands for itself in every lane.
`<` and `>` give a mask of eight booleans.

The operations exist only inside compiled code. Each is written as a function that emits LLVM
instructions. Numba supplies its first argument, `builder`, so a kernel passes only the others.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable

from jetopt_backends.cpu import lanes_avx2

WIDTH = 8
Lanes = Any  # The real types exist in compiled code only.

INT32, INT64 = ir.IntType(32), ir.IntType(64)
DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
BITS = ir.VectorType(ir.IntType(1), WIDTH)
ZEROS = ir.Constant(DOUBLES, None)


class _Vector(types.Type):  # type: ignore[misc]
    """The Numba type of eight floats (LANES) or of eight booleans (MASK)."""


LANES = _Vector("jetopt.Lanes")
MASK = _Vector("jetopt.Mask")


@register_model(_Vector)
class _InRegister(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, BITS if kind.name == MASK.name else DOUBLES)


def _lower(function: Any, emit: Callable[..., Any], *kinds: Any) -> None:
    """Tell Numba to compile calls of `function`, with these argument types, by running `emit`."""

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        values = [
            context.make_array(kind)(context, builder, v) if isinstance(kind, types.Array) else v
            for kind, v in zip(signature.args, values, strict=True)
        ]
        return emit(builder, *values)

    lower_builtin(function, *kinds)(lowered)


def _operation(result: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator that makes an emitting function callable in kernels, with this result type."""

    def define(emit: Callable[..., Any]) -> Any:
        def typer(a: Any, b: Any = None, c: Any = None, d: Any = None) -> Any:
            return result

        type_callable(emit)(lambda context: typer)
        _lower(emit, emit, types.VarArg(types.Any))
        return emit

    return define


def _operator(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Define a binary operator between two `Lanes`, or between `Lanes` and a float."""

    def typer(a: Any, b: Any = LANES) -> Any:
        return result if LANES in (a, b) and {a, b} <= {LANES, types.float64} else None

    type_callable(function)(lambda context: typer)
    for kinds in ((LANES, LANES), (LANES, types.float64), (types.float64, LANES)):
        _lower(function, lambda b, *both: emit(b, *(spread(b, v) for v in both)), *kinds)


def _call(builder: Any, name: str, result: Any, *values: Any, **flags: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values, **flags)


def _lanes_before(builder: Any, row: Any, stop: Any) -> Any:
    """The mask of the lanes i with row + i < stop."""
    places = ir.Constant(ir.VectorType(INT64, WIDTH), list(range(WIDTH)))
    return builder.icmp_signed("<", places, spread(builder, builder.sub(stop, row)))


def _address(builder: Any, array: Any, row: Any) -> Any:
    kind = ir.VectorType(array.data.type.pointee, WIDTH)
    return builder.bitcast(builder.gep(array.data, [row]), kind.as_pointer())


def _instruction_set() -> str:
    """The target's vector instructions: "avx512f", "avx2", or "portable" for any other."""
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    return next((name for name in ("avx512f", "avx2") if f"+{name}" in features), "portable")


def _if_unmasked(builder: Any, array: Any, row: Any) -> Any:
    """Branch on whether all eight places from `row` on should be accessed without a mask.

    Masked access is fast only with AVX-512. Other processors use it just at the end of an array,
    where eight whole places would run out of bounds.
    """
    inside = builder.icmp_signed("<=", builder.add(row, INT64(WIDTH)), array.nitems)
    masks_are_quick = _instruction_set() == "avx512f"
    return builder.if_else(cgutils.false_bit if masks_are_quick else inside, likely=True)


def _mask_bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), INT64)


@_operation(LANES)
def spread(builder: Any, value: Any) -> Any:
    """One float in every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    blank = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    first = builder.insert_element(blank, value, INT32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(INT32, WIDTH), None))


@_operation(LANES)
def four(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Four floats, twice over."""
    values = ZEROS
    for index, value in enumerate((a, b, c, d) * 2):
        values = builder.insert_element(values, value, INT32(index))
    return values


@_operation(LANES)
def load(builder: Any, array: Any, row: Any, stop: Any) -> Any:
    """Eight values of a contiguous array from `row` on. Lanes at or past `stop` are zero."""
    place = _address(builder, array, row)
    wanted = _lanes_before(builder, row, stop)
    values = cgutils.alloca_once(builder, DOUBLES)
    with _if_unmasked(builder, array, row) as (unmasked, masked):
        with unmasked:
            builder.store(builder.select(wanted, builder.load(place, align=8), ZEROS), values)
        with masked:
            name = "llvm.masked.load.v8f64.p0"
            builder.store(_call(builder, name, DOUBLES, place, INT32(8), wanted, ZEROS), values)
    return builder.load(values)


@_operation(types.none)
def store(builder: Any, array: Any, row: Any, values: Any) -> Any:
    """Write all eight places from `row` on."""
    builder.store(values, _address(builder, array, row), align=8)
    return cgutils.voidptr_t(None)


@_operation(types.none)
def store_flags(builder: Any, array: Any, row: Any, stop: Any, mask: Any) -> Any:
    """Write a mask into an int32 array as ones and zeros, from `row` on and before `stop`."""
    flags = builder.zext(mask, ir.VectorType(INT32, WIDTH))
    place = _address(builder, array, row)
    wanted = _lanes_before(builder, row, stop)
    with _if_unmasked(builder, array, row) as (unmasked, masked):
        with unmasked:
            blended = builder.select(wanted, flags, builder.load(place, align=4))
            builder.store(blended, place, align=4)
        with masked:
            name = "llvm.masked.store.v8i32.p0"
            _call(builder, name, ir.VoidType(), flags, place, INT32(4), wanted)
    return cgutils.voidptr_t(None)


@_operation(types.none)
def store_chosen(builder: Any, array: Any, row: Any, mask: Any, values: Any) -> Any:
    """Write the lanes that `mask` selects to consecutive places from `row` on.

    All eight places from `row` on may be overwritten, so the array needs that much room.
    """
    if _instruction_set() == "avx2":
        place = builder.gep(array.data, [row])
        lanes_avx2.store_chosen(builder, place, _mask_bits(builder, mask), values)
        return cgutils.voidptr_t(None)
    name = "llvm.experimental.vector.compress.v8f64"
    anything = ir.Constant(DOUBLES, ir.Undefined)  # for the lanes after the chosen ones
    return store(builder, array, row, _call(builder, name, DOUBLES, values, mask, anything))


@_operation(LANES)
def where(builder: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Like `numpy.where`."""
    return builder.select(mask, spread(builder, chosen), spread(builder, otherwise))


@_operation(LANES)
def larger(builder: Any, a: Any, b: Any) -> Any:
    a, b = spread(builder, a), spread(builder, b)
    return builder.select(builder.fcmp_ordered("<", a, b), b, a)


@_operation(LANES)
def smaller(builder: Any, a: Any, b: Any) -> Any:
    a, b = spread(builder, a), spread(builder, b)
    return builder.select(builder.fcmp_ordered("<", b, a), b, a)


@_operation(LANES)
def square_root(builder: Any, values: Any) -> Any:
    return _call(builder, "llvm.sqrt.v8f64", DOUBLES, values)


@_operation(LANES)
def clip(builder: Any, values: Any, low: Any, high: Any) -> Any:
    raised = larger(builder, low, values)
    return builder.select(builder.fcmp_ordered("<", high, raised), high, raised)


@_operation(LANES)
def sign(builder: Any, values: Any) -> Any:
    """+1 or −1, from the sign bit. Unlike `numpy.sign`, it is never 0."""
    one = ir.Constant(DOUBLES, [1.0] * WIDTH)
    return _call(builder, "llvm.copysign.v8f64", DOUBLES, one, values)


@_operation(types.float64)
def total(builder: Any, values: Any) -> Any:
    """The sum of the lanes, in any order."""
    name = "llvm.vector.reduce.fadd.v8f64"
    start = ir.DoubleType()(-0.0)
    return _call(builder, name, start.type, start, values, fastmath=("reassoc",))


@_operation(types.int64)
def count(builder: Any, mask: Any) -> Any:
    """How many lanes of a mask are true."""
    return builder.ctpop(_mask_bits(builder, mask))


@_operation(types.int64)
def largest_lane(builder: Any, values: Any) -> Any:
    """The index of the first lane with the largest value. No lane may be NaN."""
    name = "llvm.vector.reduce.fmax.v8f64"
    largest = _call(builder, name, ir.DoubleType(), values, fastmath=("nnan", "nsz"))
    found = builder.fcmp_ordered("==", values, spread(builder, largest))
    return builder.cttz(_mask_bits(builder, found), cgutils.false_bit)


@_operation(types.float64)
def lane(builder: Any, values: Any, index: Any) -> Any:
    """The value in one lane."""
    return builder.extract_element(values, index)


FUSED = ("contract",)  # Lets LLVM fuse a multiplication with an addition.
for _plain, _in_place, _emit in (
    (operator.add, operator.iadd, lambda b, x, y: b.fadd(x, y, flags=FUSED)),
    (operator.sub, operator.isub, lambda b, x, y: b.fsub(x, y, flags=FUSED)),
    (operator.mul, operator.imul, lambda b, x, y: b.fmul(x, y, flags=FUSED)),
    (operator.truediv, operator.itruediv, lambda b, x, y: b.fdiv(x, y)),
):
    _operator(_plain, LANES, _emit)
    _operator(_in_place, LANES, _emit)
_operator(operator.lt, MASK, lambda b, x, y: b.fcmp_ordered("<", x, y))
_operator(operator.gt, MASK, lambda b, x, y: b.fcmp_ordered(">", x, y))
type_callable(abs)(lambda context: lambda values: LANES if values == LANES else None)
_lower(abs, lambda b, values: _call(b, "llvm.fabs.v8f64", DOUBLES, values), LANES)
