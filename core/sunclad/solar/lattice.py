"""The quick path, for one grid of panels on one surface: an estimate for searches.

The panels' shade on each other needs no rays, and the field knows the distant context. Only the
wall and what stands close to it are traced, by the general path's beams.
"""

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Lattice, Panels
from sunclad.model.samples import AREA_SAMPLES, BITS, LIFT_M, SAMPLES
from sunclad.solar import bounce
from sunclad.solar.beams import Directions, cast_shade
from sunclad.solar.bits import LANES, lowest_bit
from sunclad.solar.field import Field, Nodes, nearest
from sunclad.solar.masks import from_masks
from sunclad.solar.mutual_shade import Rack, clear_of_neighbours, rack_of
from sunclad.solar.reflection import reflected_light
from sunclad.solar.tree import Tree

_RAYS_WHERE_ENCLOSED = 48


def lattice_irradiance(field: Field, panels: Panels, lattice: Lattice) -> Irradiance:
    """Return the light on one or more panels that only the field and each other can shade."""
    world, sky, rack = field.surroundings, field.surroundings.sky, rack_of(panels, lattice)
    masks = clear_of_neighbours(rack, sky.directions.vectors, world.layers)
    reflected, enclosed = bounce.reflected_light(field, rack, masks[0])
    if enclosed.any():
        starts, among = panels.subset(enclosed).samples, world.with_panels([panels])
        reflected[enclosed] = reflected_light(
            among, starts[:, :AREA_SAMPLES], panels.axes[enclosed], _RAYS_WHERE_ENCLOSED
        )
    _clear_of_context(
        masks, rack, panels.centres, field.near, sky.directions, field.nodes, field.sight
    )
    return from_masks(sky, panels.normals, masks, reflected)


@kernel
def _clear_of_context(
    masks: Integers,
    rack: Rack,
    centres: Floats,
    near: Tree,
    directions: Directions,
    nodes: Nodes,
    sight: Integers,
) -> None:
    cast_shade(near, _beams(rack, centres), directions, masks[0])
    for layer in range(1, len(masks)):
        for panel in range(len(centres)):
            for index in range(masks.shape[2]):
                masks[layer, panel, index] = masks[0, panel, index]
    _clear_of_distance(masks, rack, nodes, sight, _in_front(rack, directions.vectors))


@kernel
def _beams(rack: Rack, centres: Floats) -> Floats:
    beams, axes = np.empty((len(centres), 6, LANES), np.float32), rack.axes
    offsets = np.empty((3, LANES))
    for lane in range(LANES):
        along, across = SAMPLES[lane % len(SAMPLES), 0], SAMPLES[lane % len(SAMPLES), 1]
        for axis in range(3):
            offsets[axis, lane] = along * rack.size_m[0] * axes[0, axis] + LIFT_M * axes[2, axis]
            offsets[axis, lane] += across * rack.size_m[1] * axes[1, axis]
    for panel in range(len(centres)):
        for axis in range(3):
            for lane in range(LANES):
                beams[panel, axis, lane] = centres[panel, axis] + offsets[axis, lane]
                beams[panel, 3 + axis, lane] = axes[2, axis]
    return beams


@kernel
def _in_front(rack: Rack, vectors: Floats) -> Integers:
    """Return one bit for each direction that the panels face."""
    words, (x, y, z) = np.zeros((len(vectors) + 63) // 64, np.uint64), rack.axes[2]
    for index in range(len(vectors)):
        faces = x * vectors[index, 0] + y * vectors[index, 1] + z * vectors[index, 2] > 0
        words[index >> 6] |= np.uint64(faces) << np.uint64(index & 63)
    return words


@kernel
def _clear_of_distance(
    masks: Integers, rack: Rack, nodes: Nodes, sight: Integers, wanted: Integers
) -> None:
    """Clear the samples whose node cannot see a direction.

    Most directions are open to all of a panel's nodes or to none, so only shadow edges cost time.
    """
    shared, bits = np.empty(len(BITS), np.uint64), np.empty(len(BITS), np.uint32)
    lines, one = np.empty(len(BITS), np.uint64), np.uint64(1)
    offsets = np.empty((len(BITS), 3))
    for sample in range(len(BITS)):
        along, across = SAMPLES[sample, 0] * rack.size_m[0], SAMPLES[sample, 1] * rack.size_m[1]
        for axis in range(3):
            offsets[sample, axis] = along * rack.on_wall[0, axis] + across * rack.on_wall[1, axis]
    for panel in range(masks.shape[1]):
        count, (u, v, depth) = 0, rack.centres[panel]
        for sample in range(len(BITS)):
            right, up, out = offsets[sample, 0], offsets[sample, 1], offsets[sample, 2]
            node, place = np.uint64(nearest(nodes, u + right, v + up, depth + out)), count
            for index in range(count):
                place = index if shared[index] == node else place
            if place == count:
                shared[place], bits[place], count = node, 0, count + 1
            bits[place] |= BITS[sample]
        for layer in range(masks.shape[0]):
            row = masks[layer, panel]
            for word in range(len(wanted)):
                first, to_all, to_any = np.uint64(64 * word), wanted[word], np.uint64(0)
                for index in range(count if to_all else 0):
                    lines[index] = line = sight[shared[index], layer, word]
                    to_all, to_any = to_all & line, to_any | line
                closed, edge = wanted[word] & ~to_any, wanted[word] & to_any & ~to_all
                while closed:
                    row[first + lowest_bit(closed)] = 0
                    closed &= closed - one
                while edge:
                    bit, reached = lowest_bit(edge), np.uint32(0)
                    for index in range(count if row[first + bit] else 0):
                        is_open = lines[index] >> bit & one
                        reached = np.uint32(reached | bits[index] * np.uint32(is_open))
                    row[first + bit] &= reached
                    edge &= edge - one
