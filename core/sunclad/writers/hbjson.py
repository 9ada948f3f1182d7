"""The panels as a Honeybee model of shades. Written directly: Honeybee takes seconds to load."""

import json
from pathlib import Path

from sunclad.model.result import ResultData
from sunclad.model.scene import HONEYBEE_UNITS, METRES_PER_UNIT


def write_layout(path: Path, result: ResultData) -> None:
    units = result.units if result.units in HONEYBEE_UNITS else "m"
    scale = METRES_PER_UNIT[result.units] / METRES_PER_UNIT[units]
    shades = [
        {
            "type": "Shade",
            "identifier": f"pv_panel_{number}",
            "is_detached": False,
            "geometry": {
                "type": "Face3D",
                "boundary": [
                    [value * scale for value in corner] for corner in panel.outline or panel.corners
                ],
            },
            "properties": {"type": "ShadePropertiesAbridged"},
            "user_data": panel.tags(),
        }
        for number, panel in enumerate(result.panels, start=1)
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
