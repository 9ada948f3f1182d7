"""Single processor instructions on bits, for use inside kernels."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from sunclad.model.arrays import Flags, Integers


def _count_bits(context: Any, mask: Any) -> Any:
    return types.int32(types.uint32), lambda _, builder, __, values: builder.ctpop(values[0])


def _lowest_bit(context: Any, word: Any) -> Any:
    def generate(target: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.cttz(values[0], target.get_constant(types.boolean, True))

    return types.uint64(types.uint64), generate


count_bits: Any = intrinsic(_count_bits)
"""The number of bits set in a uint32."""
lowest_bit: Any = intrinsic(_lowest_bit)
"""The place of the lowest bit set in a uint64, which must not be zero."""


def packed(flags: Flags) -> Integers:
    """Pack the last axis into uint64 words, the first flag in the lowest bit."""
    octets = np.zeros((*flags.shape[:-1], (flags.shape[-1] + 63) // 64 * 8), np.uint8)
    octets[..., : (flags.shape[-1] + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return octets.view("<u8")
