"""Rhino files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rhino3dm

from sunclad.model.arrays import Floats
from sunclad.model.result import ResultData
from sunclad.readers.rhino import UNIT_SYSTEMS
from sunclad.writers.colours import yield_colours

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
    colours = yield_colours([panel.energy_kwh for panel in result.panels])
    for number, (panel, colour) in enumerate(zip(result.panels, colours, strict=True), start=1):
        if panel.surface not in layers:
            layers[panel.surface] = _on_new_layer(document, f"PV {panel.surface}").LayerIndex
        attributes = rhino3dm.ObjectAttributes()
        attributes.LayerIndex, attributes.Name = layers[panel.surface], f"panel {number}"
        attributes.ColorSource = rhino3dm.ObjectColorSource.ColorFromObject
        attributes.ObjectColor = (*colour, 255)
        for key in ("tilt", "azimuth", "poa_kwh_m2", "energy_kwh"):
            attributes.SetUserString(key, f"{getattr(panel, key):.1f}")
        document.Objects.AddMesh(mesh_of(np.array([panel.corners])), attributes)
    _save(document, path)


def mesh_of(faces: Floats) -> Any:
    """Return (n, 3, 3) triangles or (n, 4, 3) quads as a Rhino mesh."""
    mesh = rhino3dm.Mesh()
    # Single precision would move a georeferenced panel by decimetres.
    mesh.Vertices.UseDoublePrecisionVertices = True
    for point in faces.reshape(-1, 3).tolist():
        mesh.Vertices.AddPoint3d(*point)
    for first in range(0, faces.size // 3, faces.shape[1]):
        mesh.Faces.AddFace(*range(first, first + faces.shape[1]))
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
