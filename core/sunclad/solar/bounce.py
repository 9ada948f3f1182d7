"""One bounce of light onto the panels of a lattice: from their wall, each other and the context."""

import math

import numpy as np
from scipy.stats import qmc

from sunclad.model.arrays import Flags, Floats, Integers, kernel
from sunclad.model.panels import Lattice, Panels
from sunclad.model.samples import AREA_BITS, AREA_SAMPLES, LIFT_M
from sunclad.solar import dome
from sunclad.solar.bits import count_bits
from sunclad.solar.field import Field
from sunclad.solar.masks import facing
from sunclad.solar.surroundings import PANEL_REFLECTANCE

_WALL_RAYS = 32
_HALTON = qmc.Halton(4, scramble=False).random(1025)[1:]
_RADIUS, _ANGLE = np.sqrt(_HALTON[:, 0]), 2 * np.pi * _HALTON[:, 1]
_RAYS = np.column_stack(
    [_RADIUS * np.cos(_ANGLE), _RADIUS * np.sin(_ANGLE), np.sqrt(1 - _RADIUS**2)]
)
"""Equal shares of a panel's view. Any leading part of them is evenly spread too."""
_RAY_STARTS = _HALTON[:, 2:] - 0.5


def reflected_light(
    field: Field,
    panels: Panels,
    lattice: Lattice,
    present: Flags,
    reach: Integers,
    unshaded: Integers,
    wall_nodes: Integers,
) -> Floats:
    """Return (n, k) weights of the basis.

    ``unshaded`` is (n, directions): the samples that no other panel hides. ``wall_nodes`` are the
    field's nodes on the wall behind each panel.
    """
    sky, surface = field.surroundings.sky, lattice.surface
    centres = surface.to_plane(panels.centres)
    coarse = (dome.COARSE + len(sky.daylight.suns)).astype(np.uint64)
    cosines = facing(dome.COARSE_DIRECTIONS, panels.normal)
    from_context, weights = _context_and_backs(
        unshaded, coarse, cosines, field.exitance, field.probes_at(centres)
    )
    ahead, outwards = dome.away_from(surface)
    by_wall = _wall_light(field, panels, lattice, present, reach, outwards, centres)
    through = np.float32(sky.mean_through_leaves)
    _add_in_context(weights, by_wall, ahead, field.sight, wall_nodes, coarse, through)
    return from_context + weights @ sky.with_sun


@kernel
def _context_and_backs(
    unshaded: Integers, coarse: Integers, cosines: Floats, exitance: Floats, probes: Integers
) -> tuple[Floats, Floats]:
    """Return the light from the context, and each direction's weight by way of panels' backs."""
    ahead = np.flatnonzero(cosines).astype(np.uint64)
    # A lattice is the same turned inside out, so a back sees the opposite of a front.
    opposite = (ahead + np.uint64(dome.PATCH_COUNT)) % np.uint64(len(cosines))
    view = (cosines * dome.COARSE_SOLID_ANGLES / np.pi).astype(np.float32)
    from_context = np.zeros((len(unshaded), exitance.shape[2]), np.float32)
    by_backs = np.zeros((len(unshaded), len(cosines)), np.float32)
    shares = np.empty(len(ahead), np.float32)
    for panel in range(len(unshaded)):
        hidden, total, seen = np.float32(0), from_context[panel], exitance[probes[panel]]
        for index, direction in enumerate(ahead):
            bits = count_bits(np.uint32(unshaded[panel, coarse[direction]] & AREA_BITS))
            shares[index] = share = np.float32(bits) / np.float32(AREA_SAMPLES)
            hidden += view[direction] * (np.float32(1) - share)
            if bits and seen[direction, 0] != 0:
                weight = view[direction] * share
                for pattern in range(len(total)):
                    total[pattern] += weight * seen[direction, pattern]
        hidden *= np.float32(PANEL_REFLECTANCE)
        for index, direction in enumerate(ahead):
            by_backs[panel, opposite[index]] = cosines[direction] * shares[index] * hidden
    return from_context, by_backs


@kernel
def _add_in_context(
    weights: Floats,
    by_wall: Floats,
    ahead: Integers,
    sight: Integers,
    nodes: Integers,
    coarse: Integers,
    through_leaves: np.float32,
) -> None:
    """Add the wall's weights, and keep only the light that the context lets reach the wall."""
    words, bits = coarse >> np.uint64(6), np.uint64(1) << (coarse & np.uint64(63))
    for panel in range(len(weights)):
        row, past_solids, past_all = weights[panel], sight[nodes[panel], 0], sight[nodes[panel], -1]
        for index in range(len(ahead)):
            row[np.uint64(ahead[index])] += by_wall[panel, index]
        for index in range(len(row)):
            leafy = through_leaves if past_solids[words[index]] & bits[index] else np.float32(0)
            row[index] *= np.float32(1) if past_all[words[index]] & bits[index] else leafy


def _wall_light(
    field: Field,
    panels: Panels,
    lattice: Lattice,
    present: Flags,
    reach: Integers,
    outwards: Floats,
    centres: Floats,
) -> Floats:
    """Return the weight of each direction's light by way of the wall, which the panels shade."""
    axes = panels.axes @ lattice.surface.axes.T
    chosen = np.flatnonzero(_RAYS @ axes[:, 2] < -1e-3)[:_WALL_RAYS]
    if not len(chosen):
        return np.zeros((len(panels), len(outwards)), np.float32)
    size = np.array([panels.length_m, panels.width_m])
    starts = (_RAY_STARTS[chosen] * size) @ axes[:2] + LIFT_M * axes[2]
    rays = _RAYS[chosen] @ axes
    spots = starts - rays * ((lattice.first_centre[2] + starts[:, 2]) / rays[:, 2])[:, None]
    hit = _crossings(starts, rays, spots, outwards, axes, size / 2, lattice.pitch_m, reach)
    counts = _lit_spots(
        lattice.cells, present, reach, hit, centres, spots, field.wall_raster, field.raster_m
    )
    view_factor = (1 - axes[2, 2]) / 2
    cosines = outwards[:, :, 2] @ np.full(4, 0.25)
    weights = cosines * field.surroundings.wall_reflectance * view_factor / len(spots)
    return np.asarray(counts[:, 1 : len(weights) + 1] * weights.astype(np.float32))


@kernel
def _crossings(
    starts: Floats,
    rays: Floats,
    spots: Floats,
    outwards: Floats,
    axes: Floats,
    half: Floats,
    pitch: Floats,
    reach: Integers,
) -> Integers:
    """Return (columns, rows, m) masks, one bit for each spot, of rays that hit each offset's panel.

    The first of the m is the ray that found the spot; the rest run outwards from it.
    Rays are in the wall's axes, from the centre of the panel at offset zero.
    """
    # Padded to whole vectors, which the loops over it run in.
    width = (len(outwards) + 32) // 32 * 32
    hit = np.zeros((2 * reach[0] + 1, 2 * reach[1] + 1, width), np.uint32)
    (ax, ay, az), (bx, by, bz), (nx, ny, nz) = axes[0], axes[1], axes[2]
    half_u = abs(ax) * half[0] + abs(bx) * half[1]
    half_v = abs(ay) * half[0] + abs(by) * half[1] + 1e-6
    half_z = abs(az) * half[0] + abs(bz) * half[1] + 1e-6
    per_u, per_v = 1 / pitch[0], 1 / pitch[1]
    for bit in range(len(spots)):
        for ray in range(len(outwards) + 1):
            if ray:
                x, y, z = spots[bit, 0], spots[bit, 1], spots[bit, 2]
                way, part = ray - 1, bit % 4
                dx, dy, dz = outwards[way, part, 0], outwards[way, part, 1], outwards[way, part, 2]
            else:
                x, y, z = starts[bit, 0], starts[bit, 1], starts[bit, 2]
                dx, dy, dz = rays[bit, 0], rays[bit, 1], rays[bit, 2]
            towards = dx * nx + dy * ny + dz * nz
            if abs(towards) < 1e-6:
                continue
            # Only the stretch of the ray inside the layer of panels can hit one.
            inner, outer = (-half_z - z) / dz, (half_z - z) / dz
            enter, leave = max(min(inner, outer), 0.0), max(inner, outer)
            near, far = y + dy * enter, y + dy * leave
            per_dy, per_towards = 1 / (dy if abs(dy) > 1e-9 else 1e-9), 1 / towards
            for row in range(
                max(math.ceil((min(near, far) - half_v) * per_v), -reach[1]),
                min(math.floor((max(near, far) + half_v) * per_v), reach[1]) + 1,
            ):
                v = y - row * pitch[1]
                below, above = (-half_v - v) * per_dy, (half_v - v) * per_dy
                start = x + dx * max(min(below, above), enter)
                end = x + dx * min(max(below, above), leave)
                for column in range(
                    max(math.ceil((min(start, end) - half_u) * per_u), -reach[0]),
                    min(math.floor((max(start, end) + half_u) * per_u), reach[0]) + 1,
                ):
                    u = x - column * pitch[0]
                    run = -(u * nx + v * ny + z * nz) * per_towards
                    p, q, r = u + run * dx, v + run * dy, z + run * dz
                    inside = (abs(p * ax + q * ay + r * az) < half[0]) & (
                        abs(p * bx + q * by + r * bz) < half[1]
                    )
                    hit[column + reach[0], row + reach[1], ray] |= (
                        np.uint32(inside & (run > 0)) << bit
                    )
    return hit


@kernel
def _lit_spots(
    cells: Integers,
    present: Flags,
    reach: Integers,
    hit: Integers,
    centres: Floats,
    spots: Floats,
    wall_raster: Flags,
    raster_m: float,
) -> Floats:
    """Count the spots of wall that each panel sees and that each direction lights."""
    width = hit.shape[2]
    by_offset = hit.reshape(-1, width)
    used = np.zeros(len(by_offset), np.uint32)
    for offset in range(len(by_offset)):
        any_hit = np.uint32(0)
        for ray in range(width):
            any_hit = np.uint32(any_hit | by_offset[offset, ray])
        used[offset] = any_hit
    offsets = np.flatnonzero(used)
    columns, rows = offsets // hit.shape[1] - reach[0], offsets % hit.shape[1] - reach[1]
    by_offset = by_offset[offsets]
    counts = np.empty((len(cells), width), np.float32)
    blocked = np.empty(width, np.uint32)
    for panel in range(len(cells)):
        blocked[:] = 0
        column, row = cells[panel, 0], cells[panel, 1]
        for offset in range(len(offsets)):
            if present[column + columns[offset], row + rows[offset]]:
                for ray in range(width):
                    blocked[ray] |= by_offset[offset, ray]
        seen = np.uint32(0)
        for spot in range(len(spots)):
            u = math.floor((centres[panel, 0] + spots[spot, 0]) / raster_m)
            v = math.floor((centres[panel, 1] + spots[spot, 1]) / raster_m)
            if (
                0 <= u < wall_raster.shape[0]
                and 0 <= v < wall_raster.shape[1]
                and wall_raster[u, v]
            ):
                seen = np.uint32(seen | 1 << spot)
        seen = np.uint32(seen & ~blocked[0])
        out = counts[panel]
        for ray in range(width):
            out[ray] = count_bits(np.uint32(seen & ~blocked[ray]))
    return counts
