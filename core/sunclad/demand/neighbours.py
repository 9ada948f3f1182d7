"""The context as a few large shades, since EnergyPlus slows down with each one."""

from collections.abc import Iterator

import numpy as np
import shapely

from sunclad.geometry.planes import find_planes
from sunclad.geometry.triangles import overlaps_box, polygons_of, triangulate
from sunclad.model.arrays import Floats
from sunclad.model.scene import Scene

_REACH_M = 150.0
_MAX_SHADES = 60
_MIN_AREA_M2 = 4.0
_DETAIL_M = 0.1


def context_shades(scene: Scene) -> list[Floats]:
    """Return the convex (n, 3) faces of the context that look largest from the building."""
    points = scene.building.reshape(-1, 3)
    low, high = points.min(axis=0), points.max(axis=0)
    above_ground = np.append(low[:2] - _REACH_M, 0.5)
    above_any_roof = np.append(high[:2] + _REACH_M, 1e4)
    near = scene.context[overlaps_box(scene.context, above_ground, above_any_roof)]
    ranked = []
    for face, area in convex_faces(near, _MIN_AREA_M2, 10 * _MAX_SHADES, _DETAIL_M):
        gap = np.maximum(face.min(axis=0) - high, low - face.max(axis=0)).clip(0)
        normal = np.cross(face - face[0], np.roll(face, -1, axis=0) - face[0]).sum(axis=0)
        # A flat roof shades nothing that its walls do not.
        weight = 0.1 if abs(normal[2]) > 0.99 * np.linalg.norm(normal) else 1.0
        ranked.append((round(weight * area / (gap @ gap + 25), 6), face))
    return [face for _, face in sorted(ranked, key=lambda item: -item[0])[:_MAX_SHADES]]


def convex_faces(
    triangles: Floats, min_area_m2: float, max_planes: int, detail_m: float
) -> Iterator[tuple[Floats, float]]:
    """Merge triangles into convex (n, 3) faces, as EnergyPlus needs, each with its area."""
    for plane in find_planes(triangles, min_area_m2, max_planes) if len(triangles) else ():
        for piece in polygons_of(plane.shape.simplify(detail_m)):
            hull = shapely.get_coordinates(piece.convex_hull)[:-1]
            loops = [hull] if piece.area > 0.85 * piece.convex_hull.area else triangulate(piece)
            for loop in loops:
                if (area_m2 := shapely.Polygon(loop).area) >= min_area_m2:
                    yield plane.origin + loop @ plane.axes[:2], area_m2
