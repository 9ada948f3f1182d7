"""The outlines of the buildings in a scan, with straight walls."""

import numpy as np
import shapely
from scipy import ndimage
from shapely import Polygon

from sunclad.capture.scan.heights import MIN_ROOF_M, HeightMap, ground_plane, plane_heights
from sunclad.capture.scan.partition import filled, partition
from sunclad.capture.scan.regions import UNKNOWN, planar_regions
from sunclad.capture.scan.seams import find_seams, main_directions, wall_lines
from sunclad.geometry.triangles import polygons_of
from sunclad.model.arrays import Flags, Floats, Integers

_MIN_AREA_M2 = 12.0
_JOIN_M = 1.0
_AROUND_M = 8.0


def building_outlines(heights: HeightMap, lowest: float, count: int) -> list[Polygon]:
    """Return up to ``count`` outlines, the large and central ones first."""
    ground = ground_plane(heights, lowest)
    raised = heights.z - plane_heights(ground, heights.xy) > MIN_ROOF_M
    regions = planar_regions(heights, raised)
    # Plane 0 is the ground. Whatever is raised but no roof, such as a tree, stays unknown.
    planes = np.vstack([ground, regions.planes])
    labels = np.where(regions.labels == UNKNOWN, np.where(raised, UNKNOWN, 0), regions.labels + 1)
    reach = max(round(_JOIN_M / heights.cell_m), 1)
    blocks, _ = ndimage.label(ndimage.binary_dilation(labels > 0, iterations=reach, mask=raised))
    areas_m2 = np.bincount(blocks[labels > 0], minlength=1) * heights.cell_m**2
    half = np.ptp(heights.xy, axis=(0, 1)) / 2
    off_centre = np.linalg.norm((heights.xy - heights.xy[0, 0]) / half - 1, axis=2)
    merit = np.bincount(blocks[labels > 0], np.exp(-((off_centre[labels > 0] / 0.3) ** 2)), 1)
    ranked = [number for number in np.argsort(-merit) if areas_m2[number] >= _MIN_AREA_M2]
    outlines = [_outline(heights, labels, planes, blocks == number) for number in ranked[:count]]
    return [outline for outline in outlines if outline.area >= _MIN_AREA_M2]


def _outline(heights: HeightMap, labels: Integers, planes: Floats, block: Flags) -> Polygon:
    # A gap in the scan of a roof is no courtyard.
    gaps = ndimage.binary_fill_holes(block) & np.isnan(heights.z)
    if gaps.sum() < 0.05 * block.sum():
        labels = np.where(gaps, UNKNOWN, labels)
    labels = np.where(block, labels, np.minimum(labels, 0))
    guesses, distance = filled(labels)
    seams = find_seams(heights, guesses, distance * heights.cell_m <= _JOIN_M)
    seams = seams.where(seams.sides[:, 0] == 0)
    if not len(seams.xy):
        return Polygon()
    lines = wall_lines(seams, planes, heights, main_directions(seams.xy, heights.cell_m))
    points = heights.xy[block]
    area = shapely.box(*points.min(axis=0) - _AROUND_M, *points.max(axis=0) + _AROUND_M)
    out_or_in = np.array([[0, 0, 0], [0, 0, MIN_ROOF_M]], float)
    parts = partition(area, lines, heights, np.minimum(labels, 1), out_or_in)
    whole = max(polygons_of(parts.get(1, Polygon())), key=shapely.area, default=Polygon())
    yards = [ring for ring in whole.interiors if Polygon(ring).area >= _MIN_AREA_M2]
    return Polygon(whole.exterior, yards).simplify(0.1)
