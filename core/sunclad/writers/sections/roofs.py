"""What `roofs` adds to a result: its figures, a plan, and the faces for a GIS."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from shapely import Geometry

from sunclad.geometry.plans import drawn, plan_of
from sunclad.model.charts import Chart, Plan, Series, Shape
from sunclad.model.result import PanelResult, ResultData
from sunclad.model.scene import SIDES, Scene, Surface
from sunclad.readers.crs import crs_name
from sunclad.writers.geojson import faces_as_geojson
from sunclad.writers.sections.section import ReportSection
from sunclad.writers.tables import as_csv

_SUMMED = ("area_m2", "panel_count", "energy_kwh")


def roofs_section(
    result: ResultData,
    scene: Scene,
    findings: Mapping[str, Any],
    footprints: Mapping[str, Geometry],
    crs: Any,
) -> ReportSection:
    on_face: dict[str, list[PanelResult]] = defaultdict(list)
    for panel in result.panels:
        on_face[panel.surface].append(panel)
    faces = [_face(face, on_face[face.id], result) for face in scene.roofs]
    aligned, free = findings["scenarios"].values()
    gain = free["light_kwh"] / aligned["light_kwh"] - 1 if aligned["light_kwh"] else None
    figures = [
        *([("Buildings", f"{len(footprints):,}")] if footprints else []),
        ("Roof faces", f"{len(faces):,}, of which {len(result.design):,} get modules"),
        ("Roof area", f"{sum(face['area_m2'] for face in faces):,.0f} m²"),
        ("Least light on a module", f"{findings['min_irradiation_kwh_m2']:,.0f} kWh/m² a year"),
        *([] if gain is None else [("Free layouts over aligned rows", f"{gain:+.1%} light")]),
    ]
    files = {"roof_faces.geojson": faces_as_geojson(scene.roofs, faces, scene.frame, crs)}
    if footprints:
        files["buildings.csv"] = _buildings(footprints, faces)
    details = {"crs": crs_name(crs), "north": scene.frame.north, **findings, "faces": faces}
    plan = _plan(result, scene, footprints)
    return ReportSection({"roofs": details}, figures, [_by_orientation(result)], [plan], files)


def _face(face: Surface, panels: Sequence[PanelResult], result: ResultData) -> dict[str, Any]:
    return {
        "id": face.id,
        "building": face.id.rpartition("/")[0] or None,
        "tilt": round(face.tilt, 2),
        "azimuth": round(face.azimuth, 2),
        "area_m2": round(face.outline.difference(face.openings).area, 2),
        "mounting": result.design.get(face.id, {}).get("mounting"),
        "panel_count": len(panels),
        "poa_kwh_m2": round(sum(p.poa_kwh_m2 for p in panels) / len(panels), 1) if panels else None,
        "energy_kwh": round(float(sum(panel.energy_kwh for panel in panels)), 2),
    }


def _buildings(footprints: Mapping[str, Geometry], faces: Sequence[Mapping[str, Any]]) -> bytes:
    sums = {name: np.zeros(1 + len(_SUMMED)) for name in footprints}
    for face in faces:
        sums[face["building"]] += [1, *(face[key] for key in _SUMMED)]
    rows = ([name, *values.round(2).tolist()] for name, values in sums.items())
    return as_csv(["id", "faces", "roof_area_m2", "panel_count", "energy_kwh"], rows)


def _by_orientation(result: ResultData) -> Chart:
    energy_kwh = dict.fromkeys(("level", *SIDES), 0.0)
    for panel in result.panels:
        side = SIDES[int((panel.azimuth + 45) // 90) % 4] if panel.tilt > 5 else "level"
        energy_kwh[side] += panel.energy_kwh
    series = Series("Yield", list(energy_kwh), list(energy_kwh.values()), "bars")
    return Chart("Yield by the way that modules face", "Nearest side", "kWh a year", [series])


def _plan(result: ResultData, scene: Scene, footprints: Mapping[str, Geometry]) -> Plan:
    outlines = [*footprints.items(), *((face.id, plan_of(face)) for face in scene.roofs)]
    shapes = [shape for name, outline in outlines for shape in drawn(outline, None, name)]
    for panel in result.panels:
        ring = scene.frame.to_local(np.array(panel.corners))[:, :2].round(2).tolist()
        shapes.append(Shape([ring], round(panel.poa_kwh_m2, 1), panel.surface))
    return Plan("Modules on the roofs", "kWh/m² a year", shapes, "Roof faces are grey.")
