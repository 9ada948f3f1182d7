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
from sunclad.model.scene import (
    METRES_PER_UNIT,
    SIDES,
    Evidence,
    Frame,
    ModelFile,
    Part,
    Role,
    Scene,
    no_triangles,
)
from sunclad.readers.formats import read_model
from sunclad.readers.names import folded, hint_of, listed, on_layer
from sunclad.readers.placing import (
    CREDIBLE_SIZE_M,
    first_frame,
    on_the_ground,
    size_doubts,
    up_doubts,
)
from sunclad.readers.roles import named_layers, require_layers
from sunclad.readers.screens import with_screens_explained
from sunclad.readers.understanding import triangles_with, understand
from sunclad.study.schema import Building, Context, Study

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
    latitude: float | None = None,
) -> Scene:
    """Bring a model and its context files into one frame, and find the outside surfaces."""
    parts = [part for part in model.parts if len(part.triangles)]
    if not parts:
        raise InputError(f"{path}: nothing in it is left for the building. Check panels.layers.")
    frame, assumed = first_frame(path, model, building, north, parts[0].triangles[0, 0])
    warnings, named = [*model.warnings], named_layers(building, context)
    plain = Frame(frame.units, frame.up)
    others = [
        replace(part, triangles=plain.to_user(part.triangles))
        for part in _from_context_files(plain, context, warnings)
    ]
    require_layers(path, parts, others, named)
    found = understand(path, parts, others, frame, building, named)
    warnings += [*found.notes, *assumed]
    verdicts = found.verdicts

    skin = triangles_with(verdicts, "building")
    skin = skin if len(skin) else joined(part.triangles for part in parts)
    skin = skin[normals_and_areas(skin)[1] > 0]
    if not len(skin):
        raise InputError(f"{path}: the building's faces have no area. Check building.units.")
    windows, terrain = triangles_with(verdicts, "window"), triangles_with(verdicts, "ground")
    sideways = [] if building.up or model.up else up_doubts(path, skin, windows)
    frame, notes = on_the_ground(path, frame, (skin, windows), terrain, building.ground_level)
    warnings += sideways or notes
    size_m = np.ptp(frame.to_local(skin), axis=(0, 1))
    doubts = size_doubts(path, size_m, frame.units, building, warnings)

    local = [replace(v.part, triangles=frame.to_local(v.part.triangles)) for v in verdicts]
    scene = _scene(path, local, frame, warnings)
    is_scan = purpose != "sunlight" and is_raw_scan(scene.building)
    if is_scan and purpose != "own panels":
        doubts.append(
            f"{path}: its {len(scene.building):,} triangles form no flat walls, as in a raw scan. "
            "Make a simple building of it with 'sunclad simplify', or use it in context.models."
        )
    # A wrong scale, or a scan's lumps, would make any list of buildings wrong too.
    question = "" if doubts and len(scene.building) else found.question
    doubts = [question, *doubts] if question else doubts
    if doubts and purpose != "inspection":
        raise InputError("\n".join(doubts))
    if not len(scene.building) and not question:
        raise InputError(f"{path}: the building's faces have no area. Check building.units.")
    if not len(scene.building):  # so that an inspection has something to show
        scene = Scene(scene.everything, frame=frame, warnings=scene.warnings)

    up = "xyz".index(frame.up)
    floors = [frame.to_local(np.eye(3)[up] * level)[2] for level in model.floor_levels]
    latitude = latitude or (model.location[0] if model.location else 0.0)
    evidence = Evidence(
        tuple(local),
        tuple(replace(each, top=frame.to_local(each.top)) for each in found.candidates),
        question,
        np.round(frame.to_local(terrain), 5),
        joined(p.triangles for p, v in zip(local, verdicts, strict=True) if v.is_asked_for),
        tuple(side for side in SIDES for name in building.facades or () if side in folded(name)),
        latitude < 0,
        tuple(map(float, floors)),
    )
    scene = replace(scene, warnings=(*doubts, *scene.warnings), evidence=evidence)
    if is_scan or question or purpose == "sunlight" or size_m.max() > _MAX_TRACED_SIZE_M:
        return scene
    return with_screens_explained(with_surfaces(scene), path.name)


def open_ground(path: Path, model: ModelFile, around: Floats, study: Study) -> Scene:
    """Return a scene with no building, centred on some triangles. All parts are context."""
    building, context = study.building, study.context
    frame, assumed = first_frame(path, model, building, study.site.north, around[0, 0])
    warnings = [*model.warnings, *assumed]
    foot = float(around[..., "xyz".index(frame.up)].min())
    # Panels that float a few storeys above the file's zero are taken to stand on that.
    level = 0.0 if 0 < foot * METRES_PER_UNIT[frame.units] < _TALLEST_CANOPY_M else foot
    level = level if building.ground_level is None else building.ground_level
    frame = on_the_ground(path, frame, (around, no_triangles()), no_triangles(), level)[0]
    parts = [
        _as_context(replace(p, triangles=frame.to_local(p.triangles)), context) for p in model.parts
    ]
    parts += _from_context_files(frame, context, warnings)
    require_layers(path, [], parts, {"context.tree_layers": context.tree_layers})
    return _scene(path, parts, frame, warnings)


def _scene(path: Path, parts: Sequence[Part], frame: Frame, warnings: list[str]) -> Scene:
    skin, windows, fixtures, neighbours, trees = _by_role(path, parts, warnings)
    around = joined([neighbours, trees])
    if len(around) and np.linalg.norm(around, axis=2).min() > CREDIBLE_SIZE_M[1]:
        warnings.append(
            "All context lies over 2 km from the building. Check that the files share one origin "
            "and the same units."
        )
    return Scene(skin, windows, fixtures, neighbours, trees, frame=frame, warnings=tuple(warnings))


def _by_role(path: Path, parts: Sequence[Part], warnings: list[str]) -> list[Floats]:
    """Return each role's triangles, without those that have no area or repeat another."""
    refuse_above(TRIANGLES, sum(len(part.triangles) for part in parts), f"{path} with its context")
    groups = []
    faults: dict[str, list[str]] = {"have no area": [], "repeat another": []}
    for role in _ROLES:
        own = [
            part
            for part in parts
            if part.role == role or (part.role, role) == ("ground", "context")
        ]
        # Rounded, so that the same building gives the same bits in any units and at any origin.
        triangles = np.round(joined(part.triangles for part in own), 5) + 0.0
        owner = np.repeat(np.arange(len(own)), np.array([len(p.triangles) for p in own], int))
        flat = is_degenerate(triangles)
        repeated = is_duplicate(triangles) & ~flat
        for names, faulty in zip(faults.values(), (flat, repeated), strict=True):
            names += [own[index].name for index in owner[faulty]]
        groups.append(triangles[~(flat | repeated)])
    warnings += [
        f"Skipped {len(names):,} triangle(s) that {fault}, in {listed(names, 3)}."
        for fault, names in faults.items()
        if names
    ]
    return groups


def _from_context_files(frame: Frame, context: Context, warnings: list[str]) -> list[Part]:
    paths = (*context.models, *context.trees)
    return [part for path in paths for part in read_context(path, frame, context, warnings)]


def read_context(path: Path, frame: Frame, context: Context, warnings: list[str]) -> list[Part]:
    """Bring a context file into a frame, whose units and up axis serve where it has none."""
    model = read_model(path)
    warnings += model.warnings
    own = Frame(model.units or frame.units, model.up or frame.up)
    buildings, parts = Frame(frame.units, frame.up), []
    for part in model.parts:
        moved = replace(
            part, triangles=frame.to_local(buildings.to_user(own.to_local(part.triangles)))
        )
        parts.append(_as_context(moved, context, is_tree=path in context.trees))
    return parts


def _as_context(part: Part, context: Context, *, is_tree: bool = False) -> Part:
    if context.tree_layers is None:
        is_tree |= (part.role or hint_of(part.name)) == "tree"
    is_tree |= any(on_layer(part, layer) for layer in context.tree_layers or ())
    role: Role = "tree" if is_tree else "ground" if part.role == "ground" else "context"
    return replace(part, role=role, reason="It is in a file of the context.", is_shade=False)
