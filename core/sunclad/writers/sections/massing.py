"""The buildings that the search placed, and how it got there."""

from collections.abc import Mapping, Sequence
from typing import Any

from shapely import Geometry

from sunclad.geometry.plans import drawn
from sunclad.model.charts import Chart, Plan, Series
from sunclad.writers.sections.section import ReportSection


def massing_section(
    design: Mapping[str, Any],
    findings: Mapping[str, float],
    best_kwh: Mapping[int, float],
    outlines: Sequence[Geometry],
    has_neighbours: bool,
) -> ReportSection:
    """``best_kwh`` is by generation. The plot's outline comes first, then each building's."""
    placing = f"{design['count']}, facing {design['azimuth']:.0f}°"
    if design["count"] > 1:
        way = "in line" if design["arrangement"] == "line" else "in parallel"
        placing += f", {way}, {design['spacing_m']:.1f} m apart{', mirrored' * design['mirrored']}"
    figures = [
        ("Buildings", placing),
        ("Walls", f"{design['wall_height_m']:.1f} m to the front eaves"),
        ("Roof", f"{design['roof_slope']:.0f}°, rising {design['roof_height_m']:.1f} m"),
        ("Floor area", f"{findings['floor_area_m2']:,.0f} m²"),
        ("Insolation", f"{findings['daily_insolation_kwh']:,.0f} kWh on the mean day"),
    ]
    if has_neighbours:
        loss = findings["neighbour_loss"]
        figures.append(("Worst-hit neighbours", f"lose {loss:.1%} of their direct sun"))
    series = Series("Best design", list(best_kwh), list(best_kwh.values()))
    convergence = Chart("Convergence", "Generation", "Insolation (kWh a day)", [series])
    shapes = drawn(outlines[0], None, "Plot")
    for number, plan in enumerate(outlines[1:], start=1):
        shapes += drawn(
            plan, design["wall_height_m"] + design["roof_height_m"], f"Building {number}"
        )
    site_plan = Plan("Site plan", "Height (m)", shapes)
    return ReportSection({"massing": findings}, figures, [convergence], [site_plan])
