"""Finds the façades that points lie on."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import KDTree

from sunclad.model.arrays import Floats, unit
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT, Scene, Surface
from sunclad.study.walls import Point, WallPoints

_REACH_M = 1.0
"""A point this near is next to a wall: on its cladding, its rack or its inner face."""
_TIE_M = 0.005
_PARALLEL = np.cos(np.radians(30))
"""A surface lies along a wall up to this angle, which allows for a curve in coarse facets."""
_INSET_M = 0.1
"""A surface that overlaps the next façade by less than this does not name it."""


def facades_at(scene: Scene, place: Point | WallPoints) -> list[str]:
    """Return the ids of the façades that a point or a surface lies on. There is at least one."""
    given = place if isinstance(place, WallPoints) else WallPoints((place,))
    frame = scene.frame
    factor = METRES_PER_UNIT[given.units or frame.units] / METRES_PER_UNIT[frame.units]
    points = frame.to_local(np.array(given.points) * factor)
    if not scene.facades:
        raise InputError("building.facades has a point, but the building has no façades.")
    if given.normals is None:
        pairs = zip(points, given.points, strict=True)
        return [_beside(scene, point, f"the point {_text(own)}") for point, own in pairs]
    normals = unit(frame.to_local(np.array(given.normals) + frame.origin))
    if ids := _along(scene.facades, points, normals):
        return ids
    raise InputError(
        f"building.facades: the surface at {_text(np.mean(given.points, axis=0).tolist())} lies "
        f"along no façade. {_nearest(scene.facades, points)} Put it on a wall, and parallel to it."
    )


def _beside(scene: Scene, point: Floats, name: str) -> str:
    """Return the nearest façade. One that the point is in front of wins over one it is beside."""
    start = f"building.facades: {name}"
    others = dict.fromkeys(scene.roofs, "a roof") | dict.fromkeys(
        scene.evidence.screens, "a wall that stands free, such as a fence or a parapet"
    )
    ways_m = {
        each: float(_offsets_m(each, point[None]).sum()) for each in (*scene.facades, *others)
    }
    first, *rest = sorted(scene.facades, key=ways_m.__getitem__)
    other = min(others, key=ways_m.__getitem__, default=None)
    if other is not None and ways_m[other] < min(ways_m[first] - _TIE_M, _REACH_M):
        nearest = _nearest(scene.facades, point[None])
        raise InputError(f"{start} is on {others[other]}. {nearest} Move it onto a façade.")
    if np.hypot(*_offsets_m(first, point[None])[0]) > _REACH_M:
        raise InputError(
            f"{start} is on no façade. {_nearest(scene.facades, point[None])} Move it to within "
            f"{_REACH_M:g} m of a wall, and check its units."
        )
    if rest and ways_m[rest[0]] - ways_m[first] < _TIE_M:
        raise InputError(
            f"{start} is as near to {first.id} as to {rest[0].id}. Move it away from their "
            "corner, towards the middle of one."
        )
    return first.id


def _along(facades: Sequence[Surface], points: Floats, normals: Floats) -> list[str]:
    """Each point names the nearest façade that is parallel to it, and straight before or behind."""
    depths_m = np.full((len(facades), len(points)), np.inf)
    for row, facade in enumerate(facades):
        flat = facade.to_plane(points)
        uv, depth_m = flat[:, :2], _depth_m(facade, points, flat[:, :2])
        meets = np.abs(np.vecdot(facade.axes_at(uv)[:, 2], normals)) >= _PARALLEL
        meets &= depth_m <= _REACH_M
        if meets.any():
            meets &= shapely.contains_xy(facade.outline, *uv.T)
            depths_m[row, meets] = depth_m[meets]
    owners = np.where(np.isfinite(depths_m).any(axis=0), depths_m.argmin(axis=0), -1)
    named = [(facades[row], points[owners == row]) for row in np.unique(owners[owners >= 0])]
    return [facade.id for facade, own in named if _reaches_into(facade, own)]


def _reaches_into(facade: Surface, points: Floats) -> bool:
    uv = shapely.points(facade.to_plane(points)[:, :2])
    return bool(shapely.distance(facade.outline.envelope.boundary, uv).max() >= _INSET_M)


def _offsets_m(surface: Surface, points: Floats) -> Floats:
    """Return (n, 2): how far each point is beyond a surface's outline, and before or behind it."""
    uv = surface.to_plane(points)[:, :2]
    aside_m = shapely.distance(surface.outline, shapely.points(uv))
    return np.column_stack([aside_m, _depth_m(surface, points, uv)])


def _depth_m(surface: Surface, points: Floats, uv: Floats) -> Floats:
    """The facets of a bent wall stand out of its smooth shape, and count as on it."""
    relief_m = surface.bend.relief_m if surface.bend else 0.0
    return np.asarray(
        np.maximum(np.linalg.norm(points - surface.to_scene(uv), axis=1) - relief_m, 0)
    )


def _nearest(facades: Sequence[Surface], points: Floats) -> str:
    distances_m = {facade.id: _distance_m(facade, points) for facade in facades}
    name = min(distances_m, key=distances_m.__getitem__)
    return f"The nearest façade, {name}, is {distances_m[name]:,.1f} m away."


def _distance_m(facade: Surface, points: Floats) -> float:
    if facade.bend is None:
        return float(np.hypot(*_offsets_m(facade, points).T).min())
    # Unrolling holds only near a bent wall.
    u, v = np.moveaxis(facade.bend.nodes_uv, 2, 0)
    nodes = facade.bend.nodes[shapely.intersects_xy(facade.outline, u, v)]
    return float(KDTree(nodes).query(points)[0].min()) if len(nodes) else np.inf


def _text(point: Sequence[float]) -> str:
    return f"[{', '.join(f'{round(value, 3) + 0.0:.12g}' for value in point)}]"
