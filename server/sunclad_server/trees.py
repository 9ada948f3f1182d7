"""Values as Hops and Rhino.Compute send and expect them."""

import base64
import functools
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import rhino3dm
from pydantic_core import to_json

from sunclad.model.errors import InputError, suggestion
from sunclad_server.icons import icon
from sunclad_server.parameters import Function, Parameter
from sunclad_server.wording import for_canvas

Tree = dict[str, list[Any]]
"""Each branch's items by its path, such as ``{0;1}``."""

_NUMERIC = {"Number", "Integer", "Point", "Plane", "Curve"}
"""A Point is (3,), a Plane its origin and unit X and Y as (3, 3), a Curve its corners as (n, 3)."""
_ANY_NUMBER = 2**31 - 1
# A Grasshopper point as text.
_POINT = re.compile(r"\{([-+.\deE]+, *[-+.\deE]+, *[-+.\deE]+)\}")


@functools.cache
def description(function: Function) -> dict[str, Any]:
    def common(parameter: Parameter) -> dict[str, Any]:
        return {
            "Name": parameter.name,
            "Nickname": parameter.name,
            "Description": for_canvas(parameter.help),
            "ParamType": parameter.hops_type,
        }

    def access(parameter: Parameter) -> dict[str, Any]:
        if parameter.tree:
            return {"AtLeast": 0, "AtMost": _ANY_NUMBER, "TreeAccess": True}
        if parameter.default is not None:
            return {"AtLeast": 1, "AtMost": 1, "Default": parameter.default}
        most = 1 if parameter.access == "item" else _ANY_NUMBER
        return {"AtLeast": int(parameter.required), "AtMost": most}

    return {
        "Description": for_canvas(function.summary),
        "Icon": base64.b64encode(icon(function)).decode(),
        "InputNames": [parameter.name for parameter in function.inputs],
        "OutputNames": [parameter.name for parameter in function.outputs],
        "Inputs": [common(parameter) | access(parameter) for parameter in function.inputs],
        "Outputs": [common(parameter) for parameter in function.outputs],
    }


def folded(content: Any) -> dict[str, Any]:
    """Return a JSON object with its keys in lower case, as .NET reads them."""
    if not isinstance(content, dict):
        raise InputError("The request should be JSON: an object with a pointer and values.")
    return {key.lower(): value for key, value in content.items()}


def read_values(function: Function, trees: Any) -> dict[str, Any]:
    """Return the inputs that hold anything. Branches are joined, unless an input is a tree."""
    known = {parameter.name: parameter for parameter in function.inputs}
    found: dict[str, Tree] = {name: {} for name in known}
    for tree in map(folded, _listed(trees, "values")):
        name = str(tree.get("paramname")).removeprefix("RH_IN:")
        if name not in known:
            # These two words, as the first error, make Hops fetch the inputs afresh.
            hint = suggestion(name, known)
            raise InputError(f"Bad inputs\n{function.name} has no input '{name}'. {hint}")
        for path, branch in folded(tree.get("innertree") or {}).items():
            data = (folded(item or {}).get("data") for item in _listed(branch, name))
            items = [_read(known[name], line) for each in data for line in _lines(each)]
            found[name].setdefault(f"{{{path.strip('{}')}}}", []).extend(items)
    values: dict[str, Any] = {}
    for name, parameter in known.items():
        given = [item for branch in found[name].values() for item in branch if item is not None]
        if not given and parameter.required:
            raise InputError(f"{function.name} needs '{name}'. {parameter.help}")
        if len(given) > 1 and parameter.access == "item":
            raise InputError(
                f"'{name}' takes one value, not {len(given)}. To try each, graft a list of them."
            )
        if given:
            values[name] = {"item": given[0], "list": given, "tree": found[name]}[parameter.access]
    return values


def names_a_study_file(trees: Any) -> bool:
    given = (
        (folded(tree) for tree in trees if isinstance(tree, dict))
        if isinstance(trees, list)
        else ()
    )
    return any(
        str(tree.get("paramname")).endswith("study") and ".toml" in str(tree).lower()
        for tree in given
    )


def write_values(
    function: Function, values: Mapping[str, Any], address: str, *, packed: bool = False
) -> list[Any]:
    """Return every declared output, since any other count makes Hops rebuild the component."""
    trees = []
    for parameter in function.outputs:
        tree = value = values[parameter.name]
        if not parameter.tree:
            items = value if parameter.many else [] if value is None else [value]
            tree = {"{0}": items} if len(items) else {}
        branches = {
            path: _packed(items)
            if packed and parameter.kind in _NUMERIC
            # Hops has no null item.
            else [_write(parameter, item, address) for item in items if item is not None]
            for path, items in tree.items()
        }
        trees.append({"ParamName": parameter.name, "InnerTree": branches})
    return trees


def _packed(items: Sequence[Any]) -> str:
    """IronPython reads one string ten times as fast as an object for each number."""
    if set(map(type, items)) == {float}:
        # Ten times as fast as repr, which counts with a year of hours at each move of a slider.
        return to_json(items)[1:-1].replace(b",", b" ").decode()
    return " ".join(
        "null"
        if item is None
        else ",".join(map(repr, np.ravel(item).tolist()))
        if np.ndim(item)
        else repr(float(item))
        for item in items
    )


def number(value: float) -> str:
    """Return a number without a decimal point, which Hops would read by the user's locale."""
    sign, digits, exponent = Decimal(repr(float(value))).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"


def _listed(value: Any, name: str) -> Sequence[Any]:
    if not isinstance(value, list | None):
        raise InputError(f"'{name}' should hold a list.")
    return value or ()


def _loaded(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _lines(data: Any) -> list[Any]:
    """Return an item as its sender meant it. A panel's lines are separate items.

    Hops sends JSON in a string; compute-rhino3d sends whatever its caller gave.
    """
    if isinstance(data, str) and data.startswith('"'):
        data = _loaded(data)
    if not isinstance(data, str):
        return [data]
    is_one = "\n" not in data or not isinstance(_loaded(data), str)
    return [data.strip()] if is_one else [line.strip() for line in data.splitlines()]


def _read(parameter: Parameter, data: Any) -> Any:
    if data is None or data in ("", "null"):
        return None
    if parameter.kind in {"Text", "File", "Geometry"}:
        return data if isinstance(data, str) else json.dumps(data)
    if parameter.kind in {"Value", "Place", "Hours"}:
        point = _POINT.fullmatch(data) if isinstance(data, str) else None
        if point and isinstance(numbers := _loaded(f"[{point[1]}]"), list):
            return dict(zip("XYZ", numbers, strict=True))
        if parameter.kind == "Value" and _is_pair(data):  # as saved components send a point
            return dict(zip("XY", data, strict=True))
        return _loaded(data) if isinstance(data, str) else data
    value = _loaded(data.lower()) if isinstance(data, str) else data
    if parameter.kind == "Boolean":
        if isinstance(value, bool):
            return value
    elif type(value) in {int, float} and abs(value) < math.inf:
        if parameter.kind != "Integer":
            return value
        if value == int(value):
            return int(value)
    wanted = {"Boolean": "true or false", "Integer": "a whole number"}
    cure = wanted.get(parameter.kind, "a number, such as 1.5")
    raise InputError(f"{parameter.name} = {data!r}: it should be {cure}.")


def _is_pair(data: Any) -> bool:
    return isinstance(data, list) and [type(each) in {int, float} for each in data] == [True] * 2


def _write(parameter: Parameter, value: Any, address: str) -> dict[str, str]:
    if parameter.kind == "Number":
        return {"type": "System.Double", "data": number(value)}
    if parameter.kind == "Integer":
        return {"type": "System.Int32", "data": str(int(value))}
    if parameter.kind == "Mesh":
        return {"type": "Rhino.Geometry.Mesh", "data": _encoded(value)}
    if parameter.kind == "Point":
        return {"type": "Rhino.Geometry.Point3d", "data": json.dumps(_xyz(value))}
    if parameter.kind == "Plane":
        axes = map(_xyz, (*value, np.cross(*value[1:])))
        plane = dict(zip(("Origin", "XAxis", "YAxis", "ZAxis"), axes, strict=True))
        return {"type": "Rhino.Geometry.Plane", "data": json.dumps(plane)}
    if parameter.kind == "Curve":
        curve = rhino3dm.PolylineCurve([rhino3dm.Point3d(*point) for point in (*value, value[0])])
        return {"type": "Rhino.Geometry.PolylineCurve", "data": json.dumps(curve.Encode())}
    text = address + value if parameter.kind == "Link" else value
    if not text.startswith("{"):
        # Hops 0.16 unescapes only JSON objects, so other text must need no escapes.
        text = re.sub(r"[\x00-\x1f]+", " ", text).replace("\\", "/").replace('"', "'")
    return {"type": "System.String", "data": json.dumps(text, ensure_ascii=False)}


@functools.lru_cache(maxsize=4)
def _encoded(mesh: Any) -> str:
    """The very same mesh often goes out again, and is never changed."""
    return json.dumps(mesh.Encode())


def _xyz(point: Iterable[float]) -> dict[str, float]:
    return dict(zip("XYZ", map(float, point), strict=True))
