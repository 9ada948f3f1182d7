"""The components as .ghuser files and Yak packages."""

import json
import zipfile
from dataclasses import replace
from importlib.metadata import metadata
from pathlib import Path
from uuid import uuid5

from sunclad_grasshopper.archive import Chunk, Typed, as_binary
from sunclad_grasshopper.components import BASE_IDS, NAMESPACE, Host, container, identity, title
from sunclad_server.icons import icon
from sunclad_server.palette import COMPONENTS

_PANELS = {"Study": "1 Study", "Methods": "2 Methods", "Run": "3 Run", "Results": "4 Results"}
_LEAST_RHINO: dict[Host, str] = {"ghpython": "rh7", "python3": "rh8"}


def user_objects(host: Host) -> dict[str, bytes]:
    """Return each component's file, by its name."""
    found = {}
    for name, function in COMPONENTS.items():
        key = uuid5(NAMESPACE, f"{host} {name}")
        content = replace(container(function, host, key, 0, 0, {}), name="UserObject")
        items = identity(key, title(function), function.title, content.items["Description"]) | {
            "BaseID": BASE_IDS[host],
            "Category": "Sunclad",
            "SubCategory": _PANELS[function.group],
            "Exposure": 2 if function.everyday else 4,
            "Icon": Typed("bytearray", icon(function)),
            "Object": Typed("bytearray", as_binary(content)),
        }
        found[f"{title(function)}.ghuser"] = as_binary(Chunk("UserObject", items))
    return found


def write_packages(folder: Path) -> None:
    """Write a folder of components and a Yak package, for Rhino 7 and for Rhino 8."""
    about = metadata("sunclad")
    manifest = {
        "name": "sunclad",
        "version": about["Version"],
        "authors": ["The Sunclad project"],
        "description": f"{about['Summary']} Needs the Python package sunclad.",
        "keywords": ["solar", "photovoltaics", "facade"],
        "icon": "icon.png",
    }
    text = "".join(f"{key}: {json.dumps(value)}\n" for key, value in manifest.items())
    for host, rhino in _LEAST_RHINO.items():
        (folder / rhino).mkdir(parents=True, exist_ok=True)
        path = folder / f"sunclad-{about['Version']}-{rhino}-any.yak"
        with zipfile.ZipFile(path, "w") as package:
            package.writestr("manifest.yml", text)
            package.writestr("icon.png", icon(COMPONENTS["optimize"]))
            for name, content in user_objects(host).items():
                (folder / rhino / name).write_bytes(content)
                package.writestr(name, content)
