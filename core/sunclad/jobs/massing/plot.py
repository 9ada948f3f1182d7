"""A plot and what stands around it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely import Polygon

from sunclad.geometry.plans import in_scene
from sunclad.geometry.triangles import polygons_of, prism
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT, ModelFile, Part, no_triangles
from sunclad.readers.crs import extent_text, map_units, reproject
from sunclad.readers.footprints import read_footprints
from sunclad.readers.formats import read_model
from sunclad.readers.models import build_scene
from sunclad.site.load import Site, load_weather, require_inputs
from sunclad.site.terrain import load_landscape, with_terrain
from sunclad.study.schema import Building, Study

_STAND_IN_HEIGHT_M = 3.0


def simple_polygon(corners: Sequence[tuple[float, float]], key: str) -> Polygon:
    polygon = Polygon(corners)
    if not polygon.is_valid or polygon.area == 0:
        raise InputError(
            f"{key}: its edges cross, or it has no area. List the corners in order around it."
        )
    return polygon


def load_plot(study: Study) -> tuple[Site, Polygon]:
    """Return the site with nothing built yet, and the plot's outline in the scene."""
    require_inputs(study)
    weather = load_weather(study)
    outline, units, ground = _on_the_map(study)
    # A slab on the plot stands in for the building, to centre the scene and clear the terrain.
    slab = prism(outline, ground, ground + _STAND_IN_HEIGHT_M / METRES_PER_UNIT[units])
    model = ModelFile((Part("plot", slab, "building"),), units, "z")
    scene = build_scene(Path("massing.plot"), model, Building(), study.context, study.site.north)
    scene = replace(with_terrain(scene, study), building=no_triangles(), facades=(), roofs=())
    local = shapely.transform(in_scene(scene.frame, outline), lambda xy: xy.round(6))
    return Site(study, weather, scene, warnings=(*weather.warnings, *scene.warnings)), local


def _on_the_map(study: Study) -> tuple[Polygon, str, float]:
    """Return the plot in the user's coordinates, their unit, and the height of the ground."""
    plot, crs = study.massing.plot, None
    if plot is None:
        raise InputError("The study names no plot. Add plot = [[x, y], ...] under [massing].")
    if isinstance(plot, Path):
        found = read_footprints(plot)
        pieces, crs = [part for shape in found.shapes for part in polygons_of(shape)], found.crs
        if len(pieces) != 1:
            raise InputError(f"{plot}: it holds {len(pieces)} polygons. Keep only the plot's.")
        outline = pieces[0]
    else:
        outline = simple_polygon(plot, "massing.plot")
    if study.terrain.surface:
        if study.terrain.origin is not None:
            raise InputError("The plot is in the map's coordinates. Remove terrain.origin.")
        landscape = load_landscape(study)
        [outline], _ = reproject([outline], crs, landscape.crs)
        if not outline.intersects(shapely.box(*landscape.bounds)):
            raise InputError(
                f"The plot ({extent_text(outline.bounds)}) lies off the terrain "
                f"({extent_text(landscape.bounds)}). Give it in the terrain's coordinates."
            )
        corners = shapely.get_coordinates(outline)
        return outline, map_units(landscape.crs), float(np.median(landscape.ground_at(*corners.T)))
    [outline], crs = reproject([outline], crs)
    own = next((read_model(path).units for path in study.context.models), None)
    units = map_units(crs) if crs else study.building.units or own or "m"
    return outline, units, study.building.ground_level or 0.0
