"""Says what was understood from an input file."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from sunclad.jobs.site import load_site
from sunclad.layout.wall import has_room, installable
from sunclad.model.errors import InputError
from sunclad.model.scene import METRES_PER_UNIT, Scene
from sunclad.model.text import require_file
from sunclad.readers.epw import read_weather
from sunclad.readers.models import MODEL_SUFFIXES, build_scene, read_model
from sunclad.readers.series import read_demand
from sunclad.study.demand import DemandSettings
from sunclad.study.load import checked, load_study
from sunclad.study.schema import Building, Context, Placing

WEATHER_SUFFIXES = (".epw", ".zip")
DEMAND_SUFFIXES = (".csv", ".tsv", ".txt")


def inspect(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    up: str | None = None,
    column: str | None = None,
) -> dict[str, Any]:
    """Describe a weather, demand, model or study file. The options are those of a study."""
    path = require_file(Path(path))
    suffix = path.suffix.lower()
    if suffix in WEATHER_SUFFIXES:
        return _weather(path)
    if suffix in DEMAND_SUFFIXES:
        return _demand(path, checked(DemandSettings, {"column": column}, "demand"))
    if suffix in MODEL_SUFFIXES:
        model = read_model(path)
        building = checked(Building, {"units": units, "up": up}, "building")
        scene = build_scene(path, model, building, Context(), None)
        return describe_model(scene, model.honeybee, Placing())
    if suffix == ".toml":
        site = load_site(load_study(path))
        facts = describe_model(site.scene, site.honeybee, site.study.layout)
        return facts | {"kind": "study", "warnings": list(site.warnings)}
    known = ", ".join([*WEATHER_SUFFIXES, *DEMAND_SUFFIXES, *MODEL_SUFFIXES, ".toml"])
    raise InputError(f"{path}: Sunclad does not read this kind of file. It reads {known}.")


def _weather(path: Path) -> dict[str, Any]:
    weather = read_weather(path)
    return {
        "kind": "weather",
        "name": weather.name,
        "latitude": weather.latitude,
        "longitude": weather.longitude,
        "time_zone": weather.time_zone,
        "ghi_kwh_m2": float(weather.ghi.sum()) / 1000,
        "dni_kwh_m2": float(weather.dni.sum()) / 1000,
        "dhi_kwh_m2": float(weather.dhi.sum()) / 1000,
        "sun_minute": weather.sun_minute,
        "warnings": list(weather.warnings),
    }


def _demand(path: Path, settings: DemandSettings) -> dict[str, Any]:
    demand = read_demand(path, settings)
    return {
        "kind": "demand",
        "annual_kwh": float(demand.hourly_kwh.sum()),
        "peak_kw": float(demand.hourly_kwh.max()),
        "warnings": list(demand.warnings),
    }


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
    shapes = {facade: installable(facade, placing) for facade in scene.facades}
    size = np.ptp(frame.to_user(scene.building.reshape(-1, 3)), axis=0) * scale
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
        "warnings": warnings,
    }
