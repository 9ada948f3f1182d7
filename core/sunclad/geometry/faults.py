"""Finds what is wrong with a mesh: faces with no area, faces given twice, and a scan's noise."""

import numpy as np

from sunclad.geometry.triangles import normals_and_areas
from sunclad.model.arrays import Flags, Floats

_MIN_AREA_M2 = 1e-10
_SCAN_MIN_TRIANGLES = 1000
_SCAN_MAX_FACET_M2 = 2.0
_SCAN_MAX_FLAT_SHARE = 0.1


def is_degenerate(triangles: Floats) -> Flags:
    return np.asarray(normals_and_areas(triangles)[1] <= _MIN_AREA_M2)


def is_duplicate(triangles: Floats) -> Flags:
    """Say which triangles repeat an earlier one.

    One that is wound the other way does not: it belongs to a solid that touches this one.
    """
    # Sorting one hash for each triangle is many times quicker than sorting nine coordinates.
    bits = np.ascontiguousarray(triangles + 0.0, dtype=np.float64).view(np.uint64)
    corners = _mixed(_mixed(_mixed(bits[:, :, 0]) + bits[:, :, 1]) + bits[:, :, 2])
    edges = _mixed(corners + _mixed(np.roll(corners, 1, axis=1)))
    repeated = np.ones(len(triangles), dtype=bool)
    repeated[np.unique(edges.sum(axis=1), return_index=True)[1]] = False
    return repeated


def _mixed(bits: np.typing.NDArray[np.uint64]) -> np.typing.NDArray[np.uint64]:
    """The last step of SplitMix64, in which every bit affects every other."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def is_raw_scan(triangles: Floats) -> bool:
    """Say whether a mesh is all small facets, of which hardly any two share a plane."""
    if len(triangles) < _SCAN_MIN_TRIANGLES:
        return False
    normals, areas = normals_and_areas(triangles)
    normals *= np.where(normals @ [1e-3, 1.7e-3, 1.0] < 0, -1.0, 1.0)[:, None]
    offsets = np.einsum("ij,ij->i", normals, triangles[:, 0])
    planes = np.round(np.column_stack([normals * 1000, offsets * 100])).astype(np.int64)
    keys = planes @ [1, 2001, 2001**2, 2001**3]
    _, plane, counts = np.unique(keys, return_inverse=True, return_counts=True)
    flat_share = areas[counts[plane] > 1].sum() / areas.sum()
    return bool(flat_share < _SCAN_MAX_FLAT_SHARE and np.median(areas) < _SCAN_MAX_FACET_M2)
