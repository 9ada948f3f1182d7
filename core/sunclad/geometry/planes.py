"""Merges coplanar triangles into flat shapes, whichever way they face."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from sunclad.geometry.triangles import normals_and_areas, plane_axes, polygons_of
from sunclad.model.arrays import Floats

COPLANAR_M = 0.01
GRID_M = 1e-4
_CRACK_M = 0.002


@dataclass(frozen=True, eq=False)
class Plane:
    """A flat shape in space."""

    origin: Floats
    axes: Floats
    shape: Geometry

    def turned_over(self) -> "Plane":
        """Return the same shape as seen from behind."""
        axes = plane_axes(-self.axes[2])
        change = self.axes[:2] @ axes[:2].T
        return Plane(self.origin, axes, shapely.transform(self.shape, lambda uv: uv @ change))


def merge(shapes: object) -> Geometry:
    """Unite flat shapes, closing the hairline cracks that meshing leaves between them."""
    whole = shapely.union_all(shapely.buffer(shapes, _CRACK_M, join_style="mitre", mitre_limit=2))
    whole = whole.buffer(-_CRACK_M, join_style="mitre").simplify(_CRACK_M)
    return shapely.MultiPolygon(polygons_of(whole))


def covered_by(triangles: Floats) -> Geometry:
    """Return the shape that (n, 3, 2) triangles cover."""
    pieces = shapely.polygons(triangles)
    return merge(shapely.union_all(pieces[shapely.area(pieces) > 1e-9], grid_size=GRID_M))


def find_planes(triangles: Floats, min_area_m2: float, max_count: int) -> list[Plane]:
    """Return the largest planes among triangles, each with its normal not pointing down."""
    normals, areas = normals_and_areas(triangles)
    # A fixed sign, so that nothing depends on the way a face is wound.
    normals *= np.where(normals @ [1e-3, 1.7e-3, 1.0] < 0, -1.0, 1.0)[:, None]
    offsets = np.einsum("ij,ij->i", normals, triangles[:, 0])
    # Rough buckets tell which triangles may seed a plane, so that a scan's noise seeds none.
    rough = np.round(np.column_stack([normals * 100, offsets * 10])).astype(np.int64)
    bucket = np.unique(rough, axis=0, return_inverse=True)[1].ravel()
    bucket_areas = np.bincount(bucket, areas)[bucket]
    seeds = np.lexsort((-areas, -bucket_areas))
    left = areas > 1e-9
    planes: list[Plane] = []
    for seed in seeds[bucket_areas[seeds] >= min_area_m2]:
        if not left[seed]:
            continue
        members = np.flatnonzero(left & (np.abs(normals @ normals[seed]) > 0.99))
        apart = np.abs(triangles[members] @ normals[seed] - offsets[seed]).max(axis=1)
        members = members[apart <= COPLANAR_M]
        left[members] = False
        origin, axes = normals[seed] * offsets[seed], plane_axes(normals[seed])
        planes.append(Plane(origin, axes, covered_by((triangles[members] - origin) @ axes[:2].T)))
        if len(planes) == max_count:
            break
    return [plane for plane in planes if not plane.shape.is_empty]
