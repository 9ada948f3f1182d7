"""Geometry for the page, in whole millimetres or centimetres so that it packs well."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from shapely import Polygon

from sunclad.geometry.triangles import joined, triangulate
from sunclad.model.arrays import Floats
from sunclad.model.charts import Plan
from sunclad.model.panels import CORNERS
from sunclad.model.report_data import PanelGroup
from sunclad.model.result import SunlightMap
from sunclad.model.scene import Frame, Scene, Surface
from sunclad.writers.elevations import rings

_MOST_TRIANGLES = 120_000
"""For each kind of thing in the scene."""


def scene_data(scene: Scene) -> dict[str, Any]:
    windows = scene.windows
    if not len(windows):
        glazed = [facade for facade in scene.facades if not facade.openings.is_empty]
        windows = joined(facade.to_scene(triangulate(facade.openings)) for facade in glazed)
    parts = {
        "building": joined([scene.building, scene.fixtures]),
        "windows": windows,
        "context": scene.context,
        "trees": scene.trees,
    }
    return {name: _mesh(triangles) for name, triangles in parts.items() if len(triangles)}


def surface_data(surface: Surface, light_kwh_m2: Floats | None) -> dict[str, Any]:
    return {
        "id": surface.id,
        "azimuth": round(surface.azimuth),
        "origin": surface.origin.round(3).tolist(),
        "axes": surface.axes.round(6).tolist(),
        "bounds": np.round(surface.outline.bounds, 3).tolist(),
        **{
            name: [ring.round(3).tolist() for ring in rings(getattr(surface, name))]
            for name in ("outline", "openings", "free")
        },
        "light": None if light_kwh_m2 is None else whole(light_kwh_m2),
    }


def group_data(group: PanelGroup) -> dict[str, Any]:
    return {
        "surface": group.surface,
        "centres_mm": whole(1000 * group.centres),
        "half_sides": group.half_sides.round(4).tolist(),
        "outline": group.outline.tolist(),
        "faces": _faces(group.outline),
        "tilt": round(group.tilt),
        "azimuth": round(group.azimuth),
        "poa_kwh_m2": whole(group.poa_kwh_m2),
        "energy_kwh": group.energy_kwh.astype(float).round(1).tolist(),
    }


def sunlight_data(sunlight: SunlightMap, frame: Frame) -> dict[str, Any]:
    values = sunlight.kwh_m2[sunlight.cell_of_face]
    return {
        "corners_mm": whole(1000 * frame.to_local(sunlight.faces).ravel()),
        "kwh_m2": [float(f"{value:.4g}") for value in values.tolist()],
    }


def plan_data(plan: Plan) -> dict[str, Any]:
    """Move a plan to its own corner, since browsers draw map coordinates in single precision."""
    shapes = [shape for shape in plan.shapes if shape.rings and len(shape.rings[0])]
    loops = [[np.array(ring, float)[:, :2] for ring in shape.rings] for shape in shapes]
    points = np.concatenate([each[0] for each in loops]) if loops else np.zeros((1, 2))
    corner = points.min(axis=0)
    return {
        "title": plan.title,
        "value_label": plan.value_label,
        "note": plan.note,
        "size": np.maximum(points.max(axis=0) - corner, 1).tolist(),
        "shapes": [
            [[(ring - corner).round(2).tolist() for ring in each], shape.value, shape.label]
            for shape, each in zip(shapes, loops, strict=True)
        ],
    }


def whole(values: Floats | Sequence[float]) -> Any:
    return np.round(values).astype(int).tolist()


def _faces(outline: Floats) -> list[int]:
    """Return the corners of the triangles that fill an outline."""
    if np.array_equal(outline, CORNERS):
        return [0, 1, 2, 0, 2, 3]
    corners = triangulate(Polygon(outline)).reshape(-1, 1, 2)
    return list(np.linalg.norm(corners - outline, axis=2).argmin(axis=1).tolist())


def _mesh(triangles: Floats) -> dict[str, Any]:
    """Weld corners on a group, made coarser until a scan or a terrain is light enough to turn."""
    cell_cm = 1
    while True:
        cells = np.round(triangles.reshape(-1, 3) * 100 / cell_cm).astype(np.int64)
        # One number for each cell sorts far faster than rows do. It may wrap, harmlessly.
        keys = cells @ np.array([4_398_046_511_119, 2_097_169, 1])
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        faces = inverse.reshape(-1, 3)
        faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
        if len(faces) <= _MOST_TRIANGLES:
            break
        cell_cm = max(round(1.5 * cell_cm), 10)
    used, faces = np.unique(faces, return_inverse=True)
    corners = triangles.reshape(-1, 3)[first[used]]
    return {"corners_cm": whole(100 * corners.ravel()), "faces": faces.ravel().tolist()}
