"""The part of a wall that flush panels can cover."""

import numpy as np
import shapely
from shapely import Geometry

from sunclad.geometry.triangles import polygons_of, triangulate
from sunclad.layout.tailored.facets import unrolled_room
from sunclad.layout.wall import SKIN_M, TOLERANCE_M, Wall
from sunclad.model.arrays import Floats

_CLEARANCE_M = 0.02
"""Kept between a panel and whatever stands out of the wall."""
_LID_M = 1.0
"""Anything deeper hides its own footprint, or stands free of the wall."""


def room_with_joints(wall: Wall) -> Geometry:
    """Return the installable wall less its obstacles, and grown by half a joint.

    Panels with half a joint around each then fill it edge to edge.
    """
    half_m = wall.placing.joint_m / 2
    room = unrolled_room(wall) if wall.surface.bend else _clear_room(wall)
    # Growing would close a slit that is narrower than a joint, so those are widened first.
    slits = polygons_of(_grown(_grown(room, half_m), -half_m - TOLERANCE_M / 2).difference(room))
    room = room.difference(shapely.union_all(_grown(np.array(slits), half_m + TOLERANCE_M)))
    # Rounded once: a shape that kept its grid would round every later step too.
    return shapely.set_precision(shapely.set_precision(_grown(room, half_m), TOLERANCE_M), 0)


def _clear_room(wall: Wall) -> Geometry:
    """Return a flat wall's installable part, less what stands on it."""
    footprints = _footprints(wall.obstacles, wall.placing.wall_gap_m)
    taken = shapely.union_all(_grown(footprints, _CLEARANCE_M))
    pieces = np.array(polygons_of(wall.installable.difference(taken)), dtype=object)
    # The sides of a solid only ring its footprint. Unlike a frame, it has a lid.
    is_inside = shapely.dwithin(taken, pieces, TOLERANCE_M)
    for row in np.flatnonzero(is_inside):
        starts = np.insert(triangulate(pieces[row]).mean(axis=1), 2, SKIN_M, axis=1)
        to_lid_m = wall.rays.first_hit(starts, np.tile([0.0, 0, 1], (len(starts), 1)))[0]
        is_inside[row] = (to_lid_m < _LID_M).all()
    return shapely.MultiPolygon(list(pieces[~is_inside]))


def _grown(shape: Geometry, by_m: float) -> Geometry:
    return shapely.buffer(shape, by_m, cap_style="square", join_style="mitre")


def _footprints(triangles: Floats, front_m: float) -> Geometry:
    """Return, as seen from outside, the part of each triangle between a wall and its panels."""
    depths_m = triangles[..., 2]
    triangles = triangles[(depths_m.min(axis=1) <= front_m) & (depths_m.max(axis=1) >= SKIN_M)]
    starts, edges = triangles, np.roll(triangles, -1, axis=1) - triangles
    rise_m = np.where(abs(edges[..., 2:]) < 1e-12, 1e-12, edges[..., 2:])
    shares = [((depth_m - starts[..., 2:]) / rise_m).clip(0, 1) for depth_m in (SKIN_M, front_m)]
    points = np.concatenate([starts + share * edges for share in shares], axis=1)
    within = (points[..., 2] > SKIN_M - 1e-9) & (points[..., 2] < front_m + 1e-9)
    owners = np.unique(np.nonzero(within)[0], return_inverse=True)[1]
    return shapely.convex_hull(shapely.multipoints(points[within][:, :2], indices=owners))
