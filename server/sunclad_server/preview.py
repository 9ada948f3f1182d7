"""Coloured meshes of a result, in the units of the client's document."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.result import Result
from sunclad.writers.colours import yield_colours
from sunclad.writers.rhino import mesh_of
from sunclad_server.geometry import BUILDING_FILE, metres_per_unit
from sunclad_server.glyphs import pixels

_STEPS = 6
_SQUARE = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])


def panels(result: Result, key: str, model_units: str | None) -> Any:
    """Return one mesh with a face for each panel, or None if there are none."""
    if not result.panels:
        return None
    colours = yield_colours([getattr(panel, key) for panel in result.panels])
    return _coloured(_corners(result, model_units), colours)


def legend(result: Result, key: str, unit: str, model_units: str | None) -> Any:
    """Return the scale, lying level to the right of the panels.

    Hops carries no text objects, so its lettering is mesh too.
    """
    if not result.panels:
        return None
    values = [getattr(panel, key) for panel in result.panels]
    stops = np.linspace(min(values), max(values), _STEPS).tolist()
    digits = 0 if stops[1] - stops[0] >= 2 else 2
    boxes = [(_SQUARE * 8) + np.array([0, 8 * step, 0]) for step in range(_STEPS)]
    labels = [(10, 8 * step + 6, f"{stop:.{digits}f}") for step, stop in enumerate(stops)]
    dots = [
        _SQUARE + np.array([left + column, top - row - 0.5, 0])
        for left, top, text in (*labels, (0, 8 * _STEPS + 7, unit))
        for column, row in pixels(text)
    ]
    points = _corners(result, model_units).reshape(-1, 3)
    low, high = points.min(axis=0), points.max(axis=0)
    pixel = (high - low).max() / (16 * _STEPS)
    origin = np.array([high[0] + 16 * pixel, low[1], low[2]])
    colours = [*yield_colours(stops), *[(0, 0, 0)] * len(dots)]
    return _coloured(np.array([*boxes, *dots]) * pixel + origin, colours)


def _corners(result: Result, model_units: str | None) -> Floats:
    corners = np.array([panel.corners for panel in result.panels])
    building, metres = result.study["building"], metres_per_unit(model_units)
    # Units set on geometry from the canvas say that the document's own are wrong.
    overridden = building["units"] and str(building["model"]).endswith(BUILDING_FILE)
    if metres is None or overridden:
        return corners
    return np.asarray(corners * (METRES_PER_UNIT[result.units] / metres))


def _coloured(quads: Floats, colours: Sequence[tuple[int, int, int]]) -> Any:
    mesh = mesh_of(quads)
    for colour in colours:
        for _ in range(4):
            mesh.VertexColors.Add(*colour)
    return mesh
