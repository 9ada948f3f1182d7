"""The report: one HTML file that opens offline."""

from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import shapely

from sunclad.model.result import Result
from sunclad.writers.colours import yield_colours
from sunclad.writers.summary import describe_design, headline_figures


def write_report(path: Path, result: Result) -> None:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("sunclad.writers"), autoescape=True)
    html = pages.get_template("report.html").render(
        result=result,
        figures=headline_figures(result),
        layouts=describe_design(result),
        elevations=_elevations(result),
    )
    path.write_text(html, encoding="utf-8")


def _elevations(result: Result) -> list[dict[str, Any]]:
    if result.scene is None:
        return []
    colours = yield_colours([panel.energy_kwh for panel in result.panels])
    drawings = []
    for facade in result.scene.facades:
        panels = [
            (facade.to_plane(result.scene.frame.to_local(np.array(panel.corners))), colour, panel)
            for panel, colour in zip(result.panels, colours, strict=True)
            if panel.surface == facade.id
        ]
        if panels:
            shapes = {"wall": facade.outline, "window": facade.openings}
            drawings.append(
                {
                    "id": facade.id,
                    "size": facade.outline.bounds[2:],
                    **{name: _path(shape) for name, shape in shapes.items()},
                    "panels": [
                        (_path(shapely.Polygon(points[:, :2])), colour, panel.energy_kwh)
                        for points, colour, panel in panels
                    ],
                }
            )
    return drawings


def _path(shape: shapely.Geometry) -> str:
    rings = shapely.get_rings(shapely.get_parts(shape))
    return "".join(
        "M" + "L".join(f"{u:.3f} {-v:.3f}" for u, v in ring.coords) + "Z" for ring in rings
    )
