"""Height models in GeoTIFF files and ASCII grids."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.extras import require_extra
from sunclad.model.text import require_file
from sunclad.readers.crs import crs_beside, height_unit_m, parse_crs, same_map
from sunclad.readers.plain_survey import read_ascii_grid
from sunclad.readers.survey import Grid, Tile, is_height

if TYPE_CHECKING:
    from pyproj import CRS

_ANY_MAP = "EPSG:3857"
"""GDAL wants a system even to resample within one."""


def open_raster(path: Path) -> Tile:
    """Read the header."""
    with _dataset(path) as source:
        if source.transform.is_identity:
            raise InputError(
                f"{path}: it does not say where it lies. Export it as a GeoTIFF, or keep its .tfw "
                "file beside it."
            )
        if source.count >= 3 and source.dtypes[0] in {"uint8", "uint16"}:
            raise InputError(f"{path}: this is a picture. Use a surface model, which has heights.")
        crs = parse_crs(source.crs.to_wkt(), str(path)) if source.crs else crs_beside(path)
        if crs is not None and crs.geodetic_crs is None:
            crs = None
        corners = [source.transform * (c, r) for c in (0, source.width) for r in (0, source.height)]
        x, y = zip(*corners, strict=True)
        bounds = min(x), min(y), max(x), max(y)
        return Tile(path, crs, bounds, source.width * source.height, height_unit_m(crs))


def read_heights(tile: Tile, grid: Grid, crs: CRS | None, *, smooth: bool = False) -> Floats:
    """Return a tile's values at a grid's cells, with NaN for gaps. ``crs`` is the grid's.

    Cells that do not match the tile's own need ``smooth``, which keeps a plane a plane.
    """
    from rasterio import Affine
    from rasterio.enums import Resampling
    from rasterio.vrt import WarpedVRT

    moved = tile.crs is not None and crs is not None and not same_map(tile.crs, crs)
    with _dataset(tile.path) as source:
        systems = [each.to_2d().to_wkt() for each in (tile.crs, crs) if each and moved]
        with WarpedVRT(
            source,
            src_crs=systems[0] if moved else _ANY_MAP,
            crs=systems[1] if moved else _ANY_MAP,
            transform=Affine(grid.cell, 0, grid.west, 0, -grid.cell, grid.bounds[3]),
            height=grid.shape[0],
            width=grid.shape[1],
            src_nodata=_gap_value(source),
            nodata=np.nan,
            dtype="float32",
            resampling=Resampling.bilinear if smooth else Resampling.nearest,
        ) as warped:
            heights = warped.read(1)[::-1].astype(float) * source.scales[0] + source.offsets[0]
    return np.where(is_height(heights), heights, np.nan).astype(np.float32)


def _gap_value(source: Any) -> float:
    """Return the declared mark of a gap, or else the commonest in a sample of the cells.

    Resampling must know it, or it would blend the mark into the heights beside it.
    """
    if source.nodata is not None:
        return float(source.nodata)
    sample = source.read(1, out_shape=(min(source.height, 1000), min(source.width, 1000)))
    heights = sample.astype(float) * source.scales[0] + source.offsets[0]
    odd = sample[~is_height(heights) & ~np.isnan(heights)]
    marks, counts = np.unique(odd, return_counts=True)
    return float(marks[counts.argmax()]) if len(odd) else np.nan


@contextlib.contextmanager
def _dataset(path: Path) -> Iterator[Any]:
    require_extra("gis")
    import rasterio

    source = _as_geotiff(path) if path.suffix.lower() == ".asc" else require_file(path)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(source, driver="GTiff") as file,
        ):
            yield file
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{path}: it cannot be read as a GeoTIFF ({error}). Download or export it again."
        ) from error


def _as_geotiff(path: Path) -> io.BytesIO:
    import rasterio

    grid, content = read_ascii_grid(path), io.BytesIO()
    rows, columns = grid.heights.shape
    transform = rasterio.Affine(grid.cell[0], 0, grid.west, 0, -grid.cell[1], grid.north)
    with rasterio.open(content, "w", "GTiff", columns, rows, 1, None, transform, "float32") as file:
        file.write(grid.heights, 1)
    return io.BytesIO(content.getvalue())
