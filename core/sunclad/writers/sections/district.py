"""A district's maps, headline figures and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from sunclad.geometry.plans import drawn, in_scene
from sunclad.model.charts import Plan, Shape
from sunclad.model.panels import Layout
from sunclad.model.result import Parameters
from sunclad.model.scene import Frame
from sunclad.writers.geopackage import as_geopackage
from sunclad.writers.sections.section import ReportSection
from sunclad.writers.summary import on_walls
from sunclad.writers.tables import as_csv

_Rows = Sequence[Mapping[str, Any]]

COLUMNS: dict[str, type] = {
    "id": str,
    "status": str,
    "program": str,
    "height_m": float,
    "floor_area_m2": float,
    "panel_count": int,
    "kwp": float,
    "energy_kwh": float,
    "demand_kwh": float,
    "self_sufficiency": float,
    "self_consumption": float,
    "payback_years": float,
    "ghg_g_per_kwh": float,
    "cost": float,
    "annual_revenue": float,
    "npv": float,
    "lcoe": float,
    "avoided_carbon_kg": float,
    "roof_panel_count": int,
    "roof_kwp": float,
    "roof_energy_kwh": float,
    "facade_panel_count": int,
    "facade_kwp": float,
    "facade_energy_kwh": float,
    "facade_layouts": str,
    "notes": str,
}
MAX_OUTLINES = 3000
"""Above this many buildings the map shows squares: the outlines would be specks."""
_SQUARES_ACROSS = 60
_DETAIL_M = 0.1


@dataclass(frozen=True, eq=False)
class DistrictMap:
    """Outlines in the map's coordinates."""

    frame: Frame
    crs_wkt: str | None
    studied: Sequence[Geometry]
    """One for each row."""
    others: Mapping[str, Geometry]
    """By id: the buildings that only cast shade."""


def district_section(
    rows: _Rows,
    designs: Mapping[str, Parameters],
    place: DistrictMap,
    shared_self_sufficiency: float,
) -> ReportSection:
    """``rows`` holds each building's figures, and ``designs`` its façades' layouts by its id."""

    def part(kind: str) -> str:
        kwp, energy_kwh = (_sum(rows, f"{kind}_{key}") for key in ("kwp", "energy_kwh"))
        return f"{kwp:,.1f} kWp, {energy_kwh:,.0f} kWh a year"

    failed = f", {len(rows) - len(designs):,} failed" if len(rows) > len(designs) else ""
    figures = (
        ("Buildings", f"{len(designs):,} optimised{failed}"),
        ("On roofs", part("roof")),
        ("On façades", part("facade")),
        ("Self-sufficiency if all share", f"{shared_self_sufficiency:.1%}"),
    )
    keys = [field.name for field in fields(Layout)]
    layouts = (
        [name, side, *map(layout.get, keys)]
        for name, design in designs.items()
        for side, layout in on_walls(design).items()
    )
    files = {
        "buildings.gpkg": as_geopackage("buildings", place.studied, COLUMNS, rows, place.crs_wkt),
        "buildings.csv": as_csv(list(COLUMNS), ([*map(row.get, COLUMNS)] for row in rows)),
        "facade_layouts.csv": as_csv(["id", "side", *keys], layouts),
    }
    return ReportSection(figures=figures, plans=_maps(rows, place), attachments=files)


def _maps(rows: _Rows, place: DistrictMap) -> tuple[Plan, ...]:
    """Return plans of the yield and the self-sufficiency."""
    lots = zip(place.studied, rows, strict=True)
    groups = [(in_scene(place.frame, outline), [row]) for outline, row in lots]
    groups = [(shape, members) for shape, members in groups if not shape.is_empty]
    note = ""
    background: list[Shape] = []
    if len(groups) > MAX_OUTLINES:
        groups, note = _squares(groups), "Each square sums the buildings in it."
    else:
        for name, outline in place.others.items():
            background += drawn(in_scene(place.frame, outline).simplify(_DETAIL_M), None, name)
    yields, shares = list(background), list(background)
    for shape, members in groups:
        done = [row for row in members if row["status"] == "done"]
        label = members[0]["id"] if len(members) == 1 else f"{len(members):,} buildings"
        used_kwh = sum(row["self_sufficiency"] * row["demand_kwh"] for row in done)
        percent = 100 * used_kwh / max(_sum(done, "demand_kwh"), 1e-9)
        energy_mwh, plain = _sum(done, "energy_kwh") / 1000, shape.simplify(_DETAIL_M)
        yields += drawn(plain, round(energy_mwh, 2) if done else None, label)
        shares += drawn(plain, round(percent, 1) if done else None, label)
    if not note and any(shape.value is None for shape in yields):
        note = "Grey buildings only cast shade, or failed."
    return (
        Plan("Yield of each building", "MWh a year", yields, note),
        Plan("Self-sufficiency of each building", "% of demand", shares, note),
    )


def _squares(
    groups: Sequence[tuple[Geometry, list[Mapping[str, Any]]]],
) -> list[tuple[Geometry, list[Mapping[str, Any]]]]:
    centres = shapely.get_coordinates(shapely.centroid([shape for shape, _ in groups]))
    size = max(float(np.ptp(centres, axis=0).max()) / _SQUARES_ACROSS, 1.0)
    squares: dict[tuple[float, float], list[Mapping[str, Any]]] = {}
    for (x, y), (_, members) in zip((centres // size * size).tolist(), groups, strict=True):
        squares.setdefault((x, y), []).extend(members)
    return [(shapely.box(x, y, x + size, y + size), rows) for (x, y), rows in squares.items()]


def _sum(rows: _Rows, key: str) -> float:
    return float(sum(row.get(key) or 0 for row in rows))
