"""Finds a building's outside walls and roofs.

Normals are never trusted, and solids may overlap or float. Each plane is cut wherever something
passes through it, and rays tell which pieces see the sky, and from which side.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry, Polygon

from sunclad.geometry.planes import GRID_M, Plane, covered_by, find_planes, merge
from sunclad.geometry.rays import Obstacles, cosine_directions, every_pair
from sunclad.geometry.triangles import (
    joined,
    normals_and_areas,
    overlaps_box,
    polygons_of,
    section,
    triangulate,
)
from sunclad.model.arrays import Floats
from sunclad.model.scene import Scene, Surface

_WALL_MAX_NORMAL_Z = 0.35  # a wall may lean by 20°
_MIN_AREA_M2 = 0.2
_MAX_PLANES = 3000
_SKIN_M = 0.02
_CLEARANCE_M = 0.5
"""Wall with something this close in front of it counts as hidden."""
_HIDING_M = 10.0
"""Under an open sky, what stands farther away than this shades a wall but does not hide it."""
_WINDOW_DEPTH_M = (-0.6, 0.3)
_MIN_SKY_SHARE = 0.02
_VIEW = cosine_directions(96)


@dataclass(frozen=True)
class _Viewer:
    own: Obstacles
    everything: Obstacles
    nearby: Floats
    windows: Floats


@dataclass(frozen=True)
class _Side:
    """One side of a plane: what sees the sky, how well, and what nothing hides."""

    plane: Plane
    exposed: Geometry
    free: Geometry
    openness_m2: float


def with_surfaces(scene: Scene) -> Scene:
    """Return the scene with its façades and roofs, and with the holes in its walls glazed."""
    planes = find_planes(scene.building, _MIN_AREA_M2, _MAX_PLANES)
    panes = [plane.origin + triangulate(_holes(plane)) @ plane.axes[:2] for plane in planes]
    scene = replace(scene, windows=joined([scene.windows, *panes]))
    low, high = scene.building.min(axis=(0, 1)), scene.building.max(axis=(0, 1))
    around = _able_to_hide(scene, low, high)
    nearby = around[overlaps_box(around, low - 1, high + 1)]
    viewer = _Viewer(Obstacles(scene.own), Obstacles(around), nearby, scene.windows)
    surfaces = [
        surface
        for plane in planes
        for side in _outer_sides(plane, viewer)
        for surface in _connected_pieces(side, viewer.windows)
    ]
    return replace(
        scene,
        facades=_named([surface for surface in surfaces if _is_wall(surface.axes)]),
        roofs=_named([surface for surface in surfaces if not _is_wall(surface.axes)]),
    )


def _able_to_hide(scene: Scene, low: Floats, high: Floats) -> Floats:
    """Leave out the distant context where that is safe, since a scan takes seconds to index."""
    everything, others = scene.everything, joined([scene.context, scene.trees])
    # A wall under a neighbour's roof is closed in by that neighbour's far side, however far.
    overhead = low + np.array([-1, -1, _SKIN_M]), high + np.array([1, 1, np.inf])
    if overlaps_box(others, *overhead).any():
        return everything
    return everything[overlaps_box(everything, low - _HIDING_M, high + _HIDING_M)]


def _is_wall(axes: Floats) -> bool:
    return bool(abs(axes[2, 2]) <= _WALL_MAX_NORMAL_Z)


def _holes(plane: Plane) -> Geometry:
    """A hole in a wall is a window; a hole in a roof may be a courtyard."""
    if not _is_wall(plane.axes):
        return Polygon()
    rings = [ring for polygon in polygons_of(plane.shape) for ring in polygon.interiors]
    return shapely.union_all([Polygon(ring) for ring in rings]).difference(plane.shape)


def _outer_sides(plane: Plane, viewer: _Viewer) -> list[_Side]:
    plane = replace(plane, shape=merge([plane.shape, _holes(plane)]))
    if not _is_wall(plane.axes):
        return [_examine(plane, viewer)]
    front, back = _examine(plane, viewer), _examine(plane.turned_over(), viewer)
    # A single sheet sees the sky from both sides: the more open one is outside, or else the one
    # that faces away from the middle of the building.
    lead = (front.openness_m2 - back.openness_m2) / max(front.openness_m2 + back.openness_m2, 1e-9)
    if (lead if abs(lead) > 0.05 else plane.origin @ plane.axes[2] + 1e-3) < 0:
        front, back = back, front
    taken = replace(front.plane, shape=front.exposed).turned_over().shape.buffer(10 * GRID_M)
    return [front, replace(back, exposed=back.exposed.difference(taken))]


def _examine(plane: Plane, viewer: _Viewer) -> _Side:
    pieces = _cut(plane, viewer.nearby)
    normal = plane.axes[2]
    inner = shapely.get_coordinates(shapely.point_on_surface(pieces))
    points = plane.origin + inner @ plane.axes[:2] + _SKIN_M * normal
    view = _VIEW @ plane.axes
    view = view[view[:, 2] > 0.02]

    def sky_share(obstacles: Obstacles) -> Floats:
        blocked = obstacles.blocked(*every_pair(points, view)).reshape(len(points), len(view))
        return np.asarray(1 - blocked.mean(axis=1))

    openness = sky_share(viewer.own)
    exposed = openness > 0
    ahead_m, _ = viewer.everything.first_hit(*every_pair(points, normal[None]))
    free = (sky_share(viewer.everything) > _MIN_SKY_SHARE) & (ahead_m > _CLEARANCE_M - _SKIN_M)
    return _Side(
        plane, merge(pieces[exposed]), merge(pieces[free]), float(openness @ shapely.area(pieces))
    )


def _cut(plane: Plane, triangles: Floats) -> np.typing.NDArray[np.object_]:
    """Split a plane's shape along everything that crosses the air just in front of it."""
    depth = (triangles.reshape(-1, 3) @ plane.axes[2]).reshape(-1, 3) - plane.origin @ plane.axes[2]
    near = triangles[(depth.max(axis=1) > _SKIN_M) & (depth.min(axis=1) <= _CLEARANCE_M)]
    near = (near - plane.origin) @ plane.axes.T
    segments = np.concatenate([section(near, _SKIN_M), section(near, _CLEARANCE_M)])
    # Lengthened, so that lines which only just meet still close a piece.
    along = segments[:, 1] - segments[:, 0]
    along *= 5e-3 / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    lines = shapely.linestrings(segments + np.stack([-along, along], axis=1))
    shapely.prepare(plane.shape)
    lines = lines[shapely.intersects(plane.shape, lines)]
    network = shapely.union_all([plane.shape.boundary, *lines], grid_size=GRID_M)
    pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    inside = shapely.contains(plane.shape, shapely.point_on_surface(pieces))
    return np.asarray(pieces[inside & (shapely.area(pieces) > 1e-6)])


def _connected_pieces(side: _Side, windows: Floats) -> Iterator[Surface]:
    plane = side.plane
    if side.exposed.area < _MIN_AREA_M2:
        return
    local = (windows - plane.origin) @ plane.axes.T
    depth = local[:, :, 2].mean(axis=1)
    local = local[(depth > _WINDOW_DEPTH_M[0]) & (depth < _WINDOW_DEPTH_M[1])]
    openings = covered_by(local[np.abs(normals_and_areas(local)[0][:, 2]) > 0.9][:, :, :2])
    # A window that stands proud of its wall covers it, yet is still part of the façade.
    proud = [pane for pane in polygons_of(openings) if pane.dwithin(side.exposed, _SKIN_M)]
    outlines = merge([side.exposed, shapely.MultiPolygon(proud).intersection(plane.shape)])
    for outline in polygons_of(outlines):
        if outline.area < _MIN_AREA_M2 or outline.buffer(-_SKIN_M).is_empty:
            continue
        corner = np.array(outline.bounds[:2])
        shapes = [outline, outline.intersection(openings), outline.intersection(side.free)]
        moved = shapely.transform(shapes, lambda uv, corner=corner: uv - corner)
        whole, glazed, free = (
            shapely.MultiPolygon(polygons_of(shapely.set_precision(shape, GRID_M)))
            for shape in moved
        )
        origin = plane.origin + corner @ plane.axes[:2]
        yield Surface("", origin, plane.axes, whole, glazed, free)


def _named(surfaces: list[Surface]) -> tuple[Surface, ...]:
    """Number surfaces within each side, largest first, then from west, south and below."""

    def kind(surface: Surface) -> str:
        return surface.side if _is_wall(surface.axes) else "roof"

    def rank(surface: Surface) -> tuple[str, float, list[float]]:
        centre = surface.to_scene(shapely.get_coordinates(surface.outline.centroid)[0])
        return kind(surface), -round(surface.outline.area + 0.013, 1), np.round(centre, 1).tolist()

    counts: Counter[str] = Counter()
    named = []
    for surface in sorted(surfaces, key=rank):
        counts[kind(surface)] += 1
        named.append(replace(surface, id=f"{kind(surface)}-{counts[kind(surface)]}"))
    return tuple(named)
