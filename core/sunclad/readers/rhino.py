"""Rhino files, through rhino3dm. It has no mesher, so planar faces are meshed here."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import rhino3dm

from sunclad.geometry.triangles import from_loops, from_quads, joined, normals_and_areas, numbered
from sunclad.model.arrays import Floats, Integers
from sunclad.model.errors import InputError
from sunclad.model.limits import BLOCK_DEPTH, BLOCK_OBJECTS, TRIANGLES, refuse_above
from sunclad.model.scene import METRES_PER_UNIT, ModelFile, Part
from sunclad.model.text import read_bytes
from sunclad.readers.materials import SurfaceMaterial
from sunclad.readers.names import listed
from sunclad.readers.rhino_layers import Layers

UNIT_SYSTEMS = {
    "m": rhino3dm.UnitSystem.Meters,
    "mm": rhino3dm.UnitSystem.Millimeters,
    "cm": rhino3dm.UnitSystem.Centimeters,
    "km": rhino3dm.UnitSystem.Kilometers,
    "in": rhino3dm.UnitSystem.Inches,
    "ft": rhino3dm.UnitSystem.Feet,
}
PANEL_LIST = "sunclad_panels"
"""A user text on the mesh of a canvas's panels: each one's label, warp in m and count of faces."""
_POINTS_PER_CURVED_EDGE = 32
_PLANAR_M = 0.002

Faces = tuple[Floats, Integers]
"""Triangles, and the number of the face that each belongs to."""


def read_rhino(path: Path) -> ModelFile:
    """Read the visible surfaces and meshes of a .3dm file, a part for each layer and material."""
    document = rhino3dm.File3dm.FromByteArray(read_bytes(path))
    if document is None:
        raise InputError(f"{path}: this is not a Rhino file, or it is damaged. Save it again.")
    system = document.Settings.ModelUnitSystem
    units = next((name for name, known in UNIT_SYSTEMS.items() if known == system), None)
    if units is None and system.name not in {"None", "Unset"}:
        raise InputError(
            f"{path}: it is in {system.name}. In Rhino, change its units to one of "
            f"{', '.join(UNIT_SYSTEMS)}, scaling the model, and save it again."
        )
    contents = _Contents(path, document, _PLANAR_M / METRES_PER_UNIT[units or "m"])
    parts, tags = _by_layer(contents.placed())
    skipped = [f"{count} {what}" for what, count in contents.skipped.items()]
    if hidden := contents.hidden:
        layers = f"layer{'s' if len(hidden) > 1 else ''} {listed(hidden)}"
        skipped.insert(0, f"{hidden.total()} hidden object(s) on {layers}")
    warnings = [f"{path.name}: skipped {what}." for what in skipped]
    if not parts:
        raise InputError(
            f"{path}: it has no visible surfaces or meshes. In Rhino, show the building or insert "
            f"its blocks, and save it again. Skipped: {'; '.join(skipped) or 'nothing'}."
        )
    north, location = _earth_anchor(document.Settings.EarthAnchorPoint)
    return ModelFile(tuple(parts), units, "z", north, location, tags=tags, warnings=tuple(warnings))


def triangles_of(geometry: Any, tolerance: float) -> tuple[Floats, int]:
    """Return any Rhino geometry as triangles, and the number of faces that could not be meshed."""
    (triangles, _), unmeshed = faces_of(geometry, tolerance)
    return triangles, unmeshed


def faces_of(geometry: Any, tolerance: float) -> tuple[Faces, int]:
    """The same, with each triangle's face: a flat one of a Brep, or else one of a mesh."""
    if isinstance(geometry, rhino3dm.Mesh):
        return _mesh_faces(geometry), 0
    if isinstance(geometry, rhino3dm.SubD):
        geometry.Subdivide(2)
        return _mesh_faces(rhino3dm.Mesh.CreateFromSubDControlNet(geometry, False)), 0
    if isinstance(geometry, rhino3dm.Extrusion):
        faces, unmeshed = faces_of(geometry.ToBrep(True), tolerance)
        stored = geometry.GetMesh(rhino3dm.MeshType.Any)
        return (_mesh_faces(stored), 0) if unmeshed and stored else (faces, unmeshed)
    if isinstance(geometry, rhino3dm.Surface) and not _is_clipping_plane(geometry):
        return faces_of(rhino3dm.Brep.CreateFromSurface(geometry), tolerance)
    if not isinstance(geometry, rhino3dm.Brep):
        return numbered([]), 0
    each = [_brep_face(geometry, face, tolerance) for face in geometry.Faces]
    triangles, numbers, first = [], [np.zeros(0, int)], 0
    for own, owners in filter(None, each):
        triangles.append(own)
        numbers.append(first + owners)
        first += int(owners.max(initial=-1)) + 1
    return (joined(triangles), np.concatenate(numbers)), sum(face is None for face in each)


def _by_layer(items: Iterable["_Item"]) -> tuple[list[Part], dict[int, Mapping[str, str]]]:
    """Gather objects by layer and material, and number their faces in the file's order."""
    by_layer: defaultdict[tuple[str, SurfaceMaterial], list[Faces]] = defaultdict(list)
    tags, first = {}, 0
    for item in items:
        triangles, faces = item.faces
        if item.tags:
            tags[first] = item.tags
        if item.tags and PANEL_LIST not in item.tags:  # one panel, however many triangles it takes
            faces = np.zeros_like(faces)
        if len(triangles):
            material = item.material or SurfaceMaterial()
            by_layer[item.layer, material].append((triangles, first + faces))
            first += int(faces.max()) + 1
    parts = [
        Part(
            layer,
            joined(triangles for triangles, _ in own),
            faces=np.concatenate([faces for _, faces in own]),
            material=material.name,
            opacity=material.opacity,
        )
        for (layer, material), own in by_layer.items()
    ]
    return parts, tags


@dataclass(frozen=True, eq=False)
class _Item:
    """An object, read once however often its block is placed."""

    layer: str
    faces: Faces
    block: Any = None
    """The id of the block that it places, if it is an instance."""
    placing: Floats | None = None
    tags: Mapping[str, str] | None = None
    material: SurfaceMaterial | None = None
    """None where it takes that of the instance that places it."""


class _Contents:
    """The visible objects of a document, and a tally of all that is left out."""

    def __init__(self, path: Path, document: Any, tolerance: float) -> None:
        self.skipped: Counter[str] = Counter()
        self.hidden: Counter[str] = Counter()
        self._path, self._document, self._tolerance = path, document, tolerance
        self._layers = Layers(document)
        self._blocks: dict[Any, list[_Item]] = {}
        self._sizes: dict[Any, tuple[int, int]] = {}

    def placed(self) -> Iterator[_Item]:
        """Yield each object where it stands, looking inside blocks."""
        objects = list(self._document.Objects)
        items = self._items(o for o in objects if not o.Attributes.IsInstanceDefinitionObject)
        # Counted first: a small file can place blocks within blocks without end.
        object_count, triangle_count = self._size(items, 0)
        refuse_above(BLOCK_OBJECTS, object_count, self._path)
        refuse_above(TRIANGLES, triangle_count, self._path)
        used = {getattr(item.Geometry, "ParentIdefId", None) for item in objects}
        if unused := [b.Name for b in self._document.InstanceDefinitions if b.Id not in used]:
            self.skipped[f"block(s) that are never placed: {listed(unused)}"] = len(unused)
        return self._expand(items, np.eye(4), None)

    def _items(self, objects: Iterable[Any]) -> list[_Item]:
        items = []
        for found in objects:
            attributes, geometry = found.Attributes, found.Geometry
            layer = self._layers.name(attributes.LayerIndex)
            material = self._layers.material(attributes)
            if not (attributes.Visible and self._layers.visible(attributes.LayerIndex)):
                self.hidden[layer] += 1
            elif attributes.ActiveSpace == rhino3dm.ActiveSpace.PageSpace:
                self.skipped["object(s) on layout pages"] += 1
            elif _is_clipping_plane(geometry):
                self.skipped["clipping plane(s)"] += 1
            elif isinstance(geometry, rhino3dm.InstanceReference):
                rows = [[getattr(geometry.Xform, f"M{i}{j}") for j in range(4)] for i in range(4)]
                block, placing = geometry.ParentIdefId, np.array(rows)
                items.append(_Item(layer, numbered([]), block, placing, material=material))
            else:
                faces, unmeshed = faces_of(geometry, self._tolerance)
                tags = _panel_tags(attributes)
                items.append(_Item(layer, faces, tags=tags, material=material))
                if unmeshed:
                    self.skipped[
                        f"curved face(s) with no mesh on layer '{layer}' (shade the view in "
                        "Rhino, and save without 'Save small')"
                    ] += unmeshed
                elif not len(faces[0]):
                    self.skipped["curve(s), point(s) or annotation(s)"] += 1
        return items

    def _block(self, key: Any) -> list[_Item]:
        if key not in self._blocks:
            block = self._document.InstanceDefinitions.FindId(key)
            keys = block.GetObjectIds() if block else ()
            members = list(filter(None, (self._document.Objects.FindId(str(k)) for k in keys)))
            if not members:
                self.skipped["block(s) that are empty or link to another file (embed them)"] += 1
            self._blocks[key] = self._items(members)
        return self._blocks[key]

    def _size(self, items: list[_Item], depth: int) -> tuple[int, int]:
        """Count objects and triangles, as they will be once placed."""
        refuse_above(BLOCK_DEPTH, depth, self._path)
        objects, triangles = len(items), sum(len(item.faces[0]) for item in items)
        for key in (item.block for item in items if item.block is not None):
            if key not in self._sizes:
                self._sizes[key] = self._size(self._block(key), depth + 1)
            objects, triangles = objects + self._sizes[key][0], triangles + self._sizes[key][1]
        return objects, triangles

    def _expand(
        self, items: list[_Item], transform: Floats, outer: _Item | None
    ) -> Iterator[_Item]:
        for item in items:
            # What is drawn on the default layer inside a block belongs to the block's own layer.
            layer = outer.layer if outer and item.layer in {"Default", "0"} else item.layer
            material = item.material or (outer.material if outer else None)
            if item.placing is None:
                triangles = item.faces[0] @ transform[:3, :3].T + transform[:3, 3]
                yield _Item(layer, (triangles, item.faces[1]), tags=item.tags, material=material)
            else:
                instance = replace(item, layer=layer, material=material)
                yield from self._expand(self._block(item.block), transform @ item.placing, instance)


def _panel_tags(attributes: Any) -> dict[str, str] | None:
    """Return an object's user texts, if Sunclad wrote it as a panel or as a list of them."""
    is_panel = attributes.GetUserString("energy_kwh") and attributes.Name.startswith("panel ")
    is_ours = is_panel or attributes.GetUserString(PANEL_LIST)
    return dict(attributes.GetUserStrings()) if is_ours else None


def _is_clipping_plane(geometry: Any) -> bool:
    """rhino3dm gives it the class of any other surface."""
    return geometry is not None and geometry.ObjectType == rhino3dm.ObjectType.ClipPlane


def _brep_face(brep: Any, face: Any, tolerance: float) -> Faces | None:
    if face.IsPlanar(tolerance) and (loops := loops_of(brep, face)):
        return numbered([from_loops(loops[0], loops[1:])])
    stored = face.GetMesh(rhino3dm.MeshType.Any)
    return None if stored is None else _mesh_faces(stored)


def loops_of(brep: Any, face: Any) -> list[Floats]:
    """Return the edge of a Brep's face, and then its holes, as (n, 3) points."""
    loops = [points for loop in face.Loops if len(points := _loop_points(brep, loop)) >= 3]
    return sorted(loops, key=lambda points: -np.ptp(points, axis=0).sum()) if loops[1:] else loops


def _loop_points(brep: Any, loop: Any) -> Floats:
    points, edges = [], brep.Edges
    for trim in loop.Trims:
        if (index := trim.EdgeIndex) < 0:
            continue
        edge = edges[index]
        if edge.IsLinear():
            points.append(edge.PointAtEnd if trim.IsReversed else edge.PointAtStart)
            continue
        # Knots too, so that the corners of a polyline edge are kept.
        knots = np.array(edge.ToNurbsCurve().Knots.ToList())
        stops = np.linspace(edge.Domain.T0, edge.Domain.T1, _POINTS_PER_CURVED_EDGE + 1)
        stops = np.union1d(stops, knots[(knots > stops[0]) & (knots < stops[-1])])
        points += [edge.PointAt(stop) for stop in (stops[::-1] if trim.IsReversed else stops)[:-1]]
    return np.array([[point.X, point.Y, point.Z] for point in points])


def _mesh_faces(mesh: Any) -> Faces:
    if mesh is None or not len(mesh.Faces):
        return numbered([])
    listed_faces, listed_points = mesh.Faces, mesh.Vertices
    points = map(listed_points.Point3dAt, range(len(listed_points)))
    vertices = np.array([[point.X, point.Y, point.Z] for point in points])
    # Rhino stores a triangle as a quad whose last corner is repeated.
    triangles = from_quads(vertices[np.array([listed_faces[i] for i in range(len(listed_faces))])])
    rows = np.flatnonzero(normals_and_areas(triangles)[1] > 0)
    return triangles[rows], rows // 2


def _earth_anchor(anchor: Any) -> tuple[float | None, tuple[float, float] | None]:
    x, y = anchor.ModelNorth.X, anchor.ModelNorth.Y
    north = round(float(np.degrees(np.arctan2(-x, y))), 6) if 0.5 < np.hypot(x, y) < 2 else None
    latitude, longitude = anchor.EarthBasepointLatitude, anchor.EarthBasepointLongitude
    # Unset is a huge negative number, and 0, 0 means that nobody set it either.
    placed = abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)
    return north, (latitude, longitude) if placed else None
