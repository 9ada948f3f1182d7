"""A strict imitation of Hops, which fails wherever either revision of the real one would."""

import json
import re
from urllib.parse import urlsplit

import requests
import rhino3dm

TYPES = {"Number", "Integer", "Boolean", "Text", "Mesh", "Geometry"}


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
            items = [_item(item) for item in (value if isinstance(value, list) else [value])]
            assert one["AtLeast"] <= len(items) <= one["AtMost"]
            values.append(
                {"ParamName": one["Name"], "InnerTree": {"{0;3}": items} if items else {}}
            )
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
        return {
            tree["ParamName"]: [
                self._read(**i) for items in tree["InnerTree"].values() for i in items
            ]
            for tree in reply["values"]
        }

    def _read(self, type, data):
        if type == "System.Double":
            return float(data.replace(".", ""))  # as in a German locale
        if type == "System.Int32":
            return int(data)
        if type == "Rhino.Geometry.Mesh":
            return rhino3dm.CommonObject.Decode(json.loads(data))
        assert type == "System.String"
        if self.later:
            return json.loads(data)
        text = data.strip('"')
        return re.sub(r"\\(.)", r"\1", text) if text.startswith("{") else text


def _item(value):
    if hasattr(value, "Encode"):
        return {
            "type": f"Rhino.Geometry.{type(value).__name__}",
            "data": json.dumps(value.Encode()),
        }
    kinds = {float: "Double", int: "Int32", bool: "Boolean", str: "String"}
    return {"type": f"System.{kinds[type(value)]}", "data": json.dumps(value)}
