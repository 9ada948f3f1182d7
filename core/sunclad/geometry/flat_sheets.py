"""Makes sheets of a building's planes: boards, joints and layers become one wall."""

from collections.abc import Iterator, Sequence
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


def flat_sheets(planes: Sequence[Plane], seen: Flags) -> Iterator[Sheet]:
    """``seen`` is (n, 2): whether each plane's front, and its back, may be outside."""
    normals = np.array([plane.axes[2] for plane in planes]).reshape(-1, 3)
    origins = np.array([plane.origin for plane in planes]).reshape(-1, 3)
    left = np.ones(len(planes), bool)
    for index in np.argsort([-plane.shape.area for plane in planes], kind="stable"):
        plane = planes[index]
        if not left[index]:
            continue
        left[index] = False
        if not is_wall(plane.axes[2]):
            # A hole in a roof may be a courtyard.
            yield Sheet((_side(plane, 0.0, Polygon()),), Polygon())
            continue
        depths_m = (origins - plane.origin) @ plane.axes[2]
        near = left & (normals @ plane.axes[2] > 1 - 1e-7) & (abs(depths_m) <= _LAYER_M)
        shapes = {n: planes[n].seen_on(plane.origin, plane.axes).shape for n in near.nonzero()[0]}
        shapes = {n: shape for n, shape in shapes.items() if _is_layer(shape, plane.shape)}
        rows = [index, *shapes]
        left[rows] = False
        shape = merge([plane.shape, *shapes.values()], JOINT_M)
        # Glass that is set back by a finger's width is no layer of the wall.
        holes = holes_in(shape) | holes_in(merge(plane.shape, JOINT_M) if shapes else Polygon())
        front = replace(plane, shape=merge([shape, holes]) if holes.area else shape)
        back, holes_behind = front.turned_over(), replace(plane, shape=holes).turned_over().shape
        both = (
            _side(front, depths_m[rows].max(), holes),
            _side(back, -depths_m[rows].min(), holes_behind),
        )
        sides = tuple(side for index, side in enumerate(both) if seen[rows, index].any())
        yield Sheet(sides, sides[0].openings)


def _is_layer(shape: Geometry, wall: Geometry) -> bool:
    """Say whether a shape is spread over a wall, as a sign or a sill is not."""
    is_spread = shape.area > wall.area / 10 or shape.convex_hull.area > wall.area / 2
    return bool(is_spread and shape.dwithin(wall, JOINT_M))


def _side(plane: Plane, depth_m: float, holes: Geometry) -> Surface:
    origin = plane.origin + depth_m * plane.axes[2]
    return Surface("", origin, plane.axes, plane.shape, holes, Polygon())
