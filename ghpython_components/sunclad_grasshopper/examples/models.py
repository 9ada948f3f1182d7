"""The two Rhino files that the example definitions refer to, in metres."""

import functools
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from uuid import UUID, uuid5

import numpy as np
import rhino3dm
from numpy.typing import ArrayLike, NDArray

from sunclad_grasshopper.components import NAMESPACE

OFFICE, TOWER = "office.3dm", "tower.3dm"
_STOREY_M = 3.6
_COLOURS = {
    "building": (200, 195, 185),
    "windows": (110, 160, 200),
    "context": (150, 150, 150),
    "panels": (25, 45, 90),
}

Layers = Mapping[str, list[list[Any]]]
"""Each layer's geometry, in the branches that a definition gives it."""


def _box(*corners: float) -> Any:
    return rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(*corners))


def _opening(start: tuple[float, float], end: tuple[float, float], sill: float, head: float) -> Any:
    edges = (
        rhino3dm.LineCurve(rhino3dm.Point3d(*start, z), rhino3dm.Point3d(*end, z))
        for z in (sill, head)
    )
    return rhino3dm.Brep.CreateFromSurface(rhino3dm.NurbsSurface.CreateRuledSurface(*edges))


def _office() -> Layers:
    """Three storeys of 18 by 10 m behind a parapet, with a neighbour to the south-west."""
    roof = 3 * _STOREY_M
    parapet = [(0, 0, 18, 0.3), (0, 9.7, 18, 10), (0, 0.3, 0.3, 9.7), (17.7, 0.3, 18, 9.7)]
    walls = [_box(0, 0, 0, 18, 10, roof)]
    walls += [_box(x0, y0, roof, x1, y1, roof + 0.5) for x0, y0, x1, y1 in parapet]
    bays = [((x, 0.0), (x + 4.2, 0.0)) for x in (1.35, 6.9, 12.45)]
    bays += [((18 - x0, 10.0), (18 - x1, 10.0)) for (x0, _), (x1, _) in bays]
    bays += [((18, 2.9), (18, 7.1)), ((0, 7.1), (0, 2.9))]
    door = bays[1]
    openings = [
        _opening(*bay, 0 if (bay, floor) == (door, 0) else floor + 1.0, floor + 2.6)
        for floor in (0, _STOREY_M, 2 * _STOREY_M)
        for bay in bays
    ]
    return {
        "building": [walls],
        "windows": [openings],
        "context": [[_box(-12, -24, 0, 4, -14, 12)]],
    }


def _mesh(faces: ArrayLike) -> Any:
    mesh = rhino3dm.Mesh()
    corners = np.asarray(faces, float).round(4)
    points, numbers = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    for point in points.tolist():
        mesh.Vertices.Add(*point)
    for face in numbers.reshape(len(corners), -1).tolist():
        mesh.Faces.AddFace(*face)
    return mesh


def _tower() -> Layers:
    """Ten oval storeys that swell and taper, with a skirt of panels over each band of glass."""
    storeys, facets = 10, 36
    turn = np.linspace(0, 2 * np.pi, facets + 1)
    # Facets of equal length, so that one size of panel suits them all.
    oval = np.column_stack([14 * np.sin(turn), 10 * np.cos(turn)])
    for _ in range(3):
        along = np.cumsum([0, *np.linalg.norm(np.diff(oval, axis=0), axis=1)])
        turn = np.interp(np.linspace(0, along[-1], facets + 1), along, turn)
        oval = np.column_stack([14 * np.sin(turn), 10 * np.cos(turn)])

    def ring(z: float) -> NDArray[np.float64]:
        swell = 1 - 0.45 * (z / (storeys * _STOREY_M) - 0.4) ** 2
        return np.column_stack([oval * swell, np.full(facets + 1, z)])[::-1]

    def band(low: float, high: float) -> NDArray[np.float64]:
        below, above = ring(low), ring(high)
        return np.stack([below[:-1], below[1:], above[1:], above[:-1]], axis=1)

    def panel(facet: NDArray[np.float64]) -> Any:
        along = (facet[1] - facet[0]) / np.linalg.norm(facet[1] - facet[0])
        out = np.cross(along, (0, 0, 1))
        top = facet[2:].mean(axis=0) + 0.1 * out
        # A standard module of 1.722 by 1.134 m, tilted by 60°.
        foot = top + 1.134 * (np.cos(np.pi / 3) * out - (0, 0, np.sin(np.pi / 3)))
        half = 1.722 / 2 * along
        return _mesh([[foot - half, foot + half, top + half, top - half]])

    floors = _STOREY_M * np.arange(storeys)
    glass = [band(floor + 0.9 * (floor > 0), floor + 2.6) for floor in floors]
    heads = [*(floors[1:] + 0.9), floors[-1] + 4.5]
    spandrels = [band(floor + 2.6, head) for floor, head in zip(floors, heads, strict=True)]
    rim = ring(heads[-1])
    roof = [(a, b, (0, 0, heads[-1])) for a, b in itertools.pairwise(rim)]
    # From the west round to the east, and out of reach of the pavement.
    panels = [[panel(f) for f in band(floor + 2.6, floor + 3.7)[8:28]] for floor in floors[1:]]
    return {
        "building": [[_mesh(np.concatenate(spandrels)), _mesh(roof)]],
        "windows": [[_mesh(np.concatenate(glass))]],
        "context": [[_mesh(_block(14, -40, 38, -22, 20))]],
        "panels": panels,
    }


def _block(x0: float, y0: float, x1: float, y1: float, height: float) -> list[Any]:
    plan = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    sides = zip(plan, [*plan[1:], plan[0]], strict=True)
    walls = [[(*a, 0), (*b, 0), (*b, height), (*a, height)] for a, b in sides]
    return [*walls, [(*corner, height) for corner in plan]]


@functools.cache
def _layers(model: str) -> Layers:
    return {OFFICE: _office, TOWER: _tower}[model]()


def object_ids(model: str, layer: str) -> list[list[UUID]]:
    return [
        [uuid5(NAMESPACE, f"{model} {layer} {number} {index}") for index in range(len(branch))]
        for number, branch in enumerate(_layers(model)[layer])
    ]


def write_model(path: Path) -> None:
    document = rhino3dm.File3dm()
    document.Settings.ModelUnitSystem = rhino3dm.UnitSystem.Meters
    for name, branches in _layers(path.name).items():
        layer, attributes = rhino3dm.Layer(), rhino3dm.ObjectAttributes()
        layer.Name, layer.Color = name, (*_COLOURS[name], 255)
        attributes.LayerIndex = document.Layers.Add(layer)
        for keys, shapes in zip(object_ids(path.name, name), branches, strict=True):
            for key, shape in zip(keys, shapes, strict=True):
                attributes.Id = key
                document.Objects.Add(shape, attributes)
    if not document.Write(str(path), 7):
        raise OSError(0, "it could not be written", str(path))
