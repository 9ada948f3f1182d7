"""The user's own panels: from a tree of geometry to a file, and their yields back to the tree."""

from sunclad.model.cache import digest
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.readers.rhino import triangles_of
from sunclad.writers.rhino import write_objects
from sunclad_server.files import Files
from sunclad_server.geometry import PLANAR_M, decoded, file_units
from sunclad_server.trees import Tree

PANELS_FILE = "grasshopper-panels.3dm"


def panels_file(files: Files, tree: Tree, model_units: str | None, warnings: list[str]) -> str:
    """Store the user's own panels, each face as it came and in its order."""
    items = [item for branch in tree.values() for item in branch if item]
    stored, scale = file_units(model_units, None, warnings)
    objects = [decoded(item, f"geometry[{index}]") for index, item in enumerate(items)]
    for index, geometry in enumerate(objects):
        triangles, curved = triangles_of(geometry, PLANAR_M / METRES_PER_UNIT[stored] / scale)
        if curved or not len(triangles):
            raise InputError(f"geometry[{index}] is not made of flat faces. Mesh or flatten it.")
        geometry.Scale(scale)
    key = digest(PANELS_FILE, stored, str(scale), *items)
    return files.made(key, PANELS_FILE, lambda path: write_objects(path, objects, "panels", stored))
