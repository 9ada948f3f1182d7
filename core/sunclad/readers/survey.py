"""What the readers of point clouds and rasters share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers

if TYPE_CHECKING:
    from pyproj import CRS

LAS_SUFFIXES = (".las", ".laz")
CLOUD_SUFFIXES = (*LAS_SUFFIXES, ".ply", ".xyz", ".pts")
RASTER_SUFFIXES = (".tif", ".tiff", ".asc")
_CREDIBLE_HEIGHTS = (-1500.0, 30_000.0)
"""From the Dead Sea to Everest, in feet."""
_GAP_CODES = (-999, -999.9, -999.99, 9999)

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""


@dataclass(frozen=True, eq=False)
class Tile:
    """What a survey file's header says."""

    path: Path
    crs: CRS | None
    bounds: Bounds
    count: int
    """Of points or cells."""
    height_unit_m: float | None = None

    @property
    def is_cloud(self) -> bool:
        return self.path.suffix.lower() in CLOUD_SUFFIXES

    @property
    def spacing(self) -> float:
        """The mean distance between points or cells, in the units of the bounds."""
        west, south, east, north = self.bounds
        return math.sqrt((east - west) * (north - south) / self.count)


@dataclass(frozen=True)
class Grid:
    """Square cells on a map. Rows count northwards, and columns eastwards."""

    west: float
    south: float
    cell: float
    shape: tuple[int, int]

    @property
    def bounds(self) -> Bounds:
        rows, columns = self.shape
        return self.west, self.south, self.west + columns * self.cell, self.south + rows * self.cell

    @property
    def x(self) -> Floats:
        """The columns' centres."""
        return self.west + (np.arange(self.shape[1]) + 0.5) * self.cell

    @property
    def y(self) -> Floats:
        """The rows' centres."""
        return self.south + (np.arange(self.shape[0]) + 0.5) * self.cell

    def cells_at(self, x: Floats | float, y: Floats | float) -> tuple[Integers, Integers]:
        """Return the rows and columns nearest to points."""
        rows = np.clip((y - self.south) / self.cell, 0, self.shape[0] - 1)
        columns = np.clip((x - self.west) / self.cell, 0, self.shape[1] - 1)
        return np.asarray(rows, np.intp), np.asarray(columns, np.intp)

    def window(self, bounds: Sequence[float]) -> tuple[slice, slice]:
        """Return the rows and columns that meet a box; at least the nearest cell."""
        rows, columns = self.cells_at(np.array(bounds[::2]), np.array(bounds[1::2]))
        return slice(rows[0], rows[1] + 1), slice(columns[0], columns[1] + 1)


def is_height(values: Floats) -> Flags:
    """Tell heights from the numbers that mark gaps, whether or not a file declares them."""
    low, high = _CREDIBLE_HEIGHTS
    coded = np.any([np.abs(values - code) < 1e-3 for code in _GAP_CODES], axis=0)
    return np.asarray((values > low) & (values < high) & ~coded)


def common_bounds(first: Sequence[float], second: Sequence[float]) -> Bounds | None:
    """Return the box that two boxes share, if they meet."""
    west, south = max(first[0], second[0]), max(first[1], second[1])
    east, north = min(first[2], second[2]), min(first[3], second[3])
    return (west, south, east, north) if west < east and south < north else None
