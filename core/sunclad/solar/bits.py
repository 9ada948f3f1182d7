"""Single processor instructions on bits, for use inside kernels."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sunclad.model.arrays import Flags, Integers

LANES = 32
"""The points of one beam, and the bits of its masks."""


def _count_bits(context: Any, mask: Any) -> Any:
    return types.int32(types.uint32), lambda _, builder, __, values: builder.ctpop(values[0])


def _lowest_bit(context: Any, word: Any) -> Any:
    def generate(target: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], target.get_constant(types.boolean, True))

    return types.uint64(types.uint64), generate


def _facing_bits(context: Any, rows: Any, first: Any, x: Any, y: Any, z: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, word = ir.VectorType(ir.FloatType(), LANES), ir.IntType(LANES)
        data = target.make_array(signature.args[0])(target, builder, values[0]).data
        start = builder.gep(builder.bitcast(data, lanes.as_pointer()), [values[1]])
        everywhere = ir.Constant(ir.VectorType(word, LANES), None)
        total = None
        for row, factor in enumerate(values[2:]):
            spread = builder.insert_element(ir.Constant(lanes, None), factor, word(0))
            spread = builder.shuffle_vector(spread, spread, everywhere)
            loaded = builder.load(builder.gep(start, [word(row)]), align=4)
            term = builder.fmul(loaded, spread, flags=["contract"])
            total = term if total is None else builder.fadd(total, term, flags=["contract"])
        return builder.bitcast(builder.fcmp_ordered(">=", total, ir.Constant(lanes, None)), word)

    if rows.dtype != types.float32 or rows.layout != "C":
        return None
    return types.uint32(rows, types.intp, *[types.float32] * 3), generate


count_bits: Any = intrinsic(_count_bits)
"""The number of bits set in a uint32."""
lowest_bit: Any = intrinsic(_lowest_bit)
"""The place of the lowest bit set in a uint64, which must not be zero."""
facing_bits: Any = intrinsic(_facing_bits)
"""Given (m, LANES) rows, the first of three that hold x, y and z, and a direction's x, y and z:
one bit for each lane whose dot product with the direction is not negative."""


def packed(flags: Flags) -> Integers:
    """Pack the last axis into uint64 words, the first flag in the lowest bit."""
    octets = np.zeros((*flags.shape[:-1], (flags.shape[-1] + 63) // 64 * 8), np.uint8)
    octets[..., : (flags.shape[-1] + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return octets.view("<u8")
