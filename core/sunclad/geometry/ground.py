"""The ground: the terrain where there is one, and otherwise z = 0."""

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from sunclad.geometry.rays import Obstacles
from sunclad.model.arrays import Flags, Floats
from sunclad.model.scene import Scene, Surface

_STEP_M = 0.25
_OUT_M = (0.1, 0.6, 2.0)
"""From a wall. Terrain is often cut away round a building, so each is tried in turn."""
_FAR_M = 1e4


def is_ground(scene: Scene) -> Flags:
    """Return which triangles of a scene's context are its terrain, or a survey's bare ground."""
    ground = np.concatenate([scene.evidence.terrain, scene.evidence.surveyed_ground])
    if not len(ground):
        return np.zeros(len(scene.context), bool)
    of_context, of_ground = (
        pd.util.hash_pandas_object(pd.DataFrame(each.reshape(-1, 9), dtype=float), index=False)
        for each in (scene.context, ground)
    )
    return np.asarray(of_context.isin(of_ground))


def terrain_heights(terrain: Obstacles, points: Floats) -> Floats:
    """Return the height of the terrain's top at (n, 2) or (n, 3) points; NaN where it has none."""
    above = float(terrain.triangles[..., 2].max(initial=0)) + 1
    starts = np.column_stack([points[:, :2], np.full(len(points), above)])
    distance_m = terrain.first_hit(starts, np.tile([0.0, 0.0, -1.0], (len(points), 1)))[0]
    return np.where(np.isfinite(distance_m), np.round(above - distance_m, 4), np.nan)


def ground_line(wall: Surface, terrain: Obstacles) -> Floats | None:
    """Return (n, 2) the u and v of the terrain along a wall, if there is any."""
    if not len(terrain.triangles):
        return None
    left, bottom, right, _ = wall.outline.bounds
    u = np.linspace(left, right, int((right - left) / _STEP_M) + 2)
    v = np.full(len(u), bottom)
    # Twice, since a wall that leans meets the ground away from its foot.
    for _ in range(2):
        heights = np.full(len(u), np.nan)
        for out_m in _OUT_M:
            points = wall.to_scene(np.column_stack([u, v, np.full(len(u), out_m)]))
            heights = np.where(np.isnan(heights), terrain_heights(terrain, points), heights)
        known = ~np.isnan(heights)
        if not known.any():
            return None
        v = _v_at(wall, np.interp(u, u[known], heights[known]))
    return np.asarray(shapely.get_coordinates(shapely.linestrings(u, v).simplify(0.005)))


def above_ground(wall: Surface, height_m: float = 0.0) -> Geometry:
    """Return all of a wall's plane that is at least so far above the ground."""
    level = _v_at(wall, np.zeros(1))
    u, v = (np.zeros(1), level) if wall.ground_line is None else wall.ground_line.T
    v = v + _v_at(wall, np.full(1, height_m)) - level
    return shapely.Polygon(
        np.column_stack([[-_FAR_M, -_FAR_M, *u, _FAR_M, _FAR_M], [_FAR_M, v[0], *v, v[-1], _FAR_M]])
    )


def _v_at(wall: Surface, heights_m: Floats) -> Floats:
    return np.asarray((heights_m - wall.origin[2]) / (1 if wall.bend else wall.axes[1, 2]))
