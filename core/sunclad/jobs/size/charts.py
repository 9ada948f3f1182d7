"""The sizing's charts for the report."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sunclad.metrics.lifetime import Life
from sunclad.model.charts import Chart, Series

_Rows = Sequence[Mapping[str, Any]]


def sizing_charts(details: Mapping[str, Any], life: Life, currency: str) -> list[Chart]:
    unit = f" ({currency})" if currency else ""
    charts = [_npv_curve(details, unit), _gain(details, unit), _split(details)]
    if len(details["batteries"]) > 1:
        charts += _batteries(details["batteries"], unit)
    return [*charts, _balance(life, unit)]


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


def _balance(life: Life, unit: str) -> Chart:
    balance = life.present_cash.cumsum(axis=1)
    years, (low, high) = list(range(balance.shape[1])), np.quantile(balance, (0.25, 0.75), axis=0)
    series = [
        Series("Middle half of the futures", years, low.tolist(), "band", high.tolist()),
        Series("Expected", years, balance.mean(axis=0).tolist()),
    ]
    return Chart("Discounted balance", "Year", f"Balance{unit}", series)
