"""One diffuse bounce, for the general path.

Rays find what a point sees. Those that land close together, for how far they have come, share one
sensor, and beams then find the light on the sensors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sunclad.geometry.rays import cosine_directions
from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.solar.points import Sensors, direct_light
from sunclad.solar.surroundings import Surroundings
from sunclad.solar.tree import FAR_M, MAX_DEPTH, Tree, corners_of, first_hit
from sunclad.solar.vectors import Scalar, cross, dot, minus

_LIFT_M = np.float32(0.005)
_SAME_HIT_M = np.float32(0.001)
_CELL_PER_DISTANCE = 0.25
"""Hits share a sensor within at most this angle, in radians: about that between two rays."""
_GRAIN_PER_CELL = 1 / 16
"""Smaller triangles are a surface's grain, as in a scan: their normals are mostly noise."""
_DARK, _DARK_ONE_IN = 0.06, 6
"""Of the hits on surfaces as dark as a module, one in so many stands for all."""
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class Hits(NamedTuple):
    """What r rays meet first."""

    distance_m: Floats
    """``FAR_M`` for a miss."""
    normals: Floats
    """(r, 3), towards the ray."""
    reflectance: Floats
    size_m: Floats
    """Of the triangle: the root of twice its area."""


def reflected_light(world: Surroundings, starts: Floats, axes: Floats, rays: int) -> Floats:
    """Return (n, k) weights of the basis, for n planes with (n, 3, 3) axes.

    Each plane sends so many rays from its (n, m, 3) ``starts``, in a pattern that is turned from
    one plane to the next, so that an array's errors cancel.
    """
    fan = cosine_directions(rays).astype(np.float32)
    origins, directions = _fanned(np.ascontiguousarray(starts), np.ascontiguousarray(axes), fan)
    return radiosity(world, origins, directions, rays)[0]


def radiosity(
    world: Surroundings, origins: Floats, directions: Floats, run: int = 1
) -> tuple[Floats, Floats]:
    """Return the light that leaves whatever (r, 3) rays meet, as a mean of each run of them.

    Also returns each ray's distance to a solid.
    """
    solid = trace(world.solids, origins, directions)
    layers = [(solid, world.sky.on_reflectors)]
    if len(world.snowy_ground.boxes):
        # It is among the solids too, so a ray finds it only where no other solid is nearer.
        snow = trace([world.snowy_ground], origins, directions, solid.distance_m + _SAME_HIT_M)
        layers.append((snow, world.sky.on_snow))
    if world.layers == 2:
        leaf = trace([world.leaves], origins, directions, solid.distance_m)
        through = np.where(leaf.distance_m < solid.distance_m, world.sky.mean_through_leaves, 1)
        for hits, _ in layers:
            hits.reflectance[:] *= through
        leaf.reflectance[:] *= 1 - through
        layers.append((leaf, world.sky.on_reflectors))
    light = np.zeros((len(origins) // run, world.sky.radiance.shape[1]), np.float32)
    for hits, sources in layers:
        sensor_of, points, normals = _shared_sensors(hits, origins, directions)
        lit = direct_light(world, Sensors.at(points, normals), sources)
        _add_means(light, lit, sensor_of, hits.reflectance)
    return light, solid.distance_m


def trace(
    trees: Sequence[Tree], origins: Floats, directions: Floats, reach_m: Floats | Scalar = FAR_M
) -> Hits:
    """Follow (r, 3) rays in single precision."""
    count = len(origins)
    reach = np.full(count, reach_m, np.float32)
    hits = Hits(reach, np.empty((count, 3), np.float32), *np.zeros((2, count), np.float32))
    for tree in trees:
        _note_nearer_hits(tree, origins, directions, hits)
    return hits


@kernel
def _fanned(starts: Floats, axes: Floats, fan: Floats) -> tuple[Floats, Floats]:
    origins = np.empty((len(starts) * len(fan), 3), np.float32)
    directions = np.empty_like(origins)
    for plane in range(len(starts)):
        cos, sin = math.cos(plane * _GOLDEN_ANGLE), math.sin(plane * _GOLDEN_ANGLE)
        for ray in range(len(fan)):
            # Scattered, so that where a ray starts says nothing of where it goes.
            row, start = plane * len(fan) + ray, (7 * ray + plane) % starts.shape[1]
            x, y = cos * fan[ray, 0] - sin * fan[ray, 1], sin * fan[ray, 0] + cos * fan[ray, 1]
            for axis in range(3):
                origins[row, axis] = starts[plane, start, axis]
                along = x * axes[plane, 0, axis] + y * axes[plane, 1, axis]
                directions[row, axis] = along + fan[ray, 2] * axes[plane, 2, axis]
    return origins, directions


@kernel
def _note_nearer_hits(tree: Tree, origins: Floats, directions: Floats, hits: Hits) -> None:
    distance_m, normals, reflectance, size_m = hits
    stack = np.empty(MAX_DEPTH + 1, np.uint32)
    for ray in range(len(origins) if len(tree.boxes) else 0):
        origin = (origins[ray, 0], origins[ray, 1], origins[ray, 2])
        direction = (directions[ray, 0], directions[ray, 1], directions[ray, 2])
        triangle, distance_m[ray] = first_hit(tree, 0, origin, direction, distance_m[ray], stack)
        if triangle >= 0:
            a, b, c = corners_of(tree.triangles, triangle)
            normal = cross(minus(b, a), minus(c, a))
            length = math.sqrt(dot(normal, normal))
            scale = math.copysign(1 / length, -dot(normal, direction))
            for axis in range(3):
                normals[ray, axis] = scale * normal[axis]
            reflectance[ray], size_m[ray] = tree.reflectance[triangle], math.sqrt(length)


@kernel
def _shared_sensors(
    hits: Hits, origins: Floats, directions: Floats
) -> tuple[Integers, Floats, Floats]:
    """Return each ray's sensor or -1, and the sensors' points and normals.

    The first hit in a cell, among those that face the same way, stands for the rest.
    """
    distance_m, normals, reflectance, size_m = hits
    sensor_of = np.full(len(origins), -1, np.int32)
    points, fronts, count = np.empty_like(origins), np.empty_like(origins), 0
    # An open hash table, at most half full.
    slots = np.uint64(2 * np.count_nonzero(reflectance) + 1)
    keys, sensors = np.empty(slots, np.uint64), np.full(slots, -1, np.int32)
    for number, ray in enumerate(np.flatnonzero(reflectance)):
        if reflectance[ray] < _DARK:
            reflectance[ray] *= _DARK_ONE_IN * (
                number * _GOLDEN_ANGLE / (2 * np.pi) % 1 < 1 / _DARK_ONE_IN
            )
            if not reflectance[ray]:
                continue
        level = math.frexp(_CELL_PER_DISTANCE * distance_m[ray])[1] - 1
        key, per_m = np.uint64(level + 64), math.ldexp(1.0, -level)
        is_grain = size_m[ray] * per_m < _GRAIN_PER_CELL
        most = max(abs(normals[ray, 0]), abs(normals[ray, 1]), abs(normals[ray, 2]))
        for axis in range(3):
            # Grain faces one of six ways, or nearly every hit would get a sensor of its own.
            facing = int(normals[ray, axis] / most) if is_grain else normals[ray, axis]
            place = origins[ray, axis] + distance_m[ray] * directions[ray, axis]
            points[count, axis] = place + _LIFT_M * normals[ray, axis]
            fronts[count, axis] = normals[ray, axis]
            # Offset, so that planes at round numbers do not lie between two cells.
            cell = 8 * math.floor(place * per_m + 0.37) + int(2 * facing + 2.5)
            key = (key ^ np.uint64(cell)) * np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)
        slot = (key >> np.uint64(32)) * slots >> np.uint64(32)
        while sensors[slot] >= 0 and keys[slot] != key:
            slot = (slot + np.uint64(1)) % slots
        if sensors[slot] < 0:
            keys[slot], sensors[slot], count = key, count, count + 1
        sensor_of[ray] = sensors[slot]
    return sensor_of, points[:count], fronts[:count]


@kernel
def _add_means(light: Floats, lit: Floats, sensor_of: Integers, reflectance: Floats) -> None:
    run = len(sensor_of) // max(len(light), 1)
    for row in range(len(light)):
        for ray in range(row * run, (row + 1) * run):
            sensor, weight = sensor_of[ray], reflectance[ray] / np.float32(run)
            for pattern in range(light.shape[1] if sensor >= 0 else 0):
                light[row, pattern] += weight * lit[np.uint64(sensor), pattern]
