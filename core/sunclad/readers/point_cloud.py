"""LAS and LAZ point clouds, read a part at a time."""

from __future__ import annotations

import contextlib
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats, Integers
from sunclad.model.errors import InputError
from sunclad.model.extras import require_extra
from sunclad.model.text import require_file
from sunclad.readers.crs import height_unit_m
from sunclad.readers.survey import Tile

GROUND_CLASSES = (2, 9, 11)
"""Bare earth, water and road."""
BUILDING_CLASS = 6
OPEN_CLASSES = (0, 1, 3, 4, 5)
"""Vegetation, and the unclassified points among which many surveys leave it."""
NOISE_CLASSES = (7, 18)
WIRE_CLASSES = (13, 14)
_POINTS_PER_PART = 1_000_000
_VERTICAL_UNITS_KEY = 4099
_METRES_BY_UNIT_CODE = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}


def open_cloud(path: Path) -> Tile:
    """Read the header."""
    with _reader(path) as reader:
        header = reader.header
        try:
            crs = header.parse_crs()
        except RuntimeError:  # pyproj does not know it, so the study must name it
            crs = None
    (west, south, _), (east, north, _) = header.mins.tolist(), header.maxs.tolist()
    if not header.point_count or not (west < east and south < north):
        raise InputError(f"{path}: its header shows no points, or no extent. Export it again.")
    keys = [key for vlr in header.vlrs.get("GeoKeyDirectoryVlr") for key in vlr.geo_keys]
    code = next((key.value_offset for key in keys if key.id == _VERTICAL_UNITS_KEY), 0)
    unit_m = height_unit_m(crs) or _METRES_BY_UNIT_CODE.get(code)
    return Tile(path, crs, (west, south, east, north), int(header.point_count), unit_m)


def read_points(tile: Tile) -> Iterator[tuple[Floats, Integers]]:
    """Yield (n, 3) points and their classes. Withheld points count as noise."""
    count = 0
    with _reader(tile.path) as reader:
        for part in reader.chunk_iterator(_POINTS_PER_PART):
            count += len(part)
            classes = np.where(np.asarray(part.withheld), NOISE_CLASSES[0], part.classification)
            yield np.column_stack([part.x, part.y, part.z]), classes
    if count < tile.count:
        raise InputError(
            f"{tile.path}: it ends after {count:,} of {tile.count:,} points. Download it again."
        )


@contextlib.contextmanager
def _reader(path: Path) -> Iterator[Any]:
    require_extra("gis")
    import laspy

    require_file(path)
    try:
        with laspy.open(path) as reader:
            yield reader
    except (laspy.LaspyException, OSError, RuntimeError, ValueError, struct.error) as error:
        raise InputError(
            f"{path}: it cannot be read as a point cloud ({error}). Download or export it again."
        ) from error
