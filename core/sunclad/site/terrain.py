"""Terrain as the context of any job."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Geometry

from sunclad.capture.survey.landscape import Landscape
from sunclad.capture.survey.mesh import ground_around, mesh_around
from sunclad.capture.survey.tiles import Survey, open_survey, read_landscape
from sunclad.geometry.planes import covered_by
from sunclad.geometry.plans import on_map
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined
from sunclad.model.scene import Frame, Scene
from sunclad.readers.crs import map_units, place_on_map
from sunclad.readers.footprints import read_footprints
from sunclad.readers.survey import common_bounds
from sunclad.study.schema import Study

_CLEARING_M = 0.5
_MAX_FOOT_ERROR_M = 10.0


def load_landscape(study: Study, within: Sequence[float] | None = None) -> Landscape:
    """Read the study's survey: all of it, or a box (west, south, east, north) on its map."""
    return read_landscape(_survey(study), within)


def with_terrain(scene: Scene, study: Study) -> Scene:
    """Add the study's survey to a model's context, cleared where the model itself stands."""
    settings = study.terrain
    if not settings.surface:
        return scene
    survey = _survey(study)
    frame = _model_on_map(scene.frame, survey)
    plan = _plan(scene)
    if not common_bounds(bounds := on_map(frame, plan).bounds, survey.bounds):
        cure = "Set terrain.origin to the x and y of the model's origin on the map."
        raise survey.apart("The model", bounds, cure)
    margin = settings.reach_m / survey.unit_m * np.array([-1, -1, 1, 1])
    landscape = read_landscape(survey, (bounds + margin).tolist())
    frame, notes = _on_the_ground(frame, landscape, plan, settings.origin)
    if settings.origin is None and study.site.north is None and not frame.north:
        # A model in map coordinates has the map's north.
        north = place_on_map(survey.crs, frame.origin).frame.north
        scene, frame = _turned(scene, north), replace(frame, north=north)
        plan = _plan(scene)
    clearing = on_map(frame, plan.buffer(_CLEARING_M)).buffer(1.5 * landscape.grid.cell)
    context, trees, bare = mesh_around(
        landscape, frame, clearing.bounds, settings.reach_m, clearing
    )
    ground = ground_around(landscape, frame, plan.bounds)
    if scene.evidence.question:
        return replace(scene, context=joined([scene.context, context]))
    scene = replace(
        scene,
        context=joined([scene.context, context]),
        trees=joined([scene.trees, trees]),
        warnings=(*scene.warnings, *landscape.warnings, *notes),
        evidence=replace(
            scene.evidence, terrain=joined([scene.evidence.terrain, ground]), surveyed_ground=bare
        ),
    )
    # Again, since the terrain may hide walls.
    return replace(with_surfaces(scene), windows=scene.windows)


def _survey(study: Study) -> Survey:
    footprints = study.terrain.footprints
    return open_survey(study.terrain, read_footprints(footprints).crs if footprints else None)


def _plan(scene: Scene) -> Geometry:
    plan = covered_by(scene.building[:, :, :2])
    return plan if plan.area else shapely.multipoints(scene.building.reshape(-1, 3)).convex_hull


def _model_on_map(model: Frame, survey: Survey) -> Frame:
    """Return the way between the map and the model's scene."""
    origin = survey.settings.origin
    if origin is None:
        x, y, z = Frame(model.units, model.up).to_local(np.array(model.origin)) / survey.unit_m
        return Frame(map_units(survey.crs), "z", model.north, (float(x), float(y), float(z)))
    anchor = place_on_map(survey.crs, origin).frame
    x, y, z = anchor.to_user(-model.to_local(np.zeros(3))).tolist()
    return replace(anchor, origin=(x, y, z))


def _on_the_ground(
    frame: Frame, landscape: Landscape, plan: Geometry, origin: Sequence[float] | None
) -> tuple[Frame, list[str]]:
    """Put the model's foot at the median ground along its outline, unless its height is known."""
    outline = shapely.get_coordinates(on_map(frame, plan.segmentize(1.0)))
    ground = float(np.median(landscape.ground_at(*outline.T)))
    standing = replace(frame, origin=(*frame.origin[:2], ground))
    error_m = (frame.origin[2] - ground) * landscape.unit_m
    if origin is not None and len(origin) == 2:
        return standing, []
    if abs(error_m) <= _MAX_FOOT_ERROR_M:
        return frame, []
    doubt = f"The model's foot is {abs(error_m):.0f} m {'above' if error_m > 0 else 'below'} ground"
    if origin is None:
        return standing, [f"{doubt}, so it is moved there. Set terrain.origin to place it."]
    return frame, [f"{doubt}. Check the height in terrain.origin, or leave it out."]


def _turned(scene: Scene, north: float) -> Scene:
    turn, evidence = Frame(north=north).to_local, scene.evidence
    evidence = replace(
        evidence,
        parts=tuple(replace(part, triangles=turn(part.triangles)) for part in evidence.parts),
        candidates=tuple(each.moved(turn) for each in evidence.candidates),
        terrain=turn(evidence.terrain),
        asked_for=turn(evidence.asked_for),
    )
    return replace(
        scene,
        building=turn(scene.building),
        windows=turn(scene.windows),
        fixtures=turn(scene.fixtures),
        context=turn(scene.context),
        trees=turn(scene.trees),
        frame=replace(scene.frame, north=north),
        evidence=evidence,
    )
