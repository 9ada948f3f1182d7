"""From the study's model files to one scene in Sunclad's frame."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from sunclad.geometry.faults import is_degenerate, is_duplicate, is_raw_scan
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined, normals_and_areas
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.limits import TRIANGLES, refuse_above
from sunclad.model.scene import METRES_PER_UNIT, Frame, ModelFile, Part, Role, Scene
from sunclad.readers.cityjson import CITY_SUFFIXES
from sunclad.readers.formats import read_model
from sunclad.readers.roles import assign_roles, listed, on_layer, role_from_name
from sunclad.study.schema import Building, Context, Study

_CREDIBLE_SIZE_M = (2.0, 2000.0)
# Beyond this, single precision cannot tell one side of a wall from the other.
_MAX_TRACED_SIZE_M = 100_000.0
_TALLEST_CANOPY_M = 30.0
_ROLES: tuple[Role, ...] = ("building", "window", "fixture", "context", "tree")

Purpose = Literal["layout", "own panels", "sunlight", "inspection"]
"""What a scene is for. A raw scan is refused for a layout, and sunlight needs no façades. An
inspection only questions what would otherwise be refused."""


def build_scene(
    path: Path,
    model: ModelFile,
    building: Building,
    context: Context,
    north: float | None,
    *,
    purpose: Purpose = "layout",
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
    skin = _skin(path, parts, building)
    frame = _frame(path, model, building, north, skin, warnings)
    local = [replace(part, triangles=frame.to_local(part.triangles)) for part in parts]
    local += _from_context_files(local, frame, context, warnings)
    size_m = np.ptp(frame.to_local(skin), axis=(0, 1))
    skin, windows, fixtures, neighbours, trees = _by_role(path, local, warnings)
    is_scan = purpose != "sunlight" and is_raw_scan(skin)
    doubts = _size_doubts(path, size_m, frame.units, building, warnings)
    if is_scan and purpose != "own panels":
        doubts.append(
            f"{path}: its {len(skin):,} triangles form no flat walls, as in a raw scan. Make a "
            "simple building of it with 'sunclad simplify', or use it in context.models."
        )
    if doubts and not (purpose == "inspection" and len(skin)):
        raise InputError("\n".join(doubts))
    around = joined([neighbours, trees])
    if len(around) and np.linalg.norm(around, axis=2).min() > _CREDIBLE_SIZE_M[1]:
        warnings.append(
            "All context lies over 2 km from the building. Check that the files share one origin "
            "and the same units."
        )
    if not len(skin):
        raise InputError(f"{path}: the building's faces have no area. Check building.units.")
    notes = (*doubts, *warnings)
    scene = Scene(skin, windows, fixtures, neighbours, trees, frame=frame, warnings=notes)
    as_it_is = is_scan or purpose == "sunlight" or size_m.max() > _MAX_TRACED_SIZE_M
    return scene if as_it_is else with_surfaces(scene)


def open_ground(path: Path, model: ModelFile, around: Floats, study: Study) -> Scene:
    """Return a scene with no building, centred on some triangles. All parts are context."""
    warnings = list(model.warnings)
    frame = _frame(path, model, study.building, study.site.north, around, warnings)
    # Panels that float a few storeys above the file's zero are taken to stand on that.
    level = np.array(frame.origin) * (np.arange(3) != "xyz".index(frame.up))
    if study.building.ground_level is None and -_TALLEST_CANOPY_M < frame.to_local(level)[2] < 0:
        frame = replace(frame, origin=tuple(level.tolist()))
    parts = [
        Part(
            part.name,
            frame.to_local(part.triangles),
            "tree" if _is_tree(part, study.context) else "context",
        )
        for part in model.parts
    ]
    parts += _from_context_files(parts, frame, study.context, warnings)
    skin, _, _, neighbours, trees = _by_role(path, parts, warnings)
    return Scene(skin, context=neighbours, trees=trees, frame=frame, warnings=tuple(warnings))


def _skin(path: Path, parts: Sequence[Part], building: Building) -> Floats:
    """Return the building's own faces, in the file's coordinates."""
    own = [part for part in parts if part.role == "building"]
    if len(own) > 1 and building.layers is None and path.suffix.lower() in CITY_SUFFIXES:
        raise InputError(
            f"{path}: it has {len(own):,} buildings. Name one in building.layers, from "
            f"{listed(part.name for part in own)}; or run 'sunclad district' for them all."
        )
    skin = joined(part.triangles for part in own)
    areas = normals_and_areas(skin)[1]
    if not areas.any():
        raise InputError(
            f"{path}: nothing in it was taken for the building. Name its layers in "
            f"building.layers; the file has {listed(part.name for part in parts)}."
        )
    return skin[areas > 0]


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
    up = "z" if model.up == "z" else building.up or model.up or "z"
    _, lowest_y, lowest_z = skin.min(axis=(0, 1))
    if not (building.up or model.up) and abs(lowest_y) < -lowest_z / 100:
        warnings.append(
            f"{path.name} stands on Y = 0 and reaches below Z = 0, yet Z is taken as up. If Y is "
            "up, as Blender and SketchUp export it, set building.up to 'y'."
        )
    x, y, z = skin[0, 0].tolist()
    frame = Frame(units or "m", up, (model.north if north is None else north) or 0.0, (x, y, z))
    points = frame.to_local(skin).reshape(-1, 3)
    low, high = points.min(axis=0), points.max(axis=0)
    origin = frame.to_user(np.append((low + high)[:2] / 2, low[2]))
    if building.ground_level is not None:
        origin["xyz".index(up)] = building.ground_level
    x, y, z = origin.tolist()
    return replace(frame, origin=(x, y, z))


def _size_doubts(
    path: Path, size_m: Floats, units: str, building: Building, warnings: list[str]
) -> list[str]:
    """Return the question that an implausible size raises. The study's own units are trusted."""
    across_m, (least_m, most_m) = float(size_m.max()), _CREDIBLE_SIZE_M
    if least_m <= across_m <= most_m:
        if 0 < size_m[2] < least_m:
            warnings.append(
                f"{path.name}: read in {units}, the building is only {size_m[2]:.2f} m high. Set "
                "building.units if that is wrong."
            )
        return []
    likely = [
        repr(name)
        for name, scale in METRES_PER_UNIT.items()
        if 5 <= across_m * scale / METRES_PER_UNIT[units] <= 300
    ]
    doubt = (
        f"{path}: read in {units}, the building is {across_m:,.2f} m across. Set "
        f"building.units{' to ' + ' or '.join(likely) if likely else ''}"
    )
    if building.units is None or not 0.01 < across_m < 10 * most_m:
        return [f"{doubt}, or name only its own layers in building.layers."]
    warnings.append(f"{doubt} if that is wrong.")
    return []


def _by_role(path: Path, parts: Sequence[Part], warnings: list[str]) -> list[Floats]:
    """Return each role's triangles, without those that have no area or repeat another."""
    refuse_above(TRIANGLES, sum(len(part.triangles) for part in parts), f"{path} with its context")
    groups = []
    faults: dict[str, list[str]] = {"have no area": [], "repeat another": []}
    for role in _ROLES:
        own = [part for part in parts if part.role == role]
        # Rounded, so that the same building gives the same bits in any units and at any origin.
        triangles = np.round(joined(part.triangles for part in own), 5) + 0.0
        owner = np.repeat(np.arange(len(own)), np.array([len(p.triangles) for p in own], int))
        flat = is_degenerate(triangles)
        repeated = is_duplicate(triangles) & ~flat
        for names, faulty in zip(faults.values(), (flat, repeated), strict=True):
            names += [own[index].name for index in owner[faulty]]
        groups.append(triangles[~(flat | repeated)])
    warnings += [
        f"Skipped {len(names):,} triangle(s) that {fault}, in {listed(names)}."
        for fault, names in faults.items()
        if names
    ]
    return groups


def _from_context_files(
    own_parts: Sequence[Part], frame: Frame, context: Context, warnings: list[str]
) -> list[Part]:
    parts = []
    for path in (*context.models, *context.trees):
        parts += read_context(path, frame, context, warnings)
    for layer in context.tree_layers or ():
        if not any(on_layer(part, layer) for part in (*own_parts, *parts)):
            raise InputError(
                f"context.tree_layers names '{layer}', but no model has such a layer. Correct it."
            )
    return parts


def read_context(path: Path, frame: Frame, context: Context, warnings: list[str]) -> list[Part]:
    """Bring a context file into a frame, whose units and up axis serve where it has none."""
    model, all_trees = read_model(path), path in context.trees
    warnings += model.warnings
    own = Frame(model.units or frame.units, model.up or frame.up)
    buildings = Frame(frame.units, frame.up)

    return [
        Part(
            part.name,
            frame.to_local(buildings.to_user(own.to_local(part.triangles))),
            "tree" if all_trees or _is_tree(part, context) else "context",
        )
        for part in model.parts
    ]


def _is_tree(part: Part, context: Context) -> bool:
    if context.tree_layers is None:
        return (part.role or role_from_name(part.name)) == "tree"
    return any(on_layer(part, layer) for layer in context.tree_layers)
