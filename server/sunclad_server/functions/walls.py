"""Walls that are picked on the canvas, as the names and points that a study takes."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import rhino3dm

from sunclad.geometry.triangles import normals_and_areas, scattered
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT
from sunclad_server.functions.call import Call
from sunclad_server.geometry import PLANAR_M, decoded, file_units, metres_per_unit

_AREA_M2 = 2.0
"""Of a surface, for each of its points."""
_FEWEST, _MOST = 16, 200
"""Points spread over one surface. They travel with the settings at every move of a slider."""
_MOST_PLANES = 400
_PLANE_M, _PLANE_TURN = 0.1, 0.1
"""Faces within this distance, and this angle in radians, count as one plane."""


def picked_walls(call: Call) -> list[Any]:
    """Return the input ``facades`` as the study's ``building.facades``."""
    own_units = call.values.get("units", "").lower() or None
    # Units set on geometry from the canvas say that the document's own are wrong.
    has_geometry = any("opennurbs" in item for item in call.values.get("building", ()))
    units, scale = file_units(call.model_units, own_units if has_geometry else None, [])
    # The model may be a file in other units, so the points say which theirs are.
    is_known = has_geometry or metres_per_unit(call.model_units) is not None

    def wall(index: int, item: Any) -> Any:
        found = _points(call, item, f"facades[{index}]", METRES_PER_UNIT[units] * scale)
        if found is None:
            return item
        found["points"] = (found["points"] * scale).round(4)
        return {key: each.tolist() for key, each in found.items()} | (
            {"units": units} if is_known else {}
        )

    return [wall(index, item) for index, item in enumerate(call.values["facades"])]


def _points(call: Call, item: Any, place: str, unit_m: float) -> dict[str, Floats] | None:
    """Return None for a name, and for what only the study's own check can judge."""
    if isinstance(item, Mapping) and "opennurbs" in item:
        geometry = decoded(json.dumps(item), place)
        if isinstance(geometry, rhino3dm.Point):
            item = geometry.Location.Encode()
        else:
            mesher, tolerance = call.service.mesher, PLANAR_M / unit_m
            triangles = mesher.triangles_of(geometry, place, tolerance, call.warnings)
            return _spread_over(triangles, unit_m, place)
    if isinstance(item, Mapping) and item.keys() >= set("XYZ"):
        item = [item[axis] for axis in "XYZ"]
    is_point = isinstance(item, list) and len(item) == 3 and _are_numbers(item)
    return {"points": np.array([item], float)} if is_point else None


def _are_numbers(values: Sequence[Any]) -> bool:
    return all(type(value) in {int, float} and abs(value) < 1e12 for value in values)


def _spread_over(triangles: Floats, unit_m: float, place: str) -> dict[str, Floats]:
    """Return even points with their normals, and one more in each plane, however small."""
    normals, areas = normals_and_areas(triangles)
    real = np.flatnonzero(areas > 0)
    if not len(real):
        raise InputError(
            f"{place} has no flat or meshed faces. Mesh it, or give a point on the wall."
        )
    real = real[np.argsort(-areas[real], kind="stable")]
    triangles, normals, areas = triangles[real], normals[real], areas[real]
    count = np.clip(areas.sum() * unit_m**2 / _AREA_M2, _FEWEST, _MOST)
    points, owners = scattered(triangles, count * areas / areas.sum())
    middles = triangles.mean(axis=1)
    offsets_m = np.vecdot(normals, middles - middles[0]) * unit_m
    planes = np.column_stack([normals / _PLANE_TURN, offsets_m / _PLANE_M]).round().astype(int)
    largest = np.sort(np.unique(planes, axis=0, return_index=True)[1])[:_MOST_PLANES]
    return {
        "points": np.concatenate([points, middles[largest]]),
        "normals": normals[np.append(owners, largest)].round(2) + 0.0,
    }
