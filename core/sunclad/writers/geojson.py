"""Roof faces for a GIS."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from sunclad.geometry.triangles import polygons_of
from sunclad.model.arrays import Floats
from sunclad.model.scene import METRES_PER_UNIT, Frame, Surface
from sunclad.readers.crs import parse_crs, transformer


def faces_as_geojson(
    faces: Sequence[Surface], properties: Sequence[Mapping[str, Any]], frame: Frame, crs: Any
) -> bytes:
    """Return faces in longitude, latitude and metres of height, as RFC 7946 asks.

    With no coordinate system they stay in the user's coordinates, and ``crs`` is null.
    """
    to_degrees = transformer(crs, parse_crs(4326)) if crs and crs.geodetic_crs else None

    def positions(face: Surface, uv: Floats) -> Any:
        points = frame.to_user(face.to_scene(uv))
        if to_degrees is None:
            return points.round(4).tolist()
        degrees = np.column_stack(to_degrees.transform(points[:, 0], points[:, 1])).round(9)
        heights = (points[:, 2] * METRES_PER_UNIT[frame.units]).round(3)
        return np.column_stack([degrees, heights]).tolist()

    def geometry(face: Surface) -> dict[str, Any]:
        shape = shapely.orient_polygons(face.outline.difference(face.openings))
        polygons = [
            [positions(face, shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon)]
            for polygon in polygons_of(shape)
        ]
        if len(polygons) == 1:
            return {"type": "Polygon", "coordinates": polygons[0]}
        return {"type": "MultiPolygon", "coordinates": polygons}

    features = [
        {"type": "Feature", "properties": dict(values), "geometry": geometry(face)}
        for face, values in zip(faces, properties, strict=True)
    ]
    head = {"type": "FeatureCollection"} | ({} if to_degrees else {"crs": None})
    return json.dumps(head | {"features": features}, allow_nan=False).encode("utf-8")
