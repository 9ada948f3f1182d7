"""Rows at the heights that suit a wall's windows, each packed between the openings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from sunclad.geometry.plans import edges_of
from sunclad.layout.curved_rows import drift_at, place_rows, room_along
from sunclad.layout.fitted.clearance import Barriers, barriers_of, capacities, with_boxes
from sunclad.layout.fitted.columns import in_columns
from sunclad.layout.fitted.heights import fullest_rows
from sunclad.layout.fitted.joints import lined_up, packed
from sunclad.layout.fitted.spacing import spaced
from sunclad.layout.pose import Pose, pose_on
from sunclad.layout.wall import TOLERANCE_M, Wall
from sunclad.model.arrays import Floats, Integers
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.panels import Lattice, Layout, Panels, joined_panels
from sunclad.model.scene import no_triangles

_STEP_M = 0.001
"""Between the heights that are tried. A row that fits exactly has twice this to spare."""
_FAR_M = 1e6
_WORTH_MORE_ROWS = 0.1
"""Racks stand off the lines of the other rows only if that adds this share of their number."""
_BENT_SLACK_M = 0.005
"""A panel's outline on the unrolled wall is not quite the one on a flat wall."""
_BENT_SAMPLE_M, _BENT_EDGE_M = 1.0, 10.0
"""How often a bent wall's curve is looked at on the way up, and its twist along its edges."""
_MOST_KNOWN = 16
_FLUSH = WeakKeyDictionary[Wall, dict[tuple[float, ...], Panels]]()
"""A search asks for a wall's few flush placements again and again, with other cut-offs."""


def place_fitted(wall: Wall, layout: Layout, length_m: float, width_m: float) -> Panels:
    """Fill a wall with the level rows that hold the most panels. They fit as the grid's do."""
    if layout.mounting != "flush":
        return _placed(wall, layout, length_m, width_m)
    known = _FLUSH.setdefault(wall, {})
    key = layout.rotation, layout.gap_h, layout.gap_v, length_m, width_m
    panels = known[key] if key in known else _placed(wall, layout, length_m, width_m)
    if len(known) < _MOST_KNOWN:
        known[key] = panels
    return panels


def _placed(wall: Wall, layout: Layout, length_m: float, width_m: float) -> Panels:
    surface, poses = wall.surface, [pose_on(wall, layout, length_m, width_m)]
    refuse_above(PANELS, math.prod(surface.size_m) / poses[0].pitch_m.prod(), surface.id)
    if poses[0].reaches_too_far(wall):
        return Panels.alike(surface.id, np.zeros((0, 3)), poses[0].axes, (length_m, width_m))
    if poses[0].is_parallel and wall.placing.mixed_rows and layout.rotation % 90 == 0:
        turned = replace(layout, rotation=(layout.rotation + 90) % 180)
        poses.append(pose_on(wall, turned, length_m, width_m))
    if surface.bend:
        return _on_bent_wall(wall, layout, poses)
    barriers = [_barriers_on_flat_wall(wall, pose) for pose in poses]
    kinds, uv = _fill(barriers, poses, surface.size_m[1])
    centres = surface.origin + poses[0].depth_m * surface.normal + uv @ surface.axes[:2]
    axes = np.array([pose.axes for pose in poses])[kinds]
    lattice = Lattice(surface, None if poses[0].is_parallel else poses[0].pitch_m)
    return Panels(surface.id, centres, axes, poses[0].size_m[None].repeat(len(uv), 0), lattice)


def _barriers_on_flat_wall(wall: Wall, pose: Pose) -> Barriers:
    origin, rises = wall.surface.origin, wall.surface.axes[:, 2]
    foot_m = origin[2] + pose.depth_m * rises[2] - np.abs(pose.half_sides @ rises).sum()
    lowest = (wall.lowest_m - TOLERANCE_M - foot_m) / max(rises[1], 1e-9)
    barriers = barriers_of(wall.edges, pose.half_sides, wall.obstacles, pose.air)
    return with_boxes(barriers, np.array([[-_FAR_M, -_FAR_M, _FAR_M, max(lowest, -_FAR_M)]]))


def _on_bent_wall(wall: Wall, layout: Layout, poses: Sequence[Pose]) -> Panels:
    """Fit rows to the unrolled wall, shortened where it is hollow so that no panels meet.

    Obstacles are found only afterwards, by rays, so the grid is taken where it holds more.
    """
    top = wall.surface.size_m[1]
    heights = np.linspace(0, top, math.ceil(top / _BENT_SAMPLE_M) + 1)
    rooms = [room_along(wall, pose, heights) for pose in poses]
    u, along_m = rooms[0][0], np.cumsum(np.min([room[1] for room in rooms], axis=(0, 1)))
    edges = edges_of(shapely.segmentize(wall.installable, _BENT_EDGE_M))
    drift = abs(drift_at(wall, edges[:, 0])).max(initial=0)
    edges[..., 0] = np.interp(edges[..., 0], u, along_m)
    barriers = []
    for pose in poses:
        half_u, half_v = pose.half_m[:2] + _BENT_SLACK_M
        half_sides = np.array([[half_u + drift * half_v, 0, 0], [0, half_v, 0]])
        barriers.append(barriers_of(edges, half_sides, no_triangles(), pose.air))
    kinds, uv = _fill(barriers, poses, top)
    uv[:, 0] = np.interp(uv[:, 0], along_m, u)
    fitted = [place_rows(wall, layout, pose, uv[kinds == kind]) for kind, pose in enumerate(poses)]
    grids = [place_rows(wall, replace(layout, offset_h=0, offset_v=0), pose) for pose in poses]
    return max(joined_panels(fitted), *grids, key=len)


def _fill(barriers: list[Barriers], poses: Sequence[Pose], top: float) -> tuple[Integers, Floats]:
    """Return each panel's pose, and its (n, 2) centre, row by row from the lower left.

    What the first rows leave, such as a wing with other storeys, gets rows of its own.
    """
    pitches_m, runs = np.array([pose.pitch_m for pose in poses]), np.zeros((0, 4))
    least = 0.0 if poses[0].is_parallel else _WORTH_MORE_ROWS
    while True:
        more = _rows(barriers, pitches_m, top, spread=not poses[0].is_parallel)
        if more[:, 1].sum() <= least * runs[:, 1].sum():
            break
        runs, own_m = np.vstack([runs, more]), pitches_m[more[:, 0].astype(int)]
        taken = np.hstack([more[:, 2:] - own_m / 2, more[:, 2:] + own_m / 2])
        taken[:, 2] += (more[:, 1] - 1) * own_m[:, 0]
        barriers = [
            with_boxes(each, taken + np.hstack([-pitch_m, pitch_m]) / 2)
            for each, pitch_m in zip(barriers, pitches_m, strict=True)
        ]
    runs = runs[np.lexsort(runs.T[2:])]
    counts = runs[:, 1].astype(int)
    kinds, uv = runs[:, 0].astype(int).repeat(counts), runs[:, 2:].repeat(counts, axis=0)
    along = np.arange(len(uv)) - (counts.cumsum() - counts).repeat(counts)
    uv[:, 0] += along * pitches_m[kinds, 0]
    return kinds, uv


def _rows(barriers: list[Barriers], pitches_m: Floats, top: float, *, spread: bool) -> Floats:
    """Return the (n, 4) runs of one stack of rows: each one's pose, panels, and first u and v."""
    across, up = pitches_m.T.tolist()
    # A step that divides the pitch lets rows stack exactly as the grid's do.
    step_m = up[0] / math.ceil(up[0] / _STEP_M - 1e-6)
    pitches = np.array([math.ceil(each / step_m - 1e-6) for each in up])
    firsts = [(each - max(up)) / 2 for each in up]
    steps, kinds = math.ceil((top - min(firsts)) / step_m) + 1, range(len(up))
    counts = np.array([capacities(barriers[k], firsts[k], step_m, steps, across[k]) for k in kinds])
    if not counts.any():
        return np.zeros((0, 4))
    rows = fullest_rows(counts, pitches)
    starts = spaced(rows, counts, pitches, spread=spread)
    found = []
    for kind in kinds:
        heights = firsts[kind] + step_m * starts[rows[:, 0] == kind]
        runs = packed(barriers[kind], heights, across[kind])
        if len(runs.rows):
            parts = in_columns(runs, lined_up(runs, across[kind]), across[kind])
            found += [(kind, count, u, heights[row]) for row, u, count in parts]
    return np.array(found, float).reshape(-1, 4)
