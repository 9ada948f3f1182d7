"""The quick path, for one grid of panels on one surface: an estimate for searches.

The panels' shade on each other needs no rays, nor does that of a convex wall, and the field knows
the distant context. Only what stands close is traced, by the general path's beams.
"""

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Lattice, Panels
from sunclad.model.samples import AREA_SAMPLES, BITS, LIFT_M, SAMPLES
from sunclad.solar import bounce
from sunclad.solar.beams import cast_shade
from sunclad.solar.bits import lowest_bit
from sunclad.solar.field import Field, Nodes, nearest
from sunclad.solar.lanes import LANES, not_negative, row
from sunclad.solar.masks import beam_and_diffuse
from sunclad.solar.mutual_shade import Rack, clear_of_neighbours, rack_of
from sunclad.solar.reflection import reflected_light
from sunclad.solar.surroundings import Surroundings

_RAYS_WHERE_ENCLOSED = 32


def lattice_irradiance(
    world: Surroundings, field: Field, panels: Panels, lattice: Lattice
) -> Irradiance:
    """Return the light on one or more panels that only the field and each other can shade."""
    grid, normals = (
        (lattice.cells, lattice.first_centre, lattice.pitch_m),
        panels.normals.astype(np.float32),
    )
    masks, beam_share, diffuse, enclosed = _light(
        field, panels.axes[0], panels.sizes_m[0], grid, normals
    )
    if len(enclosed):
        close = panels.subset(np.bincount(enclosed, minlength=len(panels)) > 0)
        starts, among = close.samples[:, :AREA_SAMPLES], world.with_panels([panels])
        diffuse[enclosed] += reflected_light(among, starts, close.axes, _RAYS_WHERE_ENCLOSED)
    return Irradiance(world.sky.daylight, normals, beam_share, masks, diffuse)


@kernel
def _light(
    field: Field,
    axes: Floats,
    size_m: Floats,
    grid: tuple[Integers, Floats, Floats],
    normals: Floats,
) -> tuple[Integers, Floats, Floats, Integers]:
    """One kernel, since threads that keep returning to Python wait for each other.

    Also returns the panels whose reflections are left out, being too enclosed for the probes.
    """
    rack = rack_of(axes, field.axes, size_m, grid)
    masks = clear_of_neighbours(rack, field.directions.vectors, field.sight.shape[1])
    reflected, enclosed = bounce.reflected_light(field.reflections, rack, masks[0])
    _clear_of_wall(masks[0], rack, field.edges, field.on_wall)
    if len(field.near.boxes):
        cast_shade(field.near, _beams(rack, field.origin, field.axes), field.directions, masks[0])
    _clear_of_distance(masks, rack, field.nodes, field.sight, field.on_wall)
    beam_share, diffuse = beam_and_diffuse(masks, normals, field.sky)
    for panel in np.flatnonzero(~enclosed):
        diffuse[panel] += reflected[panel]
    return masks, beam_share, diffuse, np.flatnonzero(enclosed)


@kernel
def _beams(rack: Rack, origin: Floats, wall_axes: Floats) -> Floats:
    beams, centres = np.empty((len(rack.centres), 6, LANES), np.float32), rack.centres @ wall_axes
    offsets = wall_axes.T @ _sample_offsets(rack).astype(np.float64)
    for panel in range(len(beams)):
        for axis in range(3):
            for lane in range(LANES):
                beams[panel, axis, lane] = origin[axis] + centres[panel, axis] + offsets[axis, lane]
                beams[panel, 3 + axis, lane] = rack.axes[2, axis]
    return beams


@kernel
def _sample_offsets(rack: Rack) -> Floats:
    """Return (3, lanes): from a panel's centre to its samples, as u, v and depth."""
    offsets, axes = np.zeros((3, LANES), np.float32), rack.on_wall
    for sample in range(len(SAMPLES)):
        along, across = SAMPLES[sample, 0] * rack.size_m[0], SAMPLES[sample, 1] * rack.size_m[1]
        for axis in range(3):
            offsets[axis, sample] = along * axes[0, axis] + across * axes[1, axis]
            offsets[axis, sample] += LIFT_M * axes[2, axis]
    return offsets


@kernel
def _clear_of_wall(masks: Integers, rack: Rack, edges: Floats, directions: Floats) -> None:
    """Clear the samples whose ray meets the plane of a convex wall inside all of its edges.

    Along a direction, how far inside an edge a panel's samples land differs from where its centre
    does by the same amounts on every panel.
    """
    offsets, (x, y, z) = _sample_offsets(rack), rack.on_wall[2]
    spread, least = np.empty((len(edges), LANES), np.float32), np.empty(len(edges), np.float32)
    inside = np.empty((len(masks), len(edges)), np.float32)
    for edge, (a, b, c) in enumerate(edges):
        inside[:, edge] = a * rack.centres[:, 0] + b * rack.centres[:, 1] + c
    for index in range(len(directions) if len(edges) else 0):
        du, dv, outwards = directions[index, 0], directions[index, 1], directions[index, 2]
        if outwards > -1e-6 or x * du + y * dv + z * outwards <= 0:
            continue
        for edge in range(len(edges)):
            a, b = np.float32(edges[edge, 0]), np.float32(edges[edge, 1])
            per_depth, lowest = -(a * du + b * dv) / outwards, np.float32(np.inf)
            for lane in range(LANES):
                depth = offsets[2, lane] + np.float32(rack.centres[0, 2])
                spread[edge, lane] = a * offsets[0, lane] + b * offsets[1, lane] + per_depth * depth
                lowest = min(lowest, spread[edge, lane])
            least[edge] = lowest
        for panel in range(len(masks)):
            hidden = np.uint32(0xFFFFFFFF)
            for edge in range(len(edges)):
                if inside[panel, edge] + least[edge] < 0:
                    hidden = np.uint32(
                        hidden & not_negative(row(spread, edge) + inside[panel, edge])
                    )
            masks[panel, index] &= ~hidden


@kernel
def _clear_of_distance(
    masks: Integers, rack: Rack, nodes: Nodes, sight: Integers, directions: Floats
) -> None:
    """Fill the layers from the first, clearing the samples whose node cannot see a direction.

    Most directions are open to all of a panel's nodes or to none, so only shadow edges cost time.
    """
    shared, bits = np.empty(len(BITS), np.uint64), np.empty(len(BITS), np.uint32)
    lines, one, offsets = np.empty(len(BITS), np.uint64), np.uint64(1), _sample_offsets(rack)
    wanted, (x, y, z) = np.zeros(sight.shape[2], np.uint64), rack.on_wall[2]
    for index in range(len(directions)):
        faces = x * directions[index, 0] + y * directions[index, 1] + z * directions[index, 2] > 0
        wanted[index >> 6] |= np.uint64(faces) << np.uint64(index & 63)
    for panel in range(masks.shape[1]):
        count, (u, v, depth) = 0, rack.centres[panel]
        for sample in range(len(BITS)):
            right, up, out = offsets[0, sample], offsets[1, sample], offsets[2, sample]
            node, place = np.uint64(nearest(nodes, u + right, v + up, depth + out)), count
            for index in range(count):
                place = index if shared[index] == node else place
            if place == count:
                shared[place], bits[place], count = node, 0, count + 1
            bits[place] |= BITS[sample]
        for layer in range(len(masks)):
            clear, before = masks[layer, panel], masks[0, panel]
            for index in range(len(clear) if layer else 0):
                clear[index] = before[index]
            for word in range(len(wanted)):
                first, to_all, to_any = np.uint64(64 * word), wanted[word], np.uint64(0)
                for index in range(count if to_all else 0):
                    lines[index] = line = sight[shared[index], layer, word]
                    to_all, to_any = to_all & line, to_any | line
                closed, edge = wanted[word] & ~to_any, wanted[word] & to_any & ~to_all
                while closed:
                    clear[first + lowest_bit(closed)] = 0
                    closed &= closed - one
                while edge:
                    bit, reached = lowest_bit(edge), np.uint32(0)
                    for index in range(count if clear[first + bit] else 0):
                        is_open = lines[index] >> bit & one
                        reached = np.uint32(reached | bits[index] * np.uint32(is_open))
                    clear[first + bit] &= reached
                    edge &= edge - one
