"""Puts the components where Grasshopper finds them."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from sunclad.model.errors import InputError
from sunclad_grasshopper.packages import user_objects
from sunclad_server.config import home_folder

_MAC_PLUG_IN = "Grasshopper (b45a29b1-4343-4035-989e-044e8580d9cf)"


def install(to: Path | None, python3: bool, folders: Sequence[Path], port: int) -> Path:
    """Replace any earlier components, and record how they start the server."""
    target = (to or _user_objects_folder()) / "Sunclad"
    target.mkdir(parents=True, exist_ok=True)
    for old in target.glob("SC *.ghuser"):
        old.unlink()
    for name, content in user_objects("python3" if python3 else "ghpython").items():
        (target / name).write_bytes(content)
    readable = [str(folder) for folder in folders or [Path.home()]]
    record = {"python": sys.executable, "port": port, "folders": readable}
    home_folder().mkdir(parents=True, exist_ok=True)
    (home_folder() / "grasshopper.json").write_text(json.dumps(record, indent=2), encoding="utf-8")
    return target


def _user_objects_folder() -> Path:
    if roaming := os.environ.get("APPDATA"):
        return Path(roaming) / "Grasshopper" / "UserObjects"
    rhino = Path.home() / "Library" / "Application Support" / "McNeel" / "Rhinoceros"
    if found := sorted(rhino.glob(f"*/Plug-ins/{_MAC_PLUG_IN}")):
        return found[-1] / "UserObjects"
    raise InputError(
        "Grasshopper was not found. Name its folder with --to; Grasshopper shows it under File > "
        "Special Folders > User Object Folder."
    )
