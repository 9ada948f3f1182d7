"""IFC2x3 and IFC4, through ifcopenshell.

It runs in a process of its own, ``ifc_process``: a damaged file can crash or stall its C++ code.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import numpy as np

from sunclad.model.cache import Arrays, cached, digest
from sunclad.model.errors import InputError
from sunclad.model.extras import require_extra
from sunclad.model.limits import IFC_SECONDS
from sunclad.model.scene import ModelFile, Part
from sunclad.model.text import read_text

CURE = "Export it again, as IFC2x3 or IFC4."
SOURCE_FILE, FOUND_FILE, PLACE_FILE = "model.ifc", "found.npz", "place.txt"
"""What the two processes exchange: the model, what is in it, and the element last worked on."""
_ELEMENT = re.compile(r"\('[\w$]{22}',[^\n]*")
"""The values of anything that has a GUID."""


def read_ifc(path: Path) -> ModelFile:
    """Read the fabric of the buildings and their terrain, one part for each element."""
    require_extra("ifc")
    content = _checked(path, read_text(path))
    # Meshing takes seconds for a house and minutes for a hospital, and every job needs it.
    code = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
    key = digest(content, version("ifcopenshell"), version("sunclad"), *code)
    arrays = cached("ifc", key, lambda: _in_own_process(path, content))
    facts = json.loads(arrays["facts"].tobytes())
    groups = np.split(arrays["triangles"], np.cumsum(arrays["counts"]))
    return ModelFile(
        tuple(
            Part(triangles=own, **part) for part, own in zip(facts["parts"], groups, strict=False)
        ),
        facts["units"],
        "z",
        facts["north"],
        tuple(facts["location"]) if facts["location"] else None,
        floor_levels=tuple(facts["floor_levels"]),
        warnings=tuple(f"{path.name}: {warning}" for warning in facts["warnings"]),
    )


def escaped(text: str) -> str:
    """Write the letters that are not ASCII as IFC requires."""

    def encoded(letters: re.Match[str]) -> str:
        size = 2 if max(letters[0]) <= "\uffff" else 4
        digits = letters[0].encode(f"utf-{8 * size}-be", "replace").hex().upper()
        return f"\\X{size}\\{digits}\\X0\\"

    return re.sub(r"[^\x00-\x7f]+", encoded, text)


def _checked(path: Path, text: str) -> bytes:
    start = text.find("ISO-10303-21;")
    if start < 0 or "FILE_SCHEMA" not in text:
        raise InputError(f"{path}: this is not an IFC file in plain text. {CURE}")
    # ifcopenshell would read half a building without a word.
    if "END-ISO-10303-21" not in text:
        raise InputError(f"{path}: this is not a whole IFC file; it may be cut short. {CURE}")
    # Renga writes * for an element's unset values, where only $ may stand.
    text = _ELEMENT.sub(lambda line: re.sub(r"(?<=,)\*(?=[,)])", "$", line[0]), text[start:])
    return escaped(text).encode("ascii")


def _in_own_process(path: Path, content: bytes) -> Arrays:
    with tempfile.TemporaryDirectory(prefix="sunclad-") as name:
        folder = Path(name)
        (folder / SOURCE_FILE).write_bytes(content)
        (folder / PLACE_FILE).touch()
        done = subprocess.run(
            [sys.executable, "-m", "sunclad.readers.ifc_process", str(IFC_SECONDS.most)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            check=False,
        )
        if done.returncode:
            place = (folder / PLACE_FILE).read_text(encoding="utf-8", errors="replace")
            raise InputError(f"{path}{place and ', ' + place}: {_failure(done.stderr)}")
        with np.load(folder / FOUND_FILE) as archive:
            found = dict(archive)
    if "refusal" in found:
        raise InputError(f"{path}: {found['refusal']}")
    return found


def _failure(stderr: bytes) -> str:
    if b"Timeout (" in stderr:  # as faulthandler words it
        return (
            f"it needs more than {IFC_SECONDS.most} {IFC_SECONDS.counted}, which is Sunclad's "
            f"limit. {IFC_SECONDS.cure}"
        )
    last = stderr.decode("utf-8", "replace").strip().rpartition("\n")[2][:200] or "it stopped"
    return f"ifcopenshell cannot read it ({last}), so it may be damaged. {CURE}"
