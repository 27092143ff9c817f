"""A Numba type for a SIMD vector, with one draw in each of its LANES lanes. A *kernel* is a compiled loop.

Numba's own vectoriser gives up on recurrences, short loops and calls to exp or cos, which is most of this
engine. With this type a kernel reads as scalar code for one draw: `load` a value, use + - * / and the
functions here and in `elementary`, and `store` it. LLVM lowers the vectors to whatever the machine has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast
from weakref import WeakSet

import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from bayests_core.compiled.caching import cached_jit
from bayests_core.compiled.private_numba import INTERNAL_OPTIONS, as_float, item_address

LANES = 8

Lanes: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])

_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_FUSED = ("contract",)  # a product and a sum may become one instruction


def kernel(function: Function) -> Function:
    """Compile once, and keep. Never `parallel=True`: it aborts when two threads enter it at once."""
    return cast(Function, cached_jit(function, nogil=True, error_model="numpy"))


def helper(function: Function) -> Function:
    """Compile for use inside kernels only."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **INTERNAL_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compile as `helper` does, for a long loop that is better called than copied into each caller."""
    return cast(Function, numba.njit(error_model="numpy", **INTERNAL_OPTIONS)(function))


_LanesType: Any = type("LanesType", (types.Type,), {"__module__": __name__, "__qualname__": "_LanesType"})
_lanes = _LanesType("lanes")
register_model(_LanesType)(type("Model", (models.PrimitiveModel,), {
    "__init__": lambda self, manager, kind: models.PrimitiveModel.__init__(self, manager, kind, _FLOATS)
}))  # fmt: skip


def _vectors(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """Turn the values into vectors, with any plain number copied to every lane."""
    vectors = []
    for kind, value in zip(kinds, values, strict=True):
        if kind != _lanes:
            number = as_float(context, builder, kind, value)
            first = builder.insert_element(ir.Constant(_FLOATS, ir.Undefined), number, ir.IntType(32)(0))
            value = builder.shuffle_vector(
                first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
            )
        vectors.append(value)
    return vectors


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, sig, values: emit(builder, *_vectors(context, builder, sig.args, values))


def _define_operator(function: Any, instruction: str, operands: int) -> None:
    def result_type(*args: Any) -> Any:
        fits = _lanes in args and all(arg == _lanes or isinstance(arg, types.Number) for arg in args)
        return _lanes if fits else None

    typer = (lambda a: result_type(a)) if operands == 1 else (lambda a, b: result_type(a, b))
    type_callable(function)(lambda context: typer)
    lower = _lanewise(lambda builder, *vectors: getattr(builder, instruction)(*vectors, flags=_FUSED))
    lower_builtin(function, *[_LanesType] * operands)(lower)
    if operands == 2:
        lower_builtin(function, _LanesType, types.Number)(lower)
        lower_builtin(function, types.Number, _LanesType)(lower)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define_operator(getattr(operator, _name), _instruction, 2)
    _define_operator(getattr(operator, f"i{_name}"), _instruction, 2)
_define_operator(operator.neg, "fneg", 1)


def _builtin(name: str) -> Callable[[Lanes], Lanes]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.v{LANES}f64", fnty=kind), [x])

    return cast(Callable[[Lanes], Lanes], intrinsic(lambda typing, x: (_lanes(x), _lanewise(emit))))


_unrolled: WeakSet[Any] = WeakSet()


def _unroll_loops(typing: Any) -> Any:
    return types.void(), lambda context, builder, sig, values: _unrolled.add(builder.function)


# The first call in a kernel or a routine that is measured to run faster for it.
unroll_loops: Callable[[], None] = intrinsic(_unroll_loops)


def _address(context: Any, builder: Any, sig: Any, values: Any) -> Any:
    if builder.function not in _unrolled:
        # Its loops are vectors already. To unroll them too would take a quarter of the time to compile.
        builder.function.attributes.add("optsize")
    if isinstance(sig.args[1], types.Integer):
        index = [(sig.args[1], values[1])]
    else:
        index = [(kind, builder.extract_value(values[1], axis)) for axis, kind in enumerate(sig.args[1])]
    address = item_address(context, builder, sig.args[0], values[0], index)
    return builder.bitcast(address, _FLOATS.as_pointer())


def _load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, sig, values), align=8)

    return (_lanes(array, index), emit) if array.layout == "C" and array.dtype == types.float64 else None


def _store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Any) -> None:
        (vector,) = _vectors(context, builder, sig.args[2:], values[2:])
        builder.store(vector, _address(context, builder, sig, values), align=8)

    return (types.void(array, index, value), emit) if array.layout == "C" else None


def _if_less(typing: Any, a: Any, b: Any, yes: Any, no: Any) -> Any:
    def emit(builder: Any, *vectors: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *vectors[:2]), *vectors[2:])

    return _lanes(a, b, yes, no), _lanewise(emit)


def _polynomial(typing: Any, coefficients: Any, x: Any) -> Any:
    """Evaluate an even number of coefficients by Horner's rule in pairs, which halves each step's wait."""

    def emit(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        def times_plus(a: Any, b: Any, c: Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)

        numbers = [builder.extract_value(values[0], n) for n in range(len(coefficients))]
        *terms, at = _vectors(context, builder, [*coefficients, x], [*numbers, values[1]])
        square, total = builder.fmul(at, at, flags=_FUSED), times_plus(terms[0], at, terms[1])
        for n in range(2, len(terms), 2):
            total = times_plus(total, square, times_plus(terms[n], at, terms[n + 1]))
        return total

    return _lanes(coefficients, x), emit


def _on_bits(emit: Callable[..., Any]) -> Callable[[Lanes], Lanes]:
    def on_floats(builder: Any, x: Any) -> Any:
        return builder.bitcast(emit(builder, builder.bitcast(x, _INTEGERS)), _FLOATS)

    return cast(Callable[[Lanes], Lanes], intrinsic(lambda typing, x: (_lanes(x), _lanewise(on_floats))))


def _integers(value: int) -> Any:
    return ir.Constant(_INTEGERS, [value] * LANES)


# load(array, index) and store(array, index, value) reach LANES neighbours along the last axis of a
# C-ordered array, unchecked. An index that leaves out the last axis means its start.
load: Callable[..., Lanes] = intrinsic(_load)
store: Callable[..., None] = intrinsic(_store)
if_less: Callable[..., Lanes] = intrinsic(_if_less)  # if_less(a, b, yes, no)
splat: Callable[[float], Lanes] = intrinsic(lambda typing, x: (_lanes(x), _lanewise(lambda builder, v: v)))
polynomial: Callable[..., Lanes] = intrinsic(_polynomial)  # polynomial(highest power first, x)
sqrt = _builtin("sqrt")
rint = _builtin("rint")
absolute = _builtin("fabs")

# The pieces of a float, for `elementary`. The number 2**52 + n holds a small whole n in its low bits.
low_bits_as_exponent = _on_bits(lambda builder, bits: builder.shl(bits, _integers(52)))
exponent_as_low_bits = _on_bits(
    lambda builder, bits: builder.or_(builder.lshr(bits, _integers(52)), _integers(0x433 << 52))
)
mantissa = _on_bits(
    lambda builder, bits: builder.or_(builder.and_(bits, _integers(2**52 - 1)), _integers(0x3FF << 52))
)


# These two alone reach across lanes: one asks whether any lane meets a test, and one looks values up.
def _any_positive(typing: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        above = builder.fcmp_ordered(">", values[0], ir.Constant(values[0].type, None))
        bits = builder.bitcast(above, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(x), emit


def _gather(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        data = item_address(context, builder, array, values[0], [])
        rows = builder.fptosi(values[1], ir.VectorType(ir.IntType(64), LANES))
        found = ir.Constant(values[1].type, ir.Undefined)
        for lane in map(ir.IntType(32), range(LANES)):
            row = builder.mul(builder.extract_element(rows, lane), ir.IntType(64)(LANES))
            address = builder.gep(builder.gep(data, [lane]), [row])
            found = builder.insert_element(found, builder.load(address), lane)
        return found

    return (index(array, index), emit) if array.layout == "C" and array.dtype == types.float64 else None


any_positive: Callable[[Lanes], bool] = intrinsic(_any_positive)

# gather(array, rows) reads an array of LANES columns, unchecked: each lane its own column, in its own row.
gather: Callable[..., Lanes] = intrinsic(_gather)
