"""How a layout turns a module against a wall, and the room that it then takes."""

import math
from dataclasses import dataclass

import numpy as np

from sunclad.layout.wall import SKIN_M, TOLERANCE_M, Wall
from sunclad.model.arrays import Floats
from sunclad.model.panels import Layout

MIN_PITCH_M = 0.5
_SOUTH_WALL = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


@dataclass(frozen=True, eq=False)
class Pose:
    """What all the like panels on one wall share."""

    axes: Floats
    """(3, 3) a panel's, in the scene. On a bent wall they are in the wall's u, v and depth."""
    size_m: Floats
    half_sides: Floats
    """(2, 3) from a panel's centre to the middles of two sides, as u, v and depth."""
    half_m: Floats
    """(3,) half the size of its box, as u, v and depth."""
    pitch_m: Floats
    """(2,) the least distance between centres, along a row and from one row to the next."""
    depth_m: float
    """From the wall to its centre."""

    @property
    def standoff_m(self) -> float:
        return self.depth_m + float(self.half_m[2])

    @property
    def is_parallel(self) -> bool:
        """Whether the panels lie along their wall, and so cannot shade each other."""
        return bool(self.half_m[2] < TOLERANCE_M)

    @property
    def air(self) -> tuple[float, Floats]:
        """The box that must be empty: the depth of its centre, and half its size."""
        half_u, half_v = (max(half - TOLERANCE_M, 1e-4) for half in self.half_m[:2].tolist())
        half_m = np.array([half_u, half_v, (self.standoff_m - SKIN_M) / 2])
        return (SKIN_M + self.standoff_m) / 2, half_m

    def reaches_too_far(self, wall: Wall) -> bool:
        return self.standoff_m > (wall.placing.max_standoff_m or math.inf) + TOLERANCE_M


def pose_on(wall: Wall, layout: Layout, length_m: float, width_m: float) -> Pose:
    flush, size_m = layout.mounting == "flush", np.array([length_m, width_m])
    wall_axes = _SOUTH_WALL if wall.surface.bend else wall.surface.axes
    if flush:
        axes = _turned(wall_axes, layout.rotation)
    else:
        azimuth = math.degrees(math.atan2(wall_axes[2, 0], wall_axes[2, 1]))
        axes = panel_axes(layout.tilt, azimuth + layout.pan, layout.rotation)
    half_sides = (axes[:2] * size_m[:, None] / 2) @ wall_axes.T
    half_m = np.abs(half_sides).sum(axis=0)
    (half_u, half_v, half_depth), least = half_m.tolist(), 0.0 if flush else MIN_PITCH_M
    across, up = max(2 * half_u, least) + layout.gap_h, max(2 * half_v, least) + layout.gap_v
    axes = axes @ wall_axes.T if wall.surface.bend else axes
    depth_m = wall.placing.wall_gap_m + half_depth
    return Pose(axes, size_m, half_sides, half_m, np.array([across, up]), depth_m)


def panel_axes(tilt: float, azimuth: float, rotation: float = 0.0) -> Floats:
    """Return rows along a panel's long edge, along its short edge, and its normal."""
    sin_t, cos_t = math.sin(math.radians(tilt)), math.cos(math.radians(tilt))
    sin_a, cos_a = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    landscape = [
        [-cos_a, sin_a, 0.0],
        [-cos_t * sin_a, -cos_t * cos_a, sin_t],
        [sin_t * sin_a, sin_t * cos_a, cos_t],
    ]
    return _turned(np.array(landscape), rotation)


def _turned(axes: Floats, rotation: float) -> Floats:
    sin, cos = math.sin(math.radians(rotation)), math.cos(math.radians(rotation))
    return np.asarray(np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ axes)
