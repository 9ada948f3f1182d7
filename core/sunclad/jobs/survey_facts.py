"""Says what was understood from a point cloud, a surface model or a file of footprints."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers import point_cloud
from sunclad.readers.crs import crs_name, map_units, measurable_crs, place_on_map, reproject
from sunclad.readers.footprints import FOOTPRINT_SUFFIXES, read_footprints
from sunclad.readers.raster import open_raster, read_heights
from sunclad.readers.survey import CLOUD_SUFFIXES, RASTER_SUFFIXES, Bounds, Grid

SURVEY_SUFFIXES = (*CLOUD_SUFFIXES, *RASTER_SUFFIXES, *FOOTPRINT_SUFFIXES)
_SAMPLED_CELLS = 4_000_000


def describe_survey(path: Path) -> dict[str, Any]:
    """Heights and bounds are in the file's own units."""
    suffix = path.suffix.lower()
    if suffix in CLOUD_SUFFIXES:
        return _cloud(path)
    return _raster(path) if suffix in RASTER_SUFFIXES else _footprints(path)


def _cloud(path: Path) -> dict[str, Any]:
    tile, heights = point_cloud.open_cloud(path), []
    classes: Counter[int] = Counter()
    for points, found in point_cloud.read_points(tile):
        classes.update(dict(enumerate(np.bincount(found).tolist())))
        z = points[~np.isin(found, point_cloud.NOISE_CLASSES), 2]
        heights += [float(z.min()), float(z.max())] if len(z) else []
    facts, area_m2, warnings = _placed(path, tile.crs, tile.bounds)
    if not classes[point_cloud.BUILDING_CLASS]:
        warnings.append("No point is classed as building, so trees count as solid.")
    if not any(classes[number] for number in point_cloud.GROUND_CLASSES):
        warnings.append("No point is classed as ground, so the ground will be estimated.")
    if noise := sum(classes[number] for number in point_cloud.NOISE_CLASSES):
        warnings.append(f"{noise:,} points are noise or withheld, and are left out.")
    return {
        "kind": "point_cloud",
        **facts,
        "points": tile.count,
        "points_per_m2": round(tile.count / area_m2, 2),
        "heights": [round(min(heights), 2), round(max(heights), 2)] if heights else None,
        "classes": {str(number): count for number, count in sorted(classes.items()) if count},
        "warnings": warnings,
    }


def _raster(path: Path) -> dict[str, Any]:
    tile = open_raster(path)
    west, south, east, north = tile.bounds
    cell = tile.spacing * max((tile.count / _SAMPLED_CELLS) ** 0.5, 1)
    shape = max(round((north - south) / cell), 1), max(round((east - west) / cell), 1)
    heights = read_heights(tile, Grid(west, south, cell, shape), tile.crs)
    known = heights[~np.isnan(heights)].astype(float)
    facts, area_m2, warnings = _placed(path, tile.crs, tile.bounds)
    cell_m = (area_m2 / tile.count) ** 0.5
    if cell_m > 1.01:
        warnings.append("Its cells are over 1 m: good for shade, but too coarse for small roofs.")
    if not len(known):
        warnings.append("It holds no heights.")
    return {
        "kind": "surface_model",
        **facts,
        "cells": tile.count,
        "cell_m": round(cell_m, 3),
        "heights": np.round([known.min(), known.max()], 2).tolist() if len(known) else None,
        "gap_share": round(1 - len(known) / heights.size, 4),
        "warnings": warnings,
    }


def _footprints(path: Path) -> dict[str, Any]:
    footprints = read_footprints(path)
    facts, _, warnings = _placed(path, footprints.crs, shapely.total_bounds(footprints.shapes))
    shapes, crs = reproject(footprints.shapes, footprints.crs)
    return {
        "kind": "footprints",
        **facts,
        "buildings": len(shapes),
        "area_m2": round(float(shapely.area(shapes).sum()) * _unit_m(crs) ** 2, 1),
        "columns": list(footprints.attributes),
        "warnings": [*footprints.warnings, *warnings],
    }


def _placed(path: Path, crs: Any, bounds: Bounds) -> tuple[dict[str, Any], float, list[str]]:
    """Return where a file lies, the area of its bounds, and any doubts."""
    box = shapely.box(*bounds)
    [box], working = reproject([box], crs, crs and measurable_crs(crs, *box.centroid.coords[0]))
    place = place_on_map(working, box.centroid.coords[0])
    facts = {
        "crs": crs_name(crs),
        "units": "degrees" if crs and crs.is_geographic else map_units(crs),
        "bounds": [round(float(value), 6) for value in bounds],
        "latitude": place.latitude and round(place.latitude, 5),
        "longitude": place.longitude and round(place.longitude, 5),
        "north": round(place.frame.north, 3),
    }
    unnamed = f"{path.name} names no coordinate system, so metres are assumed. Set terrain.crs."
    return facts, box.area * _unit_m(working) ** 2, [] if crs else [unnamed]


def _unit_m(crs: Any) -> float:
    return METRES_PER_UNIT[map_units(crs)]
