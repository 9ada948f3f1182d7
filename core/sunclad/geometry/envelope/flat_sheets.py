"""Makes sheets of a building's planes: boards, joints and layers become one wall."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Geometry, Polygon

from sunclad.geometry.planes import Plane, merge
from sunclad.geometry.triangles import polygons_of
from sunclad.model.arrays import Flags, Floats
from sunclad.model.scene import Surface

WALL_MAX_NORMAL_Z = 0.35
"""A wall may lean by 20°."""
JOINT_M = 0.12
"""A gap no wider than this is a joint, which panels bridge."""
_LAYER_M = 0.045
"""Faces that step by less, as battens and seams do, lie behind the gap under a panel."""
_DEEPEST_RIB_M, _BETWEEN_RIBS_M = 0.2, 1.1
"""No panel fits between ribs that stand this close, so panels lie on them."""
_FRAME_M = 0.2
"""A plane that is nowhere wider is a frame, whose holes need not be windows."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A wall or a roof, before it is known which parts and which side of it are outside."""

    sides: tuple[Surface, ...]
    """One or two. Their outlines include their holes."""
    holes: Geometry
    """As drawn on the first side. A hole in a wall is a window."""


def is_wall(normals: Floats) -> Flags:
    return np.asarray(abs(normals[..., 2]) <= WALL_MAX_NORMAL_Z)


def is_wider(shape: Geometry, width_m: float) -> bool:
    """Say whether a shape is anywhere wider than so much, in every direction."""
    return not shape.buffer(-width_m / 2, join_style="mitre").is_empty


def holes_in(shape: Geometry) -> Geometry:
    rings = [ring for polygon in polygons_of(shape) for ring in polygon.interiors]
    if not rings or not is_wider(shape, _FRAME_M):
        return Polygon()
    holes = polygons_of(shapely.union_all(shapely.polygons(rings)).difference(shape))
    return shapely.MultiPolygon([hole for hole in holes if is_wider(hole, JOINT_M)])


def layered(planes: Mapping[int, Plane]) -> dict[int, list[int]]:
    """Return the labels of the main planes, each with those that are layers of the same wall."""
    labels = np.array(sorted(planes, key=lambda label: -planes[label].shape.area), int)
    normals = np.array([planes[label].axes[2] for label in labels]).reshape(-1, 3)
    origins = np.array([planes[label].origin for label in labels]).reshape(-1, 3)
    left, found = np.ones(len(labels), bool), {}
    for index, label in enumerate(labels.tolist()):
        if not left[index]:
            continue
        left[index], wall = False, planes[label]
        depths_m = abs((origins - wall.origin) @ wall.axes[2])
        near = left & (normals @ wall.axes[2] > 1 - 1e-7) & (depths_m <= _DEEPEST_RIB_M)
        # Lapped boards are parallel too, but are no wall and its layers.
        is_backing = near.any() and is_wall(wall.axes[2]) and is_wider(wall.shape, 2 * _FRAME_M)
        rows = np.flatnonzero(near & is_backing)
        rows = rows[np.array([_is_layer(planes[labels[n]], wall, depths_m[n]) for n in rows], bool)]
        left[rows], found[label] = False, labels[rows].tolist()
    return found


def flat_sheet(plane: Plane, layers: Sequence[Plane], seen: Flags) -> Sheet:
    """``seen`` is (2,): whether its front, and its back, may be outside."""
    if not is_wall(plane.axes[2]):
        # A hole in a roof may be a courtyard.
        return Sheet((_side(plane, 0.0, Polygon()),), Polygon())
    shapes = [layer.seen_on(plane.origin, plane.axes).shape for layer in layers]
    depths_m = [(each.origin - plane.origin) @ plane.axes[2] for each in (plane, *layers)]
    shape = merge([plane.shape, *shapes], JOINT_M)
    # Glass that is set back by a finger's width is no layer of the wall.
    holes = holes_in(shape) | holes_in(merge(plane.shape, JOINT_M)) if layers else holes_in(shape)
    front = replace(plane, shape=merge([shape, holes]) if holes.area else shape)
    back, holes_behind = front.turned_over(), replace(plane, shape=holes).turned_over().shape
    both = _side(front, max(depths_m), holes), _side(back, -min(depths_m), holes_behind)
    sides = tuple(side for side, is_seen in zip(both, seen, strict=True) if is_seen)
    return Sheet(sides, sides[0].openings)


def _is_layer(layer: Plane, wall: Plane, depth_m: float) -> bool:
    """Say whether a plane is spread over a wall, as a sign or a sill is not."""
    area_m2 = wall.shape.area
    if layer.shape.area < area_m2 / 10 and layer.shape.convex_hull.area < area_m2 / 2:
        return False
    shape = layer.seen_on(wall.origin, wall.axes).shape
    if depth_m <= _LAYER_M:
        return bool(shape.dwithin(wall.shape, JOINT_M))
    if is_wider(shape, _FRAME_M + JOINT_M):
        return False
    return bool(merge(shape, _BETWEEN_RIBS_M).intersection(wall.shape).area > 0.7 * area_m2)


def _side(plane: Plane, depth_m: float, holes: Geometry) -> Surface:
    origin = plane.origin + depth_m * plane.axes[2]
    return Surface("", origin, plane.axes, plane.shape, holes, Polygon())
