"""Level rows of panels along a wall that is not one plane.

Each row keeps to its own band of heights, and is spaced by itself: closer on no curve than its
panels' edges allow.
"""

import numpy as np
import shapely
from shapely import Geometry

from sunclad.layout.own_panels import pierced
from sunclad.layout.pose import Pose
from sunclad.layout.wall import SKIN_M, TOLERANCE_M, Wall
from sunclad.model.arrays import Flags, Floats
from sunclad.model.bend import Bend
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.panels import CORNERS, Layout, Mounting, Panels

_STEP_M = 0.25
_EDGE_M = 0.04
"""A bent wall's outline is known no better, so rows start this far within it."""
_UP = np.array([0.0, 0.0, 1.0])
_PROBES = np.stack(np.meshgrid(np.linspace(-0.49, 0.49, 5), [-0.49, 0, 0.49]), -1).reshape(-1, 2)
"""Shares of a panel's box, at which rays look for what stands on the wall."""


def place_rows(wall: Wall, layout: Layout, pose: Pose, uv: Floats | None = None) -> Panels:
    """Return the panels that fit at (n, 2) places on the unrolled wall; by default, the grid's."""
    uv = _centres(wall, layout, pose) if uv is None else uv
    return seated(wall, uv, pose.axes, pose.size_m, layout.mounting, wall.installable)


def seated(
    wall: Wall, uv: Floats, own_axes: Floats, size_m: Floats, mounting: Mounting, shape: Geometry
) -> Panels:
    """Stand like panels before (n, 2) places. Those stay that are clear, and within ``shape``."""
    bend, placing = _bend_of(wall), wall.placing
    half_sides = own_axes[:2] * size_m[:, None] / 2
    half = np.abs(half_sides).sum(axis=0)
    sloping = bend.axes_at(uv)
    along, outwards = sloping[:, 0], np.cross(sloping[:, 0], _UP)
    upright = np.stack([along, np.broadcast_to(_UP, along.shape), outwards], axis=1)
    # A flush panel leans with its wall. A rack keeps its own tilt.
    axes = sloping if mounting == "flush" else upright

    on_wall = bend.to_scene(uv)
    corners = (2 * CORNERS @ half_sides)[:, :2] @ axes[:, :2]
    footprints = _unrolled(bend, uv, corners, along)
    # A copy, since threads may not share a prepared shape.
    room = shape.buffer(TOLERANCE_M, join_style="mitre")
    shapely.prepare(room)
    keep = shapely.contains(room, shapely.polygons(footprints))
    box = (2 * _PROBES * half[:2]) @ axes[:, :2]
    ahead_m = bend.to_scene(_unrolled(bend, uv, box, along)) - on_wall[:, None] - box
    crest_m = bend.relief_m + np.vecdot(ahead_m, outwards[:, None]).max(axis=1, initial=0)
    standoff_m = placing.wall_gap_m + 2 * half[2]
    keep &= crest_m + standoff_m <= (placing.max_standoff_m or np.inf) + TOLERANCE_M
    feet = on_wall + crest_m[:, None] * outwards
    keep[keep] = _is_clear(wall, feet[keep, None] + box[keep], outwards[keep], standoff_m)

    centres = feet + (placing.wall_gap_m + half[2]) * outwards
    sizes_m = np.tile(size_m, (len(uv), 1))
    panels = Panels(wall.surface.id, centres, own_axes @ axes, sizes_m).subset(keep)
    if not len(panels):
        return panels
    return panels.subset(~np.isin(np.arange(len(panels)), pierced(panels, wall.rays)[0]))


def room_along(wall: Wall, pose: Pose, heights: Floats) -> tuple[Floats, Floats]:
    """Return (m,) values of u, and (heights, m) the length of row that each step to one offers.

    That is less than the step where the wall is hollow.
    """
    bend, half, pitch_m = _bend_of(wall), pose.half_m, pose.pitch_m
    u = np.arange(0, wall.surface.size_m[0] + _STEP_M, _STEP_M)
    grid = np.stack(np.meshgrid(u, heights), axis=-1)
    before, here, after = (bend.axes_at(grid + n * pitch_m * [0.5, 0]) for n in (-1, 0, 1))
    # Positive where the wall bulges, so that a curve that is farther out is longer.
    curvature = np.vecdot(after[..., 2, :] - before[..., 2, :], here[..., 0, :]) / pitch_m[0]
    lean_m = half[1] * abs(here[..., 2, 2])
    nearest_m = wall.placing.wall_gap_m - lean_m
    farthest_m = nearest_m + 2 * (lean_m + half[2]) + bend.relief_m + abs(curvature) * half[0] ** 2
    shrinkage = np.minimum(curvature * nearest_m, curvature * farthest_m).clip(-0.9, 0)
    return u, _STEP_M * (1 + shrinkage)


def drift_at(wall: Wall, uv: Floats) -> Floats:
    """Return how far along itself a twisted wall moves for each metre up a line of one u."""
    bend = _bend_of(wall)
    return _drift(bend, uv, bend.axes_at(uv)[:, 0])


def _bend_of(wall: Wall) -> Bend:
    assert wall.surface.bend is not None
    return wall.surface.bend


def _centres(wall: Wall, layout: Layout, pose: Pose) -> Floats:
    """Return (n, 2) places for panels, from the top and from each row's own left end."""
    (right, top), margin_m = wall.surface.size_m, wall.placing.margin_m
    half, pitch_m = pose.half_m, pose.pitch_m
    refuse_above(PANELS, right * top / pitch_m.prod(), wall.surface.id)
    first = top - margin_m - _EDGE_M - layout.offset_v * pitch_m[1] - half[1]
    heights = np.arange(first, half[1] - TOLERANCE_M, -pitch_m[1])[::-1]
    u, steps_m = room_along(wall, pose, heights)
    room_m = np.cumsum(steps_m, axis=1)
    found = [np.zeros((0, 2))]
    for v, along_m, left in zip(heights, room_m, _left_ends(wall, heights, half[1]), strict=True):
        start = np.interp(left + margin_m + _EDGE_M + half[0], u, along_m)
        stops = np.arange(start + layout.offset_h * pitch_m[0], along_m[-1], pitch_m[0])
        found.append(np.column_stack([np.interp(stops, along_m, u), np.full(len(stops), v)]))
    return np.vstack(found)


def _left_ends(wall: Wall, heights: Floats, half_m: float) -> Floats:
    """Return where each row may start. Along a ragged upright edge, all start together."""
    right, reach_m = wall.surface.size_m[0], half_m + wall.placing.margin_m
    v = np.clip(
        heights[:, None] + [-reach_m, 0, reach_m], _EDGE_M, wall.surface.size_m[1] - _EDGE_M
    )
    lines = shapely.linestrings(np.stack(np.broadcast_arrays([0, right], v[..., None]), axis=-1))
    lefts = np.nan_to_num(shapely.bounds(shapely.intersection(lines, wall.surface.outline))[..., 0])
    ends = lefts.max(axis=1, initial=0)
    is_ragged = ends < 3 * _EDGE_M
    return np.asarray(np.where(is_ragged, ends[is_ragged].max(initial=0), ends))


def _unrolled(bend: Bend, uv: Floats, offsets: Floats, along: Floats) -> Floats:
    """Return the (n, m, 2) u and v of points that lie a little way from some on the wall."""
    across = np.vecdot(offsets, along[:, None]) - _drift(bend, uv, along)[:, None] * offsets[..., 2]
    return np.asarray(uv[:, None] + np.stack([across, offsets[..., 2]], axis=-1))


def _drift(bend: Bend, uv: Floats, along: Floats) -> Floats:
    rise = np.array([0, _STEP_M])
    moved = bend.to_scene(uv + rise) - bend.to_scene(uv - rise)
    return np.asarray(np.vecdot(moved, along) / (2 * _STEP_M))


def _is_clear(wall: Wall, feet: Floats, outwards: Floats, standoff_m: float) -> Flags:
    """Say which boxes have nothing between their (n, m, 3) feet and their front."""
    directions = outwards.repeat(feet.shape[1], axis=0)
    # From the front, since a ray from a foot could start within what stands there.
    starts = feet.reshape(-1, 3) + standoff_m * directions
    clear_m = wall.rays.first_hit(starts, -directions)[0].reshape(feet.shape[:2])
    return np.asarray((clear_m > standoff_m - 2 * SKIN_M).all(axis=1))
