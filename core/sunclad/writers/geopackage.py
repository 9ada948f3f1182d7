"""GeoPackage files, for QGIS and ArcGIS."""

import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from sunclad.geometry.triangles import polygons_of


def as_geopackage(
    layer: str,
    shapes: Sequence[Geometry],
    columns: Mapping[str, type],
    rows: Sequence[Mapping[str, Any]],
    crs_wkt: str | None,
) -> bytes:
    """Return one layer of polygons. ``columns`` are str, int or float; a missing value is null."""
    import pyogrio.raw

    values: list[Any] = []
    missing = []
    for name, kind in columns.items():
        cells = [row.get(name) for row in rows]
        filled = [kind() if cell is None else cell for cell in cells]
        values.append(np.array(filled, object if kind is str else kind))
        missing.append(np.array([cell is None for cell in cells]))
    outlines = [None if s.is_empty else shapely.MultiPolygon(polygons_of(s)) for s in shapes]
    with tempfile.TemporaryDirectory(prefix="sunclad-") as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder) / "layer.gpkg"
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(np.array(outlines, object)),
            values,
            list(columns),
            field_mask=missing,
            layer=layer,
            driver="GPKG",
            geometry_type="MultiPolygon",
            crs=crs_wkt,
            dataset_options={"VERSION": "1.2"},  # older programs warn of anything newer
        )
        return path.read_bytes()
