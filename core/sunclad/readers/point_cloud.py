"""Point clouds. LAS and LAZ are read a part at a time; PLY and text are read whole."""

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
from sunclad.readers.crs import crs_beside, height_unit_m
from sunclad.readers.plain_survey import read_point_list
from sunclad.readers.survey import LAS_SUFFIXES, Tile, is_height

GROUND_CLASSES = (2, 9, 11)
"""Bare earth, water and road."""
BUILDING_CLASS = 6
OPEN_CLASSES = (0, 1, 3, 4, 5, 12)
"""Vegetation, and the unclassified and overlap points among which many surveys leave it."""
NOISE_CLASSES = (7, 18)
WIRE_CLASSES = (13, 14)
_POINTS_PER_PART = 1_000_000
_HEADER_SLACK = 0.01
_VERTICAL_UNITS_KEY = 4099
_METRES_BY_UNIT_CODE = {9001: 1.0, 9002: 0.3048, 9003: 1200 / 3937}


def open_cloud(path: Path) -> Tile:
    """Return a cloud's extent, size and coordinate system."""
    if path.suffix.lower() in LAS_SUFFIXES:
        return _open_las(path)
    points, _ = _whole_cloud(path)
    (west, south, _), (east, north, _) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    if not (west < east and south < north):
        raise InputError(f"{path}: its points cover no area. Check that x and y come first.")
    crs = crs_beside(path)
    return Tile(path, crs, (west, south, east, north), len(points), height_unit_m(crs))


def read_points(tile: Tile) -> Iterator[tuple[Floats, Integers]]:
    """Yield (n, 3) points and their classes. Those withheld or with no height count as noise."""
    is_las = tile.path.suffix.lower() in LAS_SUFFIXES
    for points, classes in _las_parts(tile) if is_las else [_whole_cloud(tile.path)]:
        yield points, np.where(is_height(points[:, 2]), classes, NOISE_CLASSES[0])


def _whole_cloud(path: Path) -> tuple[Floats, Integers]:
    if path.suffix.lower() == ".ply":
        from sunclad.readers.mesh import read_ply_points as read
    else:
        read = read_point_list
    table = read(path)
    # Scanners write NaN for a ray that met nothing.
    table = table[np.isfinite(table[:, :3]).all(axis=1)]
    if not len(table):
        raise InputError(f"{path}: it has no points. Export it again.")
    classes = table[:, 3] if table.shape[1] > 3 else np.zeros(len(table))
    if not np.isin(classes, range(256)).all():
        raise InputError(f"{path}: its classes are not those of LAS, from 0 to 255. Remove them.")
    return table[:, :3], classes.astype(np.uint8)


def _open_las(path: Path) -> Tile:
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


def _las_parts(tile: Tile) -> Iterator[tuple[Floats, Integers]]:
    count = 0
    low, high = np.reshape(tile.bounds, (2, 2))
    slack = _HEADER_SLACK * (high - low)
    with _reader(tile.path) as reader:
        for part in reader.chunk_iterator(_POINTS_PER_PART):
            count += len(part)
            points = np.column_stack([part.x, part.y, part.z])
            classes = np.where(np.asarray(part.withheld), NOISE_CLASSES[0], part.classification)
            # Tiles are chosen and cropped by their headers, so these points would be lost.
            beyond = ((points[:, :2] < low - slack) | (points[:, :2] > high + slack)).any(axis=1)
            if (beyond & ~np.isin(classes, NOISE_CLASSES)).any():
                raise InputError(
                    f"{tile.path}: some points lie outside the extent in its header. Mend that "
                    "with 'lasinfo -repair', or export it again."
                )
            yield points, classes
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
    except InputError:
        raise
    except (laspy.LaspyException, OSError, RuntimeError, ValueError, struct.error) as error:
        raise InputError(
            f"{path}: it cannot be read as a point cloud ({error}). Download or export it again."
        ) from error
