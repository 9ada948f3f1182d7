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
from sunclad.model.scene import Scene
from sunclad.search.ranking import Score
from sunclad.solar.insolation import Rays, arriving, light_rays
from sunclad.solar.surroundings import Surroundings
from sunclad.study.massing import Massing

GENES = ("x", "y", "azimuth", "spacing", "wall", "roof", "slope", "arrangement", "mirror")
_RAYS_PER_BUILDING = 6000
_NEIGHBOUR_RAYS = 30_000
_NEIGHBOUR_REACH_M = 40.0
_NEIGHBOUR_PATCH_M = 6.0
_OFF_THE_PLOT = 1000.0
_DAYS = 365


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Rays to the sun from the buildings near the plot, in patches of wall and roof."""

    rays: Rays
    arriving: Floats
    patch: np.typing.NDArray[np.intp]

    def worst_loss(self, buildings: Obstacles) -> float:
        """Return the share of direct sun that the worst-hit tenth of the patches loses."""
        before = np.bincount(self.patch, self.arriving)
        if not before.any():
            return 0.0
        blocked = buildings.blocked(self.rays.origins, self.rays.directions)
        lost = np.bincount(self.patch, self.arriving * blocked)[before > 0]
        before = before[before > 0]
        worst = np.argsort(-lost / before)[: math.ceil(len(before) / 10)]
        return float(lost[worst].sum() / before[worst].sum())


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
    kwh_m2: Floats
    neighbours: Neighbours

    @property
    def equator(self) -> float:
        return 180.0 if self.latitude >= 0 else 0.0


@dataclass(frozen=True, eq=False)
class Proposal:
    group: Group
    profile: Profile
    outside_m2: float


def find_neighbours(scene: Scene, surroundings: Surroundings, outline: Polygon) -> Neighbours:
    """Sample the walls and slopes near the plot from both sides; an inner one gets no sun."""
    middles = scene.context.mean(axis=1)
    near = shapely.dwithin(outline, shapely.points(middles[:, :2]), _NEIGHBOUR_REACH_M)
    triangles = scene.context[near][middles[near, 2] > 1]
    triangles = triangles[np.abs(normals_and_areas(triangles)[0][:, 2]) < 0.95]
    triangles = joined([triangles, triangles[:, ::-1]])
    light = surroundings.sky.daylight
    rays = light_rays(
        light.suns,
        light.by_sun(light.dni),
        triangles,
        normals_and_areas(triangles)[1],
        _NEIGHBOUR_RAYS,
    )
    shares = arriving(rays, surroundings)
    lit = shares > 0
    rays = Rays(rays.origins[lit], rays.directions[lit], rays.triangles[lit], rays.unshaded_kwh)
    cells = np.floor(rays.origins / _NEIGHBOUR_PATCH_M)
    return Neighbours(rays, shares[lit], np.unique(cells, axis=0, return_inverse=True)[1].ravel())


def first_generation(plot: Plot, rng: np.random.Generator) -> Floats:
    """Start near the plot's middle, facing the equator, with a slope near the latitude."""
    size, (least, greatest) = plot.settings.population, plot.settings.roof_slope
    genes = rng.random((size, len(GENES)))
    genes[: size // 2, :2] = rng.normal(0.5, 0.1, (size // 2, 2))
    genes[:, GENES.index("azimuth")] = rng.normal(0.5, 0.125, size) % 1
    slope = (abs(plot.latitude) - least) / max(greatest - least, 1e-9)
    genes[:, GENES.index("slope")] = rng.normal(min(max(slope, 0), 1), 0.15, size)
    return genes.clip(0, 1)


def propose(plot: Plot, genes: Floats) -> Proposal:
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
    return Proposal(group, profile, outside_m2(group))


def ground_heights(ground: Obstacles, points: Floats) -> Floats:
    """Return the height of the ground under (n, 2) points; zero where none is modelled."""
    above = np.insert(points, 2, 5000.0, axis=1)
    distance, _ = ground.first_hit(*every_pair(above, np.array([[0.0, 0.0, -1.0]])))
    return np.where(np.isfinite(distance), 5000 - distance, 0.0).round(2)


def buildings(plot: Plot, proposal: Proposal) -> list[Floats]:
    """Return each copy's triangles. A copy's floor is level with the highest ground under it."""
    one = shapes.solid(plot.footprint, proposal.profile)
    corners, copies = shapely.get_coordinates(plot.footprint), []
    for matrix, shift in shapes.placings(plot.footprint, proposal.group):
        heights = ground_heights(plot.ground, corners @ matrix + shift)
        copies.append(shapes.placed(one, matrix, shift, heights.min(), heights.max()))
    return copies


def floor_area_m2(plot: Plot, profile: Profile) -> float:
    storeys = max(math.floor(profile.wall_height_m / plot.storey_height_m + 1e-9), 1)
    return float(storeys * plot.footprint.area * plot.settings.count)


def daily_insolation_kwh(plot: Plot, obstacles: Obstacles) -> float:
    """Return the mean daily light on the roofs, and on the walls if they count."""
    normals, areas = normals_and_areas(obstacles.triangles)
    up = normals[:, 2]
    roofs = areas * (up if plot.settings.measure == "plan" else 1) * (up > 0.01)
    counted = roofs + areas * (np.abs(up) <= 0.01) * plot.settings.count_walls
    count = _RAYS_PER_BUILDING * plot.settings.count
    keep, directions = counted > 0, plot.surroundings.sky.directions
    rays = light_rays(directions, plot.kwh_m2, obstacles.triangles[keep], counted[keep], count)
    return rays.unshaded_kwh * float(arriving(rays, plot.surroundings, obstacles).mean()) / _DAYS


def excesses(plot: Plot, proposal: Proposal, obstacles: Obstacles | None) -> dict[str, float]:
    """Return how far a design is beyond each limit, as a share."""
    settings, profile = plot.settings, proposal.profile
    found = {"plot": _OFF_THE_PLOT * bool(proposal.outside_m2) + proposal.outside_m2}
    if settings.max_height_m:
        height_m = profile.wall_height_m + profile.roof_height_m
        found["max_height_m"] = height_m / settings.max_height_m - 1
    if settings.floor_area_m2:
        (least, greatest), area = settings.floor_area_m2, floor_area_m2(plot, profile)
        found["floor_area_m2"] = max(least - area, area - greatest) / area
    if settings.max_neighbour_loss is not None and obstacles is not None:
        found["max_neighbour_loss"] = (
            plot.neighbours.worst_loss(obstacles) - settings.max_neighbour_loss
        )
    return {name: excess for name, excess in found.items() if excess > 0}


def judge(plot: Plot, genes: Floats) -> Score:
    proposal = propose(plot, genes)
    if proposal.outside_m2:
        return Score((0.0,), sum(excesses(plot, proposal, None).values()))
    obstacles = Obstacles(joined(buildings(plot, proposal)))
    violation = sum(excesses(plot, proposal, obstacles).values())
    return Score((0.0 if violation else -daily_insolation_kwh(plot, obstacles),), violation)
