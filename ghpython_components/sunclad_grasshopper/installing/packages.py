"""The components as .ghuser files, and the packages that install them."""

import json
import tempfile
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import metadata
from pathlib import Path
from uuid import uuid5

from sunclad_grasshopper.archive import Chunk, Typed, as_binary
from sunclad_grasshopper.canvas import Canvas
from sunclad_grasshopper.components import BASE_IDS, NAMESPACE, Host, container, identity, title
from sunclad_grasshopper.examples import write_examples
from sunclad_grasshopper.installing.wheel import built_wheel, checked_version
from sunclad_grasshopper.setup_components import TAB
from sunclad_server.icons import icon

INSTALL_FILE = f"{title(TAB['install'])}.ghuser"
_PANELS = ("Study", "Methods", "Run", "Results", "Setup")
_LEAST_RHINO: dict[Host, str] = {"ghpython": "rh7", "python3": "rh8"}
_README = """\
Sunclad for Grasshopper, in Rhino 7 or 8, on 64-bit Windows or a Mac with Apple silicon.

1. Unpack all of this into one folder, and open install.ghx in Grasshopper.
2. Double-click the install switch, and wait until the panel says that Sunclad is installed.
3. Restart Rhino. The components are on the Sunclad tab, and the examples are in this folder.

To upgrade, do the same with a newer package. The uninstall switch removes Sunclad.
"""


def user_objects(host: Host) -> dict[str, bytes]:
    """Return each component's file, by its name."""
    found = {}
    for name, function in TAB.items():
        key = uuid5(NAMESPACE, f"{host} {name}")
        content = replace(container(function, host, key, 0, 0, {}), name="UserObject")
        items = identity(key, title(function), function.title, content.items["Description"]) | {
            "BaseID": BASE_IDS[host],
            "Category": "Sunclad",
            "SubCategory": f"{_PANELS.index(function.group) + 1} {function.group}",
            "Exposure": 2 if function.everyday else 4,
            "Icon": Typed("bytearray", icon(function)),
            "Object": Typed("bytearray", as_binary(content)),
        }
        found[f"{title(function)}.ghuser"] = as_binary(Chunk("UserObject", items))
    return found


def installer(host: Host) -> Canvas:
    about = "Installs Sunclad for you alone. It needs the internet, and about 3 GB of space."
    canvas = Canvas("install", about, host)
    canvas.column(
        "Install",
        "Double-click install. It takes some minutes, and Rhino stays free. To cancel, switch it "
        "off again.",
    )
    switches = {name: canvas.toggle(name, False) for name in ("install", "uninstall")}
    outputs = canvas.component(
        "install", install=switches["install"], uninstall=switches["uninstall"]
    )
    canvas.column("Progress", "When it is done, restart Rhino and open an example.")
    for name, tall in (("state", 160), ("log", 220), ("examples", 100)):
        canvas.panel(name, source=outputs[name], tall=tall)
    return canvas


def write_packages(folder: Path, wheel: Path | None = None) -> None:
    """Write a zip and, for Rhino 7 and for Rhino 8, a Yak package and a folder of components.

    Grasshopper loads every component that a Yak package holds, so it holds only Install. The
    others come with the environment that they match.
    """
    with tempfile.TemporaryDirectory() as scratch:
        wheel = wheel or built_wheel(Path(scratch))
        version, examples = checked_version(wheel), Path(scratch) / "examples"
        write_examples(examples)
        shared = {wheel.name: wheel.read_bytes(), "README.txt": _README.encode()}
        shared |= {
            f"examples/{path.name}": path.read_bytes() for path in sorted(examples.iterdir())
        }
    for host, rhino in _LEAST_RHINO.items():
        components = user_objects(host)
        (folder / rhino).mkdir(parents=True, exist_ok=True)
        for name, content in components.items():
            (folder / rhino / name).write_bytes(content)
        own = {
            "manifest.yml": _manifest(version),
            "icon.png": icon(TAB["optimize"]),
            "install.ghx": installer(host).as_ghx(),
            INSTALL_FILE: components[INSTALL_FILE],
        }
        _write_zip(folder / f"sunclad-{version}-{rhino}-any.yak", own | shared)
    plain = {"install.ghx": installer("ghpython").as_ghx()} | shared
    _write_zip(folder / f"sunclad-{version}.zip", plain)


def _manifest(version: str) -> bytes:
    summary = metadata("sunclad")["Summary"]
    manifest = {
        "name": "sunclad",
        "version": version,
        "authors": ["The Sunclad project"],
        "description": f"{summary} Restart Rhino, place Install from Grasshopper's Sunclad tab, "
        "and switch it on. Do that again after each update.",
        "keywords": ["solar", "photovoltaics", "facade"],
        "icon": "icon.png",
    }
    return "".join(f"{key}: {json.dumps(value)}\n" for key, value in manifest.items()).encode()


def _write_zip(path: Path, files: Mapping[str, bytes]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as package:
        for name, content in files.items():
            package.writestr(name, content)
