"""Dragonfly models. dragonfly-core makes Honeybee rooms of their floor plans."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from dragonfly.model import Model

from sunclad.model.limits import ENERGY_FACES, refuse_above
from sunclad.model.scene import ModelFile
from sunclad.readers.building_names import distinct_names
from sunclad.readers.hbjson import from_honeybee, read_json, reading_with


def read_dfjson(path: Path) -> ModelFile:
    """Read every storey of every building, and the context."""
    content = read_json(path, "Dragonfly")
    with reading_with("Dragonfly", path):
        model = Model.from_dict(content)
        # Counted first: a few numbers can repeat storeys, windows or louvres without end.
        refuse_above(ENERGY_FACES, sum(_face_counts(model)), "its buildings")
        whole, building_of = _as_honeybee(model)
        found = from_honeybee(path, whole, building_of)
        storeys = [storey for each in model.buildings for storey in each.unique_stories]
        levels = {
            round(storey.floor_height + repeat * storey.floor_to_floor_height, 6)
            for storey in storeys
            for repeat in range(storey.multiplier)
        }
    return replace(
        found,
        # The rooms of a whole district would be taken for the energy model of one building.
        honeybee=whole if len(model.buildings) == 1 else None,
        floor_levels=tuple(sorted(levels)),
        warnings=(*found.warnings, *_warnings(path, content, whole)),
    )


def _as_honeybee(model: Any) -> tuple[Any, dict[int, str]]:
    """Return one Honeybee model, and the building of each room by its ``id``."""
    names = distinct_names(building.display_name for building in model.buildings)
    # With a shade distance of 0, no building holds a copy of the others or of the context.
    each = model.to_honeybee(
        "Building",
        shade_distance=0,
        use_multiplier=False,
        enforce_adj=False,
        face_rename_format=None,
        subface_rename_format=None,
    )
    building_of = {
        id(room): name for name, own in zip(names, each, strict=False) for room in own.rooms
    }
    whole = each[0]
    for other in each[1:]:
        whole.add_model(other)
    for group in model.context_shades if names else ():
        for shade in group.to_honeybee():
            is_mesh = hasattr(shade.geometry, "face_vertices")
            (whole.add_shade_mesh if is_mesh else whole.add_shade)(shade)
    whole.display_name = names[0] if len(names) == 1 else model.display_name
    return whole, building_of


def _face_counts(model: Any) -> Iterator[float]:
    """Yield about how many faces each room will have, with its windows and shades."""
    for storey in (storey for each in model.buildings for storey in each.unique_stories):
        for room in storey.room_2ds:
            spacing = getattr(room.skylight_parameters, "spacing", None)
            count = 2 + (room.floor_area / spacing**2 if isinstance(spacing, float) else 0)
            walls = (room.floor_segments, room.window_parameters, room.shading_parameters)
            for wall, windows, shades in zip(*walls, strict=True):
                reach = max(wall.length, room.floor_to_ceiling_height)
                steps = getattr(windows, "horizontal_separation", 0), getattr(shades, "distance", 0)
                count += 1 + getattr(shades, "louver_count", 0)
                count += sum(reach / step for step in steps if step)
            yield count * storey.multiplier


def _warnings(path: Path, content: Any, whole: Any) -> Iterator[str]:
    tops = [face for face in whole.faces if face.type.name == "RoofCeiling"]
    if tops and not any(face.boundary_condition.name == "Outdoors" for face in tops):
        yield (
            f"{path.name}: no room's top is marked as exposed, so no roof is offered. Set that "
            "in Dragonfly."
        )
    if content["properties"].get("energy") and len(content.get("buildings") or ()) == 1:
        yield (
            f"{path.name}: its programs and constructions are not read. To simulate its demand "
            "with them, convert it to .hbjson in Dragonfly."
        )
