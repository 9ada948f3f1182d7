"""Finds what is wrong with a mesh: faces with no area, faces given twice, and a scan's noise."""

import numpy as np

from sunclad.geometry.groups import distinct_rows, equal_pairs, mixed_bits, welded
from sunclad.geometry.triangles import normals_and_areas, upward
from sunclad.model.arrays import Flags, Floats

_MIN_AREA_M2 = 1e-10
_SCAN_MIN_TRIANGLES = 1000
_SCAN_MAX_FACET_M2 = 2.0
_SCAN_MAX_FLAT_SHARE = 0.1
_SMOOTH_TURN = 3.0
"""Degrees, between three in four neighbouring facets. A scan's noise turns them by more."""


def is_degenerate(triangles: Floats) -> Flags:
    return np.asarray(normals_and_areas(triangles)[1] <= _MIN_AREA_M2)


def is_duplicate(triangles: Floats) -> Flags:
    """Say which triangles repeat an earlier one.

    One that is wound the other way does not: it belongs to a solid that touches this one.
    """
    # Sorting one hash for each triangle is many times quicker than sorting nine coordinates.
    bits = np.ascontiguousarray(triangles + 0.0, dtype=np.float64).view(np.uint64)
    corners = mixed_bits(mixed_bits(mixed_bits(bits[:, :, 0]) + bits[:, :, 1]) + bits[:, :, 2])
    edges = mixed_bits(corners + mixed_bits(np.roll(corners, 1, axis=1)))
    repeated = np.ones(len(triangles), dtype=bool)
    repeated[np.unique(edges.sum(axis=1), return_index=True)[1]] = False
    return repeated


def is_raw_scan(triangles: Floats) -> bool:
    """Say whether a mesh is all small facets, of which few share a plane or a smooth curve."""
    if len(triangles) < _SCAN_MIN_TRIANGLES:
        return False
    normals, areas = normals_and_areas(triangles)
    normals = upward(normals)
    offsets = np.vecdot(normals, triangles[:, 0])
    plane = distinct_rows(np.round(np.column_stack([normals * 1000, offsets * 100])))[1]
    flat_share = areas[np.bincount(plane)[plane] > 1].sum() / areas.sum()
    if flat_share >= _SCAN_MAX_FLAT_SHARE or np.median(areas) >= _SCAN_MAX_FACET_M2:
        return False
    # A modelled curve has level edges, or else facets that hardly turn from one to the next.
    rises = abs(triangles[..., 2] - np.roll(triangles[..., 2], 1, axis=1)).min(axis=1)
    steep = abs(normals[:, 2]) < 0.5
    turns = abs(np.vecdot(*normals[equal_pairs(welded(triangles, 1e-4), 1).T // 3]))
    is_smooth = len(turns) > 0 and np.quantile(turns, 0.25) > np.cos(np.radians(_SMOOTH_TURN))
    return not (is_smooth or 2 * areas[steep & (rises < 1e-4)].sum() > areas[steep].sum())
