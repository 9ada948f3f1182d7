"""The site of a study that brings its own panels. It may have no building."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sunclad.geometry.triangles import joined
from sunclad.model.errors import InputError
from sunclad.model.progress import Progress, silent
from sunclad.model.scene import Frame, ModelFile, Part, no_triangles
from sunclad.readers.formats import read_model
from sunclad.readers.models import open_ground
from sunclad.readers.names import hint_of, listed
from sunclad.readers.panels import DrawnPanels, is_inactive, panel_parts, read_panels
from sunclad.site.load import Site, load_site, load_weather, require_inputs
from sunclad.site.terrain import with_terrain
from sunclad.study.schema import Study
from sunclad.study.stages import LARGE, SCENE, SMALL, Keep, afresh


def panels_file(study: Study) -> Path:
    path = study.panels.model or (study.building.model if study.panels.layers else None)
    if path is None:
        raise InputError(
            'The study names no panels. Under [panels], add model = "...", or layers = ["..."] if '
            "they are in the building's file."
        )
    return path


def site_with_panels(
    study: Study, progress: Progress = silent, keep: Keep = afresh
) -> tuple[Site, DrawnPanels]:
    path = panels_file(study)
    require_inputs(study)
    model = keep(LARGE, read_model, path)
    parts = panel_parts(path, model, study.panels.layers)
    rest = tuple(part for part in model.parts if part not in parts and not is_inactive(part))
    shared = path == study.building.model
    if shared and study.panels.layers is None:
        raise InputError(
            f"{path}: it is the building's file too. Name the panels in panels.layers."
        )
    roles = {part.role or hint_of(part.name) for part in rest}
    has_building = bool(
        roles - {"context", "tree", "ground", "setting"}
        if shared
        else study.building.model or study.scan.mesh
    )
    notes = [] if shared else list(model.warnings)
    if rest and not shared:
        notes.append(
            f"{path.name}: {listed(p.name for p in rest)} are not panels, and cast no shade."
        )
    if has_building:
        site = load_site(study, progress, "own panels", keep)
    else:
        site = keep(SCENE, _open_site, study, path, model, parts, rest if shared else (), keep)
    drawn = keep(SMALL, _drawn, path, model, parts, site.scene.frame)
    return replace(site, study=study, warnings=(*site.warnings, *notes), keep=keep), drawn


def _open_site(
    study: Study,
    path: Path,
    model: ModelFile,
    panels: Sequence[Part],
    context: tuple[Part, ...],
    keep: Keep,
) -> Site:
    weather, around = load_weather(study, keep), joined(part.triangles for part in panels)
    scene = open_ground(path, replace(model, parts=context), around, study)
    if study.terrain.surface:
        # The panels stand in for a building, to place the scene on the map.
        scene = with_terrain(replace(scene, building=scene.frame.to_local(around)), study)
        scene = replace(
            scene, building=no_triangles(), windows=no_triangles(), facades=(), roofs=()
        )
    return Site(study, weather, scene, warnings=(*weather.warnings, *scene.warnings))


def _drawn(path: Path, model: ModelFile, parts: Sequence[Part], frame: Frame) -> DrawnPanels:
    drawn = read_panels(path, model, parts, frame)
    if inactive := list(filter(is_inactive, model.parts)):
        return replace(drawn, inactive=read_panels(path, model, inactive, frame).panels)
    return drawn
