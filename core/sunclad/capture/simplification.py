"""A simple building on its footprint, and the rest of the scan as its context."""

from dataclasses import replace

import numpy as np
import shapely
from scipy import ndimage
from shapely import Geometry

from sunclad.capture.heights import MIN_ROOF_M, HeightMap
from sunclad.capture.partition import filled, partition
from sunclad.capture.regions import UNKNOWN, planar_regions
from sunclad.capture.seams import find_seams, ridge_lines, wall_lines
from sunclad.capture.solid import closed_solid
from sunclad.geometry.plans import edges_of
from sunclad.geometry.rays import Obstacles, every_pair
from sunclad.model.arrays import Flags, Floats

_EDGE_M = 0.6
_SNAP_M = 0.3
_ROOF_SKIN_M = 0.6
_GROUND_SKIN_M = 0.4
_MAX_CONTEXT_TRIANGLES = 100_000


def simple_building(
    heights: HeightMap, footprint: Geometry, ground_m: float
) -> tuple[Floats, float]:
    """Return the closed solid, and the share of its roof that the scan shows as planes."""
    inside = heights.inside(footprint)
    raised = inside & (heights.z > ground_m + MIN_ROOF_M)
    regions = planar_regions(heights, raised)
    seen = regions.labels != UNKNOWN
    # A last, level plane serves wherever no other can.
    level_m = float(np.median(heights.z[seen if seen.any() else raised]))
    planes = np.vstack([regions.planes, np.array([0, 0, level_m])])
    labels = regions.labels if seen.any() else np.zeros_like(regions.labels)
    guesses, distance = filled(labels)
    trusted = (distance * heights.cell_m <= 1) & heights.inside(footprint.buffer(-_EDGE_M))
    ridges, steps = ridge_lines(find_seams(heights, guesses, trusted), planes, heights.cell_m)
    edges = _edge_lines(footprint)
    usual = np.concatenate([edges[:12, :2], edges[:1, 1::-1] * (-1, 1)])
    walls = [_in_line(line, edges) for line in wall_lines(steps, planes, heights, usual)]
    limits_m = ground_m + 0.5, float(heights.z[raised].max()) + 1.5
    parts = partition(footprint, [*ridges, *walls], heights, labels, planes, limits_m)
    return closed_solid(parts, planes, ground_m), float(seen.sum() / inside.sum())


def _edge_lines(footprint: Geometry) -> Floats:
    """Return the lines of a footprint's edges, the longest first."""
    starts, ends = edges_of(footprint).swapaxes(0, 1)
    lengths = np.linalg.norm(ends - starts, axis=1)
    normals = (ends - starts)[:, ::-1] * (1, -1) / lengths[:, None]
    return np.column_stack([normals, (normals * starts).sum(axis=1)])[np.argsort(-lengths)]


def _in_line(line: Floats, edges: Floats) -> Floats:
    """A step that nearly continues an outside wall is made to, so that both form one façade."""
    for edge in (*edges, *-edges):
        if edge[:2] @ line[:2] > 1 - 1e-5 and abs(edge[2] - line[2]) < _SNAP_M:
            return np.asarray(edge)
    return line


def scan_context(
    triangles: Floats,
    heights: HeightMap,
    solid: Floats,
    footprint: Geometry,
    skin_m: float,
) -> Floats:
    """Return the scan without the building's own skin, and without level ground."""
    ground_m = solid[..., 2].min()
    triangles = triangles[triangles[..., 2].max(axis=1) > ground_m + _GROUND_SKIN_M]
    centres = triangles.mean(axis=1)
    near = np.flatnonzero(shapely.contains_xy(footprint.buffer(skin_m), *centres[:, :2].T))
    own = centres[near, 2] < _highest_roof(heights, solid, skin_m).at(centres[near, :2])
    own &= ~_joins_neighbour(centres[near], heights, footprint, skin_m, ground_m)
    return _thinned(np.delete(triangles, near[own], axis=0))


def _highest_roof(heights: HeightMap, solid: Floats, skin_m: float) -> HeightMap:
    """Return the top of the skin: just above the highest roof nearby."""
    top = solid[..., 2].max() + 1
    rays = every_pair(np.insert(heights.xy.reshape(-1, 2), 2, top, axis=1), -np.eye(3)[2:])
    roof = (top - Obstacles(solid).first_hit(*rays)[0]).reshape(heights.z.shape)
    reach = int(np.ceil(skin_m / heights.cell_m)) + 1
    z = ndimage.maximum_filter(roof, 2 * reach + 1) + _ROOF_SKIN_M
    return replace(heights, z=z)


def _joins_neighbour(
    centres: Floats, heights: HeightMap, footprint: Geometry, skin_m: float, ground_m: float
) -> Flags:
    """Find the roofs that run on up to a party wall. Without them it would seem to be open."""
    level = np.abs(heights.at(centres[:, :2]) - centres[:, 2]) < 0.3
    outside = ~shapely.contains_xy(footprint.buffer(0.05), *centres[:, :2].T)
    joins = level & outside & (centres[:, 2] > ground_m + MIN_ROOF_M)
    ends = shapely.shortest_line(footprint, shapely.points(centres[joins, :2]))
    on_wall, points = shapely.get_coordinates(ends).reshape(-1, 2, 2).transpose(1, 0, 2)
    outwards = (points - on_wall) / np.linalg.norm(points - on_wall, axis=1, keepdims=True)
    beyond = heights.at(on_wall + (skin_m + 0.7) * outwards)
    joins[joins] = np.abs(beyond - centres[joins, 2]) < 1
    return np.asarray(joins)


def _thinned(triangles: Floats) -> Floats:
    """Merge the vertices within ever larger cubes, until few enough triangles are left."""
    for cube_m in (0.3, 0.5, 0.8):
        if len(triangles) <= _MAX_CONTEXT_TRIANGLES:
            break
        points = triangles.reshape(-1, 3)
        cubes = ((points - points.min(axis=0)) / cube_m).astype(np.int64)
        keys = np.ravel_multi_index(tuple(cubes.T), cubes.max(axis=0) + 1)
        _, index, counts = np.unique(keys, return_inverse=True, return_counts=True)
        merged = np.column_stack([np.bincount(index, values) / counts for values in points.T])
        faces = index.reshape(-1, 3)
        triangles = merged[faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]]
    return triangles
