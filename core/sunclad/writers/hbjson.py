"""The panels as a Honeybee model of shades. Written directly: Honeybee takes seconds to load."""

import json
from pathlib import Path
from typing import Any

from sunclad.model.result import INACTIVE_LAYER, InactivePanel, PanelResult, ResultData
from sunclad.model.scene import HONEYBEE_UNITS, METRES_PER_UNIT


def write_layout(path: Path, result: ResultData) -> None:
    units = result.units if result.units in HONEYBEE_UNITS else "m"
    scale = METRES_PER_UNIT[result.units] / METRES_PER_UNIT[units]

    def shade(name: str, panel: PanelResult | InactivePanel, tags: dict[str, Any]) -> Any:
        boundary = [[value * scale for value in point] for point in panel.outline or panel.corners]
        return {
            "type": "Shade",
            "identifier": name,
            "is_detached": False,
            "geometry": {"type": "Face3D", "boundary": boundary},
            "properties": {"type": "ShadePropertiesAbridged"},
            "user_data": tags,
        }

    shades = [shade(f"pv_panel_{n}", p, p.tags()) for n, p in enumerate(result.panels, start=1)]
    shades += [
        shade(f"inactive_panel_{number}", panel, {"layer": INACTIVE_LAYER})
        for number, panel in enumerate(result.inactive_panels, start=1)
    ]
    model = {
        "type": "Model",
        "identifier": "sunclad_layout",
        "units": HONEYBEE_UNITS[units],
        "tolerance": 0.01 / METRES_PER_UNIT[units],
        "angle_tolerance": 1.0,
        "orphaned_shades": shades,
        "properties": {"type": "ModelProperties"},
    }
    path.write_text(json.dumps(model), encoding="utf-8")
