"""Cuts a district into parcels: each building, with only what stands near it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from sunclad.capture.survey.landscape import Landscape
from sunclad.capture.survey.mesh import ground_around, mesh_around
from sunclad.geometry.plans import in_scene
from sunclad.geometry.triangles import joined, normals_and_areas
from sunclad.jobs.district.building import Parcel
from sunclad.jobs.district.city import Map, find_attribute, is_map, outline, read_map
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError, suggestion
from sunclad.model.scene import Evidence, Frame, Scene
from sunclad.readers.cityjson import CityObject
from sunclad.readers.crs import extent_text, map_units, place_on_map
from sunclad.readers.models import read_context
from sunclad.readers.survey import common_bounds
from sunclad.study.schema import Study

_PROGRAM_NAMES = ("program", "programme", "use", "usage", "function", "building")
_TILE_M = 50.0
_CLEARING_M = 0.5
_MAX_FOOT_ERROR_M = 10.0


@dataclass(frozen=True, eq=False)
class Lot:
    """A building to optimise, as the client knows it."""

    building: CityObject
    outline: Geometry
    height_m: float
    floor_area_m2: float
    program: str


@dataclass(frozen=True, eq=False)
class _Obstacle:
    triangles: Floats
    is_tree: bool
    owner: CityObject | None = None


def choose_lots(city: Map, study: Study) -> tuple[list[Lot], list[str]]:
    """Return the buildings that the study asks for, in the file's order, and warnings."""
    buildings = [item for item in city.objects if item.kind == "Building"]
    if not buildings:
        kinds = ", ".join(sorted({item.kind for item in city.objects})) or "nothing"
        raise InputError(f"{city.path}: it has no buildings, only {kinds}. Name another file.")
    ids = {item.id for item in buildings}
    wanted = study.district.buildings or study.building.layers or ()
    for name in wanted:
        if name not in ids:
            hint = suggestion(name, sorted(ids))
            raise InputError(f"{city.path}: it has no building '{name}'. {hint}")
    programs, warnings = _programs(city, buildings, study)
    ids, lots, scale = set(wanted) or ids, [], city.metres_per_unit
    for item, program in zip(buildings, programs, strict=True):
        if item.id in ids:
            shape = outline(item.triangles)
            height_m = float(np.ptp(item.triangles[:, :, 2])) * scale if len(item.triangles) else 0
            storeys = max(round(height_m / study.building.storey_height_m), 1) * (not item.fault)
            lots.append(Lot(item, shape, height_m, shape.area * scale**2 * storeys, program))
    return lots, warnings


def _programs(
    city: Map, buildings: Sequence[CityObject], study: Study
) -> tuple[list[str], list[str]]:
    settings, fallback = study.district, study.building.program
    if study.demand.file is not None:
        return [fallback] * len(buildings), []
    from sunclad.demand.programs import SHORT_NAMES, program_type  # Honeybee takes seconds to load

    program_type(fallback)
    for value, name in settings.programs.items():
        try:
            program_type(name)
        except InputError as error:
            hint = suggestion(name, SHORT_NAMES)
            raise InputError(
                f"district.programs gives '{value}' the unknown programme '{name}'. {hint}"
            ) from error
    names = list(dict.fromkeys(name for item in buildings for name in item.attributes))
    column = find_attribute(
        city.path, names, settings.program_attribute, "program_attribute", _PROGRAM_NAMES
    )
    if column is None and settings.programs:
        raise InputError(
            f"{city.path}: no attribute looks like a use, so district.programs has nothing to go "
            f"by. Set district.program_attribute to one of: {', '.join(names[:30]) or 'none'}."
        )
    known = {name: name for name in SHORT_NAMES}
    known |= {value.strip().casefold(): name for value, name in settings.programs.items()}
    values = [_text(item.attributes.get(column or "")) for item in buildings]
    unknown = Counter(value for value in values if value not in known)
    sentence = (
        f"{unknown.total()} buildings count as '{fallback}', since their '{column}' is "
        f"{', '.join(repr(value) for value, _ in unknown.most_common(6))}"
        f"{' and so on' if len(unknown) > 6 else ''}. Add these to district.programs."
    )
    return [known.get(value, fallback) for value in values], [sentence] * bool(column and unknown)


def _text(value: object) -> str:
    """A column of codes that has gaps is read as floats."""
    whole = isinstance(value, float) and value.is_integer()
    return "" if value is None else (f"{value:.0f}" if whole else str(value)).strip().casefold()


class Neighbourhood:
    """Everything that casts shade, indexed by place."""

    def __init__(self, city: Map, study: Study, landscape: Landscape | None = None) -> None:
        self._city, self._study, self._landscape = city, study, landscape
        self._tile = _TILE_M / city.metres_per_unit
        self._reach = study.district.reach_m / city.metres_per_unit
        self.warnings: list[str] = []
        self._obstacles = list(self._of_map(city, all_trees=False))
        extent = shapely.total_bounds(_boxes(self._obstacles)) if self._obstacles else np.zeros(4)
        if landscape is not None:
            self.warnings += landscape.warnings
            if not common_bounds(extent.tolist(), landscape.bounds):
                raise _apart("terrain.surface", landscape.bounds, city, extent.tolist())
        for path in dict.fromkeys((*study.context.models, *study.context.trees)):
            all_trees = path in study.context.trees
            if path == city.path:
                continue
            if is_map(path):
                other = read_map(path, study, city.crs)
                self.warnings += other.warnings
                added = list(self._of_map(other, all_trees=all_trees))
            else:
                added = list(self._of_model(path))
            boxes = _boxes(added)
            if added and not shapely.dwithin(shapely.box(*extent), boxes, self._reach).any():
                raise _apart(path, shapely.total_bounds(boxes), city, extent.tolist())
            self._obstacles += added
        self._index = shapely.STRtree(_boxes(self._obstacles))

    def _of_map(self, city: Map, *, all_trees: bool) -> Iterator[_Obstacle]:
        for item in city.objects:
            if item.fault is None and item.kind == "Building":
                whole = joined([item.triangles, item.windows]) if len(item.windows) else None
                yield _Obstacle(item.triangles if whole is None else whole, all_trees, item)
            elif item.fault is None:
                yield from self._tiles(item.triangles, all_trees or item.kind == "vegetation")

    def _of_model(self, path: Path) -> Iterator[_Obstacle]:
        study, scale = self._study, self._city.metres_per_unit
        frame = Frame(study.building.units or map_units(self._city.crs))
        for part in read_context(path, frame, study.context, self.warnings):
            yield from self._tiles(part.triangles / scale, part.role == "tree")

    def _tiles(self, triangles: Floats, is_tree: bool) -> Iterator[_Obstacle]:
        """Terrain may be one object as large as the city."""
        if len(triangles):
            cells = np.floor(triangles[:, :, :2].mean(axis=1) / self._tile)
            tile = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
            ordered = triangles[np.argsort(tile, kind="stable")]
            for piece in np.split(ordered, np.cumsum(np.bincount(tile))[:-1]):
                yield _Obstacle(piece, is_tree)

    def parcel(self, lot: Lot, demand_share: float | None) -> Parcel:
        """Return a building and its surroundings, about its own foot and true north."""
        building, north = lot.building, self._study.site.north
        points = building.triangles.reshape(-1, 3)
        low, high = points.min(axis=0), points.max(axis=0)
        frame = place_on_map(self._city.crs, [*(low + high)[:2] / 2, low[2]]).frame
        frame = replace(frame, north=round(frame.north, 3) if north is None else north)
        found = self._index.query(shapely.box(*low[:2], *high[:2]), "dwithin", self._reach)
        near = [self._obstacles[index] for index in np.sort(found)]

        def local(triangles: Floats) -> Floats:
            moved = np.round(frame.to_local(triangles), 5) + 0.0
            return moved[normals_and_areas(moved)[1] > 1e-10]

        def gathered(*, trees: bool) -> Floats:
            others = (o for o in near if o.owner is not building and o.is_tree == trees)
            return local(joined(other.triangles for other in others))

        scene = Scene(
            local(building.triangles),
            local(building.windows),
            context=gathered(trees=False),
            trees=gathered(trees=True),
            frame=frame,
        )
        return Parcel(self._on_terrain(scene, lot), lot.program, demand_share)

    def _on_terrain(self, scene: Scene, lot: Lot) -> Scene:
        """Add the survey, cleared where the building stands."""
        landscape = self._landscape
        if landscape is None or not common_bounds(lot.outline.bounds, landscape.bounds):
            return scene
        x, y, foot = scene.frame.origin
        ground = float(np.median(landscape.ground_at(*shapely.get_coordinates(lot.outline).T)))
        # So far apart, the two must count heights from different levels.
        foot = ground if abs(foot - ground) * landscape.unit_m > _MAX_FOOT_ERROR_M else foot
        clearing = lot.outline.buffer(_CLEARING_M / landscape.unit_m + 1.5 * landscape.grid.cell)
        frame, reach_m = replace(scene.frame, origin=(x, y, foot)), self._study.terrain.reach_m
        solid, trees, ground_mesh = mesh_around(
            landscape, frame, clearing.bounds, reach_m, clearing
        )
        bare = ground_around(landscape, frame, in_scene(frame, lot.outline).bounds)
        context, trees = joined([scene.context, solid]), joined([scene.trees, trees])
        evidence = Evidence(terrain=bare, surveyed_ground=ground_mesh)
        return replace(scene, context=context, trees=trees, evidence=evidence)


def _apart(what: object, bounds: Sequence[float], city: Map, extent: Sequence[float]) -> InputError:
    return InputError(
        f"{what} ({extent_text(bounds)}) lies nowhere near {city.path.name} "
        f"({extent_text(extent)}). Give them the same coordinates, or set terrain.crs."
    )


def _boxes(obstacles: Sequence[_Obstacle]) -> np.typing.NDArray[np.object_]:
    corners = [o.triangles[:, :, :2].reshape(-1, 2) for o in obstacles]
    bounds = np.array([[*points.min(axis=0), *points.max(axis=0)] for points in corners])
    margin = 0.01 * np.array([-1, -1, 1, 1])  # a lone wall's box may have no area
    return np.asarray(shapely.box(*(bounds.reshape(-1, 4) + margin).T))
