"""What the sizing found: where the PV goes, what it earns, and what a battery is worth."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.charts import Chart, Series
from sunclad.model.result import ResultData
from sunclad.writers.sections.section import ReportSection
from sunclad.writers.tables import records_as_csv

_Rows = Sequence[Mapping[str, Any]]


def sizing_section(
    result: ResultData, details: Mapping[str, Any], tables: Mapping[str, _Rows], balance: Floats
) -> ReportSection:
    """``balance`` is (draws, 1 + years), discounted."""
    currency = result.study["prices"]["currency"]
    unit = f" ({currency})" if currency else ""
    charts = [_npv_curve(details, unit), _gain(details, unit), _split(details)]
    if len(details["batteries"]) > 1:
        charts += _batteries(details["batteries"], unit)
    return ReportSection(
        {"sizing": details},
        _headlines(result.totals, details, currency),
        [*charts, _balance(balance, unit)],
        attachments={name: records_as_csv(rows) for name, rows in tables.items()},
    )


def _headlines(
    figures: Mapping[str, float | None], details: Mapping[str, Any], currency: str
) -> list[tuple[str, str]]:
    def shown(value: float | None, form: str, unit: str = currency, missing: str = "-") -> str:
        return missing if value is None else f"{value:{form}} {unit}".strip()

    def split(system: Mapping[str, Any]) -> str:
        return f"{system['roof_kwp']:,.1f} kWp on roofs, {system['wall_kwp']:,.1f} on walls"

    best, plain = details["load_matching"], details["capacity_only"]
    optima = " / ".join(f"{system['kwp']:,.1f}" for system in details["scenarios"].values())
    rows = [
        ("Where", split(best)),
        (
            "NPV quartiles",
            f"{best['npv_pessimistic']:,.0f} to {shown(best['npv_optimistic'], ',.0f')}",
        ),
        ("IRR", shown(figures["irr"], ".1%", "")),
        ("LCOE", shown(figures["lcoe"], ".3f", f"{currency}/kWh" if currency else "a kWh")),
        ("Discounted payback", shown(figures["discounted_payback_years"], ".1f", "years", "never")),
        ("Pessimistic / median / optimistic", f"{optima} kWp"),
        ("Capacity-only", f"{split(plain)}; NPV {shown(plain['npv'], ',.0f')}"),
        ("Gain from load matching", shown(details["load_matching_gain"], ",.0f")),
    ]
    used = [row for row in details["batteries"] if row["worth_per_stored_kwh"] is not None]
    chosen = [row for row in used if row["battery_kwh"] == best["battery_kwh"]]
    if used:
        row = max(chosen or used, key=lambda each: each["break_even_per_kwh"])
        price = shown(row["break_even_per_kwh"], ",.0f")
        cost, worth = (shown(row[f"{key}_per_stored_kwh"], ".3f") for key in ("cost", "worth"))
        rows.append(("Battery breaks even at", f"{price} a kWh, for {row['battery_kwh']:,g} kWh"))
        rows.append(("Each stored kWh", f"costs {cost}, is worth {worth}"))
    return rows


def _column(rows: _Rows, key: str) -> list[float]:
    return [row[key] for row in rows]


def _shown(details: Mapping[str, Any]) -> _Rows:
    """Leave out capacities so far past the optimum that they would flatten the rest."""
    reach = 3 * max(
        system["kwp"] for system in (details["load_matching"], *details["scenarios"].values())
    )
    return [row for row in details["curve"] if not reach or row["kwp"] <= reach]


def _npv_curve(details: Mapping[str, Any], unit: str) -> Chart:
    rows, battery_kwh = _shown(details), details["load_matching"]["battery_kwh"]
    kwp, scenarios = _column(rows, "kwp"), details["scenarios"]
    low, high = _column(rows, "npv_pessimistic"), _column(rows, "npv_optimistic")
    peaks = [system[f"npv_{name}"] for name, system in scenarios.items()]
    series = [
        Series("Middle half of the futures", kwp, low, "band", high),
        Series("Load matching", kwp, _column(rows, "npv")),
        Series("Capacity-only", kwp, _column(rows, "npv_capacity_only")),
        Series(
            "Pessimistic, median and optimistic optimum",
            [system["kwp"] for system in scenarios.values()],
            peaks,
            "points",
        ),
    ]
    battery = f"a battery of {battery_kwh:,g} kWh" if battery_kwh else "no battery"
    note = f"With {battery}. The lines are means over the futures."
    return Chart("NPV over capacity", "PV capacity (kWp)", f"NPV{unit}", series, note)


def _gain(details: Mapping[str, Any], unit: str) -> Chart:
    rows = _shown(details)
    gain = [round(row["npv"] - row["npv_capacity_only"], 2) for row in rows]
    return Chart(
        "Gain from load matching",
        "PV capacity (kWp)",
        f"Expected NPV over capacity-only{unit}",
        [Series("Gain", _column(rows, "kwp"), gain)],
        "Capacity-only fills the sunniest positions first. Load matching also weighs when each "
        "one delivers, and what it costs.",
    )


def _split(details: Mapping[str, Any]) -> Chart:
    systems = {"Chosen": details["load_matching"], "Capacity-only": details["capacity_only"]}
    systems |= {name.capitalize(): system for name, system in details["scenarios"].items()}
    series = [
        Series(name, list(systems), _column(list(systems.values()), key), "bars")
        for name, key in (("Roofs", "roof_kwp"), ("Walls", "wall_kwp"))
    ]
    return Chart("Where each optimum puts its PV", "Optimum", "PV capacity (kWp)", series)


def _batteries(rows: _Rows, unit: str) -> list[Chart]:
    sizes, x_label = _column(rows, "battery_kwh"), "Battery (kWh)"
    low, high = _column(rows, "npv_pessimistic"), _column(rows, "npv_optimistic")
    npv = [
        Series("Middle half of the futures", sizes, low, "band", high),
        Series("Expected", sizes, _column(rows, "npv")),
    ]
    prices = [
        Series(name, sizes[1:], _column(rows[1:], key), "line" if len(rows) > 2 else "points")
        for name, key in (
            ("First purchase", "break_even_per_kwh"),
            ("With its replacements", "lifetime_break_even_per_kwh"),
        )
    ]
    if prices[0].y == prices[1].y:
        del prices[1]
    return [
        Chart("NPV over battery size", x_label, f"NPV{unit}", npv, "PV is sized anew for each."),
        Chart(
            "The battery's break-even price",
            x_label,
            f"Price for each kWh{unit}",
            prices,
            "Below this price, a battery of that size is better than none.",
        ),
    ]


def _balance(balance: Floats, unit: str) -> Chart:
    years, (low, high) = list(range(balance.shape[1])), np.quantile(balance, (0.25, 0.75), axis=0)
    series = [
        Series("Middle half of the futures", years, low.tolist(), "band", high.tolist()),
        Series("Expected", years, balance.mean(axis=0).tolist()),
    ]
    return Chart("Discounted balance", "Year", f"Balance{unit}", series)
