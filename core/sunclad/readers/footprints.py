"""Building footprints from a Shapefile, a GeoPackage or GeoJSON."""

from __future__ import annotations

import json
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely import Geometry

from sunclad.geometry.triangles import polygons_of
from sunclad.model.errors import InputError
from sunclad.model.extras import require_extra
from sunclad.model.text import decode, read_bytes, require_file
from sunclad.readers.crs import parse_crs

if TYPE_CHECKING:
    from pyproj import CRS

FOOTPRINT_SUFFIXES = (".shp", ".gpkg", ".geojson")
_MAX_SIZE_DEG = 0.5
_ID_COLUMNS = ("id", "building_id", "identificatie", "gml_id", "osm_id", "objectid", "fid", "name")


@dataclass(frozen=True, eq=False)
class Footprints:
    """Valid, flat polygons in the coordinates of their file."""

    shapes: tuple[Geometry, ...]
    ids: tuple[str, ...]
    """Distinct: from a column that looks like an id, or else the feature's number from 1."""
    attributes: Mapping[str, Sequence[Any]]
    """Each column's values, with None for an empty one."""
    crs: CRS | None
    warnings: tuple[str, ...] = ()


def read_footprints(path: Path) -> Footprints:
    """Read the polygons of a file, mending those that cross themselves."""
    require_extra("gis")
    notes: list[str] = []
    meta, geometries, columns = _features(require_file(path), notes)
    raw = shapely.force_2d(shapely.from_wkb(geometries, on_invalid="fix"))
    mended = shapely.make_valid(raw, method="structure", keep_collapsed=False)
    parts = [polygons_of(shape) for shape in mended]
    kept = [index for index, polygons in enumerate(parts) if polygons]
    if not kept:
        raise InputError(f"{path}: it holds no polygons. Export the buildings' outlines as areas.")
    if len(kept) < len(parts):
        notes.append(f"{path.name}: {len(parts) - len(kept)} features are not areas: left out.")
    if broken := int((~shapely.is_valid(raw[kept])).sum()):
        notes.append(f"{path.name}: {broken} outlines cross themselves, and were mended.")
    shapes = tuple(shapely.union_all(parts[index]) for index in kept)
    attributes = {
        str(name): tuple(None if value != value else value for value in column[kept].tolist())
        for name, column in zip(meta["fields"], columns, strict=True)
    }
    crs = parse_crs(meta["crs"], str(path)) if meta["crs"] else None
    if crs is not None and crs.name.lower().startswith("undefined"):
        crs = None
    # GeoJSON that names no system counts as degrees, even where its numbers cannot be.
    if crs is not None and crs.is_geographic and not _may_be_degrees(shapes):
        crs = None
    return Footprints(shapes, _ids(attributes, kept), attributes, crs, tuple(notes))


def _may_be_degrees(shapes: Sequence[Geometry]) -> bool:
    bounds = shapely.bounds(shapes)
    usual_size = np.median(bounds[:, 2:] - bounds[:, :2])
    return bool(np.abs(bounds).max() <= 360 and usual_size < _MAX_SIZE_DEG)


def _features(path: Path, notes: list[str]) -> tuple[Mapping[str, Any], Any, Any]:
    import pyogrio

    suffix = path.suffix.lower()
    if suffix not in (*FOOTPRINT_SUFFIXES, ".json"):
        raise InputError(
            f"{path}: footprints cannot be read from this kind of file. Export them as "
            f"{', '.join(FOOTPRINT_SUFFIXES)}."
        )
    source = path if suffix in (".shp", ".gpkg") else _geojson(path, notes)
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [(name, kind) for name, kind in pyogrio.list_layers(source) if kind]
            areas = [name for name, kind in layers if "Polygon" in kind or kind == "Unknown"]
            if not areas:
                return {}, np.zeros(0, object), []
            layer = next((name for name in areas if "build" in name.lower()), areas[0])
            meta, _, geometries, columns = pyogrio.raw.read(
                source, layer=layer if len(layers) > 1 else None, datetime_as_string=True
            )
    except (RuntimeError, UnicodeError) as error:
        beside = " Keep its .shx, .dbf and .prj files beside it." if suffix == ".shp" else ""
        raise InputError(
            f"{path}: it cannot be read ({error}).{beside} Export it again."
        ) from error
    if len(areas) > 1:
        notes.append(f"{path.name} has {len(areas)} layers of polygons: '{layer}' is used.")
    return meta, geometries, columns


def _geojson(path: Path, notes: list[str]) -> bytes:
    """Return the file as plain UTF-8, which is all that GDAL reads."""
    raw = read_bytes(path)
    text = decode(raw)
    if not text.isascii() and b"\0" not in raw[:4] and "\ufffd" in raw.decode(errors="replace"):
        notes.append(f"{path.name} is not UTF-8, so its names may be garbled. Save it as UTF-8.")
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}). Export it again."
        ) from error
    except (ValueError, RecursionError) as error:  # a number or a nesting beyond Python's limits
        raise InputError(
            f"{path}: it cannot be read as JSON ({error}). Export it again."
        ) from error
    if not isinstance(content, dict) or "type" not in content:
        raise InputError(f"{path}: this is not GeoJSON. Export the footprints again.")
    return json.dumps(_as_gdal_needs(path, content)).encode()


def _as_gdal_needs(path: Path, content: dict[str, Any]) -> dict[str, Any]:
    """GDAL fetches a system that is given as a link, and takes one it does not know for degrees.

    It also drops a feature whose type is misspelt, and an id that is a number.
    """
    match content.pop("crs", None):
        case {"properties": {"name": str(name)} | {"code": int(name)}}:
            content["crs"] = {
                "type": "name",
                "properties": {"name": parse_crs(name, str(path)).to_wkt()},
            }
    features = content.get("features")
    for feature in features if isinstance(features, list) else ():
        if isinstance(feature, dict):
            feature["type"] = "Feature"
            if isinstance(feature.get("id"), int):
                feature["id"] = str(feature["id"])
    return {"type": content["type"]} | content


def _ids(attributes: Mapping[str, Sequence[Any]], numbers: Sequence[int]) -> tuple[str, ...]:
    by_folded = {name.casefold(): values for name, values in attributes.items()}
    for name in (*_ID_COLUMNS, *(name for name in by_folded if name.endswith("id"))):
        texts = Counter(str(value) for value in by_folded.get(name, ()) if value not in (None, ""))
        if len(texts) == len(numbers):
            return tuple(texts)
    return tuple(str(number + 1) for number in numbers)
