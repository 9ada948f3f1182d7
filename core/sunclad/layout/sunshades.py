"""A sunshade over each window of a façade."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import shapely

from sunclad.geometry.triangles import polygons_of
from sunclad.model.arrays import Floats, Integers
from sunclad.model.scene import Surface
from sunclad.model.sunshades import Sunshades
from sunclad.study.shades import Shades

_MULLION_M = 0.15
"""Panes this close are one window."""
_SMALLEST_M = 0.3
_FLOOR_DEPTH_M = 1.8
"""Windows whose heads lie within this of a floor's highest belong to that floor."""


def place_sunshades(surface: Surface, settings: Shades) -> Sunshades:
    """Hang shades over the rectangles that hold a façade's windows."""
    panes = np.array(polygons_of(surface.openings), dtype=object)
    grown = shapely.union_all(shapely.buffer(panes, _MULLION_M / 2, join_style="mitre"))
    pieces = np.array(polygons_of(grown), dtype=object)
    windows = shapely.bounds(pieces).reshape(-1, 4) + np.array([1, 1, -1, -1]) * _MULLION_M / 2
    windows = np.round(windows, 3)
    windows = windows[(windows[:, 2:] - windows[:, :2]).min(axis=1) >= _SMALLEST_M - 1e-6]
    windows = windows[_floors_from_top(windows[:, 3]) % settings.floor_step == 0]
    split = np.array(
        [
            (start, bottom, end, top)
            for left, bottom, right, top in windows.tolist()
            for start, end in itertools.pairwise(
                np.linspace(
                    left, right, math.ceil((right - left) / settings.max_length_m - 1e-3) + 1
                )
            )
        ]
    ).reshape(-1, 4)
    return Sunshades(
        surface, split[np.lexsort((split[:, 0], split[:, 3]))], settings.above_window_m
    )


def _floors_from_top(heads: Floats) -> Integers:
    floors, floor, highest = np.zeros(len(heads), int), -1, math.inf
    for index in np.argsort(-heads):
        if heads[index] < highest - _FLOOR_DEPTH_M:
            floor, highest = floor + 1, heads[index]
        floors[index] = floor
    return floors


def crossing_count(corners: Floats, surfaces: Sequence[str]) -> int:
    """Count those of (n, 4, 3) shades that run into one on another surface."""
    plans, names = shapely.polygons(corners[:, :, :2]), np.array(surfaces)
    low, high = corners[:, :, 2].min(axis=1), corners[:, :, 2].max(axis=1)
    one, other = shapely.STRtree(plans).query(shapely.buffer(plans, -0.01), "intersects")
    level = (low[one] < high[other] + 0.05) & (low[other] < high[one] + 0.05)
    return len(np.unique(one[level & (names[one] != names[other])]))
