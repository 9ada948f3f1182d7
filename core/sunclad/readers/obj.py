"""Wavefront OBJ. Read here because trimesh fans out concave faces, such as an L-shaped roof."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sunclad.geometry.triangles import from_faces
from sunclad.model.errors import InputError
from sunclad.model.limits import TRIANGLES, refuse_above
from sunclad.model.scene import ModelFile, Part
from sunclad.model.text import read_text
from sunclad.readers.materials import material_name, mtl_opacities

MAX_COORDINATE = 1e12
_UNITS = {"meter": "m", "millimeter": "mm", "centimeter": "cm", "inch": "in", "feet": "ft"}
_NOT_GEOMETRY = {"", "vt", "vn", "vp", "s", "cstype", "deg", "parm", "end"}
_SKIPPED = {
    "surf": "NURBS surface(s), which must be exported as meshes",
    **dict.fromkeys(("l", "p", "curv", "curv2", "trim", "hole"), "line(s), curve(s) or point(s)"),
}


def read_obj(path: Path) -> ModelFile:
    """Read the faces of an OBJ file, one part for each named group or object and material."""
    text = read_text(path)
    refuse_above(TRIANGLES, max(text.count("\nf "), text.count("\nv ") / 3), path)
    vertices: list[tuple[float, float, float]] = []
    groups: defaultdict[tuple[str, str], dict[int, list[int]]] = defaultdict(dict)
    skipped: Counter[str] = Counter()
    names, count, material, libraries = _Names(), 0, "", []
    for number, line in _statements(text):
        keyword, *words = line.split("#")[0].split() or [""]
        keyword = keyword.lower()
        try:
            if keyword == "v":
                vertices.append(_vertex(words))
            elif keyword == "f":
                groups[names.of_face(), material][number] = _face(words, len(vertices))
                count += len(words) - 2
            elif keyword in {"g", "o"}:
                names.state(keyword, re.split(r"\s#", line.strip())[0][1:].strip())
            elif keyword == "usemtl":
                material = material_name(line)
            elif keyword == "mtllib":
                libraries.append(line.strip()[len(keyword) :].strip())
            elif keyword not in _NOT_GEOMETRY:
                skipped[_SKIPPED.get(keyword, "line(s) that are not OBJ")] += 1
        except (ValueError, IndexError):
            need = "three numbers" if keyword == "v" else "three or more vertices defined above it"
            raise InputError(
                f"{path}, line {number}: '{line.strip()[:60]}' needs {need}. Export it again."
            ) from None
    refuse_above(TRIANGLES, count, path)
    points = np.array(vertices).reshape(-1, 3)
    parts, opacities = [], mtl_opacities(path, libraries)
    for (name, material), by_line in groups.items():
        triangles, faces = from_faces(points, list(by_line.values()))
        lines, opacity = np.array(list(by_line))[faces], opacities.get(material)
        parts.append(Part(name, triangles, faces=lines, material=material, opacity=opacity))
    # SketchUp names its units in a comment.
    stated = re.search(rf"^# *File units *= *({'|'.join(_UNITS)})", text[:1000], re.MULTILINE)
    return ModelFile(
        tuple(parts),
        units=_UNITS[stated[1]] if stated else None,
        warnings=tuple(f"{path.name}: skipped {n} {what}." for what, n in skipped.items()),
    )


class _Names:
    """Exporters put groups in objects, or objects in groups. The outer is named first."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._has_faces = False
        self._joined = "default"

    def state(self, keyword: str, name: str) -> None:
        if self._has_faces and list(self._names)[1:] != [keyword]:
            self._names.clear()
        self._names[keyword], self._has_faces = " ".join(name.split()), False
        self._joined = "::".join(dict.fromkeys(filter(None, self._names.values()))) or "default"

    def of_face(self) -> str:
        self._has_faces = True
        return self._joined


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its number, joined to those that a backslash carries it on to."""
    carried: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if line.endswith("\\") and "#" not in line:
            carried.append(line[:-1])
        else:
            yield number - len(carried), " ".join([*carried, line]) if carried else line
            carried.clear()


def _vertex(words: Sequence[str]) -> tuple[float, float, float]:
    # Some exporters follow the computer's language, and write decimal commas.
    x, y, z = (float(word.replace(",", ".")) for word in words[:3])
    if not abs(x) + abs(y) + abs(z) < MAX_COORDINATE:
        raise ValueError
    return x, y, z


def _face(words: Sequence[str], vertex_count: int) -> list[int]:
    corners = [int(word.partition("/")[0]) for word in words]
    face = [index - 1 if index > 0 else vertex_count + index for index in corners]
    if len(face) < 3 or min(face) < 0 or max(face) >= vertex_count:
        raise IndexError
    return face
