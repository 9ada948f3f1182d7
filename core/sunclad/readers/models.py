"""From the study's model files to one scene in Sunclad's frame."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined, normals_and_areas
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT, Frame, ModelFile, Part, Role, Scene
from sunclad.model.text import require_file
from sunclad.readers.roles import assign_roles, on_layer, role_from_name
from sunclad.study.schema import Building, Context

MODEL_SUFFIXES = (".3dm", ".hbjson", ".obj", ".ply", ".stl", ".glb")
_CREDIBLE_SIZE_M = (2.0, 2000.0)


def read_model(path: Path) -> ModelFile:
    """Read a model file of any supported format, as it is."""
    suffix = require_file(path).suffix.lower()
    # Imported on demand: Honeybee alone takes seconds.
    if suffix == ".3dm":
        from sunclad.readers.rhino import read_rhino as read
    elif suffix == ".hbjson":
        from sunclad.readers.hbjson import read_hbjson as read
    elif suffix == ".obj":
        from sunclad.readers.obj import read_obj as read
    elif suffix in MODEL_SUFFIXES:
        from sunclad.readers.mesh import read_mesh as read
    else:
        raise InputError(
            f"{path}: this kind of model cannot be read. Export it as {', '.join(MODEL_SUFFIXES)}."
        )
    model = read(path)
    if not model.parts:
        raise InputError(f"{path}: it has no faces. Export the building as a mesh or as solids.")
    return model


def build_scene(
    path: Path, model: ModelFile, building: Building, context: Context, north: float | None
) -> Scene:
    """Bring a model and its context files into one frame, and find the outside surfaces."""
    named: dict[Role, tuple[str, ...] | None] = {
        "building": building.layers,
        "window": building.window_layers,
        "context": context.layers,
        "tree": context.tree_layers,
    }
    parts, guesses = assign_roles(path, model.parts, named)
    warnings = [*model.warnings, *guesses]
    skin = joined(part.triangles for part in parts if part.role == "building")
    if not normals_and_areas(skin)[1].any():
        raise InputError(
            f"{path}: nothing in it was taken for the building. Name its layers in "
            f"building.layers; the file has {', '.join(repr(part.name) for part in parts)}."
        )
    frame = _frame(path, model, building, north, skin, warnings)
    local = [replace(part, triangles=frame.to_local(part.triangles)) for part in parts]
    for other in (*context.models, *context.trees):
        other_model = read_model(other)
        warnings += other_model.warnings
        local += _context_parts(other_model, frame, context, all_trees=other in context.trees)
    for layer in context.tree_layers or ():
        if not any(on_layer(part, layer) for part in local):
            raise InputError(
                f"context.tree_layers names '{layer}', but no model has such a layer. Correct it."
            )

    def gathered(role: Role) -> Floats:
        # Rounded, so that the same building gives the same bits in any units and at any origin.
        triangles = np.round(joined(p.triangles for p in local if p.role == role), 5) + 0.0
        return triangles[normals_and_areas(triangles)[1] > 1e-10]

    roles: tuple[Role, ...] = ("building", "window", "fixture", "context", "tree")
    skin, windows, fixtures, neighbours, trees = map(gathered, roles)
    around = joined([neighbours, trees])
    if len(around) and np.linalg.norm(around, axis=2).min() > _CREDIBLE_SIZE_M[1]:
        warnings.append(
            "All context lies over 2 km from the building. Check that the files share one origin "
            "and the same units."
        )
    scene = Scene(skin, windows, fixtures, neighbours, trees, frame=frame, warnings=tuple(warnings))
    return with_surfaces(scene)


def _frame(
    path: Path,
    model: ModelFile,
    building: Building,
    north: float | None,
    skin: Floats,
    warnings: list[str],
) -> Frame:
    units = building.units or model.units
    if units is None:
        warnings.append(f"{path.name} names no units, so metres are assumed. Set building.units.")
    if north is None and model.north:
        warnings.append(f"{path.name} turns north by {model.north:g}°. Set site.north to override.")
    fixed_up = path.suffix.lower() in {".3dm", ".hbjson"}
    up = "z" if fixed_up else building.up or model.up or "z"
    x, y, z = skin[0, 0].tolist()
    frame = Frame(units or "m", up, (model.north if north is None else north) or 0.0, (x, y, z))
    points = frame.to_local(skin).reshape(-1, 3)
    low, high = points.min(axis=0), points.max(axis=0)
    size_m = float((high - low).max())
    if not _CREDIBLE_SIZE_M[0] <= size_m <= _CREDIBLE_SIZE_M[1]:
        likely = [
            name
            for name, scale in METRES_PER_UNIT.items()
            if 5 <= size_m * scale / METRES_PER_UNIT[frame.units] <= 300
        ]
        doubt = (
            f"{path}: read in {frame.units}, the building is {size_m:,.2f} m across. Set "
            f"building.units{' to ' + ' or '.join(map(repr, likely)) if likely else ''}"
        )
        if building.units is None or not 0.01 < size_m < 10 * _CREDIBLE_SIZE_M[1]:
            raise InputError(f"{doubt}, or name only its own layers in building.layers.")
        warnings.append(f"{doubt} if that is wrong.")
    origin = frame.to_user(np.append((low + high)[:2] / 2, low[2]))
    if building.ground_level is not None:
        origin["xyz".index(up)] = building.ground_level
    x, y, z = origin.tolist()
    return replace(frame, origin=(x, y, z))


def _context_parts(
    model: ModelFile, frame: Frame, context: Context, *, all_trees: bool
) -> list[Part]:
    """A file with no units or up axis of its own shares the building's."""
    own = Frame(model.units or frame.units, model.up or frame.up)
    buildings = Frame(frame.units, frame.up)

    def is_tree(part: Part) -> bool:
        if context.tree_layers is None:
            return role_from_name(part.name) == "tree"
        return any(on_layer(part, layer) for layer in context.tree_layers)

    return [
        Part(
            part.name,
            frame.to_local(buildings.to_user(own.to_local(part.triangles))),
            "tree" if all_trees or is_tree(part) else "context",
        )
        for part in model.parts
    ]
