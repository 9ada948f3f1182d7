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
    row = np.empty(shares.shape[2], np.uint32)
    for layer in range(shares.shape[0]):
        for panel in range(shares.shape[1]):
            out, share = usable[panel], shares[layer, panel]
            for sun in range(len(row)):
                row[sun] = ~sunlit[layer, panel, sun]
            for sun in range(len(row)):
                kept = np.float32(1)
                for block in range(len(blocks)):
                    kept -= loss_each if np.uint32(row[sun] & blocks[block]) else np.float32(0)
                out[sun] += share[sun] * kept
    return usable
