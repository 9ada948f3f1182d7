"""PLY, STL and GLB, through trimesh."""

import io
from pathlib import Path

import numpy as np
import trimesh

from sunclad.model.errors import InputError
from sunclad.model.scene import ModelFile, Part
from sunclad.model.text import read_bytes


def read_mesh(path: Path) -> ModelFile:
    """Read a mesh file, one part for each named node. glTF is in metres with Y up."""
    kind, content = path.suffix.lower()[1:], read_bytes(path)
    try:
        scene = trimesh.load_scene(io.BytesIO(content), kind, process=False, skip_materials=True)
        parts = []
        for node in scene.graph.nodes_geometry:
            transform, name = scene.graph[node]
            mesh = scene.geometry[name]
            if isinstance(mesh, trimesh.Trimesh) and len(mesh.faces):
                triangles = np.asarray(mesh.triangles) @ transform[:3, :3].T + transform[:3, 3]
                parts.append(Part(str(node) if kind == "glb" else "default", triangles))
    except Exception as error:  # trimesh raises whatever its parsers meet
        raise InputError(
            f"{path}: this is not a readable {kind.upper()} file ({error!r}). Export it again."
        ) from error
    if not all(np.isfinite(part.triangles).all() for part in parts):
        raise InputError(f"{path}: some vertices are not numbers. Repair it, or export it again.")
    return ModelFile(tuple(parts), "m", "y") if kind == "glb" else ModelFile(tuple(parts))
