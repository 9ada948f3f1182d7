"""A simple building on its footprint."""

import numpy as np
from shapely import Geometry

from sunclad.capture.scan.heights import MIN_ROOF_M, HeightMap
from sunclad.capture.scan.partition import filled, partition
from sunclad.capture.scan.regions import UNKNOWN, planar_regions
from sunclad.capture.scan.seams import find_seams, ridge_lines, wall_lines
from sunclad.capture.scan.solid import closed_solid
from sunclad.geometry.plans import edges_of
from sunclad.model.arrays import Floats

_EDGE_M = 0.6
_SNAP_M = 0.3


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
