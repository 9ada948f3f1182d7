"""Shade between the panels of one lattice, without rays.

The panels are translates of each other, so the shadow of the neighbour at a given offset is the
same shifted rectangle on each of them. One mask for each offset and direction serves them all.
"""

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.samples import ALL_BITS, BITS, LIFT_M, SAMPLES
from sunclad.solar.neighbours import Links, Rack, entries_of, links_of, runs_in_view

_COARSENESS = (1 / 8, 1 / 48)
"""A shadow that is moved along a row mostly falls on the next panel; moved up, it is lost."""
_STEPS = 512
_SHIFTS = (np.arange(2 * _STEPS + 1) + 0.5) / _STEPS - 1
_COVERED = (np.abs(SAMPLES.T[:, None, :] - _SHIFTS[None, :, None]) < 0.5) @ BITS
"""(2, shifts): the samples under a shadow shifted along the long edge, and along the short."""


@kernel
def clear_of_neighbours(rack: Rack, vectors: Floats, layers: int) -> Integers:
    """Return (layers, n, directions) masks: in the first, the samples that no neighbour shades."""
    axes, size_m, runs = rack.axes, rack.size_m, rack.runs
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
    masks = np.empty((layers, len(rack.centres), len(vectors)), np.uint32)
    for panel in range(len(rack.centres)):
        clear = masks[0, panel]
        for index in range(len(facing)):
            clear[index] = facing[index]
    if not len(runs):
        return masks
    links, view = links_of(rack, _COARSENESS), np.empty_like(runs)
    per_m = rack.on_wall.T[:2] / np.append(size_m, 1.0)
    starts, directions, shadows = _shadows(slopes, ahead[:count], per_m, links, rack.pitch_m[0])
    for run in range(len(runs)):
        in_view = runs_in_view(runs, links, starts, run, view)
        for along in range(runs[run, 3] - runs[run, 2]):
            clear = masks[0, rack.order[runs[run, 2] + along]]
            for seen in range(in_view):
                first, end = entries_of(view, seen, starts, along)
                for entry in range(np.uint64(first), np.uint64(end)):
                    clear[directions[entry]] &= ~shadows[entry]
    return masks


@kernel
def _shadows(
    slopes: Floats, ahead: Integers, per_m: Floats, links: Links, pitch_m: float
) -> tuple[Integers, Integers, Integers]:
    """List the shadows that the neighbour in each slot casts.

    Everything is in the panel's own axes, in shares of its length and width but metres along its
    normal. ``slopes`` is (2, m): how far each of the directions ``ahead`` runs sideways for a metre
    of height. ``per_m`` is (2, 3): a metre along the wall, and a metre up it.

    Returns where each slot's entries start, and each entry's direction and mask.
    """
    starts = np.zeros(links.slots + 1, np.int64)
    directions, masks = np.empty(8 * len(ahead), np.uint32), np.empty(8 * len(ahead), np.uint32)
    along, across = slopes[0], slopes[1]
    touches = np.zeros((len(ahead) + 7) // 8 * 8, np.uint8)
    eights = touches.view(np.uint64)
    entries = 0
    for shift in range(len(links.columns)):
        for column in range(links.columns[shift, 0], links.columns[shift, 1] + 1):
            starts[links.columns[shift, 2] + column] = entries
            u, v = links.shifts_m[shift, 0] + column * pitch_m, links.shifts_m[shift, 1]
            height = np.float32(u * per_m[0, 2] + v * per_m[1, 2] - LIFT_M)
            if height <= 0:
                continue
            x = np.float32(u * per_m[0, 0] + v * per_m[1, 0])
            y = np.float32(u * per_m[0, 1] + v * per_m[1, 1])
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
    starts[-1] = entries
    return starts, directions, masks
