"""Shade between the panels of one lattice, without rays.

The panels are translates of each other, so the shadow of the neighbour at a given offset is the
same shifted rectangle on each of them. One mask for each offset and direction serves them all.
"""

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers, kernel
from sunclad.model.samples import ALL_BITS, BITS, LIFT_M, SAMPLES

MAX_REACH = 32
"""Neighbours more columns or rows away than this are ignored."""
_STEPS = 512
_SHIFTS = (np.arange(2 * _STEPS + 1) + 0.5) / _STEPS - 1
_COVERED = (np.abs(SAMPLES.T[:, None, :] - _SHIFTS[None, :, None]) < 0.5) @ BITS
"""(2, shifts): the samples under a shadow shifted along the long edge, and along the short."""


@kernel
def shadows(
    slopes: Floats, ahead: Integers, steps: Floats, reach: Integers
) -> tuple[Integers, Integers, Integers, Integers]:
    """List the shadows that each offset casts.

    Everything is in the panel's own axes, in shares of its length and width but metres along its
    normal. ``slopes`` is (2, m): how far each of the directions ``ahead`` runs sideways for a metre
    of height. ``steps`` is (2, 3): from one column to the next, and from one row to the next.

    Returns the offsets, where each one's entries start, and each entry's direction and mask.
    """
    most = (2 * reach[0] + 1) * (2 * reach[1] + 1)
    offsets, starts = np.empty((most, 2), np.int64), np.zeros(most + 1, np.int64)
    directions, masks = np.empty(8 * len(ahead), np.uint32), np.empty(8 * len(ahead), np.uint32)
    along, across = slopes[0], slopes[1]
    touches = np.zeros((len(ahead) + 7) // 8 * 8, np.uint8)
    eights = touches.view(np.uint64)
    found = entries = 0
    for column in range(-reach[0], reach[0] + 1):
        for row in range(-reach[1], reach[1] + 1):
            height = np.float32(column * steps[0, 2] + row * steps[1, 2] - LIFT_M)
            if height <= 0:
                continue
            x = np.float32(column * steps[0, 0] + row * steps[1, 0])
            y = np.float32(column * steps[0, 1] + row * steps[1, 1])
            for index in range(len(ahead)):
                touches[index] = (abs(x - height * along[index]) < 1) & (
                    abs(y - height * across[index]) < 1
                )
            if entries + len(ahead) > len(masks):
                directions, masks = np.append(directions, directions), np.append(masks, masks)
            for eight in range(len(eights)):
                if eights[eight]:
                    for index in range(8 * eight, 8 * eight + 8):
                        if touches[index]:
                            directions[entries] = ahead[index]
                            masks[entries] = (
                                _COVERED[0, int((x - height * along[index] + 1) * _STEPS)]
                                & _COVERED[1, int((y - height * across[index] + 1) * _STEPS)]
                            )
                            entries += masks[entries] != 0
            if entries > starts[found]:
                offsets[found, 0], offsets[found, 1] = column, row
                found += 1
                starts[found] = entries
    return offsets[:found], starts, directions, masks


@kernel
def clear_of_neighbours(
    cells: Integers,
    present: Flags,
    cast: tuple[Integers, Integers, Integers, Integers],
    masks: Integers,
) -> None:
    """Fill (n, directions) masks with the samples that no existing neighbour shades."""
    offsets, starts, directions, shadow_masks = cast
    for panel in range(len(cells)):
        clear = masks[panel]
        clear[:] = ALL_BITS
        for index in range(len(offsets)):
            if present[cells[panel, 0] + offsets[index, 0], cells[panel, 1] + offsets[index, 1]]:
                for entry in range(np.uint64(starts[index]), np.uint64(starts[index + 1])):
                    clear[directions[entry]] &= ~shadow_masks[entry]
