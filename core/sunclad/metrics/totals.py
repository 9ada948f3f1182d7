"""The figures by which designs are compared."""

import numpy as np

from sunclad.metrics.cash_flow import CashFlow
from sunclad.metrics.money import payback_years
from sunclad.metrics.storage import replacement_years
from sunclad.model.arrays import Floats


def self_sufficiency(pv_kwh: Floats, demand_kwh: Floats) -> float:
    """Return the share of demand that PV meets in the same hour; zero where there is none."""
    total = float(demand_kwh.sum())
    return float(np.minimum(pv_kwh, demand_kwh).sum()) / total if total > 0 else 0.0


def totals(cash: CashFlow) -> dict[str, float | None]:
    """Return a system's figures: the first year's, and the means of the scenarios for its life.

    One that would divide by zero is None.
    """
    market, bought, battery = cash.market, cash.hardware, cash.market.battery
    draws, discount = len(cash.revenue), market.scenarios.discount
    energy_kwh, demand_kwh = float(cash.energy_kwh[0, 0]), float(market.demand_kwh.sum())
    met_kwh, kept_kwh = demand_kwh - cash.bought_kwh[0, 0], energy_kwh - cash.sold_kwh[0, 0]
    revenue, npv = float(cash.revenue[0, 0]), float(cash.present_cash.sum()) / draws
    present_cost = float(np.vdot(cash.revenue, discount)) / draws - npv
    present_kwh = float(np.vdot(cash.energy_kwh, discount)) / draws
    lost_kwh = cash.stored_kwh.sum() * (1 / battery.round_trip - 1)
    lifetime_kwh = float(cash.energy_kwh.sum() - lost_kwh) / draws
    batteries = 1 + len(replacement_years(battery, market.prices.years))
    embodied_kg = bought.embodied_kg + cash.battery_kwh * battery.embodied_kg_per_kwh * batteries
    figures = {
        "panel_count": bought.panel_count,
        "kwp": bought.kwp,
        "energy_kwh": energy_kwh,
        "demand_kwh": demand_kwh,
        "self_sufficiency": _share(met_kwh, demand_kwh) if energy_kwh else 0.0,
        "self_consumption": _share(kept_kwh, energy_kwh) if demand_kwh else 0.0,
        "payback_years": payback_years(cash.outlay, revenue - float(cash.upkeep.sum()) / draws),
        "ghg_g_per_kwh": 1000 * embodied_kg / lifetime_kwh if energy_kwh else None,
        "cost": cash.outlay,
        "annual_revenue": revenue,
        "npv": npv,
        "lcoe": present_cost / present_kwh if energy_kwh else None,
        "avoided_carbon_kg": lifetime_kwh * market.carbon.grid_g_per_kwh / 1000 - embodied_kg,
    }
    if battery.capacity_kwh is not None or market.drawn:
        figures["battery_kwh"] = cash.battery_kwh
    return figures


def _share(part: float, whole: float) -> float:
    return min(max(float(part) / whole, 0.0), 1.0) if whole else 0.0
