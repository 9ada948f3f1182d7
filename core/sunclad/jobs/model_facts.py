"""What ``inspect`` says of a model."""

from pathlib import Path
from typing import Any

import numpy as np

from sunclad.layout.wall import has_room, offered
from sunclad.model.progress import Progress, silent
from sunclad.model.scene import METRES_PER_UNIT, Candidate, Frame, Scene
from sunclad.readers.formats import read_model
from sunclad.readers.models import Purpose, build_scene
from sunclad.site.building import panel_layers, read_building, with_photos
from sunclad.site.load import load_weather
from sunclad.site.terrain import with_terrain
from sunclad.study.placing import Placing
from sunclad.study.schema import Building, Context, Study
from sunclad.writers.model_page import Inspection


def inspect_model(
    path: Path, building: Building, purpose: Purpose = "inspection"
) -> tuple[Inspection, dict[str, Any]]:
    """Read a model by itself, with no study. Returns its scene, and the facts about it."""
    model = read_model(path)
    scene = build_scene(path, model, building, Context(), None, purpose=purpose)
    seen = Inspection(path, scene, building, Context(), Placing())
    return seen, describe_model(scene, model.honeybee, seen.placing)


def inspect_building(study: Study, progress: Progress = silent) -> tuple[Scene, dict[str, Any]]:
    """Read a study's building and what stands around it. The study need have no weather."""
    progress("Reading the model", 0, 1)
    has_sky = study.site.weather or study.site.cloud_days
    latitude = load_weather(study).latitude if has_sky else None
    path, model = read_building(study, panel_layers(study))
    progress("Finding the façades", 0, 1)
    settings = study.building, study.context, study.site.north
    scene = build_scene(path, model, *settings, purpose="inspection", latitude=latitude)
    scene = with_photos(with_terrain(scene, study), study)
    return scene, describe_model(scene, model.honeybee, study.layout)


def describe_model(scene: Scene, honeybee: Any, placing: Placing) -> dict[str, Any]:
    frame = scene.frame
    scale = METRES_PER_UNIT[frame.units]
    areas = {
        "wall_area_m2": sum(facade.outline.area for facade in scene.facades),
        "window_area_m2": sum(facade.openings.area for facade in scene.facades),
        "roof_area_m2": sum(roof.outline.area for roof in scene.roofs),
    }
    warnings = list(scene.warnings)
    if honeybee is not None and honeybee.rooms:
        # The model's own figures, which its author knows from Honeybee.
        found = areas["wall_area_m2"]
        declared = ("exterior_wall_area", "exterior_wall_aperture_area", "exterior_roof_area")
        areas = {
            k: getattr(honeybee, name) * scale**2 for k, name in zip(areas, declared, strict=True)
        }
        if (unseen := areas["wall_area_m2"] - found) > 1:
            warnings.append(
                f"{unseen:,.0f} m² of wall is marked outdoors but sees no sky: not offered."
            )
    shapes = {facade: offered(facade, placing) for facade in scene.facades}
    size = np.ptp(frame.to_user(scene.building.reshape(-1, 3)), axis=0) * scale
    buildings = [_building(each, frame) for each in scene.evidence.candidates]
    return {
        "kind": "model",
        "units": frame.units,
        "north": frame.north,
        "size_m": size[[0, 2, 1] if frame.up == "y" else [0, 1, 2]].round(3).tolist(),
        **areas,
        "triangles": len(scene.everything),
        "facades": [
            {
                "id": facade.id,
                "side": facade.side,
                "azimuth": round(facade.azimuth, 1),
                "tilt": round(facade.tilt, 1),
                "area_m2": round(facade.outline.area, 2),
                "window_area_m2": round(facade.openings.area, 2),
                "installable_area_m2": round(shape.area, 2),
            }
            for facade, shape in shapes.items()
            if has_room(shape)
        ],
        **({"buildings": buildings} if buildings else {}),
        **({"question": scene.evidence.question} if scene.evidence.question else {}),
        "warnings": warnings,
    }


def _building(candidate: Candidate, frame: Frame) -> dict[str, Any]:
    point = np.delete(frame.to_user(candidate.top), "xyz".index(frame.up))
    return {
        "number": candidate.number,
        "name": candidate.name,
        "point": (point.round(3) + 0.0).tolist(),
        "footprint_m2": round(candidate.footprint.area, 1),
        "height_m": round(candidate.height_m, 1),
        "chosen": bool(candidate.chosen),
    }
