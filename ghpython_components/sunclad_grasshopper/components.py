"""A function as a GhPython, Rhino 8 Script or Hops component."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any, Literal
from uuid import UUID, uuid5

from sunclad_grasshopper.archive import Chunk, Typed
from sunclad_grasshopper.script import script
from sunclad_server.config import DEFAULT_PORT
from sunclad_server.icons import icon
from sunclad_server.palette import RUN, canvas_inputs
from sunclad_server.parameters import Function, Parameter
from sunclad_server.wording import for_canvas

Host = Literal["ghpython", "python3", "hops"]

NAMESPACE = UUID("5c1ad000-7b1e-4c56-9a0d-3f6f1d2e8b41")
BASE_IDS: Mapping[Host, UUID] = {
    "ghpython": UUID("410755b1-224a-4c1e-a407-bf32fb45ea7e"),
    "python3": UUID("c9b2d725-6f87-4b07-af90-bd9aefef68eb"),
    "hops": UUID("c69bb52c-88ba-4640-b69f-188d111029e8"),
}
PARAMETER_IDS = {
    "Number": UUID("3e8ca6be-fda8-4aaf-b5c0-3c54c8bb7312"),
    "Integer": UUID("2e3ab970-8545-46bb-836c-1c11e5610bce"),
    "Text": UUID("3ede854e-c753-40eb-84cb-b48008f14fd4"),
    "Boolean": UUID("cb95db89-6165-43b6-9c41-5702bc5bf137"),
    "Mesh": UUID("1e936df3-0eea-4246-8549-514cb8862b7a"),
    "Point": UUID("fbac3e32-f100-4292-8692-77240a42fd1a"),
    "Plane": UUID("4f8984c4-7c7a-4d69-b0a2-183cbb330d20"),
    "Curve": UUID("d5967b9f-e8ee-436b-a8ad-29fdcecf32d5"),
    "Brep": UUID("919e146f-30ae-4aae-be34-4d72f555e7da"),
    "Geometry": UUID("ac2bc2cb-70fb-4dd5-9c78-7e1ea97fe278"),
}
_ACCESS = ("item", "list", "tree")
_FLATTEN = 1
_ROW, _BORDER, _MIDDLE = 20, 2, 30
_FLATTEN_SIGN = 18
_GHPYTHON_IDS = ("84fa917c-1ed8-4db3-8be1-7bdc4a6495a2", "8ec86459-bf01-4409-baee-174d0d2b13d0")
_SCRIPT_ID = UUID("08908df5-fa14-4982-9ab2-1aa0927566aa")
# GhPython's hint, Python 3's, and the .NET type.
_HINTS = {
    "Boolean": (*["d60527f5-b5af-4ef6-8970-5f96fe412559"] * 2, "Boolean"),
    "Integer": (*["48d01794-d3d8-4aef-990e-127168822244"] * 2, "Int32"),
    "Number": (
        "39fbc626-7a01-46ab-a18e-ec1c0c41685b",
        "9d51e32e-c038-4352-9554-f4137ca91b9a",
        "Double",
    ),
    "Text": (
        "37261734-eec7-4f50-b6a8-b8d1f3c4396b",
        "3aceb454-6dbd-4c5b-9b6b-e71f8c1cdf88",
        "String",
    ),
}
_NO_HINT = (
    "35915213-5534-4277-81b8-1bdc9e7383d2",
    "6a184b65-baa3-42d1-a548-3915b401de53",
    "Object",
)


def title(function: Function) -> str:
    return f"SC {function.title}"


def inputs_of(function: Function, host: Host) -> dict[str, Parameter]:
    """Return the inputs by the names shown. Hops's own switch, ``_Enabled``, is wired as run."""
    if host != "hops":
        return canvas_inputs(function)
    return ({"_Enabled": RUN} if function.slow else {}) | {p.name: p for p in function.inputs}


def text_width(text: str) -> int:
    """Return a little more than Grasshopper gives a name, going by files that it saved."""
    return round(16 + 5.6 * len(text))


def size(function: Function, host: Host) -> tuple[int, int]:
    """Return the width and height. On loading, Grasshopper works them out again from the names."""
    rows = max(len(inputs_of(function, host)), len(function.outputs))
    return sum(_sides(function, host)) + _MIDDLE + 2 * _BORDER, _ROW * rows + 2 * _BORDER


def _sides(function: Function, host: Host) -> tuple[int, int]:
    """Return the widths of the inputs' names and of the outputs'."""
    inputs = inputs_of(function, host).items()
    left = (text_width(name) + _FLATTEN_SIGN * (p.access == "list") for name, p in inputs)
    return max(left, default=0), max(text_width(p.name) for p in function.outputs)


def output_id(component: UUID, name: str) -> UUID:
    return uuid5(component, f"out {name}")


def placed(x: int, y: int, width: int, tall: int, *, centred: bool = True, **more: Any) -> Chunk:
    pivot = (x + width // 2, y + tall // 2) if centred else (x, y)
    bounds = Typed("drawing_rectanglef", (x, y, width, tall))
    return Chunk("Attributes", {"Bounds": bounds, "Pivot": Typed("drawing_pointf", pivot), **more})


def identity(key: UUID, name: str, nickname: str, text: str) -> dict[str, Any]:
    return {"InstanceGuid": key, "Name": name, "NickName": nickname, "Description": text}


def wired(sources: Sequence[UUID], *, optional: bool = False) -> dict[str, Any]:
    return {"Optional": optional, "Source": list(sources), "SourceCount": len(sources)}


def container(
    function: Function, host: Host, key: UUID, x: int, y: int, wires: Mapping[str, Sequence[UUID]]
) -> Chunk:
    """Return the component. ``wires`` holds the sources of inputs, by their plain names."""
    width, height = size(function, host)
    icon_at = (x + _BORDER + _sides(function, host)[0] + _MIDDLE // 2, y + height // 2)
    chunks = [
        placed(x, y, width, height, Pivot=Typed("drawing_pointf", icon_at)),
        _parameters(function, host, key, x, y, wires),
    ]
    items = identity(key, title(function), function.title, for_canvas(function.summary))
    if host == "hops":
        items |= {
            "Name": "Hops",
            "CacheSolveResults": True,
            "RemoteDefinitionLocation": f"http://127.0.0.1:{DEFAULT_PORT}/{function.name}",
            "RemoteSolveVersion": Typed("version", (0, 1, 0)),
            "ShowInput_Enabled": function.slow,
            "SynchronousSolve": False,
        }
        return Chunk("Container", items, chunks)
    items["IconOverride"] = Typed("drawing_bitmap", icon(function))
    if host == "ghpython":
        items |= dict.fromkeys(("HideInput", "HideOutput", "MarshalOutGuids"), True)
        items |= {"CodeInput": script(function), "InputIsPath": False, "IsAdvancedMode": False}
        return Chunk("Container", items, chunks)
    marshal = {"MarshGuids": True, "MarshInputs": False, "MarshOutputs": True}
    unused = ("LibraryInput", "ScriptInput", "ScriptOutput", "StandardOutput")
    items |= marshal | {f"Using{name}Param": False for name in unused}
    items |= {"GraftStandardOutputLines": True, "IconDisplay": 2, "ScriptComponentVersion": 3}
    text = {"Text": base64.b64encode(script(function).encode()).decode(), "Title": function.title}
    language = Chunk("LanguageSpec", {"Taxon": "*.*.python", "Version": "3.*"})
    code = Chunk("Script", marshal | text, [language])
    return Chunk("Container", items | {"Tooltip": items["Description"]}, [*chunks, code])


def _parameters(
    function: Function, host: Host, key: UUID, x: int, y: int, wires: Mapping[str, Sequence[UUID]]
) -> Chunk:
    named = inputs_of(function, host)
    if unknown := wires.keys() - {parameter.name for parameter in named.values()}:
        raise KeyError(f"{function.name} has no input {unknown}")
    left, right = _sides(function, host)

    def one(index: int, name: str, parameter: Parameter, is_input: bool) -> Chunk:
        own = uuid5(key, name) if is_input else output_id(key, name)
        items = identity(own, name, name, for_canvas(parameter.help))
        items |= wired(wires.get(parameter.name, ()) if is_input else (), optional=is_input)
        row = (size(function, host)[1] - 2 * _BORDER) / len(named if is_input else function.outputs)
        start, width = (0, left) if is_input else (left + _MIDDLE, right)
        chunks = [placed(x + _BORDER + start, y + _BORDER + round(row * index), width, round(row))]
        *hints, dotnet = _HINTS.get(parameter.kind, _NO_HINT) if is_input else _NO_HINT
        access = _ACCESS.index(parameter.access) if is_input else 0
        if access:
            items["Access"] = access
        if is_input and parameter.access == "list":
            # Or wires on different paths would run the component once each, with a part.
            items["Mapping"] = _FLATTEN
        if host == "python3" or (host == "ghpython" and is_input):
            items |= {"AllowTreeAccess": is_input, "ShowTypeHints": True}
            items["ScriptParamAccess"] = access
            items["TypeHintID"] = UUID(hints[host == "python3"])
        if host == "python3":
            items |= {"ScriptParameterVersion": 2, "ToolTip": items["Description"]}
            kind = {"AssemblyName": "System.Private.CoreLib", "TypeName": f"System.{dotnet}"}
            chunks.append(Chunk("ConverterData", kind))
        return Chunk("InputParam" if is_input else "OutputParam", items, chunks, index)

    def type_id(parameter: Parameter, side: int) -> UUID:
        if host == "hops":
            return PARAMETER_IDS[parameter.hops_type]
        return _SCRIPT_ID if host == "python3" else UUID(_GHPYTHON_IDS[side])

    counts = {
        "InputCount": len(named),
        "InputId": [type_id(parameter, 0) for parameter in named.values()],
        "OutputCount": len(function.outputs),
        "OutputId": [type_id(parameter, 1) for parameter in function.outputs],
    }
    ins = [one(index, *pair, True) for index, pair in enumerate(named.items())]
    outs = [one(index, p.name, p, False) for index, p in enumerate(function.outputs)]
    return Chunk("ParameterData", counts, [*ins, *outs])
