"""From what Grasshopper hands to a component, to what the server reads."""

import math
import os

import Rhino
from connection import SuncladError

TEXT = (str, type(b"".decode("ascii")))
MAX_UPLOAD = 50 * 2**20
# A file with one of these beside it needs them, so the server reads it where it is.
SIDECARS = {".obj": (".mtl",), ".tif": (".tfw", ".prj"), ".tiff": (".tfw",), ".asc": (".prj",)}


def branches(value):
    # type: (object) -> list
    """Return an item, a list or a tree as (path, items). Blank text counts as no item."""
    if hasattr(value, "Paths"):
        found = [(path.ToString(), value.Branch(path)) for path in value.Paths]
    else:
        found = [("{0}", value if isinstance(value, list) else [value])]
    return [
        (path, [None if isinstance(item, TEXT) and not item.strip() else item for item in items])
        for path, items in found
    ]


def sent(server, folder, shown, kind, tree):
    # type: (object, str, str, str, list) -> dict
    """Return one input of a request. ``shown`` is its name on the canvas."""

    def data(item):
        if isinstance(item, TEXT) and kind in ("File", "Value", "Hours", "Geometry"):
            return "\n".join(located(server, folder, kind, line) for line in item.split("\n"))
        return item if item is None or isinstance(item, TEXT) else plain(shown, kind, item)

    inner = {path: [{"data": data(item)} for item in items] for path, items in tree}
    return {"ParamName": shown.strip("_"), "InnerTree": inner}


def located(server, folder, kind, text):
    # type: (object, str, str, str) -> str
    """Upload the file that a text names, if it names one. Paths start at the definition."""
    name = text.strip().strip('"')  # as Windows copies a path
    if not name or name.startswith(("{", "[", "upload:")) or '"' in name:
        return text
    path = os.path.join(folder, name)
    stem, suffix = os.path.splitext(path)
    if kind == "File" and os.path.isdir(path):
        return os.path.abspath(path)
    if not (os.path.isfile(path) and (suffix or kind == "File")):
        return name if suffix else text
    beside = [own for own in SIDECARS.get(suffix.lower(), ()) if os.path.isfile(stem + own)]
    if beside or suffix.lower() in (".toml", ".shp") or os.path.getsize(path) > MAX_UPLOAD:
        return os.path.abspath(path)
    with open(path, "rb") as stream:
        return server.upload(os.path.basename(path), stream.read())


def plain(shown, kind, item):
    # type: (str, str, object) -> object
    """Return anything but text as a value of JSON."""
    geometry = Rhino.Geometry
    if isinstance(item, (bool, int, float)) and kind != "Geometry":
        return item
    if hasattr(item, "to_dict") and kind in ("Geometry", "Hours"):  # from Ladybug Tools
        return item.to_dict()
    if kind == "Angle" and isinstance(item, (geometry.Vector3d, geometry.Point3d)):
        if math.hypot(item.X, item.Y) < 1e-9:
            raise SuncladError("%s has no direction in plan. Give a level vector." % shown)
        return math.degrees(math.atan2(-item.X, item.Y))
    if kind in ("Place", "Value") and isinstance(item, (geometry.Point3d, geometry.Plane)):
        point = item.Origin if isinstance(item, geometry.Plane) else item
        return {"X": point.X, "Y": point.Y, "Z": point.Z}
    if type(item).__name__ == "Guid":
        item = Rhino.RhinoDoc.ActiveDoc.Objects.FindId(item).Geometry
    if isinstance(item, (geometry.Box, geometry.Surface)):
        item = item.ToBrep()
    elif isinstance(item, (geometry.Rectangle3d, geometry.Polyline, geometry.Circle)):
        item = item.ToNurbsCurve()
    if kind not in ("Geometry", "Place", "Value") or not isinstance(item, geometry.GeometryBase):
        raise SuncladError(
            "%s cannot take a %s. Hover over it to see what it takes."
            % (shown, type(item).__name__)
        )
    # A curved panel would fall into many, so it goes as it is.
    if isinstance(item, geometry.Brep) and shown.strip("_") != "geometry":
        item = meshed_if_curved(item)
    return item.ToJSON(Rhino.FileIO.SerializationOptions())


def meshed_if_curved(brep):
    # type: (object) -> object
    """Only Rhino can mesh a curved face."""
    if all(face.IsPlanar() for face in brep.Faces):
        return brep
    mesh, fineness = Rhino.Geometry.Mesh(), Rhino.Geometry.MeshingParameters.FastRenderMesh
    for piece in Rhino.Geometry.Mesh.CreateFromBrep(brep, fineness) or ():
        mesh.Append(piece)
    return mesh
