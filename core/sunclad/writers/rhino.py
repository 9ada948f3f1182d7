"""Rhino files."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rhino3dm
import shapely

from sunclad.geometry.faces import Face
from sunclad.geometry.triangles import from_loops, triangulate
from sunclad.model.arrays import Floats
from sunclad.model.result import INACTIVE_LAYER, InactivePanel, PanelResult, ResultData, SunlightMap
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers.rhino import PANEL_LIST, UNIT_SYSTEMS
from sunclad.writers.colours import INACTIVE, shown_kwh, sunlight_colours, yield_colours

_RHINO_VERSION = 7


def write_layers(path: Path, layers: Mapping[str, Floats], units: str) -> None:
    """Write one mesh of triangles on each layer."""
    document = _document(units)
    for name, triangles in layers.items():
        document.Objects.AddMesh(mesh_of(triangles), _on_new_layer(document, name))
    _save(document, path)


def write_layout(path: Path, result: ResultData) -> None:
    """Write each panel as a mesh coloured by yield, on a layer for its surface."""
    document = _document(result.units)
    layers: dict[str, int] = {}
    colours = yield_colours(shown_kwh(result.panels))
    for number, (panel, colour) in enumerate(zip(result.panels, colours, strict=True), start=1):
        if panel.surface not in layers:
            layers[panel.surface] = _on_new_layer(document, f"PV {panel.surface}").LayerIndex
        attributes = rhino3dm.ObjectAttributes()
        attributes.LayerIndex, attributes.Name = layers[panel.surface], f"panel {number}"
        attributes.ColorSource = rhino3dm.ObjectColorSource.ColorFromObject
        attributes.ObjectColor = (*colour, 255)
        for key, value in panel.tags().items():
            attributes.SetUserString(
                key, f"{value:.1f}" if isinstance(value, float) else str(value)
            )
        document.Objects.AddMesh(mesh_of(panel_faces(panel)), attributes)
    if result.inactive_panels:
        attributes = _on_new_layer(document, INACTIVE_LAYER)
        document.Layers[attributes.LayerIndex].Color = (*INACTIVE, 255)
        for number, spare in enumerate(result.inactive_panels, start=1):
            attributes.Name = f"inactive panel {number}"
            document.Objects.AddMesh(mesh_of(panel_faces(spare)), attributes)
    _save(document, path)


def write_sunlight(path: Path, sunlight: SunlightMap, units: str) -> None:
    document = _document(units)
    mesh = mesh_of(sunlight.faces, sunlight_colours(sunlight))
    document.Objects.AddMesh(mesh, _on_new_layer(document, "Sunlight"))
    _save(document, path)


def write_panels(path: Path, panels: Mapping[str, Face], units: str) -> None:
    """Write flat shapes in metres, by their labels, so that each is read as one panel.

    They make one mesh, which is read ten times as fast as an object for each.
    """
    faces = list(panels.values())
    pieces = _flat_pieces(np.array([face.outline for face in faces]))
    points = [face.origin + own @ face.axes[:2] for face, own in zip(faces, pieces, strict=True)]
    rows = zip(panels, (face.warp_m for face in faces), map(len, pieces), strict=True)
    document = _document(units)
    attributes = _on_new_layer(document, "panels")
    attributes.SetUserString(PANEL_LIST, json.dumps(list(rows)))
    document.Objects.AddMesh(mesh_of(np.concatenate(points) / METRES_PER_UNIT[units]), attributes)
    _save(document, path)


def _flat_pieces(outlines: Any) -> list[Floats]:
    """Return (n, 4, 2) for each shape: a convex quad as it is, and any other as triangles."""
    is_convex = shapely.area(shapely.convex_hull(outlines)) < shapely.area(outlines) + 1e-9
    is_quad = is_convex & (shapely.get_num_coordinates(outlines) == 5)
    quads = iter(shapely.get_coordinates(outlines[is_quad]).reshape(-1, 1, 5, 2)[:, :, :4])
    return [
        next(quads) if whole else triangulate(outline)[:, [0, 1, 2, 2]]
        for outline, whole in zip(outlines, is_quad, strict=True)
    ]


def panel_faces(panel: PanelResult | InactivePanel) -> Floats:
    """Return (n, 4, 3): a rectangle's one quad, or the triangles of another shape."""
    if panel.outline is None:
        return np.array([panel.corners])
    return from_loops(np.array(panel.outline))[:, [0, 1, 2, 2]]


def mesh_of(faces: Floats, colours: Iterable[Sequence[int]] = ()) -> Any:
    """Return (n, 3, 3) triangles or (n, 4, 3) quads as a Rhino mesh, perhaps with a colour each.

    A quad that repeats its last corner is a triangle.
    """
    mesh = rhino3dm.Mesh()
    # Single precision would move a georeferenced panel by decimetres.
    mesh.Vertices.UseDoublePrecisionVertices = True
    add_point, add_face = mesh.Vertices.AddPoint3d, mesh.Faces.AddFace
    for point in faces.reshape(-1, 3).tolist():
        add_point(*point)
    corners = np.where((faces[:, 2] == faces[:, -1]).all(axis=1), 3, 4).tolist()
    for first, count in zip(range(0, faces.size // 3, faces.shape[1]), corners, strict=True):
        add_face(*range(first, first + count))
    add_colour = mesh.VertexColors.Add
    for colour in colours:
        for _ in range(faces.shape[1]):
            add_colour(*colour)
    mesh.Normals.ComputeNormals()
    return mesh


def _document(units: str) -> Any:
    document = rhino3dm.File3dm()
    document.Settings.ModelUnitSystem = UNIT_SYSTEMS[units]
    return document


def _on_new_layer(document: Any, name: str) -> Any:
    layer, attributes = rhino3dm.Layer(), rhino3dm.ObjectAttributes()
    layer.Name = name
    attributes.LayerIndex = document.Layers.Add(layer)
    return attributes


def _save(document: Any, path: Path) -> None:
    if not document.Write(str(path), _RHINO_VERSION):
        raise OSError(0, "it could not be written", str(path))
