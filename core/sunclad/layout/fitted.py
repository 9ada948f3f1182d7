"""Rows at the heights that suit a wall's windows, each packed between the openings."""

import math
from dataclasses import replace

import numpy as np

from sunclad.layout.clearance import barriers_of, capacities, spans_at
from sunclad.layout.grid import place_grid
from sunclad.layout.pose import Pose, pose_on
from sunclad.layout.row_heights import fullest_rows, settled
from sunclad.layout.row_joints import centred
from sunclad.layout.wall import TOLERANCE_M, Wall
from sunclad.model.arrays import Floats, Integers
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.panels import Lattice, Layout, Panels


def place_fitted(wall: Wall, layout: Layout, length_m: float, width_m: float) -> Panels:
    """Fill a wall with the level rows that hold the most panels. They fit as the grid's do."""
    surface, pose = wall.surface, pose_on(wall, layout, length_m, width_m)
    if surface.bend or pose.reaches_too_far(wall):
        return place_grid(wall, replace(layout, offset_h=0, offset_v=0), length_m, width_m)
    refuse_above(PANELS, math.prod(surface.size_m) / pose.pitch_m.prod(), surface.id)
    poses, is_parallel = [pose], bool(pose.half_m[2] < TOLERANCE_M)
    if is_parallel and wall.placing.mixed_rows and layout.rotation % 90 == 0:
        turned = replace(layout, rotation=(layout.rotation + 90) % 180)
        poses.append(pose_on(wall, turned, length_m, width_m))
    kinds, uv = _rows(wall, poses, spread=not is_parallel)
    centres = surface.origin + pose.depth_m * surface.normal + uv @ surface.axes[:2]
    axes = np.array([each.axes for each in poses])[kinds]
    lattice = Lattice(surface, None if is_parallel else pose.pitch_m)
    return Panels(surface.id, centres, axes, np.tile(pose.size_m, (len(uv), 1)), lattice)


def _rows(wall: Wall, poses: list[Pose], *, spread: bool) -> tuple[Integers, Floats]:
    ups = np.array([pose.pitch_m[1] for pose in poses])
    step_m = ups[0] / math.ceil(ups[0] / TOLERANCE_M - 1e-6)
    pitches = np.ceil(ups / step_m - 1e-6).astype(int)
    firsts = (ups - ups.max()) / 2
    steps = math.ceil((wall.surface.size_m[1] - firsts.min()) / step_m) + 1
    barriers = [barriers_of(wall.edges, p.half_sides, wall.obstacles, p.air) for p in poses]
    counts = np.empty((len(poses), steps), int)
    rises = wall.surface.axes[:, 2]
    for kind, pose in enumerate(poses):
        counts[kind] = capacities(barriers[kind], firsts[kind], step_m, steps, pose.pitch_m[0])
        foot_m = wall.surface.origin[2] + pose.depth_m * rises[2]
        foot_m -= np.abs(pose.half_sides @ rises).sum()
        least = (
            (wall.lowest_m - TOLERANCE_M - foot_m) / max(rises[1], 1e-9) - firsts[kind]
        ) / step_m
        counts[kind, : math.ceil(min(max(least, 0), steps))] = 0
    rows = fullest_rows(counts, pitches)
    heights = firsts[rows[:, 0]] + step_m * settled(rows, counts, pitches, spread)
    places = [
        centred(spans_at(barriers[kind], v), poses[kind].pitch_m[0])
        for kind, v in zip(rows[:, 0].tolist(), heights.tolist(), strict=True)
    ]
    lengths = np.array(list(map(len, places)), int)
    uv = np.column_stack([np.concatenate([[], *places]), heights.repeat(lengths)])
    return rows[:, 0].repeat(lengths), uv
