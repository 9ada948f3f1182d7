"""Coloured meshes of a result, in the units of the client's document."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.result import SunlightMap
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.result import Result
from sunclad.writers.colours import sunlight_colours, yield_colours
from sunclad.writers.rhino import mesh_of, panel_faces
from sunclad_server.geometry import BUILDING_FILE, metres_per_unit
from sunclad_server.glyphs import pixels

_STEPS = 6
_SQUARE = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])


def panels(result: Result, key: str, model_units: str | None) -> Any:
    """Return one mesh of the panels, or None if there are none. A rectangle is one face."""
    if not result.panels:
        return None
    return mesh_of(_faces(result, model_units), yield_colours(face_values(result, key)))


def face_values(result: Result, key: str) -> list[float]:
    return [getattr(panel, key) for panel in result.panels for _ in panel_faces(panel)]


def legend(result: Result, key: str, unit: str, model_units: str | None) -> Any:
    if not result.panels:
        return None
    return _legend(
        [getattr(panel, key) for panel in result.panels], unit, _faces(result, model_units)
    )


def sunlight(
    result: Result, light: SunlightMap, model_units: str | None
) -> tuple[Any, Any, list[float]]:
    """Return a map's mesh, its legend, and the value of each face."""
    faces, values = (
        light.faces * _scale(result, model_units),
        light.kwh_m2[light.cell_of_face].tolist(),
    )
    return mesh_of(faces, sunlight_colours(light)), _legend([0.0, *values], "kWh/m2", faces), values


def _legend(values: Sequence[float], unit: str, faces: Floats) -> Any:
    """Return the scale, lying level to the right of some faces.

    Hops carries no text objects, so its lettering is mesh too.
    """
    stops = np.linspace(min(values), max(values), _STEPS).tolist()
    digits = 0 if stops[1] - stops[0] >= 2 else 2
    boxes = [(_SQUARE * 8) + np.array([0, 8 * step, 0]) for step in range(_STEPS)]
    labels = [(10, 8 * step + 6, f"{stop:.{digits}f}") for step, stop in enumerate(stops)]
    dots = [
        _SQUARE + np.array([left + column, top - row - 0.5, 0])
        for left, top, text in (*labels, (0, 8 * _STEPS + 7, unit))
        for column, row in pixels(text)
    ]
    points = faces.reshape(-1, 3)
    low, high = points.min(axis=0), points.max(axis=0)
    pixel = (high - low).max() / (16 * _STEPS)
    origin = np.array([high[0] + 16 * pixel, low[1], low[2]])
    colours = [*yield_colours(stops), *[(0, 0, 0)] * len(dots)]
    return mesh_of(np.array([*boxes, *dots]) * pixel + origin, colours)


def _faces(result: Result, model_units: str | None) -> Floats:
    faces: Floats = np.concatenate(list(map(panel_faces, result.panels)))
    return faces * _scale(result, model_units)


def _scale(result: Result, model_units: str | None) -> float:
    building, metres = result.study["building"], metres_per_unit(model_units)
    # Units set on geometry from the canvas say that the document's own are wrong.
    overridden = building["units"] and str(building["model"]).endswith(BUILDING_FILE)
    return 1.0 if metres is None or overridden else METRES_PER_UNIT[result.units] / metres
