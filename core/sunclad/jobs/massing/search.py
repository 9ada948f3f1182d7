"""From genes to buildings on a plot, and what those are worth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import Polygon

from sunclad.geometry.rays import Obstacles, every_pair
from sunclad.geometry.triangles import joined, normals_and_areas
from sunclad.layout import massing as shapes
from sunclad.layout.massing import Group, Profile
from sunclad.model.arrays import Floats
from sunclad.search.ranking import Score
from sunclad.solar.overshadowing import Neighbours
from sunclad.solar.points import Sensors, direct_light, spread_over
from sunclad.solar.surroundings import Surroundings
from sunclad.study.massing import Massing

GENES = ("x", "y", "azimuth", "spacing", "wall", "roof", "slope", "arrangement", "mirror")
_POINTS_PER_BUILDING = 160
_OFF_THE_PLOT = 1000.0
_DAYS = 365


@dataclass(frozen=True, eq=False)
class Plot:
    """Everything that stays the same from one design to the next."""

    settings: Massing
    outline: Polygon
    footprint: Polygon
    latitude: float
    storey_height_m: float
    surroundings: Surroundings
    ground: Obstacles
    neighbours: Neighbours

    @property
    def equator(self) -> float:
        return 180.0 if self.latitude >= 0 else 0.0


@dataclass(frozen=True, eq=False)
class Scheme:
    group: Group
    profile: Profile
    outside_m2: float


def first_generation(plot: Plot, rng: np.random.Generator) -> Floats:
    """Start near the plot's middle, facing the equator, with a slope near the latitude."""
    size, (least, greatest) = plot.settings.population, plot.settings.roof_slope
    genes = rng.random((size, len(GENES)))
    genes[: size // 2, :2] = rng.normal(0.5, 0.1, (size // 2, 2))
    genes[:, GENES.index("azimuth")] = rng.normal(0.5, 0.125, size) % 1
    slope = (abs(plot.latitude) - least) / max(greatest - least, 1e-9)
    genes[:, GENES.index("slope")] = rng.normal(min(max(slope, 0), 1), 0.15, size)
    return genes.clip(0, 1)


def propose(plot: Plot, genes: Floats) -> Scheme:
    settings, gene = plot.settings, dict(zip(GENES, genes.tolist(), strict=True))

    def between(name: str, bounds: Sequence[float]) -> float:
        return float(bounds[0] + gene[name] * (bounds[1] - bounds[0]))

    in_line = settings.arrangement == "line" or (
        settings.arrangement == "either" and gene["arrangement"] < 0.5
    )
    group = Group(
        (between("x", plot.outline.bounds[::2]), between("y", plot.outline.bounds[1::2])),
        (plot.equator + 360 * (gene["azimuth"] - 0.5)) % 360,
        settings.min_spacing_m,
        settings.count,
        "line" if in_line else "parallel",
        settings.mirror == "always" or (settings.mirror == "either" and gene["mirror"] > 0.5),
    )

    def outside_m2(group: Group) -> float:
        plans = shapes.plans(plot.footprint, group)
        if shapely.covers(plot.outline, plans).all():
            return 0.0
        return float(shapely.area(shapely.difference(plans, plot.outline)).sum())

    # The gene is a share of the room that there is, so that its end is the plot's edge.
    if not outside_m2(group):
        widest = shapes.widest_spacing(plot.footprint, group, plot.outline)
        group = replace(group, spacing_m=between("spacing", (group.spacing_m, widest)))
    profile = Profile(
        between("wall", settings.wall_height_m),
        between("roof", settings.roof_height_m),
        between("slope", settings.roof_slope),
    )
    profile = replace(profile, roof_height_m=shapes.ridge_height_m(plot.footprint, profile))
    return Scheme(group, profile, outside_m2(group))


def ground_heights(ground: Obstacles, points: Floats) -> Floats:
    """Return the height of the ground under (n, 2) points; zero where none is modelled."""
    above = np.insert(points, 2, 5000.0, axis=1)
    distance, _ = ground.first_hit(*every_pair(above, np.array([[0.0, 0.0, -1.0]])))
    return np.where(np.isfinite(distance), 5000 - distance, 0.0).round(2)


def buildings(plot: Plot, scheme: Scheme) -> list[Floats]:
    """Return each copy's triangles. A copy's floor is level with the highest ground under it."""
    one = shapes.solid(plot.footprint, scheme.profile)
    corners, copies = shapely.get_coordinates(plot.footprint), []
    for matrix, shift in shapes.placings(plot.footprint, scheme.group):
        heights = ground_heights(plot.ground, corners @ matrix + shift)
        copies.append(shapes.placed(one, matrix, shift, heights.min(), heights.max()))
    return copies


def floor_area_m2(plot: Plot, profile: Profile) -> float:
    storeys = max(math.floor(profile.wall_height_m / plot.storey_height_m + 1e-9), 1)
    return float(storeys * plot.footprint.area * plot.settings.count)


def daily_insolation_kwh(plot: Plot, built: Floats) -> float:
    """Return the mean daily light on the roofs, and on the walls if they count."""
    normals, areas = normals_and_areas(built)
    up = normals[:, 2]
    roofs = areas * (up if plot.settings.measure == "plan" else 1) * (up > 0.01)
    counted = roofs + areas * (np.abs(up) <= 0.01) * plot.settings.count_walls
    points, normals, each_m2 = spread_over(
        built, counted, _POINTS_PER_BUILDING * plot.settings.count
    )
    world = plot.surroundings.with_solid(built, 0.0)
    kwh_m2 = direct_light(world, Sensors.at(points, normals), world.sky.coarse_year)
    return float(kwh_m2 @ each_m2) / _DAYS


def excesses(plot: Plot, scheme: Scheme, built: Floats | None) -> dict[str, float]:
    """Return how far a design is beyond each limit, as a share."""
    settings, profile = plot.settings, scheme.profile
    found = {"plot": _OFF_THE_PLOT * bool(scheme.outside_m2) + scheme.outside_m2}
    if settings.max_height_m:
        height_m = profile.wall_height_m + profile.roof_height_m
        found["max_height_m"] = height_m / settings.max_height_m - 1
    if settings.floor_area_m2:
        (least, greatest), area = settings.floor_area_m2, floor_area_m2(plot, profile)
        found["floor_area_m2"] = max(least - area, area - greatest) / area
    if settings.max_neighbour_loss is not None and built is not None:
        found["max_neighbour_loss"] = (
            plot.neighbours.worst_loss(built) - settings.max_neighbour_loss
        )
    return {name: excess for name, excess in found.items() if excess > 0}


def judge(plot: Plot, genes: Floats) -> Score:
    scheme = propose(plot, genes)
    if scheme.outside_m2:
        return Score((0.0,), sum(excesses(plot, scheme, None).values()))
    built = joined(buildings(plot, scheme))
    violation = sum(excesses(plot, scheme, built).values())
    return Score((0.0 if violation else -daily_insolation_kwh(plot, built),), violation)
