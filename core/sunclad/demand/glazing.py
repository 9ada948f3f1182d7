"""The scene's own windows on a wall of the energy model, for shades to fall on."""

import numpy as np
import shapely

from sunclad.geometry.triangles import polygons_of
from sunclad.model.arrays import Floats
from sunclad.model.scene import Scene, Surface

_FRAME_M = 0.02
"""EnergyPlus wants some wall around each window."""
_MIN_AREA_M2 = 0.05


def facades_along(scene: Scene, corners: Floats, normal: Floats) -> list[Surface]:
    """Return the façades that lie in or near the plane of a wall."""
    return [
        facade
        for facade in scene.facades
        if facade.normal @ normal > 0.9 and abs(facade.to_plane(corners)[:, 2].mean()) < 0.5
    ]


def windows_on(scene: Scene, corners: Floats, normal: Floats) -> list[Floats]:
    """Return (4, 3) rectangles with the place and area of each opening along an upright wall."""
    size = np.linalg.norm(corners[[1, 3]] - corners[0], axis=1)
    axes = (corners[[1, 3]] - corners[0]) / size[:, None]
    openings = [
        shapely.transform(f.openings, lambda uv, f=f: (f.to_scene(uv) - corners[0]) @ axes.T)
        for f in facades_along(scene, corners, normal)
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
