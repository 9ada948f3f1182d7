"""A strict imitation of Hops, which fails wherever either revision of the real one would.

It follows ``src/hops/RemoteDefinition.cs`` of mcneel/compute.rhino3d. A dict of paths is a tree.
"""

import json
import re
from urllib.parse import urlsplit

import numpy as np
import requests
import rhino3dm

TYPES = {"Number", "Integer", "Boolean", "Text", "Mesh", "Geometry", "Point", "Plane", "Curve"}
ENCODED = {"Rhino.Geometry.Mesh", "Rhino.Geometry.PolylineCurve"}


class HopsError(Exception):
    pass


class Hops:
    def __init__(self, url, *, later=False, key=None, units="Meters"):
        self.url, self.later, self.key, self.units = urlsplit(url), later, key, units
        self.cache, self.warnings = {}, []
        probe = requests.get(url)
        assert "json" in probe.headers["Content-Type"]
        self.about = about = probe.json()
        assert "supporteddataformats" not in map(str.lower, about)
        for side in ("Input", "Output"):
            assert about[f"{side}Names"] == [one["Name"] for one in about[f"{side}s"]]
            assert {one["ParamType"] for one in about[f"{side}s"]} <= TYPES

    def __call__(self, **given):
        assert set(given) <= set(self.about["InputNames"])
        values = []
        for one in self.about["Inputs"]:
            value = given.get(one["Name"], one.get("Default", []))
            if isinstance(value, dict):
                assert one["TreeAccess"]  # or else each branch would be a request of its own
            else:
                value = {"{0;3}": value if isinstance(value, list) else [value]}
            tree = {path: list(map(_item, items)) for path, items in value.items() if items}
            assert one["AtLeast"] <= sum(map(len, tree.values())) <= one["AtMost"]
            values.append({"ParamName": one["Name"], "InnerTree": tree})
        request = {"pointer": self.url.path[1:], "algo": None, "modelunits": self.units}
        body = json.dumps(request | {"dataversion": 7, "cachesolve": True, "values": values})
        response = self.cache.get(body) or requests.post(
            f"http://{self.url.netloc}/solve",
            body,
            headers={"RhinoComputeKey": self.key},
            timeout=100,
        )
        reply = response.json()
        if response.status_code == 200:
            self.cache[body] = response
        if reply["errors"]:
            raise HopsError("\n".join(reply["errors"]))
        assert [tree["ParamName"] for tree in reply["values"]] == self.about["OutputNames"]
        self.warnings = reply["warnings"]
        return {tree["ParamName"]: self._tree(tree["InnerTree"]) for tree in reply["values"]}

    def _tree(self, branches):
        """Hops hands one branch to Grasshopper as a list, and so drops its path."""
        assert all(re.fullmatch(r"\{\d+(;\d+)*\}", path) for path in branches)
        tree = {path: [self._read(**item) for item in items] for path, items in branches.items()}
        return tree if len(tree) > 1 else next(iter(tree.values()), [])

    def _read(self, type, data):
        if type == "System.Double":
            return float(data.replace(".", ""))  # as in a German locale
        if type == "System.Int32":
            return int(data)
        if type in ENCODED:
            geometry = rhino3dm.CommonObject.Decode(json.loads(data))
            assert f"Rhino.Geometry.{geometry.__class__.__name__}" == type
            assert geometry.IsValid
            return geometry
        if type == "Rhino.Geometry.Point3d":
            return rhino3dm.Point3d(*_xyz(json.loads(data)))
        if type == "Rhino.Geometry.Plane":
            return _plane(json.loads(data))
        assert type == "System.String"
        if self.later:
            return json.loads(data)
        text = data.strip('"')
        return re.sub(r"\\(.)", r"\1", text) if text.startswith("{") else text


def _xyz(content):
    return [content[axis] for axis in "XYZ"]


def _plane(content):
    """Json.NET sets each property as it comes, so nothing squares the axes or works out Z."""
    origin, *axes = (_xyz(content[key]) for key in ("Origin", "XAxis", "YAxis", "ZAxis"))
    np.testing.assert_allclose(np.array(axes) @ np.transpose(axes), np.eye(3), atol=1e-8)
    assert np.linalg.det(axes) > 0
    return rhino3dm.Plane(rhino3dm.Point3d(*origin), *(rhino3dm.Vector3d(*a) for a in axes[:2]))


def _item(value):
    if hasattr(value, "Encode"):
        return {
            "type": f"Rhino.Geometry.{type(value).__name__}",
            "data": json.dumps(value.Encode()),
        }
    kinds = {float: "Double", int: "Int32", bool: "Boolean", str: "String"}
    return {"type": f"System.{kinds[type(value)]}", "data": json.dumps(value)}
