"""A result in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

from sunclad.model.result import ResultData


def headline_figures(result: ResultData) -> list[tuple[str, str]]:
    """Return the figures that answer the question, as labels and text with units."""
    totals, prices = result.totals, result.study["prices"]
    if "panel_count" not in totals:
        return list(result.figures)

    def figure(key: str, form: str, unit: str = "", missing: str = "-") -> str:
        value = totals[key]
        return missing if value is None else f"{value:{form}} {unit}".strip()

    currency = prices["currency"]
    rows = [
        ("Panels", f"{figure('panel_count', ',')} ({figure('kwp', ',.1f', 'kWp')})"),
        ("Yield", figure("energy_kwh", ",.0f", "kWh a year")),
        ("Demand", figure("demand_kwh", ",.0f", "kWh a year")),
        ("Self-sufficiency", figure("self_sufficiency", ".1%")),
        ("Self-consumption", figure("self_consumption", ".1%")),
        ("Cost", figure("cost", ",.0f", currency)),
        ("Payback", figure("payback_years", ".1f", "years", "never")),
        (f"NPV over {prices['years']} years", figure("npv", ",.0f", currency)),
        ("Carbon", figure("ghg_g_per_kwh", ".1f", "g CO2e/kWh")),
    ]
    if (battery_kwh := totals.get("battery_kwh")) is not None:
        rows.insert(1, ("Battery", f"{battery_kwh:,g} kWh" if battery_kwh else "none"))
    if check := result.details.get("verification"):
        differences = (
            f"{check['poa_difference']:+.1%} light, {check['energy_difference']:+.1%} yield"
        )
        rows.append(("Against Radiance", differences))
    return [*rows, *result.figures]


def describe_design(result: ResultData) -> list[tuple[str, str]]:
    """Return each side's name and its parameters in words."""
    groups = {
        side: layout
        for side, layout in result.design.items()
        if "gap_h" in layout and "pan" in layout
    }
    return [(side.capitalize(), describe_layout(layout)) for side, layout in groups.items()]


def describe_layout(layout: Mapping[str, Any]) -> str:
    """Return one side's parameters as a phrase."""
    turned = {0: "landscape", 90: "portrait"}.get(layout["rotation"] % 180)
    words = [turned or f"rotated {layout['rotation']:g}°"]
    if layout["mounting"] == "flush":
        words.insert(0, "flush")
    else:
        words.insert(0, f"tilt {layout['tilt']:g}°, pan {layout['pan']:g}°")
        words.append(f"gaps {layout['gap_h']:g} x {layout['gap_v']:g} m")
    if layout["min_yield"]:
        words.append(f"cut-off {layout['min_yield']:.0%}")
    if layout["module"]:
        words.append(layout["module"])
    return ", ".join(words)
