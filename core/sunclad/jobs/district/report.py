"""A district's maps, headline figures and tables."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from sunclad.geometry.plans import drawn, in_scene
from sunclad.jobs.district.city import Map, outline
from sunclad.jobs.district.tally import COLUMNS, Tally
from sunclad.metrics.totals import self_sufficiency
from sunclad.model.charts import Plan, Shape
from sunclad.model.panels import Layout
from sunclad.model.scene import Frame
from sunclad.writers.geopackage import as_geopackage
from sunclad.writers.tables import as_csv

_Rows = Sequence[Mapping[str, Any]]

_MAX_OUTLINES = 3000
"""Above this many buildings the map shows squares: the outlines would be specks."""
_SQUARES_ACROSS = 60
_DETAIL_M = 0.1


def attachments(city: Map, tally: Tally, rows: _Rows) -> dict[str, bytes]:
    crs_wkt = city.crs.to_2d().to_wkt() if city.crs else None
    shapes = [lot.outline for lot in tally.lots]
    keys = [field.name for field in fields(Layout)]
    layouts = (
        [lot.building.id, side, *map(layout.get, keys)]
        for lot, outcome in tally.outcomes()
        for side, layout in outcome.design.items()
    )
    return {
        "buildings.gpkg": as_geopackage("buildings", shapes, COLUMNS, rows, crs_wkt),
        "buildings.csv": as_csv(list(COLUMNS), ([*map(row.get, COLUMNS)] for row in rows)),
        "facade_layouts.csv": as_csv(["id", "side", *keys], layouts),
    }


def figures(tally: Tally, rows: _Rows) -> tuple[tuple[str, str], ...]:
    def part(kind: str) -> str:
        kwp, energy_kwh = (_sum(rows, f"{kind}_{key}") for key in ("kwp", "energy_kwh"))
        return f"{kwp:,.1f} kWp, {energy_kwh:,.0f} kWh a year"

    hourly = tally.hourly()
    failed = f", {len(tally.failed):,} failed" if tally.failed else ""
    shared = self_sufficiency(hourly["pv_kwh"], hourly["demand_kwh"])
    return (
        ("Buildings", f"{len(tally.done):,} optimised{failed}"),
        ("On roofs", part("roof")),
        ("On façades", part("facade")),
        ("Self-sufficiency if all share", f"{shared:.1%}"),
    )


def maps(city: Map, tally: Tally, rows: _Rows, frame: Frame) -> tuple[Plan, ...]:
    """Return plans of the yield and the self-sufficiency."""
    lots = zip(tally.lots, rows, strict=True)
    groups = [(in_scene(frame, lot.outline), [row]) for lot, row in lots]
    groups = [(shape, members) for shape, members in groups if not shape.is_empty]
    note = ""
    background: list[Shape] = []
    if len(groups) > _MAX_OUTLINES:
        groups, note = _squares(groups), "Each square sums the buildings in it."
    else:
        chosen = {lot.building for lot in tally.lots}
        others = [o for o in city.objects if o.kind == "Building" and o not in chosen]
        if len(others) <= _MAX_OUTLINES:
            for other in others:
                shape = in_scene(frame, outline(other.triangles)).simplify(_DETAIL_M)
                background += drawn(shape, None, other.id)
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
