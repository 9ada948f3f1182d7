"""The façade grid of Bakmohammadi (2023), with an offset and flush cladding added."""

import math

import numpy as np

from sunclad.layout.curved_rows import place_rows
from sunclad.layout.fitting import clear_obstructed, on_shape
from sunclad.layout.wall import SKIN_M, TOLERANCE_M, Wall
from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.panels import Lattice, Layout, Panels

MIN_PITCH_M = 0.5
_SOUTH_WALL = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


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
    flush, size_m = layout.mounting == "flush", np.array([length_m, width_m])
    wall_axes = _SOUTH_WALL if surface.bend else surface.axes
    if flush:
        axes = _turned(wall_axes, layout.rotation)
    else:
        azimuth = math.degrees(math.atan2(wall_axes[2, 0], wall_axes[2, 1]))
        axes = panel_axes(layout.tilt, azimuth + layout.pan, layout.rotation)
    on_wall = (axes[:2] * size_m[:, None] / 2) @ wall_axes.T
    half_u, half_v, half_depth = np.abs(on_wall).sum(axis=0).tolist()
    least = 0.0 if flush else MIN_PITCH_M
    across, up = max(2 * half_u, least) + layout.gap_h, max(2 * half_v, least) + layout.gap_v
    if surface.bend:
        return place_rows(wall, layout, axes @ wall_axes.T, size_m, np.array([across, up]))

    right, top = surface.size_m
    left = placing.margin_m + layout.offset_h * across + half_u
    top -= placing.margin_m + layout.offset_v * up + half_v
    columns = max(math.floor((right - left) / across) + 1, 0)
    rows = max(math.floor((top + TOLERANCE_M) / up) + 1, 0)
    refuse_above(PANELS, columns * rows, surface.id)
    first = np.array([left, top - (rows - 1) * up, placing.wall_gap_m + half_depth])
    if first[2] + half_depth > (placing.max_standoff_m or math.inf) + TOLERANCE_M:
        columns = 0

    pitch, frame = np.array([across, up]), np.vstack([surface.axes, surface.origin])
    grid, room = (first, pitch, columns, rows), (wall.edges, wall.obstacles, wall.lowest_m)
    cells, centres = _fitting(grid, on_wall, room, frame)
    return Panels.alike(
        surface.id, centres, axes, (length_m, width_m), Lattice(surface, cells, first, pitch)
    )


@kernel
def _fitting(
    grid: tuple[Floats, Floats, int, int],
    half_sides: Floats,
    room: tuple[Floats, Floats, float],
    frame: Floats,
) -> tuple[Integers, Floats]:
    """Return the cells that hold a panel, and their centres in the scene.

    ``half_sides`` are in the wall's axes, and ``frame`` is those axes and the wall's origin.
    """
    (first, pitch, columns, rows), (edges, obstacles, lowest_m) = grid, room
    fits = on_shape(edges, first, pitch, columns, rows, half_sides[:, :2].copy())
    half = np.abs(half_sides).sum(axis=0)
    standoff_m = first[2] + half[2]
    box_first = np.append(first[:2], (SKIN_M + standoff_m) / 2)
    box_half = np.append(np.maximum(half[:2] - TOLERANCE_M, 1e-4), (standoff_m - SKIN_M) / 2)
    clear_obstructed(fits, obstacles, box_first, pitch, box_half)

    cells = np.argwhere(fits).copy()
    centres = frame[3] + first @ frame[:3] + (cells * pitch) @ frame[:2]
    lowest = centres[:, 2] - np.abs(half_sides @ frame[:3])[:, 2].sum()
    high_enough = lowest > lowest_m - TOLERANCE_M
    return cells[high_enough], centres[high_enough]
