"""The rules by which panels that fit are still left out."""

import numpy as np
from scipy.spatial import KDTree

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.system import Array
from sunclad.study.placing import Placing

_NEXT_TO_M = 0.6
"""Racks whose centres are within a module's length and this much more read as one row or column."""
_LIKE_YIELD = 0.01
"""Panels within this share of each other's yield are equals, and are kept in a block."""


def buildable(array: Array, keep: Flags, placing: Placing) -> Flags:
    """Narrow a choice among the panels of one façade: no lone racks, and enough panels or none."""
    keep = keep.copy()
    if array.mounting == "rack" and not placing.lone_racks and keep.any():
        centres = array.panels.centres[keep]
        apart_m = KDTree(centres).query(centres, k=2)[0][:, 1]
        keep[keep] = apart_m <= array.panels.sizes_m[keep].max(axis=1) + _NEXT_TO_M
    return np.asarray(keep & (keep.sum() >= placing.min_panels))


def best_first(yields: Floats, order: Floats) -> Integers:
    """Rank panels from 0 by their yield, and those of like yield by the rows of ``order``."""
    level = np.floor((1 - yields / max(yields.max(), 1e-9)) / _LIKE_YIELD)
    return np.argsort(np.lexsort((*order[::-1], level)))
