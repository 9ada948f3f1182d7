"""The constants of published methods, as settings that a study file may override."""

from collections.abc import Mapping
from typing import Any

from sunclad.study import massing, roofs, shades, size

_MJ_PER_KWH = 3.6

PRESETS: Mapping[str, Mapping[str, Mapping[str, Any]]] = {
    "bakmohammadi2023": {
        "layout": {"margin_m": 0.0, "min_height_m": 0.0, "min_yield": 0.4},
        "module": {
            "name": "CS3W-420",
            "length_m": 2.108,
            "width_m": 1.048,
            "power_w": 420.0,
            "efficiency": 0.19,
        },
        "losses": {
            "incidence_angle": False,
            "partial_shade": False,
            "temperature": False,
            "inverter": False,
            # Includes 3% for shade, which the irradiance has already counted.
            "system": 0.155,
            "snow": "tilt",
        },
        "prices": {
            "currency": "$",
            "buy": 0.1015,
            "sell": 0.1015,
            "cost_per_w": 2.8,
            "years": 25,
            "discount_rate": 0.0,
            "degradation": 0.0,
            "upkeep": 0.0,
        },
        "carbon": {"embodied_kg_per_m2": (3925 + 1265) / _MJ_PER_KWH * 0.046},
        "search": {
            "order": "thesis",
            "extended": False,
            "population": 20,
            "generations": 80,
            "crossover": 0.89,
            "seed": 1,
        },
    },
    **size.PRESETS,
    **shades.PRESETS,
    **roofs.PRESETS,
    **massing.PRESETS,
}
