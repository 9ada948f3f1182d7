"""Joins a study's survey tiles into one landscape."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sunclad.capture.survey.landscape import Landscape, estimated_ground, filled, filled_above
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers import point_cloud
from sunclad.readers.crs import (
    crs_name,
    extent_text,
    height_unit_m,
    map_units,
    measurable_crs,
    parse_crs,
    same_map,
    transformer,
)
from sunclad.readers.raster import open_raster, read_heights
from sunclad.readers.survey import (
    CLOUD_SUFFIXES,
    RASTER_SUFFIXES,
    Bounds,
    Grid,
    Tile,
    common_bounds,
)
from sunclad.study.terrain import Terrain

if TYPE_CHECKING:
    from pyproj import CRS

_MAX_CELLS = 30_000_000
_CELLS_M = (0.25, 0.5, 1.0, 2.0, 5.0)
_POINTS_PER_CELL = 3
_MIN_TREE_M = 1.5


@dataclass(frozen=True, eq=False)
class Survey:
    """The surface files' headers, and the map on which they will be joined."""

    settings: Terrain
    tiles: tuple[Tile, ...]
    crs: CRS | None
    warnings: tuple[str, ...] = ()

    @property
    def unit_m(self) -> float:
        return METRES_PER_UNIT[map_units(self.crs)]

    @property
    def bounds(self) -> Bounds:
        west, south, east, north = zip(*map(self.bounds_of, self.tiles), strict=True)
        return min(west), min(south), max(east), max(north)

    def is_moved(self, tile: Tile) -> bool:
        return tile.crs is not None and self.crs is not None and not same_map(tile.crs, self.crs)

    def bounds_of(self, tile: Tile) -> Bounds:
        if tile.crs is None or self.crs is None or not self.is_moved(tile):
            return tile.bounds
        bounds: Bounds = transformer(tile.crs, self.crs).transform_bounds(*tile.bounds)
        return bounds

    def height_scale(self, tile: Tile) -> float:
        """Return what turns a tile's heights into the map's unit."""
        given = METRES_PER_UNIT.get(self.settings.height_units or "")
        own = tile.crs or self.crs
        level = METRES_PER_UNIT[map_units(own)] if own and own.is_projected else 1.0
        return (given or tile.height_unit_m or height_unit_m(own) or level) / self.unit_m

    def apart(self, what: str, bounds: Sequence[float], cure: str) -> InputError:
        """Return the error for something that lies off the survey."""
        names = ", ".join(tile.path.name for tile in self.tiles[:3])
        return InputError(
            f"{what} does not overlap the surface. In {crs_name(self.crs) or 'their coordinates'}, "
            f"it covers {extent_text(bounds)}; the surface ({names}) covers "
            f"{extent_text(self.bounds)}. {cure}"
        )


def open_tile(path: Path, crs: CRS | None = None) -> Tile:
    """Read a survey file's header. ``crs`` is for a file that names none."""
    known = CLOUD_SUFFIXES + RASTER_SUFFIXES
    if path.suffix.lower() not in known:
        raise InputError(f"{path}: this is not a survey file. Use {', '.join(known)}.")
    is_cloud = path.suffix.lower() in CLOUD_SUFFIXES
    tile = point_cloud.open_cloud(path) if is_cloud else open_raster(path)
    return replace(tile, crs=tile.crs or crs)


def open_survey(settings: Terrain, likely_crs: CRS | None = None) -> Survey:
    """Settle the coordinate system. ``likely_crs`` serves where no tile or setting names one."""
    if not settings.surface:
        raise InputError('The study names no survey. Add surface = ["..."] under [terrain].')
    given = parse_crs(settings.crs) if settings.crs else None
    tiles = tuple(open_tile(path, given) for path in settings.surface)
    if len({tile.is_cloud for tile in tiles}) > 1:
        raise InputError("terrain.surface mixes point clouds and rasters. Name only one kind.")
    warnings = [
        f"{tile.path.name} names {crs_name(tile.crs)}, which is used in place of terrain.crs."
        for tile in tiles
        if given and tile.crs and not same_map(tile.crs, given)
    ][:1]
    named, unnamed = ([t for t in tiles if (t.crs is None) == no] for no in (False, True))
    crs = likely_crs if likely_crs is not None and likely_crs.is_projected else None
    if named and named[0].crs is not None:
        x, y = np.reshape(named[0].bounds, (2, 2)).mean(axis=0)
        crs = measurable_crs(named[0].crs, x, y)
    elif max(map(abs, tiles[0].bounds)) <= 360 and tiles[0].spacing < 0.002:
        raise InputError(
            f'{tiles[0].path}: it seems to be in degrees. Set terrain.crs = "EPSG:4326".'
        )
    if unnamed:
        taken = (
            f"{crs_name(crs)} is assumed, as in the other files"
            if crs
            else "metres are assumed, with +Y as true north"
        )
        warnings.append(
            f"{unnamed[0].path.name} names no coordinate system, so {taken}. Set terrain.crs."
        )
    return Survey(settings, tiles, crs, tuple(warnings))


def read_landscape(survey: Survey, within: Sequence[float] | None = None) -> Landscape:
    """Read all of a survey, or the part within a box on its map."""
    bounds = common_bounds(survey.bounds, survey.bounds if within is None else within)
    if bounds is None:
        raise survey.apart("The site", within or survey.bounds, "Check terrain.crs.")
    grid, settings, unit_m = _grid(survey, bounds), survey.settings, survey.unit_m
    warnings, points = list(survey.warnings), None
    if survey.tiles[0].is_cloud:
        top, solid, ground, points = _from_clouds(survey, grid)
    else:
        top = solid = _from_rasters(survey, survey.tiles, grid)
        ground = np.full(grid.shape, np.nan, np.float32)
    if np.isnan(solid).all():
        raise InputError(
            f"{survey.tiles[0].path}: the surface has no heights within {extent_text(bounds)}. "
            "Name the tiles that cover the site in terrain.surface."
        )
    if settings.ground:
        ground = _layer(survey, settings.ground, grid)
    if np.isnan(ground).all():
        ground = estimated_ground(solid, grid.cell * unit_m, unit_m)
        warnings.append("The ground is estimated from the surface. Set terrain.ground if you can.")
    ground, measured = filled(ground), ~np.isnan(solid)
    solid = filled_above(solid, ground)
    if settings.canopy:
        top = np.fmax(top, ground + _layer(survey, settings.canopy, grid))
    is_tree = (top - solid) * unit_m > _MIN_TREE_M
    surface = np.fmax(top, solid)
    solid = np.where(is_tree, solid, surface)
    if (share := np.isnan(top).mean()) > 0.25:
        warnings.append(f"{share:.0%} of the surface's extent has no data, and is taken as ground.")
    return Landscape(grid, survey.crs, surface, solid, ground, measured, points, tuple(warnings))


def _grid(survey: Survey, bounds: Bounds) -> Grid:
    """Return a grid over a box, in step with the first raster's cells."""
    first, unit_m = survey.tiles[0], survey.unit_m
    spacings = [replace(t, bounds=survey.bounds_of(t)).spacing for t in survey.tiles]
    if survey.settings.cell_m:
        cell = survey.settings.cell_m / unit_m
    elif first.is_cloud:
        needed_m = float(np.median(spacings)) * unit_m * math.sqrt(_POINTS_PER_CELL)
        cell = next((size for size in _CELLS_M if size >= 0.9 * needed_m), needed_m) / unit_m
    else:
        cell = round(spacings[0], 9) * math.ceil(_CELLS_M[0] / (spacings[0] * unit_m) - 1e-6)
    anchor = np.zeros(2) if first.is_cloud else np.array(survey.bounds_of(first)[:2])
    low = np.floor((bounds[:2] - anchor) / cell + 1e-4)
    columns, rows = np.maximum(np.ceil((bounds[2:] - anchor) / cell - 1e-4) - low, 2).tolist()
    if rows * columns > _MAX_CELLS:
        raise InputError(
            f"{first.path}: {extent_text(bounds)} is too large for cells of {cell * unit_m:.2g} m. "
            "Name fewer tiles, lower terrain.reach_m, or raise terrain.cell_m."
        )
    west, south = (anchor + low * cell).tolist()
    return Grid(west, south, cell, (int(rows), int(columns)))


def _layer(survey: Survey, paths: Sequence[Path], grid: Grid) -> Floats:
    tiles = [open_raster(path) for path in paths]
    if not any(common_bounds(survey.bounds_of(tile), survey.bounds) for tile in tiles):
        raise survey.apart(str(paths[0]), survey.bounds_of(tiles[0]), "Name the matching tile.")
    return _from_rasters(survey, tiles, grid)


def _from_rasters(survey: Survey, tiles: Sequence[Tile], grid: Grid) -> Floats:
    heights = np.full(grid.shape, np.nan, np.float32)
    for tile in tiles:
        bounds = survey.bounds_of(tile)
        if common_bounds(bounds, grid.bounds):
            rows, columns = grid.window(bounds)
            west, south = grid.x[columns.start] - grid.cell / 2, grid.y[rows.start] - grid.cell / 2
            window = heights[rows, columns]
            part = Grid(west, south, grid.cell, (window.shape[0], window.shape[1]))
            smooth = survey.is_moved(tile) or not math.isclose(
                tile.spacing, grid.cell, rel_tol=1e-6
            )
            found = read_heights(tile, part, survey.crs, smooth=smooth) * survey.height_scale(tile)
            np.fmax(window, found, out=window)
    return heights


def _from_clouds(survey: Survey, grid: Grid) -> tuple[Floats, Floats, Floats, Floats | None]:
    """Return each cell's highest point, highest solid point and ground; and buildings' points."""
    top, solid, ground = (np.full(grid.shape, np.nan, np.float32) for _ in range(3))
    buildings, (low, high) = [np.zeros((0, 3))], np.reshape(grid.bounds, (2, 2))
    ignored = point_cloud.NOISE_CLASSES + point_cloud.WIRE_CLASSES
    for tile in survey.tiles:
        if not common_bounds(survey.bounds_of(tile), grid.bounds):
            continue
        for read, read_classes in point_cloud.read_points(tile):
            if tile.crs and survey.crs and survey.is_moved(tile):
                move = transformer(tile.crs, survey.crs)
                read[:, 0], read[:, 1] = move.transform(read[:, 0], read[:, 1])
            read[:, 2] *= survey.height_scale(tile)
            keep = ((read[:, :2] >= low) & (read[:, :2] <= high)).all(axis=1)
            keep &= ~np.isin(read_classes, ignored)
            points, classes = read[keep], read_classes[keep]
            cell = np.ravel_multi_index(grid.cells_at(points[:, 0], points[:, 1]), grid.shape)
            z = points[:, 2].astype(np.float32)
            is_solid = ~np.isin(classes, point_cloud.OPEN_CLASSES)
            is_ground = np.isin(classes, point_cloud.GROUND_CLASSES)
            np.fmax.at(top.ravel(), cell, z)
            np.fmax.at(solid.ravel(), cell[is_solid], z[is_solid])
            np.fmin.at(ground.ravel(), cell[is_ground], z[is_ground])
            buildings.append(points[classes == point_cloud.BUILDING_CLASS])
    points = np.concatenate(buildings)
    # With no class for buildings they are among the unclassified points, so all of it is solid.
    return (top, solid, ground, points) if len(points) else (top, top, ground, None)
