"""Honeybee models."""

import contextlib
import itertools
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from honeybee.model import Model

from sunclad.geometry.triangles import from_loops, numbered
from sunclad.model.arrays import Floats, Integers
from sunclad.model.errors import InputError
from sunclad.model.result import INACTIVE_LAYER
from sunclad.model.scene import HONEYBEE_UNITS, ModelFile, Part, Role
from sunclad.model.text import read_text
from sunclad.readers.obj import MAX_COORDINATE

_REASONS = {
    "outdoor faces": "The file says that it faces outdoors.",
    "apertures and doors": "The file says that it is an aperture or a door.",
    "closed faces": "The file says that it is adiabatic or touches the ground.",
    "attached shades": "The file says that it is a shade attached to the building.",
    "detached shades": "The file says that it is a shade detached from the building.",
    INACTIVE_LAYER: "The file says that it is a panel without cells.",
}
_PANEL_REASON = "The file says that it is a PV panel."


def read_hbjson(path: Path) -> ModelFile:
    """Read rooms, apertures, doors and shades. Only faces marked as outdoors can carry panels."""
    content = read_json(path, "Honeybee")
    with reading_with("Honeybee", path):
        return from_honeybee(path, Model.from_dict(content), {})


def read_json(path: Path, program: str) -> Any:
    text = read_text(path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: this is not valid JSON. Export it from {program} again."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"{path}: its JSON is no model. Export it from {program} again."
        ) from error


@contextlib.contextmanager
def reading_with(program: str, path: Path) -> Iterator[None]:
    """Turn what Honeybee or Dragonfly raises into an error that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # both check their input by assert, and raise many kinds
        component = {"Honeybee": "HB", "Dragonfly": "DF"}[program]
        raise InputError(
            f"{path}: {program} cannot read it ({error!r}). Check it with {component} Validate "
            "Model, and export it again."
        ) from error


def from_honeybee(path: Path, model: Any, building_of: Mapping[int, str]) -> ModelFile:
    """``building_of`` goes by the ``id`` of a room. Others belong to one named like the model."""
    parts, tags = _parts(model, building_of)
    units = next(name for name, known in HONEYBEE_UNITS.items() if known == model.units)
    indoors = sum(shade.is_indoor for shade in model.shades)
    warnings = (f"{path.name}: skipped {indoors} indoor shade(s).",) if indoors else ()
    return ModelFile(parts, units, "z", honeybee=model, tags=tags, warnings=warnings)


def _parts(
    model: Any, building_of: Mapping[int, str]
) -> tuple[tuple[Part, ...], dict[int, dict[str, str]]]:
    outdoors = [face for face in model.faces if face.boundary_condition.name == "Outdoors"]
    closed = [f for f in model.faces if f.boundary_condition.name not in {"Outdoors", "Surface"}]
    openings = [opening for face in outdoors for opening in (*face.apertures, *face.doors)]
    shades = [shade for shade in model.shades if not shade.is_indoor]
    inactive = [shade for shade in shades if _is_inactive(shade)]
    meshes = model.shade_meshes
    groups: list[tuple[str, Role, Sequence[Any]]] = [
        ("outdoor faces", "building", outdoors),
        (
            "apertures and doors",
            "window",
            [*openings, *model.orphaned_apertures, *model.orphaned_doors],
        ),
        ("closed faces", "fixture", closed),
        (
            "attached shades",
            "fixture",
            [s for s in (*shades, *meshes) if not (s.is_detached or _is_inactive(s))],
        ),
        (
            "detached shades",
            "context",
            [s for s in (*shades, *meshes) if s.is_detached and not _is_inactive(s)],
        ),
        (INACTIVE_LAYER, "fixture", inactive),
    ]
    # Faces are numbered in the file's order, in which attached and detached shades may be mixed.
    every = (*outdoors, *groups[1][2], *closed, *shades, *meshes)
    faces = {id(item): faces_of(item.geometry) for item in every}
    firsts = dict(
        zip(faces, itertools.accumulate(map(len, faces.values()), initial=0), strict=False)
    )
    # Where there are several buildings, a shade that has no room belongs to none in particular.
    only = "" if len(set(building_of.values())) > 1 else str(model.display_name)
    parts = []
    for name, role, items in groups:
        alike: defaultdict[tuple[str, bool], list[tuple[Floats, Integers]]] = defaultdict(list)
        for item in items:
            building = "" if role == "context" else building_of.get(id(_outermost(item)), only)
            alike[building, _is_panel(item)].append(numbered(faces[id(item)], firsts[id(item)]))
        for (building, is_panel), each in alike.items():
            triangles, owners = map(np.concatenate, zip(*each, strict=True))
            is_shade = name.endswith("shades") and not is_panel
            reason = _PANEL_REASON if is_panel else _REASONS[name]
            part = Part(
                name, triangles, role, owners, building=building, is_shade=is_shade, reason=reason
            )
            parts += [part] if len(triangles) else []
    tags = {
        firsts[id(shade)]: {key: str(value) for key, value in shade.user_data.items()}
        for shade in shades
        if "energy_kwh" in (shade.user_data or ())
    }
    return tuple(parts), tags


def _outermost(item: Any) -> Any:
    """Return the room that a face, an opening or a shade belongs to, or else the orphan itself."""
    while getattr(item, "parent", None) is not None:
        item = item.parent
    return item


def _is_inactive(shade: Any) -> bool:
    return bool((shade.user_data or {}).get("layer") == INACTIVE_LAYER)


def _is_panel(item: Any) -> bool:
    """It is one of an earlier result, or has Honeybee's own PV properties."""
    energy = getattr(item.properties, "energy", None)
    return "energy_kwh" in (item.user_data or ()) or bool(getattr(energy, "pv_properties", None))


def faces_of(geometry: Any) -> list[Floats]:
    """Return the triangles of each face of Honeybee's mesh, or of its one face."""

    def points(loop: Iterable[Any]) -> Floats:
        corners = np.array([point.to_array() for point in loop], dtype=float)
        if not (np.abs(corners) < MAX_COORDINATE).all():
            raise InputError("some vertices are not numbers. Repair it, or export it again.")
        return corners

    if hasattr(geometry, "face_vertices"):
        return [from_loops(points(face)) for face in geometry.face_vertices]
    return [from_loops(points(geometry.boundary), [points(hole) for hole in geometry.holes or ()])]
