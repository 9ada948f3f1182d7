"""A job's outputs, from its result."""

import json

from sunclad.model.result import Totals
from sunclad.result import Result
from sunclad.writers.summary import describe_design, headline_figures, serious_warnings, verdict
from sunclad.writers.wording import TOTALS, total_texts
from sunclad_server.catalogue.results import NEVER
from sunclad_server.drawing import preview
from sunclad_server.functions.call import Call, Values
from sunclad_server.functions.own_panels import in_their_tree
from sunclad_server.wording import for_canvas

_BEYOND_HEADLINE = ("area_m2", "annual_revenue", "lcoe", "avoided_carbon_kg")


def outputs(call: Call, result: Result, handle: str) -> Values:
    call.warnings.extend(result.warnings)
    common = {"result": handle, "summary": summary(result)}
    if result.sunlight is not None:
        shown = preview.sunlight(result, result.sunlight, scale_ends(call), call.model_units)
        return common | shown._asdict()
    each_kwh = [panel.energy_kwh for panel in result.panels]
    return common | {
        **numbers(result.totals),
        "panels": preview.panels(result, "energy_kwh", call.model_units),
        "totals": json.dumps(result.totals),
        "design": json.dumps(result.design, ensure_ascii=False),
        "panel_kwh": in_their_tree(call.service.files, result, each_kwh),
        "shapes": preview.shapes(result, call.model_units),
        "front": [json.dumps(vars(design), ensure_ascii=False) for design in result.front],
    }


def numbers(totals: Totals) -> dict[str, float]:
    """Return the totals that have outputs of their own. Each is a number, as solvers need."""
    sums = ("self_sufficiency", "energy_kwh", "panel_count", "npv", "cost", "kwp")
    ratios = {key: totals[key] for key in ("payback_years", "ghg_g_per_kwh")}
    return {key: totals[key] or 0.0 for key in sums} | {
        key: NEVER if value is None else value for key, value in ratios.items()
    }


def summary(result: Result) -> list[str]:
    """Return the lines that the terminal prints, and the totals that only the report adds."""
    texts = total_texts(result.totals, result.study["prices"]["currency"])
    more = [key for key in _BEYOND_HEADLINE if key in texts and "panel_count" in texts]
    rows = [
        *describe_design(result.design),
        *headline_figures(result),
        *((TOTALS[key].label, texts[key]) for key in more),
    ]
    first = [*map(for_canvas, serious_warnings(result)), *filter(None, [verdict(result)])]
    return [*first, *(f"{label}: {text}" for label, text in rows)]


def scale_ends(call: Call) -> preview.Ends:
    return call.values.get("low"), call.values.get("high")
