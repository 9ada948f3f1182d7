"""Rhino files, through rhino3dm. It has no mesher, so planar faces are meshed here."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rhino3dm

from sunclad.geometry.triangles import from_loops, from_quads, joined, normals_and_areas
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT, ModelFile, Part, no_triangles
from sunclad.model.text import read_bytes

UNIT_SYSTEMS = {
    "m": rhino3dm.UnitSystem.Meters,
    "mm": rhino3dm.UnitSystem.Millimeters,
    "cm": rhino3dm.UnitSystem.Centimeters,
    "km": rhino3dm.UnitSystem.Kilometers,
    "in": rhino3dm.UnitSystem.Inches,
    "ft": rhino3dm.UnitSystem.Feet,
}
_POINTS_PER_CURVED_EDGE = 32
_MAX_BLOCK_DEPTH = 32
_PLANAR_M = 0.002


def read_rhino(path: Path) -> ModelFile:
    """Read the visible surfaces and meshes of a .3dm file, one part for each layer."""
    document = rhino3dm.File3dm.FromByteArray(read_bytes(path))
    if document is None:
        raise InputError(f"{path}: this is not a Rhino file, or it is damaged. Save it again.")
    system = document.Settings.ModelUnitSystem
    units = next((name for name, known in UNIT_SYSTEMS.items() if known == system), None)
    tolerance = _PLANAR_M / METRES_PER_UNIT[units or "m"]
    layers = _Layers(document)
    by_layer: defaultdict[str, list[Floats]] = defaultdict(list)
    skipped: Counter[str] = Counter()
    placed = [item for item in document.Objects if not item.Attributes.IsInstanceDefinitionObject]
    for item, layer, transform in _expand(path, document, layers, placed, np.eye(4), ()):
        if not layers.visible(item.Attributes.LayerIndex) or not item.Attributes.Visible:
            skipped[f"hidden object(s) on layer '{layer}'"] += 1
            continue
        triangles, unmeshed = triangles_of(item.Geometry, tolerance)
        if unmeshed:
            skipped[
                f"curved face(s) with no mesh on layer '{layer}' (shade the view in Rhino, and "
                "save without 'Save small')"
            ] += unmeshed
        elif not len(triangles):
            skipped["curve(s), point(s) or annotation(s)"] += 1
        by_layer[layer].append(triangles @ transform[:3, :3].T + transform[:3, 3])
    parts = [Part(layer, joined(groups)) for layer, groups in by_layer.items()]
    parts = [part for part in parts if len(part.triangles)]
    warnings = [f"{path.name}: skipped {count} {what}." for what, count in skipped.items()]
    if unplaced := _unplaced_blocks(document):
        warnings.append(f"{path.name}: skipped {unplaced} block(s) that are never placed.")
    if not parts:
        raise InputError(
            f"{path}: it has no visible surfaces or meshes. In Rhino, show the building or insert "
            f"its blocks, and save it again. {' '.join(warnings)}"
        )
    north, location = _earth_anchor(document.Settings.EarthAnchorPoint)
    return ModelFile(tuple(parts), units, "z", north, location, warnings=tuple(warnings))


def triangles_of(geometry: Any, tolerance: float) -> tuple[Floats, int]:
    """Return any Rhino geometry as triangles, and the number of faces that could not be meshed."""
    if isinstance(geometry, rhino3dm.Mesh):
        return _mesh_triangles(geometry), 0
    if isinstance(geometry, rhino3dm.SubD):
        geometry.Subdivide(2)
        return _mesh_triangles(rhino3dm.Mesh.CreateFromSubDControlNet(geometry, False)), 0
    if isinstance(geometry, rhino3dm.Extrusion):
        triangles, unmeshed = triangles_of(geometry.ToBrep(True), tolerance)
        stored = geometry.GetMesh(rhino3dm.MeshType.Any)
        return (_mesh_triangles(stored), 0) if unmeshed and stored else (triangles, unmeshed)
    if isinstance(geometry, rhino3dm.Surface):
        return triangles_of(rhino3dm.Brep.CreateFromSurface(geometry), tolerance)
    if not isinstance(geometry, rhino3dm.Brep):
        return no_triangles(), 0
    faces = [_face_triangles(geometry, face, tolerance) for face in geometry.Faces]
    return joined(face for face in faces if face is not None), sum(face is None for face in faces)


class _Layers:
    def __init__(self, document: Any) -> None:
        self._by_index = {layer.Index: layer for layer in document.Layers}
        self._by_id = {layer.Id: layer for layer in self._by_index.values()}

    def _ancestry(self, index: int) -> list[Any]:
        chain: list[Any] = []
        layer = self._by_index.get(index)
        while layer is not None and len(chain) <= len(self._by_id):
            chain.insert(0, layer)
            layer = self._by_id.get(layer.ParentLayerId)
        return chain

    def name(self, index: int) -> str:
        return "::".join(layer.Name for layer in self._ancestry(index)) or "Default"

    def visible(self, index: int) -> bool:
        return all(layer.Visible for layer in self._ancestry(index))


def _expand(
    path: Path,
    document: Any,
    layers: _Layers,
    items: list[Any],
    transform: Floats,
    outer_layers: tuple[str, ...],
) -> Iterator[tuple[Any, str, Floats]]:
    """Yield each object with its layer and placement, looking inside visible blocks."""
    if len(outer_layers) > _MAX_BLOCK_DEPTH:
        raise InputError(
            f"{path}: blocks nest over {_MAX_BLOCK_DEPTH} deep. Explode some in Rhino."
        )
    for item in items:
        layer = layers.name(item.Attributes.LayerIndex)
        # What is drawn on the default layer inside a block belongs to the block's own layer.
        if outer_layers and layer in {"Default", "0"}:
            layer = outer_layers[-1]
        geometry = item.Geometry
        shown = layers.visible(item.Attributes.LayerIndex) and item.Attributes.Visible
        if not (isinstance(geometry, rhino3dm.InstanceReference) and shown):
            yield item, layer, transform
            continue
        block = document.InstanceDefinitions.FindId(geometry.ParentIdefId)
        members = (
            [document.Objects.FindId(str(key)) for key in block.GetObjectIds()] if block else []
        )
        placing = [[getattr(geometry.Xform, f"M{i}{j}") for j in range(4)] for i in range(4)]
        yield from _expand(
            path,
            document,
            layers,
            [member for member in members if member is not None],
            transform @ np.array(placing),
            (*outer_layers, layer),
        )


def _unplaced_blocks(document: Any) -> int:
    used = {getattr(item.Geometry, "ParentIdefId", None) for item in document.Objects}
    return sum(block.Id not in used for block in document.InstanceDefinitions)


def _face_triangles(brep: Any, face: Any, tolerance: float) -> Floats | None:
    if face.IsPlanar(tolerance):
        loops = [points for loop in face.Loops if len(points := _loop_points(brep, loop)) >= 3]
        if loops:
            loops.sort(key=lambda points: -np.ptp(points, axis=0).sum())
            return from_loops(loops[0], loops[1:])
    stored = face.GetMesh(rhino3dm.MeshType.Any)
    return None if stored is None else _mesh_triangles(stored)


def _loop_points(brep: Any, loop: Any) -> Floats:
    points = []
    for trim in loop.Trims:
        if trim.EdgeIndex < 0:
            continue
        edge = brep.Edges[trim.EdgeIndex]
        if edge.IsLinear():
            stops = np.array([edge.Domain.T0, edge.Domain.T1])
        else:
            # Knots too, so that the corners of a polyline edge are kept.
            knots = np.array(edge.ToNurbsCurve().Knots.ToList())
            stops = np.linspace(edge.Domain.T0, edge.Domain.T1, _POINTS_PER_CURVED_EDGE + 1)
            stops = np.union1d(stops, knots[(knots > stops[0]) & (knots < stops[-1])])
        points += [edge.PointAt(stop) for stop in (stops[::-1] if trim.IsReversed else stops)[:-1]]
    return np.array([[point.X, point.Y, point.Z] for point in points])


def _mesh_triangles(mesh: Any) -> Floats:
    if mesh is None or not len(mesh.Faces):
        return no_triangles()
    points = (mesh.Vertices.Point3dAt(index) for index in range(len(mesh.Vertices)))
    vertices = np.array([[point.X, point.Y, point.Z] for point in points])
    # Rhino stores a triangle as a quad whose last corner is repeated.
    triangles = from_quads(vertices[np.array([mesh.Faces[i] for i in range(len(mesh.Faces))])])
    return triangles[normals_and_areas(triangles)[1] > 0]


def _earth_anchor(anchor: Any) -> tuple[float | None, tuple[float, float] | None]:
    x, y = anchor.ModelNorth.X, anchor.ModelNorth.Y
    north = round(float(np.degrees(np.arctan2(-x, y))), 6) if 0.5 < np.hypot(x, y) < 2 else None
    latitude, longitude = anchor.EarthBasepointLatitude, anchor.EarthBasepointLongitude
    # Unset is a huge negative number, and 0, 0 means that nobody set it either.
    placed = abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)
    return north, (latitude, longitude) if placed else None
