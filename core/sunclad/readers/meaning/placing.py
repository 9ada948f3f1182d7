"""Where a model stands: its units, its up axis, its north and the level of its ground."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from sunclad.geometry.ground import terrain_heights
from sunclad.geometry.rays import Obstacles
from sunclad.geometry.triangles import normals_and_areas
from sunclad.model.arrays import Floats
from sunclad.model.scene import METRES_PER_UNIT, Frame, ModelFile
from sunclad.study.schema import Building

CREDIBLE_SIZE_M = (2.0, 2000.0)
_FOOTING_M = 0.05
"""A building that reaches less far below zero only misses it by rounding."""
_STOREY_M = 2.0
_DEEPEST_BASEMENT_M = 15.0
_PLOT_M, _MAP_M = 25.0, 10_000.0
"""A model's zero is on its own plot within the first, and is a map's beyond the second."""


def first_frame(
    path: Path, model: ModelFile, building: Building, north: float | None, triangles: Floats
) -> tuple[Frame, list[str]]:
    """Return a frame whose origin is only some point of the model, and what was assumed."""
    units, notes = building.units or model.units, []
    if units is None:
        notes.append(f"{path.name} names no units, so metres are assumed. Set building.units.")
    if north is None and model.north:
        notes.append(f"{path.name} turns north by {model.north:g}°. Set site.north to override.")
    up = "z" if model.up == "z" else building.up or model.up or "z"
    if not (building.up or model.up) and _stands_on_y(triangles):
        up = "y"
        notes.append(
            f"{path.name} has its walls along Y and stands on its lowest Y, so Y is taken as up. "
            "Set building.up if that is wrong."
        )
    x, y, z = triangles[0, 0].tolist()
    return Frame(
        units or "m", up, (model.north if north is None else north) or 0.0, (x, y, z)
    ), notes


def _stands_on_y(triangles: Floats) -> bool:
    """Say whether a model is plainly more upright, and better footed, with Y up than with Z."""
    normals, areas = normals_and_areas(triangles)
    shares, squareness = areas / max(areas.sum(), 1e-300), abs(normals[:, 1:])
    along_y, along_z = shares @ ((squareness < 0.02) | (squareness > 0.999))
    is_land = shares @ (squareness[:, 1] > 0.7) > 0.5
    if is_land or along_y < along_z + 0.1:
        return False
    return _footing(triangles, 1) > _footing(triangles, 2) + 0.25


def _footing(triangles: Floats, axis: int) -> float:
    """Return the share of a model's plan that its lowest seventh spans, with some axis as up."""
    points = triangles[:: len(triangles) // 20_000 + 1].reshape(-1, 3)
    heights, plan = points[:, axis], np.delete(points, axis, axis=1)
    lowest = plan[heights <= heights.min() + np.ptp(heights) / 7]
    foot, whole = (shapely.multipoints(each).convex_hull.area for each in (lowest, plan))
    return float(foot / whole) if whole and np.ptp(heights) else 0.0


def up_doubts(path: Path, skin: Floats, windows: Floats, units: str) -> list[str]:
    """Say so if a model that is read with Z up seems to lie on its side."""
    (_, low_y, low_z), (_, high_y, high_z) = skin.min(axis=(0, 1)), skin.max(axis=(0, 1))
    # Less will do where the file's zero is under the model only if Y is up.
    lead = 0.1 if abs(low_y) < (high_y - low_y) / 50 < abs(low_z) else 0.4
    is_deep = -low_z > min(0.95 * high_z, _DEEPEST_BASEMENT_M / METRES_PER_UNIT[units])
    normals, areas = normals_and_areas(windows)
    _, facing_y, facing_z = areas @ (abs(normals) > 0.9)
    if facing_z > 3 * facing_y and facing_z > areas.sum() / 4:
        sign = "has its windows facing up and down"
    elif abs(low_y) < -low_z / 100 and is_deep and facing_y <= facing_z:
        sign = "stands on Y = 0 and reaches far below Z = 0"
    elif facing_y <= facing_z and _footing(skin, 1) > _footing(skin, 2) + lead:
        sign = "has a broad foot at its lowest Y and none at its lowest Z"
    else:
        return []
    return [
        f"{path.name} {sign}, yet Z is taken as up. If Y is up, as Blender and SketchUp export "
        "it, set building.up to 'y'."
    ]


def on_the_ground(
    path: Path,
    frame: Frame,
    own: tuple[Floats, Floats],
    terrain: Floats,
    ground_level: float | None,
    *,
    has_storeys: bool = False,
) -> tuple[Frame, list[str]]:
    """Move the origin to the building's middle, on the ground.

    ``own`` is its walls and its windows. All triangles are in the file's coordinates. A file
    that ``has_storeys`` counts its heights from a floor, even on a map.
    """
    points, windows = frame.to_local(own[0]).reshape(-1, 3), frame.to_local(own[1])
    low, high = points.min(axis=0), points.max(axis=0)
    around = np.vstack([points[:: len(points) // 2000 + 1], _ring(low, high)])
    heights_m = terrain_heights(Obstacles(frame.to_local(terrain)), around)
    zero, level_m, notes = frame.to_local(np.zeros(3)), low[2], []
    if ground_level is None and (heights_m < high[2] - _STOREY_M).any():
        level_m = max(level_m, float(np.nanmin(heights_m)))
    elif ground_level is None and low[2] + _FOOTING_M < zero[2] < high[2]:
        is_sunk = _has_a_basement(low - zero, high - zero, windows - zero, has_storeys)
        ground_level = 0.0 if is_sunk else None
        taken = "which is taken for the ground: nothing lower gets panels"
        notes.append(
            f"{path.name} reaches {zero[2] - low[2]:.1f} m below zero, "
            f"{taken if is_sunk else 'yet its foot is taken for the ground'}. Set "
            "building.ground_level if that is wrong."
        )
    origin = frame.to_user(np.append((low + high)[:2] / 2, level_m))
    if ground_level is not None:
        origin["xyz".index(frame.up)] = ground_level
    x, y, z = origin.tolist()
    return replace(frame, origin=(x, y, z)), notes


def _ring(low: Floats, high: Floats) -> Floats:
    """Points just outside a box's corners, where terrain that is cut away begins."""
    return np.array(
        [[x, y, 0] for x in (low[0] - 1, high[0] + 1) for y in (low[1] - 1, high[1] + 1)]
    )


def _has_a_basement(low: Floats, high: Floats, windows: Floats, has_storeys: bool) -> bool:
    """Say whether zero is the ground of a building that reaches below it, given its bounds.

    It is not if the model is centred on it, has its living rooms below it, or is drawn on a map,
    whose zero is the sea.
    """
    depth_m, top_m = -low[2], high[2]
    away_m = np.maximum(low, -high)[:2].max()
    is_centred = abs(top_m - depth_m) < 0.01 * (top_m + depth_m)
    is_on_a_map = (away_m > _MAP_M and not has_storeys) or (away_m > _PLOT_M and depth_m > top_m)
    areas, sills_m = normals_and_areas(windows)[1], windows[..., 2].min(axis=1)
    below = areas @ (sills_m < -0.25) / max(areas.sum(), 1e-9)
    is_lived_in = below > (0.3 if depth_m > _STOREY_M else 0.05)
    return bool(top_m > _STOREY_M and not (is_centred or is_on_a_map or is_lived_in))


def size_doubts(
    path: Path, size_m: Floats, units: str, building: Building, warnings: list[str]
) -> list[str]:
    """Return the question that an implausible size raises. The study's own units are trusted."""
    across_m, (least_m, most_m) = float(size_m.max()), CREDIBLE_SIZE_M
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
