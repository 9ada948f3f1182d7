"""The user's own panels: from a tree of geometry to a file, and their values back to the tree."""

import itertools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sunclad.model.cache import digest
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers.rhino_panels import panels_in
from sunclad.result import Result
from sunclad.writers.rhino import write_panels
from sunclad_server.files import Files
from sunclad_server.functions.call import Call
from sunclad_server.geometry import decoded, file_units
from sunclad_server.service import GLANCE_S
from sunclad_server.trees import Tree
from sunclad_server.work.memo import report

PANELS_FILE = "grasshopper-panels.3dm"
_COUNTS_FILE = "tree.json"
"""Beside it: the number of panels in each item of the tree, and 0 for a null."""
_BOX_FACES = 6


def panels_file(call: Call, tree: Tree) -> str:
    """Store each panel as a flat object, in the tree's order, and return the file's reference."""
    units = call.values.get("units", "").lower() or None
    stored, scale = file_units(call.model_units, units, call.warnings)

    def write(path: Path) -> None:
        report("Reading the panels", 0, 0)
        names = {b: [f"geometry {b}[{n}]" for n in range(len(own))] for b, own in tree.items()}
        items = zip(itertools.chain(*names.values()), itertools.chain(*tree.values()), strict=True)
        objects = {name: decoded(item, name) for name, item in items if item is not None}
        panels = panels_in(objects, scale * METRES_PER_UNIT[stored])
        for name, faces in panels.items():
            if len(faces) == _BOX_FACES and getattr(objects[name], "IsSolid", False):
                raise InputError(
                    f"{name} is a box too thick to be a panel. Make it thinner, check the "
                    "document's units, or give only the faces that are panels."
                )
        labelled = {
            name.removeprefix("geometry ") + f" part {n}" * (len(faces) > 1): face
            for name, faces in panels.items()
            for n, face in enumerate(faces)
        }
        write_panels(path, labelled, stored)
        counts = {b: [len(panels.get(name, ())) for name in own] for b, own in names.items()}
        path.with_name(_COUNTS_FILE).write_text(json.dumps(counts), encoding="utf-8")

    shape = json.dumps([stored, scale, {branch: len(own) for branch, own in tree.items()}])
    key = digest(PANELS_FILE, shape, *(item or "" for own in tree.values() for item in own))
    files = call.service.files
    made = call.service.drawn.get(key, lambda _: files.made(key, PANELS_FILE, write), GLANCE_S)
    files.keep_for_now(made)
    return made


def in_their_tree(files: Files, result: Result, values: Sequence[Any]) -> Tree:
    """Put a value for each panel where the panel came from, or else all in one branch."""
    counts = Path(result.study["panels"]["model"] or PANELS_FILE).with_name(_COUNTS_FILE)
    if result.job != "simulate" or counts.parent.parent != files.uploads or not counts.is_file():
        return {"{0}": list(values)}
    each = iter(values)
    return {
        branch: [value for count in own for value in [*itertools.islice(each, count)] or [None]]
        for branch, own in json.loads(files.allowed(counts).read_bytes()).items()
    }
