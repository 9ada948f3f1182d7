"""The flat faces of a model, as the user drew them: from triangles back to outlines."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Polygon

from sunclad.geometry.groups import grouped, linked, welded
from sunclad.geometry.triangles import normals_and_areas, plane_axes, polygons_of
from sunclad.model.arrays import Floats, Integers, unit

_WELD_M = 1e-4
FLAT_M = 0.003
"""Triangles are coplanar within this: above the rounding of an export in single precision."""
THICKEST_M = 0.12
"""Of a panel that is drawn as a solid, with its frame."""


@dataclass(frozen=True, eq=False)
class Face:
    """A flat shape."""

    triangle: int
    """The index of its first triangle."""
    origin: Floats
    axes: Floats
    """Rows: the outline's two axes, and the normal."""
    outline: Polygon
    warp_m: float
    """How far a corner had to move to lie in the plane."""


def flat_faces(triangles: Floats, owners: Integers, objects: Integers) -> list[Face]:
    """Return one shape for each face or pair of coplanar triangles, in the order of ``owners``.

    ``owners`` is the number of the file's face that each triangle is part of, and no shape spans
    two ``objects``. A thin solid counts once, as the plane through its middle.
    """
    corners = welded(triangles, _WELD_M).reshape(-1, 3) + 3 * len(triangles) * objects[:, None]
    neighbours = _neighbours(corners)
    owners = _with_triangles_joined(triangles, corners, owners, neighbours)
    order = np.argsort(owners, kind="stable")
    numbers, starts = np.unique(owners[order], return_index=True)
    groups = np.split(order, starts[1:])
    faces = dict(zip(numbers.tolist(), _faces(triangles, groups), strict=True))
    return _without_thickness(faces, owners[neighbours[:, :2]].tolist())


def _neighbours(corners: Integers) -> Integers:
    """Return (n, 4): two triangles that share an edge, then the corner of each that is off it."""
    edges = np.sort(corners[:, [[1, 2], [2, 0], [0, 1]]], axis=2).reshape(-1, 2)
    order = np.lexsort(edges.T)
    same = (edges[order[1:]] == edges[order[:-1]]).all(axis=1)
    pairs = np.column_stack([order[:-1][same], order[1:][same]])
    return np.hstack([pairs // 3, pairs % 3])


def _with_triangles_joined(
    triangles: Floats, corners: Integers, owners: Integers, neighbours: Integers
) -> Integers:
    """Give lone triangles that make up one flat shape the same owner."""
    one, other, tip, far_tip = neighbours.T
    normals, lone = normals_and_areas(triangles)[0], np.bincount(owners)[owners] == 1
    across = triangles[other, far_tip] - triangles[one, tip]
    off_m = np.maximum(*(abs(np.vecdot(across, normals[each])) for each in (one, other)))
    # Folded onto each other, two triangles are a doubled face and not one shape.
    ends = triangles[one, (tip + 1) % 3], triangles[one, (tip + 2) % 3]
    beyond = (
        np.vecdot(np.cross(ends[1] - ends[0], triangles[other, far_tip] - ends[0]), normals[one])
        < 0
    )
    joins = neighbours[lone[one] & lone[other] & (off_m < FLAT_M) & beyond]
    owners, free = owners.copy(), np.ones(len(owners), bool)
    for rows in _fans(triangles, corners, joins):
        owners[rows], free[rows] = owners[rows].min(), False
    # The halves of a quad mostly follow each other in the file, and meet along their longest edges.
    longest = np.linalg.norm(triangles[:, [1, 2, 0]] - triangles[:, [2, 0, 1]], axis=2).argmax(1)
    likely = (abs(joins[:, 0] - joins[:, 1]) == 1).astype(int)
    likely += (longest[joins[:, :2]] == joins[:, 2:]).all(axis=1)
    for pair in joins[np.lexsort((joins[:, :2].min(axis=1), -likely)), :2]:
        if free[pair].all():
            owners[pair], free[pair] = owners[pair].min(), False
    return owners


def _fans(triangles: Floats, corners: Integers, joins: Integers) -> list[Integers]:
    """Find the patches of three or more triangles that are one convex polygon, cut up."""
    patch, found = linked(len(triangles), joins[:, :2]), list[Integers]()
    for number in np.flatnonzero(np.bincount(patch) > 2):
        rows = np.flatnonzero(patch == number)
        if len(np.unique(corners[rows])) == len(rows) + 2:
            outline = _of_one_size(triangles, rows[None])[0].outline
            found += [rows] if len(outline.convex_hull.exterior.coords) == len(rows) + 3 else []
    return found


def _faces(triangles: Floats, groups: Sequence[Integers]) -> list[Face]:
    """Flatten each group of triangles. Those of one size are taken together, for speed."""
    faces: dict[int, Face] = {}
    for places in filter(len, grouped(np.array(list(map(len, groups)), int))):
        rows = np.array([groups[place] for place in places])
        faces.update(zip(places.tolist(), _of_one_size(triangles, rows), strict=True))
    return [faces[place] for place in range(len(groups))]


def _of_one_size(triangles: Floats, rows: Integers) -> list[Face]:
    """``rows`` is (n, k): the triangles of n faces."""
    own, (normals, areas) = triangles[rows], normals_and_areas(triangles[rows.ravel()])
    normals, areas = normals.reshape(*rows.shape, 3), areas.reshape(rows.shape)
    largest = normals[np.arange(len(rows)), areas.argmax(axis=1), None]
    weights = areas * np.where(np.vecdot(normals, largest) < 0, -1, 1)
    axes = plane_axes(unit((weights[..., None] * normals).sum(axis=1)))
    local = (own - own[:, :1, :1]) @ axes.mT[:, None]
    low, high = local[..., 2].min(axis=(1, 2)), local[..., 2].max(axis=(1, 2))
    shapes = shapely.union_all(shapely.polygons(local[..., :2].round(7)), axis=1)
    is_plain = (shapely.get_num_interior_rings(shapes) == 0) & (
        shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    )
    shapes[~is_plain] = list(map(_without_holes, shapes[~is_plain]))
    origins = own[:, 0, 0] + ((low + high) / 2)[:, None] * axes[:, 2]
    outlines, warps_m = shapely.simplify(shapes, FLAT_M / 3), ((high - low) / 2).tolist()
    return list(map(Face, rows[:, 0].tolist(), origins, axes, outlines, warps_m))


def _without_holes(shape: shapely.Geometry) -> Polygon:
    """Open each hole to the outside by a hairline, so that one loop describes the shape."""
    polygon = max(polygons_of(shape), key=lambda piece: piece.area)
    for hole in polygon.interiors:
        slit = shapely.shortest_line(hole, polygon.exterior).buffer(FLAT_M / 2, cap_style="square")
        polygon = max(polygons_of(polygon.difference(slit)), key=lambda piece: piece.area)
    return polygon


def _without_thickness(faces: dict[int, Face], touching: list[list[int]]) -> list[Face]:
    """Take the rims off thin solids, and make one face of the two that each rim joins."""
    thin = {
        n for n, face in faces.items() if 2 * face.outline.area < THICKEST_M * face.outline.length
    }
    beside: defaultdict[int, set[int]] = defaultdict(set)
    for one, other in touching:
        for rim, sheet in ((one, other), (other, one)):
            square = abs(faces[rim].axes[2] @ faces[sheet].axes[2]) < 0.1
            beside[rim] |= {sheet} if rim in thin and sheet not in thin and square else set()
    kept, dropped = dict(faces), set()
    for rim, sheets in beside.items():
        front, back = (faces[pick(sheets, default=rim)] for pick in (min, max))
        thickness_m = (back.origin - front.origin) @ front.axes[2]
        if len(sheets) == 2 and FLAT_M < abs(thickness_m) <= THICKEST_M:
            kept[min(sheets)] = replace(
                front, origin=front.origin + thickness_m / 2 * front.axes[2]
            )
            dropped |= {rim, max(sheets)}
    return [face for number, face in kept.items() if number not in dropped]
