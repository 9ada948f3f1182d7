"""What partial shade costs a module with bypass diodes.

Martínez-Moreno, Muñoz and Lorenzo (2010), equation 6, as in ``pvlib.shading.direct_martinez``:

    usable beam = lit share x (1 - shaded blocks / (1 + blocks))

A block is a string of cells that one shaded cell switches off: three in a module of full cells, six
in a half-cut one. Which blocks a shadow touches depends on how the module is turned.
"""

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.irradiance import Irradiance
from sunclad.model.samples import FULL_CELL_BLOCKS, HALF_CUT_BLOCKS


def usable_beam_share(light: Irradiance, *, half_cut: bool) -> Floats:
    """Return (n, s): the share of the unshaded beam that each panel can turn into current."""
    # Listing each full-cell block twice lets one loop of fixed length serve both kinds.
    blocks = HALF_CUT_BLOCKS if half_cut else np.repeat(FULL_CELL_BLOCKS, 2)
    loss_each = 1 / (1 + 6) if half_cut else 1 / (1 + 3) / 2
    return _bypassed(light.beam_share, light.sunlit, tuple(blocks), np.float32(loss_each))


@kernel
def _bypassed(
    shares: Floats, sunlit: Integers, blocks: tuple[np.uint32, ...], loss_each: np.float32
) -> Floats:
    usable = np.zeros(shares.shape[1:], np.float32)
    a, b, c, d, e, f = blocks
    zero = np.float32(0)
    for layer in range(shares.shape[0]):
        for panel in range(shares.shape[1]):
            out, share, lit = usable[panel], shares[layer, panel], sunlit[layer, panel]
            for sun in range(len(out)):
                dark = ~lit[sun]
                lost = (loss_each if dark & a else zero) + (loss_each if dark & b else zero)
                lost += (loss_each if dark & c else zero) + (loss_each if dark & d else zero)
                lost += (loss_each if dark & e else zero) + (loss_each if dark & f else zero)
                out[sun] += share[sun] * (np.float32(1) - lost)
    return usable
