"""The façade grid of Bakmohammadi (2023), with an offset and flush cladding added."""

import math

import numpy as np

from sunclad.layout.curved_rows import place_rows
from sunclad.layout.fitting import clear_obstructed, on_shape
from sunclad.layout.pose import pose_on
from sunclad.layout.wall import TOLERANCE_M, Wall
from sunclad.model.arrays import Floats, kernel
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.panels import Lattice, Layout, Panels


def place_grid(wall: Wall, layout: Layout, length_m: float, width_m: float) -> Panels:
    """Fill a wall from its top left with every panel that fits.

    A panel fits if its projection lies wholly on installable wall, and the box from the wall to its
    farthest corner is empty.
    """
    surface, placing = wall.surface, wall.placing
    pose = pose_on(wall, layout, length_m, width_m)
    if surface.bend:
        return place_rows(wall, layout, pose)

    (half_u, half_v, _), (across, up) = pose.half_m.tolist(), pose.pitch_m.tolist()
    right, top = surface.size_m
    left = placing.margin_m + layout.offset_h * across + half_u
    top -= placing.margin_m + layout.offset_v * up + half_v
    columns = max(math.floor((right - left) / across) + 1, 0)
    rows = max(math.floor((top + TOLERANCE_M) / up) + 1, 0)
    refuse_above(PANELS, columns * rows, surface.id)
    first = np.array([left, top - (rows - 1) * up, pose.depth_m])
    grid = first, pose.pitch_m, 0 if pose.reaches_too_far(wall) else columns, rows
    room = wall.edges, wall.obstacles, wall.lowest_m
    frame = np.vstack([surface.axes, surface.origin])
    centres = _fitting(grid, pose.half_sides, pose.air, room, frame)
    lattice = Lattice(surface, pose.pitch_m)
    return Panels.alike(surface.id, centres, pose.axes, (length_m, width_m), lattice)


@kernel
def _fitting(
    grid: tuple[Floats, Floats, int, int],
    half_sides: Floats,
    air: tuple[float, Floats],
    room: tuple[Floats, Floats, float],
    frame: Floats,
) -> Floats:
    """Return the centres, in the scene, of the cells that hold a panel.

    ``half_sides`` are in the wall's axes, and ``frame`` is those axes and the wall's origin.
    """
    (first, pitch, columns, rows), (edges, obstacles, lowest_m) = grid, room
    fits = on_shape(edges, first, pitch, columns, rows, half_sides[:, :2].copy())
    clear_obstructed(fits, obstacles, np.append(first[:2], air[0]), pitch, air[1])

    cells = np.argwhere(fits).copy()
    centres = frame[3] + first @ frame[:3] + (cells * pitch) @ frame[:2]
    lowest = centres[:, 2] - np.abs(half_sides @ frame[:3])[:, 2].sum()
    return np.asarray(centres[lowest > lowest_m - TOLERANCE_M])
