"""The scene's own windows on a wall of the energy model, for shades to fall on."""

import numpy as np
import shapely
from shapely import Polygon

from sunclad.geometry.triangles import polygons_of
from sunclad.model.arrays import Floats
from sunclad.model.scene import Scene, Surface

_FRAME_M = 0.02
"""EnergyPlus wants some wall around each window."""
_MIN_AREA_M2 = 0.05
_NEAR_M = 0.5
"""The energy model's plan is simplified, and taken halfway up each storey."""


def facades_along(scene: Scene, corners: Floats, normal: Floats) -> dict[Surface, Polygon]:
    """Return the façades that lie along an upright wall, and that wall's place on each."""
    found, middle = {}, corners.mean(axis=0)
    for facade in scene.facades:
        place = facade.to_plane(middle)
        axes = facade.axes_at(place[:2])
        slack_m = facade.bend.relief_m if facade.bend else 0.0
        if axes[2] @ normal > 0.9 and abs(place[2]) < _NEAR_M + slack_m:
            found[facade] = Polygon(place[:2] + (corners - middle) @ axes[:2].T)
    return found


def windows_on(scene: Scene, corners: Floats, normal: Floats) -> list[Floats]:
    """Return (4, 3) rectangles with the place and area of each opening along an upright wall."""
    size = np.linalg.norm(corners[[1, 3]] - corners[0], axis=1)
    axes = (corners[[1, 3]] - corners[0]) / size[:, None]
    openings = [
        shapely.transform(f.openings & wall, lambda uv, f=f: (f.to_scene(uv) - corners[0]) @ axes.T)
        for f, wall in facades_along(scene, corners, normal).items()
    ]
    inside = shapely.box(_FRAME_M, _FRAME_M, *(size - _FRAME_M))
    windows = []
    for pane in polygons_of(shapely.union_all(shapely.make_valid(openings)).intersection(inside)):
        low, high = np.reshape(pane.bounds, (2, 2))
        half = (high - low) / 2 * np.sqrt(pane.area / np.prod(high - low))
        if pane.area >= _MIN_AREA_M2 and half.min() > _FRAME_M:
            flat = (low + high) / 2 + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
            windows.append(corners[0] + flat @ axes)
    return windows
