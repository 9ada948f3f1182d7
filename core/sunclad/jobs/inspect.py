"""Says what was understood from an input file."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from sunclad.jobs.survey_facts import SURVEY_SUFFIXES, describe_survey
from sunclad.layout.wall import has_room, installable
from sunclad.model.errors import InputError
from sunclad.model.extras import require_extra
from sunclad.model.scene import METRES_PER_UNIT, Scene
from sunclad.model.text import decode, require_file
from sunclad.readers.cityjson import CITY_SUFFIXES, read_city
from sunclad.readers.epw import read_weather
from sunclad.readers.formats import MODEL_SUFFIXES, read_model
from sunclad.readers.models import build_scene
from sunclad.readers.series import TABLE_SUFFIXES, read_meter
from sunclad.site.load import load_site
from sunclad.study.demand import DemandSettings
from sunclad.study.load import checked, load_study
from sunclad.study.schema import Building, Context, Placing

_SUFFIXES = {
    "weather": (".epw", ".zip"),
    "demand": TABLE_SUFFIXES,
    "model": MODEL_SUFFIXES,
    "city": CITY_SUFFIXES,
    "survey": SURVEY_SUFFIXES,
    "image": (".jpg", ".jpeg", ".png", ".webp", ".bmp"),
    "study": (".toml",),
}


def inspect(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    up: str | None = None,
    sheet: str | None = None,
    column: str | int | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    time_zone: str | None = None,
    year: int | None = None,
    fill_year: bool = False,
) -> dict[str, Any]:
    """Describe any input file.

    ``units`` and ``up`` are those of a study's building, and the rest are those of its demand.
    """
    path = require_file(Path(path))
    match _kind(path):
        case "weather":
            return _weather(path)
        case "demand":
            place = {"sheet": sheet, "column": column, "year": year, "fill_year": fill_year}
            values = {"unit": unit or units, "decimal": decimal}
            times = {"date_order": date_order, "stamps": stamps, "time_zone": time_zone}
            return _demand(path, checked(DemandSettings, place | values | times, "demand"))
        case "model":
            return _model(path, checked(Building, {"units": units, "up": up}, "building"))
        case "city":
            return _city(path)
        case "survey":
            return describe_survey(path)
        case "image":
            return _image(path)
        case _:
            return _study(path)


def _kind(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix == ".ply":
        from sunclad.readers.mesh import is_ply_cloud  # trimesh is slow to load

        return "survey" if is_ply_cloud(path) else "model"
    if suffix == ".json":
        with path.open("rb") as file:
            return "survey" if "FeatureCollection" in decode(file.read(4096)) else "city"
    for kind, suffixes in _SUFFIXES.items():
        if suffix in suffixes:
            return kind
    if suffix in {".dbf", ".prj", ".shx", ".cpg"}:
        raise InputError(f"{path}: this is one part of a shapefile. Name its .shp file.")
    known = dict.fromkeys(suffix for suffixes in _SUFFIXES.values() for suffix in suffixes)
    raise InputError(
        f"{path}: Sunclad does not read this kind of file. It reads {', '.join(known)}."
    )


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
    metered = read_meter(path, settings)
    return {
        "kind": "demand",
        "column": metered.column,
        "unit": metered.unit,
        "step_minutes": metered.step_minutes,
        "stamps": metered.stamps,
        "period": metered.period,
        "read_kwh": metered.read_kwh,
        "annual_kwh": float(metered.demand.hourly_kwh.sum()),
        "peak_kw": metered.peak_kw,
        "hourly_peak_kw": float(metered.demand.hourly_kwh.max()),
        "warnings": list(metered.demand.warnings),
    }


def _model(path: Path, building: Building) -> dict[str, Any]:
    model = read_model(path)
    scene = build_scene(path, model, building, Context(), None, purpose="inspection")
    return describe_model(scene, model.honeybee, Placing())


def _city(path: Path) -> dict[str, Any]:
    city = read_city(path)
    kinds = Counter(item.kind for item in city.objects)
    return {
        "kind": "city_model",
        "crs": city.crs,
        "buildings": kinds.pop("Building", 0),
        "other_objects": dict(kinds),
        "triangles": sum(len(item.triangles) for item in city.objects),
        "warnings": list(city.warnings),
    }


def _image(path: Path) -> dict[str, Any]:
    require_extra("photo")
    from PIL import Image

    from sunclad.readers.photo import read_photo

    height, width, _ = read_photo(path).shape
    with Image.open(path) as image:
        mode = image.mode
    return {"kind": "image", "width_px": width, "height_px": height, "mode": mode, "warnings": []}


def _study(path: Path) -> dict[str, Any]:
    site = load_site(load_study(path))
    facts = describe_model(site.scene, site.honeybee, site.study.layout)
    warnings = [*site.warnings, *facts.pop("warnings")]
    if (file := site.study.demand.file) is not None:
        demand = read_meter(file, site.study.demand, site.weather.time_zone).demand
        facts["demand_kwh"] = float(demand.hourly_kwh.sum())
        warnings += demand.warnings
    return facts | {"kind": "study", "warnings": list(dict.fromkeys(warnings))}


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
