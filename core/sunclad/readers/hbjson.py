"""Honeybee models."""

import itertools
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from honeybee.model import Model

from sunclad.geometry.triangles import from_loops, numbered
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import HONEYBEE_UNITS, ModelFile, Part, Role
from sunclad.model.text import read_text
from sunclad.readers.obj import MAX_COORDINATE


def read_hbjson(path: Path) -> ModelFile:
    """Read rooms, apertures, doors and shades. Only faces marked as outdoors can carry panels."""
    text = read_text(path)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not valid JSON. Export it from Honeybee again."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: its JSON is no model. Export it from Honeybee again.") from error
    try:
        model = Model.from_dict(content)
        parts, tags = _parts(model)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # Honeybee checks its input by assert, and raises many kinds
        raise InputError(
            f"{path}: Honeybee cannot read it ({error!r}). Check it with HB Validate Model, and "
            "export it again."
        ) from error
    units = next(name for name, known in HONEYBEE_UNITS.items() if known == model.units)
    indoors = sum(shade.is_indoor for shade in model.shades)
    warnings = (f"{path.name}: skipped {indoors} indoor shade(s).",) if indoors else ()
    return ModelFile(parts, units, "z", honeybee=model, tags=tags, warnings=warnings)


def _parts(model: Any) -> tuple[tuple[Part, ...], dict[int, dict[str, str]]]:
    outdoors = [face for face in model.faces if face.boundary_condition.name == "Outdoors"]
    closed = [f for f in model.faces if f.boundary_condition.name not in {"Outdoors", "Surface"}]
    openings = [opening for face in outdoors for opening in (*face.apertures, *face.doors)]
    shades = [shade for shade in model.shades if not shade.is_indoor]
    meshes = model.shade_meshes
    groups: list[tuple[str, Role, Sequence[Any]]] = [
        ("outdoor faces", "building", outdoors),
        (
            "apertures and doors",
            "window",
            [*openings, *model.orphaned_apertures, *model.orphaned_doors],
        ),
        ("closed faces", "fixture", closed),
        ("attached shades", "fixture", [s for s in (*shades, *meshes) if not s.is_detached]),
        ("detached shades", "context", [s for s in (*shades, *meshes) if s.is_detached]),
    ]
    # Faces are numbered in the file's order, in which attached and detached shades may be mixed.
    every = (*outdoors, *groups[1][2], *closed, *shades, *meshes)
    faces = {id(item): _faces(item.geometry) for item in every}
    firsts = dict(
        zip(faces, itertools.accumulate(map(len, faces.values()), initial=0), strict=False)
    )
    parts = []
    for name, role, items in groups:
        if each := [numbered(faces[id(item)], firsts[id(item)]) for item in items]:
            triangles, owners = map(np.concatenate, zip(*each, strict=True))
            parts += [Part(name, triangles, role, owners)] if len(triangles) else []
    tags = {
        firsts[id(shade)]: {key: str(value) for key, value in shade.user_data.items()}
        for shade in shades
        if "energy_kwh" in (shade.user_data or ())
    }
    return tuple(parts), tags


def _faces(geometry: Any) -> list[Floats]:
    def points(loop: Iterable[Any]) -> Floats:
        corners = np.array([point.to_array() for point in loop], dtype=float)
        if not (np.abs(corners) < MAX_COORDINATE).all():
            raise InputError("some vertices are not numbers. Repair it, or export it again.")
        return corners

    if hasattr(geometry, "face_vertices"):
        return [from_loops(points(face)) for face in geometry.face_vertices]
    return [from_loops(points(geometry.boundary), [points(hole) for hole in geometry.holes or ()])]
