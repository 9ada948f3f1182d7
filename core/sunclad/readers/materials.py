"""The names and opacities of materials, as OBJ, glTF and Rhino state them. No texture is read."""

import contextlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from sunclad.model.errors import InputError
from sunclad.model.limits import MATERIAL_MEGABYTES
from sunclad.model.text import read_text

_MOST_LIBRARIES = 100
"""Exporters write one MTL file, and a merged model has a few."""
_TRIMESH_MODES = {0, 1, 4, 5}
"""The glTF primitives that trimesh loads: points, lines, triangles and strips of triangles."""


@dataclass(frozen=True)
class SurfaceMaterial:
    """The default stands for no material."""

    name: str = ""
    opacity: float | None = None


def is_see_through(opacity: float | None) -> bool:
    """Exporters give glass an opacity of 0.1 to 0.8, and solid materials 1."""
    return opacity is not None and opacity < 0.9


def share(value: Any) -> float | None:
    """Return a number from 0 to 1, or None for anything else."""
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        if 0 <= float(value) <= 1:
            return float(value)
    return None


def material_name(line: str) -> str:
    """Return the name in a ``usemtl`` or ``newmtl`` line, which may be like "Material #25"."""
    return " ".join(re.split(r"\s#(?!\w)", line)[0].split()[1:])


def mtl_opacities(obj_path: Path, libraries: Iterable[str]) -> dict[str, float]:
    """Return opacities by material, given what follows each ``mtllib`` of an OBJ file.

    A library that is missing or damaged says nothing: the names alone are still of use.
    """
    # The format parts several names by spaces, yet exporters write names that hold spaces.
    names = dict.fromkeys(name for line in libraries for name in (line, *line.split()))
    # A library has often been moved out of its folder, to lie beside the model.
    names |= dict.fromkeys([PureWindowsPath(name).name for name in names])
    files = (_beside(obj_path, name) for name in list(names)[:_MOST_LIBRARIES])
    opacities: dict[str, float] = {}
    for file in dict.fromkeys(filter(None, files)):
        with contextlib.suppress(InputError):
            opacities = _stated_opacities(read_text(file, MATERIAL_MEGABYTES)) | opacities
    return opacities


def _beside(obj_path: Path, name: str) -> Path | None:
    """Find a file at or below the model's folder. A model must not make Sunclad read any other."""
    named = PureWindowsPath(name.strip('"'))  # takes either kind of slash
    # Judged by its spelling first: on Windows, even looking at a network path connects to it.
    if named.anchor or ".." in named.parts or ":" in name:
        return None
    with contextlib.suppress(OSError, ValueError, RuntimeError):
        folder = obj_path.parent.resolve()
        file = folder.joinpath(*named.parts).resolve()
        if file.is_relative_to(folder) and file.is_file():
            return file
    return None


def _stated_opacities(text: str) -> dict[str, float]:
    dissolves, from_transparency, name = {}, {}, ""
    for line in text.split("\n"):
        keyword, *words = line.split("#")[0].split() or [""]
        value = share(words[-1].replace(",", ".")) if words else None
        if keyword.lower() == "newmtl":
            name = material_name(line)
        elif keyword.lower() == "d" and value is not None:
            dissolves[name] = value
        elif keyword.lower() == "tr" and value is not None:
            from_transparency[name] = 1 - value
    # Exporters disagree on which way Tr counts, and agree on d.
    return {name: value for name, value in (from_transparency | dissolves).items() if name}


def gltf_materials(description: bytes) -> list[SurfaceMaterial]:
    """Return the material of each primitive in a GLB's JSON, in the order of trimesh's geometry."""
    with contextlib.suppress(ValueError, TypeError, KeyError, AttributeError):
        header = json.loads(description)
        known = dict(enumerate(map(_gltf_material, header.get("materials", ()))))
        return [known.get(each.get("material", -1), SurfaceMaterial()) for each in _loaded(header)]
    return []


def _loaded(header: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    for mesh in header["meshes"]:
        yield from (each for each in mesh["primitives"] if each.get("mode", 4) in _TRIMESH_MODES)


def _gltf_material(material: Mapping[str, Any]) -> SurfaceMaterial:
    extensions = material.get("extensions", {})
    colour = material.get("pbrMetallicRoughness", {}).get("baseColorFactor", ())
    colour = extensions.get("KHR_materials_pbrSpecularGlossiness", {}).get("diffuseFactor", colour)
    # In any other mode, viewers ignore the alpha or cut holes by it.
    is_blended = material.get("alphaMode") == "BLEND" and len(colour) == 4
    passed = share(extensions.get("KHR_materials_transmission", {}).get("transmissionFactor"))
    factors = (share(colour[3]) if is_blended else None, 1 - (passed or 0.0))
    opacity = math.prod(factor for factor in factors if factor is not None)
    return SurfaceMaterial(str(material.get("name", "")), opacity)


def rhino_material(material: Any) -> SurfaceMaterial:
    physical = material.PhysicallyBased
    opacity = physical.Opacity if physical.Supported else 1 - material.Transparency
    return SurfaceMaterial(material.Name or "", share(opacity))
