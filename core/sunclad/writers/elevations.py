"""Each façade with its panels, flat and dimensioned, ready for any drawing format."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from sunclad.model.arrays import Flags, Floats
from sunclad.model.report_data import MOST_DIRECTIONS, PanelGroup, attitudes
from sunclad.model.result import ResultData
from sunclad.model.scene import CURVED, METRES_PER_UNIT, Surface, tilt_and_azimuth
from sunclad.writers.colours import shown_kwh, yield_colours
from sunclad.writers.designs import saved_design, unrolled
from sunclad.writers.string_lines import StringLine, string_lines, string_notes

_SAME_LINE_M = 0.002
_EDGE_ON_M2 = 0.15
_LEVEL_M = 0.05
"""Ground that rises less than this along a wall is level."""
_NOTES_WIDTH = 58
"""In heights of lettering, with room for a legend."""
_TIMES = "\N{MULTIPLICATION SIGN}"


@dataclass(frozen=True)
class Dimension:
    """A distance along the bottom of a façade, or up its left side."""

    start_m: float
    end_m: float
    upright: bool
    tier: int
    """1 for the setting out, next to the wall; 2 for the overall size."""
    prefix: str = ""
    """Such as the count and pitch that make up the distance."""

    @property
    def text(self) -> str:
        return f"{self.prefix}{1000 * (self.end_m - self.start_m):.0f}"


@dataclass(frozen=True, eq=False)
class Elevation:
    """A façade seen square on from outside, or unrolled if it is bent, in metres."""

    surface: Surface
    panels: Sequence[Floats]
    """Each one's (m, 3) outline, as u, v and depth."""
    energy_kwh: Floats
    colours: Sequence[tuple[int, int, int]]
    scale_kwh: tuple[float, float]
    """The yields at the two ends of the colour scale, which all of a result's façades share."""
    notes: tuple[str, ...]
    text_m: float
    """The height of its lettering."""
    inactive: Sequence[Floats] = ()
    """The outlines of the panels without cells."""
    scale_unit: str = "kWh a year"
    strings: Sequence[StringLine] = ()

    @property
    def title(self) -> str:
        surface = self.surface
        facing = "" if surface.side == CURVED else f", facing {surface.azimuth:.0f}°"
        return f"Elevation {surface.id}{facing}{'' if surface.bend is None else ', unrolled'}"

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The bounds of the wall with its dimensions, title and notes."""
        (left, bottom, right, top), text = self.surface.outline.bounds, self.text_m
        right = max(right, left + _NOTES_WIDTH * text)
        below = (10 + 1.6 * len(self.notes)) * text
        return left - 7 * text, bottom - below, right + 4 * text, top + 4 * text

    @property
    def edge_on(self) -> Flags:
        """Which panels show as little more than a line, and need a stroke of their colour."""
        return np.array([shapely.Polygon(panel[:, :2]).area < _EDGE_ON_M2 for panel in self.panels])

    @property
    def dimensions(self) -> list[Dimension]:
        """The overall size, and the way from each edge to the panels' centre lines."""
        bounds, found = self.surface.outline.bounds, []
        centres = np.array([(panel.min(axis=0) + panel.max(axis=0)) / 2 for panel in self.panels])
        for axis in (0, 1):
            low, high = bounds[axis], bounds[axis + 2]
            chain = _chain(low, high, centres[:, axis], 3 * self.text_m)
            found += [Dimension(start, end, axis == 1, 1, prefix) for start, end, prefix in chain]
            found.append(Dimension(low, high, axis == 1, 2))
        return found


def elevations(result: ResultData) -> list[Elevation]:
    """Return each façade that carries panels."""
    if result.scene is None or not result.panels:
        return []
    saved, found = saved_design(result), []
    yields = shown_kwh(result.panels)
    scale = min(yields), max(yields)
    unit = "kWh/kWp" if saved.groups[0].kwp else Elevation.scale_unit
    for facade in result.scene.facades:
        if own := [group for group in saved.groups if group.surface == facade.id]:
            panels = [panel for group in own for panel in _flat_outlines(group, facade)]
            energy_kwh = np.concatenate([group.energy_kwh for group in own])
            colours = yield_colours([*np.concatenate([g.shown_kwh for g in own]), *scale])[:-2]
            left, bottom, right, top = facade.outline.bounds
            text_m = max(right - left, 1.4 * (top - bottom)) / 70
            spare = [group for group in saved.inactive if group.surface == facade.id]
            inactive = [panel for group in spare for panel in _flat_outlines(group, facade)]
            notes = _notes(own, facade, _schedule(result, facade, inactive))
            notes += tuple(string_notes(result, facade))
            drawn = facade, panels, energy_kwh, colours, scale, notes, text_m, inactive, unit
            found.append(Elevation(*drawn, string_lines(result, facade)))
    return found


def sloping_ground(surface: Surface) -> list[Floats]:
    """Return the ground's (n, 2) lines along a façade: none where it is level or far below."""
    if surface.ground_line is None or np.ptp(surface.ground_line[:, 1]) < _LEVEL_M:
        return []
    left, bottom, right, top = surface.outline.bounds
    line = shapely.LineString(surface.ground_line).simplify(_SAME_LINE_M)
    within = shapely.clip_by_rect(line, left, bottom - _LEVEL_M, right, top)
    return [shapely.get_coordinates(part) for part in shapely.get_parts(within) if part.length]


def rings(shape: shapely.Geometry) -> list[Floats]:
    """Return every outline and hole of a shape, each without its repeated last point."""
    loops = shapely.get_rings(shapely.get_parts(shape))
    return [shapely.get_coordinates(loop)[:-1] for loop in loops if not loop.is_empty]


def _flat_outlines(group: PanelGroup, facade: Surface) -> Floats:
    if facade.bend is None:
        return facade.to_plane(group.outlines)
    centres, half_sides = unrolled(group, facade)
    return np.asarray(centres[:, None] + 2 * group.outline @ half_sides)


def _schedule(result: ResultData, facade: Surface, inactive: Sequence[Floats]) -> list[str]:
    """List a façade's modules that are made to measure, and its inactive panels."""
    mm, counts = 1000 * METRES_PER_UNIT[result.units], Counter[str]()
    for panel in result.panels:
        if panel.cells and panel.surface == facade.id:
            edges = np.linalg.norm(np.diff(panel.corners[:3], axis=0), axis=1) * mm
            counts[f"{edges.max():.0f} {_TIMES} {edges.min():.0f} ({panel.power_w:.0f} W)"] += 1
    sizes = [f"{count} of {size}" for size, count in counts.most_common()]
    lines = [f"Modules: {', '.join(sizes[i : i + 3])}." for i in range(0, len(sizes), 3)]
    if inactive:
        area_m2 = sum(shapely.Polygon(panel[:, :2]).area for panel in inactive)
        lines.append(f"Inactive panels, in grey: {len(inactive)}, {area_m2:.1f} m² in all.")
    return lines


def _notes(
    groups: Sequence[PanelGroup], facade: Surface, schedule: Sequence[str]
) -> tuple[str, ...]:
    kinds = [
        f"{len(group)} panel{'s' * (len(group) > 1)} of {1000 * group.size_m[0]:.0f} {_TIMES} "
        f"{1000 * group.size_m[1]:.0f}, at {attitudes(*group.angles)}."
        for group in groups
    ]
    if len(kinds) > MOST_DIRECTIONS:
        kinds = [f"{sum(map(len, groups))} panels of {len(kinds)} kinds: see panels.csv."]
    # A round wall comes nearest to a flat panel at its centre.
    points = [each for group in groups for each in (group.centres, group.outlines.reshape(-1, 3))]
    depths_mm = 1000 * facade.to_plane(np.concatenate(points))[:, 2]
    near, far = depths_mm.min(), depths_mm.max()
    depth = f"{near:.0f}" if far - near < 1 else f"{near:.0f} to {far:.0f}"
    notes = [
        *(schedule or kinds),
        f"They stand {depth} off the wall. Dimensions are in mm, to panel centres.",
    ]
    if facade.bend is not None:
        left, bottom, right, top = facade.outline.bounds
        level = shapely.LineString([(left, (bottom + top) / 2), (right, (bottom + top) / 2)])
        ends = level.intersection(facade.outline.convex_hull).bounds
        places = np.linspace(ends[:2], ends[2:], 3)
        first, middle, last = tilt_and_azimuth(facade.axes_at(places)[:, 2])[1].round() % 360
        notes += [
            "The wall is unrolled: lengths are along its curve, and heights are plumb.",
            f"Halfway up it faces {first:.0f}° at the left, {middle:.0f}° in the middle and "
            f"{last:.0f}° at the right.",
        ]
    return tuple(notes)


def _chain(
    low: float, high: float, centres: Floats, legible_m: float
) -> list[tuple[float, float, str]]:
    ordered = np.sort(centres)
    lines = ordered[np.diff(ordered, prepend=-np.inf) > _SAME_LINE_M]
    first, last, gaps = float(lines[0]), float(lines[-1]), np.diff(lines)
    inner = [(first, last, "")] if len(gaps) else []
    if len(gaps) > 1:
        steps = gaps / gaps.min()
        if np.abs(steps - steps.round()).max() < 0.01:
            count = int(steps.round().sum())
            inner = [(first, last, f"{count} {_TIMES} {1000 * (last - first) / count:.0f} = ")]
        elif gaps.min() > legible_m:
            inner = [(a, b, "") for a, b in itertools.pairwise(lines.tolist())]
    chain = [(low, first, ""), *inner, (last, high, "")]
    return [link for link in chain if link[1] - link[0] > _SAME_LINE_M]
