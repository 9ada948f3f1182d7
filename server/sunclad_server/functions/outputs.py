"""A job's outputs, from its result."""

import json

from sunclad.result import Result
from sunclad.writers.summary import verdict
from sunclad_server import preview
from sunclad_server.catalogue.results import NEVER
from sunclad_server.functions.call import Call, Values


def outputs(call: Call, result: Result, handle: str) -> Values:
    call.warnings.extend(result.warnings)
    figures = [*filter(None, [verdict(result)]), *(f"{k}: {text}" for k, text in result.figures)]
    if result.sunlight is not None:
        mesh, legend, values = preview.sunlight(result, result.sunlight, call.model_units)
        return {
            "result": handle,
            "mesh": mesh,
            "legend": legend,
            "values": values,
            "summary": figures,
        }
    totals = result.totals
    payback, carbon = totals["payback_years"], totals["ghg_g_per_kwh"]
    return {
        "result": handle,
        "panels": preview.panels(result, "energy_kwh", call.model_units),
        "self_sufficiency": totals["self_sufficiency"] or 0.0,
        "payback_years": NEVER if payback is None else payback,
        "ghg_g_per_kwh": NEVER if carbon is None else carbon,
        "energy_kwh": totals["energy_kwh"],
        "panel_count": totals["panel_count"],
        "summary": [
            *figures,
            *(f"{key}: {'none' if v is None else f'{round(v, 3):,}'}" for key, v in totals.items()),
        ],
        "totals": json.dumps(totals),
        "design": json.dumps(result.design, ensure_ascii=False),
        "panel_kwh": {"{0}": [panel.energy_kwh for panel in result.panels]},
        "npv": totals["npv"],
        "cost": totals["cost"],
        "kwp": totals["kwp"],
        "shapes": [],
        "front": [json.dumps(vars(design), ensure_ascii=False) for design in result.front],
    }
