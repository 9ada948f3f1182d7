"""Which panels some loose Rhino objects hold. No panel spans two objects."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import rhino3dm
import shapely

from sunclad.geometry.faces import FLAT_M, THICKEST_M, Face, flat_faces
from sunclad.geometry.faults import is_degenerate
from sunclad.geometry.triangles import from_quads, numbered, plane_axes
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.readers.rhino import Faces, faces_of, loops_of

_MOST_WARP = 0.05
"""Of the root of a face's area. The edges of a cylinder's strip then turn 23° from its middle."""
_LEAST_M2 = 1e-6
_WAYS_ROUND = np.array([[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]])
_MOST_OF_IT = 0.75
"""Well over half, so that one triangle of a quad does not stand for the whole."""
_INSIDE = np.linspace(0.1, 0.9, 3)
"""Where a curved face is probed, as shares of its two domains."""


def panels_in(objects: Mapping[str, Any], unit_m: float) -> dict[str, list[Face]]:
    """Return each object's panels by its name, flat and in metres.

    A Brep's face is one panel even if it is a little curved, and a thin solid is one in all.
    """
    found: dict[str, list[Face]] = {name: [] for name in objects}
    meshes: dict[str, Faces] = {}
    for name, geometry in objects.items():
        if (brep := _as_brep(geometry)) is None:
            meshes[name] = faces_of(geometry, 0.0)[0]
        elif quad := _box_middle(brep, unit_m):
            meshes[name] = quad
        else:
            found[name] = _of_brep(name, brep, unit_m)
    for name, face in _of_meshes(meshes, unit_m):
        found[name].append(face)
    for name, (triangles, _) in meshes.items():
        if found[name][1:] and getattr(objects[name], "IsClosed", False):
            found[name] = _whole_if_thin(found[name], triangles.reshape(-1, 3) * unit_m)
    if empty := [name for name, faces in found.items() if not faces]:
        raise InputError(f"{empty[0]} has no area. Give a surface, a Brep or a mesh with faces.")
    return found


def _as_brep(geometry: Any) -> Any:
    if isinstance(geometry, rhino3dm.Extrusion):
        return geometry.ToBrep(True)
    if isinstance(geometry, rhino3dm.Surface):
        return rhino3dm.Brep.CreateFromSurface(geometry)
    return geometry if isinstance(geometry, rhino3dm.Brep) else None


def _of_meshes(meshes: Mapping[str, Faces], unit_m: float) -> list[tuple[str, Face]]:
    """All are taken at once, since a call costs as much as many panels."""
    triangles, objects = numbered([own * unit_m for own, _ in meshes.values()])
    real, names = ~is_degenerate(triangles), list(meshes)
    if not real.any():
        return []
    numbers = np.concatenate([own for _, own in meshes.values()])
    owners = np.unique(objects * (numbers.max() + 1) + numbers, return_inverse=True)[1]
    objects = objects[real]
    faces = flat_faces(triangles[real], owners[real], objects)
    return [(names[objects[face.triangle]], face) for face in faces]


def _whole_if_thin(faces: list[Face], corners: Floats) -> list[Face]:
    """The rims of a warped box do not stand square on it, and so pass for panels at first."""
    largest = max(faces, key=lambda face: face.outline.area)
    seen_m2 = shapely.multipoints(corners @ largest.axes[:2].T).convex_hull.area
    slab = _as_slab(largest, corners)
    return [slab] if slab and largest.outline.area > _MOST_OF_IT * seen_m2 else faces


def _box_middle(brep: Any, unit_m: float) -> Faces | None:
    """Return the quad through a thin box, from its corners: following its edges is slow."""
    if (len(brep.Faces), len(brep.Vertices)) != (6, 8):
        return None
    corners = _as_array(vertex.Location for vertex in brep.Vertices)
    apart = ((corners[:, None] - corners) ** 2).sum(axis=2)
    rows, behind = np.arange(8), apart.argsort(axis=1)[:, 1]
    is_thin = (behind[behind] == rows).all() and apart[
        rows, behind
    ].max() * unit_m**2 <= THICKEST_M**2
    if not (is_thin and all(edge.IsLinear() for edge in brep.Edges)):
        return None
    quads = ((corners + corners[behind])[rows < behind] / 2)[_WAYS_ROUND]
    # Of the three ways to join four points, only that round a convex quad turns one way.
    steps = quads[:, [1, 2, 3, 0]] - quads
    turns = np.cross(steps, steps[:, [1, 2, 3, 0]])
    convex = quads[(np.vecdot(turns, turns[:, :1]) > 0).all(axis=1)]
    return (from_quads(convex), np.zeros(2, int)) if len(convex) == 1 else None


def _of_brep(name: str, brep: Any, unit_m: float) -> list[Face]:
    sides = [(side, [loop * unit_m for loop in loops_of(brep, side)]) for side in brep.Faces]
    if not all(loops for _, loops in sides):  # as on a sphere
        raise _too_curved(name)
    if sides[1:]:
        largest = max(sides, key=lambda each: np.linalg.norm(_area_vector(each[1][0])))
        corners = np.concatenate([loops[0] for _, loops in sides])
        if slab := _as_slab(_flattened(name, *largest, unit_m), corners):
            return [slab]
    return list(filter(None, (_flattened(name, *each, unit_m) for each in sides)))


def _as_slab(largest: Face | None, corners: Floats) -> Face | None:
    """Return the plane through the middle of a body, if all of it lies close to one face."""
    if largest is None:
        return None
    local = (corners - largest.origin) @ largest.axes.T
    low, high, bounds = local.min(axis=0), local.max(axis=0), np.array(largest.outline.bounds)
    thickness_m = high[2] - low[2] - 2 * largest.warp_m
    # Its frame may stand out. Two panels side by side must not pass for one.
    beyond_m = max(*(bounds[:2] - low[:2]), *(high[:2] - bounds[2:]))
    if not FLAT_M / 3 < thickness_m <= THICKEST_M or beyond_m > THICKEST_M / 2:
        return None
    return replace(largest, origin=largest.origin + (low[2] + high[2]) / 2 * largest.axes[2])


def _flattened(name: str, side: Any, loops: Sequence[Floats], unit_m: float) -> Face | None:
    """Return a Brep's face in its mean plane, or None for a sliver."""
    normal, is_flat = _area_vector(loops[0]), side.IsPlanar(FLAT_M / unit_m)
    if (area_m2 := float(np.linalg.norm(normal))) < _LEAST_M2:
        if is_flat:
            return None
        raise _too_curved(name)  # as on a tube
    axes, origin = plane_axes(normal / area_m2), loops[0][0]
    outer, *holes = ((loop - origin) @ axes.T for loop in loops)
    outline = shapely.Polygon(outer[:, :2], [hole[:, :2] for hole in holes])
    low, high = outer[:, 2].min(), outer[:, 2].max()
    warp_m = (high - low) / 2
    if not is_flat:
        # A dome has a flat edge. Probes far away lie on the surface that a face was trimmed from.
        probes = (_probes(side) * unit_m - origin) @ axes.T
        over = shapely.contains_xy(outline, *probes[:, :2].T) & (abs(probes[:, 2]) ** 2 < area_m2)
        warp_m = np.ptp([low, high, *probes[over, 2]]) / 2
    if warp_m > _MOST_WARP * np.sqrt(area_m2):
        raise _too_curved(name)
    if len(outer) > 4:
        outline = outline.simplify(FLAT_M / 3)
    return Face(0, origin + (low + high) / 2 * axes[2], axes, outline, float(warp_m))


def _probes(side: Any) -> Floats:
    u, v = (d.T0 + _INSIDE * (d.T1 - d.T0) for d in (side.Domain(0), side.Domain(1)))
    return _as_array(side.PointAt(along, across) for along in u for across in v)


def _as_array(points: Iterable[Any]) -> Floats:
    return np.array([[point.X, point.Y, point.Z] for point in points])


def _area_vector(loop: Floats) -> Floats:
    """Return a loop's normal, as long as its area, by Newell's method."""
    spokes = loop - loop[0]
    products = spokes[:-1].T @ spokes[1:]
    return np.asarray((products - products.T)[[1, 2, 0], [2, 0, 1]] / 2)


def _too_curved(name: str) -> InputError:
    return InputError(
        f"{name} is too curved to count as a flat panel. Divide it into panels, or mesh it so "
        "that each face is one."
    )
