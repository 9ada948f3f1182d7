"""The figures by which designs are compared."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sunclad.metrics.money import annual_revenue, lifetime_factor, payback_years
from sunclad.model.arrays import Floats
from sunclad.study.schema import Carbon, Module, Prices


@dataclass(frozen=True)
class Hardware:
    """What is bought."""

    panel_count: int = 0
    kwp: float = 0.0
    cost: float = 0.0
    """Installed, before any credit."""
    cladding_credit: float = 0.0
    embodied_kg: float = 0.0


@dataclass(frozen=True, eq=False)
class Market:
    """What the electricity meets, in each of the 8,760 hours."""

    demand_kwh: Floats
    buy: Floats
    sell: Floats
    prices: Prices
    carbon: Carbon


def hardware(
    count: int,
    module: Module,
    prices: Prices,
    carbon: Carbon,
    *,
    on_roof: bool = False,
    replaces_cladding: bool = False,
) -> Hardware:
    """Return the size, cost and embodied carbon of a number of modules."""
    area_m2, kwp = count * module.area_m2, count * module.power_w / 1000
    if prices.cost_per_w is not None:
        cost = prices.cost_per_w * 1000 * kwp
    else:
        cost = area_m2 * (prices.roof_cost_per_m2 if on_roof else prices.facade_cost_per_m2)
    if carbon.embodied_kg_per_m2 is not None:
        embodied_kg = carbon.embodied_kg_per_m2 * area_m2
    else:
        embodied_kg = carbon.embodied_kg_per_kwp * kwp
    credit = area_m2 * prices.cladding_credit_per_m2 * replaces_cladding
    return Hardware(count, kwp, cost * module.cost_factor, credit, embodied_kg)


def combined(parts: Iterable[Hardware]) -> Hardware:
    return Hardware(*map(sum, zip(*(vars(part).values() for part in parts), strict=True)))


def self_sufficiency(pv_kwh: Floats, demand_kwh: Floats) -> float:
    """Return the share of demand that PV meets in the same hour; zero where there is none."""
    total = float(demand_kwh.sum())
    return float(np.minimum(pv_kwh, demand_kwh).sum()) / total if total > 0 else 0.0


def totals(bought: Hardware, pv_kwh: Floats, market: Market) -> dict[str, float | None]:
    """Return a design's figures. One that would divide by zero is None."""
    prices = market.prices
    used = np.minimum(pv_kwh, market.demand_kwh)
    energy_kwh, used_kwh = float(pv_kwh.sum(dtype=np.float64)), float(used.sum())
    demand_kwh = float(market.demand_kwh.sum())
    revenue = annual_revenue(used, pv_kwh - used, market.buy, market.sell)
    cost, upkeep = bought.cost - bought.cladding_credit, prices.upkeep * bought.cost
    present_yield = lifetime_factor(prices.years, prices.discount_rate, prices.degradation)
    present_cost = cost + upkeep * lifetime_factor(prices.years, prices.discount_rate)
    lifetime_kwh = energy_kwh * lifetime_factor(prices.years, 0.0, prices.degradation)
    return {
        "panel_count": bought.panel_count,
        "kwp": bought.kwp,
        "energy_kwh": energy_kwh,
        "demand_kwh": demand_kwh,
        "self_sufficiency": min(used_kwh / demand_kwh, 1.0) if demand_kwh else 0.0,
        "self_consumption": min(used_kwh / energy_kwh, 1.0) if energy_kwh else 0.0,
        "payback_years": payback_years(cost, revenue - upkeep),
        "ghg_g_per_kwh": 1000 * bought.embodied_kg / lifetime_kwh if energy_kwh else None,
        "cost": cost,
        "annual_revenue": revenue,
        "npv": revenue * present_yield - present_cost,
        "lcoe": present_cost / (energy_kwh * present_yield) if energy_kwh else None,
        "avoided_carbon_kg": lifetime_kwh * market.carbon.grid_g_per_kwh / 1000
        - bought.embodied_kg,
    }
