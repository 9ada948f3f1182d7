"""From the server's reply to what a component hands to Grasshopper."""

import json

import Grasshopper
import Rhino
from connection import Server


def received(function, tree, name, kind, access):
    # type: (str, dict, str, str, str) -> object
    """Return one output. ``access`` is item, list or tree."""
    found = {path: unpacked(kind, branch) for path, branch in tree.items()}
    if access == "tree":
        return data_tree(found)
    items = found.get("{0}", [])
    if function == "hourly" and items:
        return collection(name, items)
    return items[0] if items and access == "item" else items


def unpacked(kind, branch):
    # type: (str, object) -> list
    """Numbers come in one text, with spaces between items and commas within them."""
    if not isinstance(branch, list):
        read = {"Number": float, "Integer": whole}.get(kind) or (lambda text: shape(kind, text))
        return [None if text == "null" else read(text) for text in branch.split()]
    if kind == "Mesh":
        return [Rhino.Runtime.CommonObject.FromJSON(item["data"]) for item in branch]
    items = [json.loads(item["data"]) for item in branch]
    return [Server().download(item) for item in items] if kind == "Link" else items


def whole(text):
    # type: (str) -> int
    return int(float(text))


def shape(kind, text):
    # type: (str, str) -> object
    geometry, numbers = Rhino.Geometry, [float(part) for part in text.split(",")]
    triples = [numbers[first : first + 3] for first in range(0, len(numbers), 3)]
    if kind == "Curve":
        polyline = geometry.Polyline()
        for x, y, z in triples + triples[:1]:
            polyline.Add(x, y, z)
        return polyline.ToPolylineCurve()
    origin = geometry.Point3d(*triples[0])
    if kind == "Point":
        return origin
    return geometry.Plane(origin, geometry.Vector3d(*triples[1]), geometry.Vector3d(*triples[2]))


def data_tree(by_path):
    # type: (dict) -> object
    tree = Grasshopper.DataTree[object]()
    for text, items in by_path.items():
        path = Grasshopper.Kernel.Data.GH_Path()
        path.FromString(text)
        tree.EnsurePath(path)
        for item in items:
            tree.Add(item, path)
    return tree


def collection(name, values):
    # type: (str, list) -> object
    """Return what Ladybug's charts take, or plain numbers where Ladybug is absent."""
    try:
        from ladybug.analysisperiod import AnalysisPeriod
        from ladybug.datacollection import HourlyContinuousCollection
        from ladybug.datatype.energy import Energy
        from ladybug.datatype.energyflux import Irradiance
        from ladybug.header import Header
    except ImportError:
        return values
    kind, unit = (Irradiance(), "W/m2") if name.endswith("w_m2") else (Energy(), "kWh")
    header = Header(kind, unit, AnalysisPeriod(), {"type": name})
    return [HourlyContinuousCollection(header, values)]
