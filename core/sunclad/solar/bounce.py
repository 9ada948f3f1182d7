"""One bounce of light onto the panels of a lattice: from their wall, each other and the context."""

import math

import numpy as np
from scipy.stats import qmc

from sunclad.model.arrays import Flags, Floats, Integers, kernel
from sunclad.model.panels import Lattice, Panels
from sunclad.model.samples import AREA_BITS, AREA_SAMPLES, LIFT_M
from sunclad.solar import dome
from sunclad.solar.field import Field
from sunclad.solar.masks import count_bits, facing
from sunclad.solar.surroundings import PANEL_REFLECTANCE

_WALL_RAYS = 32
_HALTON = qmc.Halton(4, scramble=False).random(2049)[1:]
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
    wall_sight: Integers,
) -> Floats:
    """Return (n, k) weights of the basis.

    ``unshaded`` holds the samples that no other panel hides, and ``wall_sight`` the lines of sight
    from the wall behind each panel; both are (n, coarse directions).
    """
    surroundings, surface = field.surroundings, lattice.surface
    centres = surface.to_plane(panels.centres)
    cosines = facing(dome.COARSE_DIRECTIONS, panels.normal)
    view = (cosines * dome.COARSE_SOLID_ANGLES / np.pi).astype(np.float32)
    from_context, lit = _context_and_backs(
        unshaded, view, cosines, field.exitance, field.probes_at(centres)
    )
    outwards = dome.COARSE_DIRECTIONS @ surface.axes.T
    ahead = np.flatnonzero(outwards[:, 2] > 1e-3)
    lit[:, ahead] += _wall_light(field, panels, lattice, present, reach, outwards[ahead], centres)
    lit *= surroundings.passed_share()[wall_sight]
    return from_context + lit @ surroundings.sky.with_sun


@kernel
def _context_and_backs(
    unshaded: Integers, view: Floats, cosines: Floats, exitance: Floats, probes: Integers
) -> tuple[Floats, Floats]:
    """Return the light from the context, and each direction's weight by way of panels' backs."""
    count, half = len(view), len(view) // 2
    from_context = np.zeros((len(unshaded), exitance.shape[2]), np.float32)
    by_backs = np.zeros(unshaded.shape, np.float32)
    for panel in range(len(unshaded)):
        hidden, total, seen = np.float32(0), from_context[panel], exitance[probes[panel]]
        for direction in range(count):
            if view[direction] == 0:
                continue
            bits = count_bits(np.uint32(unshaded[panel, direction] & AREA_BITS))
            share = np.float32(bits) / np.float32(AREA_SAMPLES)
            hidden += view[direction] * (1 - share)
            # A lattice is the same turned inside out, so a back sees the opposite of a front.
            by_backs[panel, (direction + half) % count] = cosines[direction] * share
            if seen[direction, 0] != 0:
                weight = view[direction] * share
                for pattern in range(len(total)):
                    total[pattern] += weight * seen[direction, pattern]
        by_backs[panel] *= np.float32(PANEL_REFLECTANCE) * hidden
    return from_context, by_backs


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
        return np.zeros((1, len(outwards)), np.float32)
    size = np.array([panels.length_m, panels.width_m])
    starts = (_RAY_STARTS[chosen] * size) @ axes[:2] + LIFT_M * axes[2]
    rays = _RAYS[chosen] @ axes
    spots = starts - rays * ((lattice.first_centre[2] + starts[:, 2]) / rays[:, 2])[:, None]
    # Each spot looks outwards in every direction. The last column is the ray that found it.
    origins, directions = np.empty((2, len(spots), len(outwards) + 1, 3))
    origins[:, :-1], origins[:, -1] = spots[:, None], starts
    directions[:, :-1], directions[:, -1] = outwards, rays
    hit = _crossings(origins, directions, axes, size / 2, lattice.pitch_m, reach)
    counts = _lit_spots(
        lattice.cells, present, reach, hit, centres, spots, field.wall_raster, field.raster_m
    )
    view_factor = (1 - axes[2, 2]) / 2
    weights = outwards[:, 2] * field.surroundings.wall_reflectance * view_factor / len(spots)
    return np.asarray(counts * weights.astype(np.float32))


@kernel
def _crossings(
    origins: Floats, directions: Floats, axes: Floats, half: Floats, pitch: Floats, reach: Integers
) -> Integers:
    """Return (columns, rows, m) masks of the (bits, m) rays that hit the panel at each offset.

    Rays are in the wall's axes, from the centre of the panel at offset zero.
    """
    hit = np.zeros((2 * reach[0] + 1, 2 * reach[1] + 1, origins.shape[1]), np.uint32)
    (ax, ay, az), (bx, by, bz), (nx, ny, nz) = axes[0], axes[1], axes[2]
    half_u = abs(ax) * half[0] + abs(bx) * half[1]
    half_v = abs(ay) * half[0] + abs(by) * half[1] + 1e-6
    half_z = abs(az) * half[0] + abs(bz) * half[1] + 1e-6
    per_u, per_v = 1 / pitch[0], 1 / pitch[1]
    for bit in range(origins.shape[0]):
        for ray in range(origins.shape[1]):
            x, y, z = origins[bit, ray, 0], origins[bit, ray, 1], origins[bit, ray, 2]
            dx, dy, dz = directions[bit, ray, 0], directions[bit, ray, 1], directions[bit, ray, 2]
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
    offsets = [
        (column, row)
        for column in range(hit.shape[0])
        for row in range(hit.shape[1])
        if hit[column, row].max()
    ]
    counts = np.empty((len(cells), width - 1), np.float32)
    blocked = np.empty(width, np.uint32)
    for panel in range(len(cells)):
        blocked[:] = 0
        for column, row in offsets:
            if present[cells[panel, 0] + column - reach[0], cells[panel, 1] + row - reach[1]]:
                for ray in range(width):
                    blocked[ray] |= hit[column, row, ray]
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
        seen = np.uint32(seen & ~blocked[width - 1])
        for ray in range(width - 1):
            counts[panel, ray] = count_bits(np.uint32(seen & ~blocked[ray]))
    return counts
