"""Wavefront OBJ. Read here because trimesh fans out concave faces, such as an L-shaped roof."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from sunclad.geometry.triangles import from_loops, from_quads, joined
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import ModelFile, Part
from sunclad.model.text import read_text


def read_obj(path: Path) -> ModelFile:
    """Read the faces of an OBJ file, one part for each named group or object."""
    vertices: list[tuple[float, float, float]] = []
    groups: defaultdict[str, list[list[int]]] = defaultdict(list)
    group = "default"
    for number, line in enumerate(read_text(path).replace("\\\n", " ").split("\n"), start=1):
        keyword, *words = line.split("#")[0].split() or [""]
        try:
            if keyword == "v":
                vertices.append((float(words[0]), float(words[1]), float(words[2])))
            elif keyword == "f":
                corners = [int(word.partition("/")[0]) for word in words]
                face = [index - 1 if index > 0 else len(vertices) + index for index in corners]
                if len(face) < 3 or min(face) < 0 or max(face) >= len(vertices):
                    raise IndexError
                groups[group].append(face)
            elif keyword in {"g", "o"} and words:
                group = " ".join(words)
        except (ValueError, IndexError):
            need = "three numbers" if keyword == "v" else "three or more vertices defined above it"
            raise InputError(
                f"{path}, line {number}: '{line.strip()[:60]}' needs {need}. Export it again."
            ) from None
    points = np.array(vertices).reshape(-1, 3)
    if not np.isfinite(points).all():
        broken = np.flatnonzero(~np.isfinite(points).all(axis=1))[0] + 1
        raise InputError(f"{path}: vertex {broken} is not a number. Repair it, or export it again.")
    return ModelFile(tuple(Part(name, _triangles(points, faces)) for name, faces in groups.items()))


def _triangles(points: Floats, faces: list[list[int]]) -> Floats:
    def with_corners(count: int) -> Floats:
        return np.asarray(
            points[np.array([f for f in faces if len(f) == count], int).reshape(-1, count)]
        )

    quads = with_corners(4)
    diagonal = quads[:, 2] - quads[:, 0]
    halves = (
        np.cross(quads[:, 1] - quads[:, 0], diagonal),
        np.cross(diagonal, quads[:, 3] - quads[:, 0]),
    )
    # A concave quad must be split along its other diagonal.
    folded = np.einsum("ij,ij->i", *halves) < 0
    quads[folded] = np.roll(quads[folded], 1, axis=1)
    larger = [from_loops(points[face]) for face in faces if len(face) > 4]
    return joined([with_corners(3), from_quads(quads), *larger])
