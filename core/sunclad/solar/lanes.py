"""A number type for kernels: 32 floats that are worked on at once, and stay in vector registers.

Lanes add, subtract and multiply with each other and with single floats. numba vectorises plain
loops too, but loads their operands from memory again for every direction.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 32
"""The points of one beam, and the bits of its masks."""
_VECTOR, _MASK = ir.VectorType(ir.FloatType(), LANES), ir.IntType(LANES)
_ZEROS = ir.Constant(_VECTOR, None)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _row(context: Any, rows: Any, index: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = target.make_array(signature.args[0])(target, builder, values[0]).data
        start = builder.bitcast(data, _VECTOR.as_pointer())
        return builder.load(builder.gep(start, [values[1]]), align=4)

    fits = rows.dtype == types.float32 and rows.layout == "C"
    return (_LANES(rows, types.intp), generate) if fits else None


def _not_negative(context: Any, lanes: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.fcmp_ordered(">=", values[0], _ZEROS), _MASK)

    return types.uint32(_LANES), generate


def _signs(context: Any, lanes: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        plus, minus = (ir.Constant(_VECTOR, [sign] * LANES) for sign in (1.0, -1.0))
        return builder.select(builder.fcmp_ordered(">", values[0], _ZEROS), plus, minus)

    return _LANES(_LANES), generate


def _as_lanes(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_ZEROS, value, _MASK(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_MASK, LANES), None))


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        one, other = (_as_lanes(builder, value) for value in values)
        return getattr(builder, instruction)(one, other, flags=["contract"])

    apply = intrinsic(lambda context, one, other: (_LANES(one, other), generate))

    def on_lanes(one: Any, other: Any) -> Any:
        return apply(one, other)

    def implement(one: Any, other: Any) -> Any:
        fits = _LANES in {one, other} and {one, other} <= {_LANES, types.float32}
        return on_lanes if fits else None

    overload(
        operation,
        jit_options={"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True},
    )(implement)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

row: Any = intrinsic(_row)
"""One row of a contiguous (m, LANES) array in single precision."""
not_negative: Any = intrinsic(_not_negative)
"""A uint32 with one bit for each lane that is zero or more."""
signs: Any = intrinsic(_signs)
"""1 in each lane that is above zero, and otherwise -1."""
