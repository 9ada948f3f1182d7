"""What the city leaves of the sky at each window, traced once for every width and tilt.

Five probes span the space that a window's shade may fill. Where they agree about a direction, it
holds for all of that space. Where they differ, the direction is traced again from up to 64 nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from sunclad.geometry.rays import cosine_directions, every_pair
from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.panels import Panels
from sunclad.model.samples import SAMPLES
from sunclad.model.sunshades import Sunshades
from sunclad.solar import dome
from sunclad.solar.bits import packed
from sunclad.solar.sunshade_shadows import WINDOW_GRID
from sunclad.solar.surroundings import Surroundings

_OFF_WALL_M = 0.02
_PROUD_M = 0.35
_RANK = np.arange(16)
_NODES = (np.column_stack([(7 * _RANK + 3) % 16, _RANK]) + 0.5) / 16
"""At each tilt: shares of the length, and of the greatest width from the hinge."""
_NODE_TILTS = 4
_WINDOWS_PER_BATCH = 24
_X, _Y, _Z = cosine_directions(64).T
CITY_RAYS = np.column_stack([_X * np.hypot(1, _Z), _Y * np.hypot(1, _Z), _Z**2])
"""Equal shares of all directions before a wall, in its axes."""


@dataclass(frozen=True, eq=False)
class View:
    """What the n shades of one façade would see if there were no shades."""

    words: Integers
    """(layers, n, directions): one bit for each node that a direction reaches."""
    node_tilts: Floats
    reach_m: float
    from_city: Floats
    """(n, city rays, k): the light that leaves whatever each ray meets."""
    wall_sight: Floats
    """(n, coarse directions): the share of light that reaches the wall above the hinge."""
    wall_ends: Floats
    """(n, 3): where that wall ends to the left, to the right and above."""
    window_sunlit: Flags
    """(n, across, down, suns)"""

    def nodes(self, tilt: float, width_m: float) -> Integers:
        """Return the node nearest to each of a shade's samples."""
        samples = (SAMPLES * [1, -1] + 0.5) * [1, width_m / self.reach_m]
        nearest = np.linalg.norm(samples[:, None] - _NODES, axis=2).argmin(axis=1)
        return np.asarray(nearest + len(_NODES) * abs(self.node_tilts - tilt).argmin())


def trace_view(
    world: Surroundings,
    shades: Sunshades,
    tilts: Sequence[float],
    reach_m: float,
    suns: Floats,
    neighbours: Sequence[Panels],
) -> View:
    """Trace for shades of any of some tilts and at most ``reach_m`` wide, and for their windows.

    ``neighbours`` are typical shades on the façades next door, for the light that walls reflect.
    """
    node_tilts, directions = _spread(tilts), world.sky.directions
    shares = _NODES * [1, -1] + [-0.5, 0.5]
    nodes = _points(shades, [(tilt, shares) for tilt in node_tilts], reach_m)
    least, most = min(tilts), max(tilts)
    corners = [
        (least, np.array([[-0.47, 0.5], [0.47, 0.5], [0.47, -0.5]])),
        ((least + most) / 2, np.array([[-0.47, -0.5]])),
        (most, np.array([[0.0, -0.5]])),
    ]
    probes = _points(shades, corners, reach_m)
    normals = np.array([shades.surface.normal, *(shades.axes(tilt)[2] for tilt in tilts)])
    ahead = np.flatnonzero((directions @ normals.T).max(axis=1) > 0)
    wanted = np.ascontiguousarray(directions[ahead], np.float32)

    words = np.zeros((world.layers, len(shades), len(directions)), np.int64)
    for index in range(len(shades)):
        codes = world.sight(probes[index], wanted)
        mixed = np.flatnonzero((codes != codes[0]).any(axis=0))
        closer = world.sight(nodes[index], wanted[mixed]).T
        for layer in range(world.layers):
            words[layer, index, ahead] = -(codes[0] >> layer & 1).astype(np.int64)
            words[layer, index, ahead[mixed]] = packed(closer >> layer & 1 > 0).view(np.int64)[:, 0]
    furnished, wall_ends = world.with_panels(neighbours), _wall_ends(world, shades)
    return View(
        words,
        node_tilts,
        reach_m,
        _from_city(furnished, shades, probes.mean(axis=1)),
        _wall_sight(furnished, shades, wall_ends[:, 2]),
        wall_ends,
        _window_sunlit(world, shades, suns),
    )


def _spread(tilts: Sequence[float]) -> Floats:
    """Return the first two tilts, then those farthest from any that are taken."""
    taken = list(tilts[:2])
    while len(taken) < min(_NODE_TILTS, len(tilts)):
        taken.append(min(tilts, key=lambda new: _misfit(tilts, [*taken, new])))
    return np.array(taken)


def _misfit(tilts: Sequence[float], taken: Sequence[float]) -> float:
    return sum(min(abs(tilt - other) for other in taken) ** 2 for tilt in tilts)


def _points(shades: Sunshades, shares: Sequence[tuple[float, Floats]], width_m: float) -> Floats:
    points = np.concatenate([shades.points(each, tilt, width_m) for tilt, each in shares], axis=1)
    short = np.maximum(_OFF_WALL_M - shades.surface.to_plane(points)[:, :, 2:], 0)
    return np.asarray(points + short * shades.surface.normal)


def _from_city(world: Surroundings, shades: Sunshades, centres: Floats) -> Floats:
    rays = CITY_RAYS @ shades.surface.axes
    found = [
        world.exitance(*every_pair(centres[start : start + _WINDOWS_PER_BATCH], rays))[0]
        for start in range(0, len(shades), _WINDOWS_PER_BATCH)
    ]
    return np.concatenate(found).reshape(len(shades), len(rays), -1)


def _wall_ends(world: Surroundings, shades: Sunshades) -> Floats:
    surface, (u, v, _) = shades.surface, shades.hinges.T
    left, _, right, top = surface.outline.bounds
    plumb = shapely.linestrings(np.stack([u, 0 * u, u, 0 * u + top], axis=1).reshape(-1, 2, 2))
    tops = np.nan_to_num(shapely.bounds(shapely.intersection(plumb, surface.outline))[:, 3])
    # A balcony or a cornice hides the wall above it.
    starts = surface.to_scene(shades.hinges + np.array([0, 0, _PROUD_M]))
    headroom, _ = world.solids[0].obstacles.first_hit(*every_pair(starts, surface.axes[1:2]))
    return np.column_stack([0 * u + left, 0 * u + right, np.minimum(tops, v + headroom)])


def _wall_sight(world: Surroundings, shades: Sunshades, tops: Floats) -> Floats:
    """Look out from two spots of the wall that each shade sees most of."""
    u, v, depth = shades.hinges.T[:, :, None]
    u = u + shades.lengths_m[:, None] * [-0.3, 0.3]
    v = v + np.clip(tops[:, None] - v, 0, 1) * [0.25, 0.75]
    spots = np.stack(np.broadcast_arrays(u, v, depth + _OFF_WALL_M), axis=2).reshape(-1, 3)
    ahead = np.flatnonzero(dome.COARSE_DIRECTIONS @ shades.surface.normal > 0)
    codes = world.sight(shades.surface.to_scene(spots), dome.COARSE_DIRECTIONS[ahead])
    sight = np.zeros((len(shades), len(dome.COARSE)), np.float32)
    sight[:, ahead] = world.passed_share()[codes].reshape(len(shades), 2, -1).mean(axis=1)
    return sight


def _window_sunlit(world: Surroundings, shades: Sunshades, suns: Floats) -> Flags:
    surface, (left, bottom, right, top) = shades.surface, shades.windows.T[:, :, None, None]
    shares = (np.arange(WINDOW_GRID) + 0.5) / WINDOW_GRID
    u, v = np.broadcast_arrays(
        left + shares[:, None] * (right - left), top - shares * (top - bottom)
    )
    points = surface.to_scene(np.column_stack([u.ravel(), v.ravel()]))
    # A window may stand proud of its wall.
    inwards = every_pair(points + _PROUD_M * surface.normal, -surface.axes[2:])
    depth = np.maximum(_PROUD_M - world.solids[0].obstacles.first_hit(*inwards)[0], 0)
    points = points + (depth[:, None] + _OFF_WALL_M) * surface.normal
    ahead = np.flatnonzero((suns @ surface.normal > 0) & (suns[:, 2] > 0))
    sunlit = np.zeros((len(points), len(suns)), bool)
    sunlit[:, ahead] = (world.passed_share() > 0.5)[world.sight(points, suns[ahead])]
    return sunlit.reshape(len(shades), WINDOW_GRID, WINDOW_GRID, len(suns))
