"""The façade grid of Bakmohammadi (2023), with an offset and flush cladding added."""

import math

import numpy as np

from sunclad.layout.fitting import clear_obstructed, on_shape
from sunclad.layout.wall import SKIN_M, TOLERANCE_M, Wall
from sunclad.model.arrays import Floats
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.panels import Lattice, Layout, Panels

MIN_PITCH_M = 0.5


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


def place_grid(wall: Wall, layout: Layout, length_m: float, width_m: float) -> Panels:
    """Fill a wall from its top left with every panel that fits.

    A panel fits if its projection lies wholly on installable wall, and the box from the wall to its
    farthest corner is empty.
    """
    surface, placing = wall.surface, wall.placing
    flush = layout.mounting == "flush"
    if flush:
        axes = _turned(surface.axes, layout.rotation)
    else:
        azimuth = math.degrees(math.atan2(surface.axes[2, 0], surface.axes[2, 1]))
        axes = panel_axes(layout.tilt, azimuth + layout.pan, layout.rotation)
    half_sides = axes[:2] * [[length_m / 2], [width_m / 2]]
    on_wall = half_sides @ surface.axes.T
    half = np.abs(on_wall).sum(axis=0)
    pitch = np.maximum(2 * half[:2], 0.0 if flush else MIN_PITCH_M) + np.array(
        [layout.gap_h, layout.gap_v]
    )

    right, top = surface.size_m
    left = placing.margin_m + layout.offset_h * pitch[0] + half[0]
    top -= placing.margin_m + layout.offset_v * pitch[1] + half[1]
    columns = max(math.floor((right - left) / pitch[0]) + 1, 0)
    rows = max(math.floor((top + TOLERANCE_M) / pitch[1]) + 1, 0)
    refuse_above(PANELS, columns * rows, surface.id)
    first = np.array([left, top - (rows - 1) * pitch[1], placing.wall_gap_m + half[2]])

    fits = on_shape(wall.edges, first, pitch, columns, rows, on_wall[:, :2].copy())
    standoff_m = first[2] + half[2]
    if standoff_m > (placing.max_standoff_m or math.inf) + TOLERANCE_M:
        fits[:] = False
    if len(wall.obstacles):
        box_first = np.append(first[:2], (SKIN_M + standoff_m) / 2)
        box_half = np.append(np.maximum(half[:2] - TOLERANCE_M, 1e-4), (standoff_m - SKIN_M) / 2)
        clear_obstructed(fits, wall.obstacles, box_first, pitch, box_half)

    cells = np.argwhere(fits)
    centres = surface.to_scene(first) + (cells * pitch) @ surface.axes[:2]
    high_enough = (
        centres[:, 2] - np.abs(half_sides[:, 2]).sum() > placing.min_height_m - TOLERANCE_M
    )
    lattice = Lattice(surface, cells[high_enough], first, pitch)
    return Panels.alike(surface.id, centres[high_enough], axes, (length_m, width_m), lattice)
