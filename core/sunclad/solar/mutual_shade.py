"""Shade between the panels of one lattice, without rays.

The panels are translates of each other, so the shadow of the neighbour at a given offset is the
same shifted rectangle on each of them. One mask for each offset and direction serves them all.
"""

from typing import NamedTuple

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers, kernel
from sunclad.model.samples import ALL_BITS, BITS, LIFT_M, SAMPLES

_MAX_REACH = 32
"""Neighbours more columns or rows away than this are ignored."""
_STEPS = 512
_SHIFTS = (np.arange(2 * _STEPS + 1) + 0.5) / _STEPS - 1
_COVERED = (np.abs(SAMPLES.T[:, None, :] - _SHIFTS[None, :, None]) < 0.5) @ BITS
"""(2, shifts): the samples under a shadow shifted along the long edge, and along the short."""


class Rack(NamedTuple):
    """A lattice of panels, as kernels take it."""

    axes: Floats
    """(3, 3) of every panel, in the scene."""
    on_wall: Floats
    """The same in the wall's u, v and depth."""
    size_m: Floats
    pitch_m: Floats
    centres: Floats
    """(n, 3) as u, v and depth."""
    cells: Integers
    present: Flags
    """(columns, rows), padded. The padding also serves negative indices, which wrap round."""
    reach: Integers
    """How many columns and rows away a neighbour can be."""


@kernel
def rack_of(
    axes: Floats, wall_axes: Floats, size_m: Floats, grid: tuple[Integers, Floats, Floats]
) -> Rack:
    """``grid`` is a lattice's cells, first centre and pitch."""
    cells, first, pitch_m = grid
    last = np.array([cells[:, 0].max(), cells[:, 1].max()])
    reach = np.minimum(last - np.array([cells[:, 0].min(), cells[:, 1].min()]), _MAX_REACH)
    present = np.zeros((last[0] + reach[0] + 1, last[1] + reach[1] + 1), np.bool_)
    centres = np.full((len(cells), 3), first[2])
    for panel in range(len(cells)):
        present[cells[panel, 0], cells[panel, 1]] = True
        for axis in range(2):
            centres[panel, axis] = first[axis] + cells[panel, axis] * pitch_m[axis]
    return Rack(axes, axes @ wall_axes.T, size_m, pitch_m, centres, cells, present, reach)


@kernel
def clear_of_neighbours(rack: Rack, vectors: Floats, layers: int) -> Integers:
    """Return (layers, n, directions) masks: in the first, the samples that no neighbour shades."""
    axes, size_m, cells, present = rack.axes, rack.size_m, rack.cells, rack.present
    slopes, ahead, count = (
        np.empty((2, len(vectors)), np.float32),
        np.empty(len(vectors), np.int64),
        0,
    )
    facing = np.zeros(len(vectors), np.uint32)
    for index in range(len(vectors)):
        x, y, z = vectors[index, 0], vectors[index, 1], vectors[index, 2]
        up = x * axes[2, 0] + y * axes[2, 1] + z * axes[2, 2]
        if up > 1e-6:
            for side in range(2):
                sideways = x * axes[side, 0] + y * axes[side, 1] + z * axes[side, 2]
                slopes[side, count] = sideways / (up * size_m[side])
            facing[index], ahead[count], count = ALL_BITS, index, count + 1
    steps = rack.on_wall.T[:2] * rack.pitch_m.reshape(2, 1) / np.append(size_m, 1.0)
    offsets, starts, directions, shadows = _shadows(slopes, ahead[:count], steps, rack.reach)
    masks = np.empty((layers, len(cells), len(vectors)), np.uint32)
    for panel in range(len(cells)):
        clear = masks[0, panel]
        for index in range(len(facing)):
            clear[index] = facing[index]
        for index in range(len(offsets)):
            if present[cells[panel, 0] + offsets[index, 0], cells[panel, 1] + offsets[index, 1]]:
                for entry in range(np.uint64(starts[index]), np.uint64(starts[index + 1])):
                    clear[directions[entry]] &= ~shadows[entry]
    return masks


@kernel
def _shadows(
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
