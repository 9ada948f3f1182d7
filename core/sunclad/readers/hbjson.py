"""Honeybee models."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from honeybee.model import Model

from sunclad.geometry.triangles import from_loops, joined
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import HONEYBEE_UNITS, ModelFile, Part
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
        parts = _parts(model)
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
    return ModelFile(parts, units, "z", honeybee=model, warnings=warnings)


def _parts(model: Any) -> tuple[Part, ...]:
    outdoors = [face for face in model.faces if face.boundary_condition.name == "Outdoors"]
    closed = [f for f in model.faces if f.boundary_condition.name not in {"Outdoors", "Surface"}]
    openings = [opening for face in outdoors for opening in (*face.apertures, *face.doors)]
    shades = [shade for shade in model.shades if not shade.is_indoor]
    meshes = model.shade_meshes
    parts = (
        Part("outdoor faces", _triangles(outdoors), "building"),
        Part(
            "apertures and doors",
            _triangles([*openings, *model.orphaned_apertures, *model.orphaned_doors]),
            "window",
        ),
        Part("closed faces", _triangles(closed), "fixture"),
        Part(
            "attached shades",
            _triangles(shade for shade in (*shades, *meshes) if not shade.is_detached),
            "fixture",
        ),
        Part(
            "detached shades",
            _triangles(shade for shade in (*shades, *meshes) if shade.is_detached),
            "context",
        ),
    )
    return tuple(part for part in parts if len(part.triangles))


def _triangles(items: Iterable[Any]) -> Floats:
    def points(loop: Iterable[Any]) -> Floats:
        corners = np.array([point.to_array() for point in loop], dtype=float)
        if not (np.abs(corners) < MAX_COORDINATE).all():
            raise InputError("some vertices are not numbers. Repair it, or export it again.")
        return corners

    groups = []
    for geometry in (item.geometry for item in items):
        if hasattr(geometry, "face_vertices"):
            groups += [from_loops(points(face)) for face in geometry.face_vertices]
        else:
            holes = [points(hole) for hole in geometry.holes or ()]
            groups.append(from_loops(points(geometry.boundary), holes))
    return joined(groups)
