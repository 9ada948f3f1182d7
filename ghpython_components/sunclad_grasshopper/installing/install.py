"""Puts the components where Grasshopper finds them."""

import contextlib
import os
import sys
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from sunclad.model.errors import InputError
from sunclad.writers.disk import rename
from sunclad_grasshopper.installing.packages import INSTALL_FILE, user_objects
from sunclad_grasshopper.installing.record import Record, read_record, record_path, write_record
from sunclad_server.config import DEFAULT_PORT

_OWN = "SC *.ghuser"
_MAC_PLUG_IN = "Grasshopper (b45a29b1-4343-4035-989e-044e8580d9cf)"


def install(
    to: Path | None,
    python3: bool | None,
    folders: Sequence[Path] = (),
    port: int | None = None,
    *,
    packaged: bool = False,
) -> Path:
    """Replace any earlier components, and record how they start the server.

    What is not given stays as it was. ``packaged`` says that a Yak package gives Install.
    """
    target = (to or _user_objects_folder()).absolute() / "Sunclad"
    earlier = read_record()
    kept = earlier or Record(python="", port=DEFAULT_PORT, folders=(str(Path.home()),))
    record = Record(
        python=sys.executable,
        port=port or kept.port,
        folders=tuple(map(str, folders)) or kept.folders,
        version=version("sunclad"),
        python3=kept.python3 if python3 is None else python3,
        components=str(target),
    )
    files = user_objects("python3" if record.python3 else "ghpython")
    if packaged:
        del files[INSTALL_FILE]
    target.mkdir(parents=True, exist_ok=True)
    before = {path.name: path.read_bytes() for path in target.glob(_OWN)}
    try:
        _replace(target, files, record)
    except OSError:
        with contextlib.suppress(OSError):
            _replace(target, before, earlier)
        raise
    return target


def _replace(target: Path, files: Mapping[str, bytes], record: Record | None) -> None:
    """Earlier components work with a later server, so a kill between two steps does no harm."""
    present = {path.name: path.read_bytes() for path in target.glob(_OWN)}
    changed = [name for name, content in files.items() if content != present.get(name)]
    try:
        for name in changed:
            (target / f"{name}.part").write_bytes(files[name])
        if record is None:
            record_path().unlink(missing_ok=True)
        else:
            write_record(record)
        for name in changed:
            rename(target / f"{name}.part", target / name, replace=True)
        for name in present.keys() - files.keys():
            (target / name).unlink()
    finally:
        for draft in target.glob(f"{_OWN}.part"):
            draft.unlink()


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
