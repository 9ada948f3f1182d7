"""Made-to-measure cladding for all the walls of a building."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Polygon

from sunclad.geometry.triangles import polygons_of
from sunclad.layout.grid import place_grid
from sunclad.layout.tailored.cells import cell_areas_m2
from sunclad.layout.tailored.fields import Field, fields_of, is_rectangle
from sunclad.layout.tailored.room import room_with_joints
from sunclad.layout.tailored.sheets import fill
from sunclad.layout.tailored.sizes import Maker, choose_sizes
from sunclad.layout.wall import TOLERANCE_M, Wall
from sunclad.model.arrays import Floats
from sunclad.model.limits import PANELS, refuse_above
from sunclad.model.module import Module
from sunclad.model.panels import Layout, Panels, joined_panels
from sunclad.model.scene import Surface
from sunclad.model.system import Array
from sunclad.study.tailored import Tailored

_PORTRAIT = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]])
_MULLION_M = 0.3
"""Panes that are no farther apart have a mullion between them."""


def tailor(
    walls: Sequence[Wall], module: Module, limits: Tailored, floor_levels_m: Sequence[float] = ()
) -> dict[Wall, Array]:
    """Return the cladding of each wall that takes any module. All share ``limits.max_sizes``.

    ``module`` gives the cells. ``floor_levels_m`` are heights in the scene.
    """
    walls = [wall for wall in walls if _may_be_clad(wall)]
    if not walls:
        return {}
    maker = Maker(module, limits, walls[0].placing.joint_m)
    fields = {wall: own for wall in walls if (own := _fields(wall, limits, floor_levels_m))}
    pitches_m = choose_sizes([field for own in fields.values() for field in own], maker)
    shares = np.split(pitches_m, np.cumsum(list(map(len, fields.values()))))
    arrays = {}
    for (wall, own), own_m in zip(fields.items(), shares, strict=False):
        if wall.surface.bend:
            panels, inactive = _in_rows(wall, pitches_m, maker), None
        else:
            panels, inactive = _clad(wall, own, own_m, maker)
        cells_m2 = cell_areas_m2(panels.sizes_m, module)
        arrays[wall] = Array(panels, module, "flush", cell_areas_m2=cells_m2, inactive=inactive)
    return _with_bare_bays(arrays)


def _may_be_clad(wall: Wall) -> bool:
    return wall.placing.wall_gap_m <= (wall.placing.max_standoff_m or np.inf) + TOLERANCE_M


def _fields(wall: Wall, limits: Tailored, floor_levels_m: Sequence[float]) -> list[Field]:
    surface, joint_m = wall.surface, wall.placing.joint_m
    refuse_above(PANELS, wall.installable.area / limits.max_width_m**2, surface.id)
    if surface.bend:
        room = wall.installable
        return [Field(each) for each in polygons_of(room.envelope)]
    rise = max(surface.axes[1, 2], TOLERANCE_M)
    guides = _mullions(surface), (np.array(floor_levels_m) - surface.origin[2]) / rise
    least_m, spandrel_m = limits.min_edge_m + joint_m, limits.max_width_m + joint_m
    return fields_of(room_with_joints(wall), guides, least_m, spandrel_m)


def _mullions(surface: Surface) -> Floats:
    """Return the u of the upright bars between panes."""
    closed = surface.openings.buffer(_MULLION_M / 2, join_style="mitre")
    closed = closed.buffer(-_MULLION_M / 2 - TOLERANCE_M, join_style="mitre")
    bars = polygons_of(closed.difference(surface.openings))
    left, bottom, right, top = shapely.bounds(np.array(bars, dtype=object)).T
    is_upright = (right - left < _MULLION_M) & (top - bottom > 2 * _MULLION_M)
    return np.unique(((left + right) / 2)[is_upright].round(3))


def _clad(
    wall: Wall, fields: Sequence[Field], pitches_m: Floats, maker: Maker
) -> tuple[Panels, Panels | None]:
    """Return a flat wall's modules and its inactive panels."""
    centres, sizes_m, spare = list[Floats](), list[Floats](), list[Polygon]()
    for field, pitch_m in zip(fields, pitches_m, strict=True):
        places, shapes = fill(field.shape, pitch_m, maker, wall.surface.size_m[0] / 2)
        centres.append(places)
        sizes_m.append(np.tile(pitch_m - maker.joint_m, (len(places), 1)))
        spare += shapes
    modules = _panels(wall, np.vstack(centres), np.vstack(sizes_m).round(6))
    return modules, _shaped(wall, spare) if spare else None


def _panels(wall: Wall, centres: Floats, sizes_m: Floats) -> Panels:
    """Stand (n, 2) widths and heights before a wall, each with its length along its longer edge."""
    surface, is_portrait = wall.surface, sizes_m[:, 1] > sizes_m[:, 0]
    axes = np.where(is_portrait[:, None, None], _PORTRAIT @ surface.axes, surface.axes)
    places = surface.to_scene(np.insert(centres, 2, wall.placing.wall_gap_m, axis=1))
    return Panels(surface.id, places, axes, np.sort(sizes_m)[:, ::-1].copy())


def _shaped(wall: Wall, shapes: Sequence[Polygon]) -> Panels:
    lows, highs = np.split(shapely.bounds(shapes), 2, axis=1)
    panels, outlines = _panels(wall, (lows + highs) / 2, highs - lows), {}
    for row, shape in enumerate(shapes):
        if not is_rectangle(shape):
            ring = shapely.get_coordinates(shapely.orient_polygons(shape))[:-1]
            offsets = (ring - (lows[row] + highs[row]) / 2) @ wall.surface.axes[:2]
            outlines[row] = offsets @ panels.axes[row, :2].T / panels.sizes_m[row]
    return replace(panels, outlines=outlines)


def _in_rows(wall: Wall, pitches_m: Floats, maker: Maker) -> Panels:
    """Return level rows along a bent wall, in whichever of the building's sizes has most cells."""
    sizes_m = np.unique(np.sort(pitches_m[pitches_m.all(axis=1)]), axis=0) - maker.joint_m
    flush = Layout(mounting="flush", gap_h=maker.joint_m, gap_v=maker.joint_m)
    options = [
        place_grid(wall, replace(flush, rotation=rotation), length_m, width_m)
        for width_m, length_m in sizes_m.round(6).tolist()
        for rotation in (0, 90)
    ]
    none = Panels.alike(wall.surface.id, np.zeros((0, 3)), wall.surface.axes, (0, 0))
    return max(options, key=lambda p: cell_areas_m2(p.sizes_m, maker.module).sum(), default=none)


def _with_bare_bays(arrays: dict[Wall, Array]) -> dict[Wall, Array]:
    """Leave out the walls without modules. Another bay of the façade takes their other panels."""
    clad = {wall: array for wall, array in arrays.items() if len(array)}
    hosts = {wall.surface.id: wall for wall in clad}
    for wall, array in arrays.items():
        if array.inactive and wall not in clad and (host := hosts.get(wall.surface.id)):
            groups = [*filter(None, [clad[host].inactive]), array.inactive]
            clad[host] = replace(clad[host], inactive=joined_panels(groups))
    return clad
