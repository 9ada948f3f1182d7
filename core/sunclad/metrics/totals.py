"""The figures by which designs are compared."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sunclad.metrics.market import Market
from sunclad.metrics.money import annual_revenue, lifetime_factor, payback_years
from sunclad.metrics.storage import Cases, annual_flows, dispatch, health, replacement_years
from sunclad.model.arrays import Floats
from sunclad.model.module import Module
from sunclad.study.schema import Carbon, Prices


@dataclass(frozen=True)
class Hardware:
    """What is bought."""

    panel_count: int = 0
    kwp: float = 0.0
    cost: float = 0.0
    """Installed, before any credit."""
    cladding_credit: float = 0.0
    embodied_kg: float = 0.0


@dataclass(frozen=True)
class _Storage:
    """What a battery changes. Energy and revenue are the first year's."""

    capacity_kwh: float = 0.0
    charged_kwh: float = 0.0
    discharged_kwh: float = 0.0
    revenue: float = 0.0
    cost: float = 0.0
    present_revenue: float = 0.0
    present_cost: float = 0.0
    lifetime_loss_kwh: float = 0.0
    embodied_kg: float = 0.0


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
    prices, storage = market.prices, _best_storage(pv_kwh, market)
    used = np.minimum(pv_kwh, market.demand_kwh)
    energy_kwh, used_kwh = float(pv_kwh.sum(dtype=np.float64)), float(used.sum())
    met_kwh, kept_kwh = used_kwh + storage.discharged_kwh, used_kwh + storage.charged_kwh
    demand_kwh = float(market.demand_kwh.sum())
    revenue = annual_revenue(used, pv_kwh - used, market.buy, market.sell)
    cost, upkeep = bought.cost - bought.cladding_credit, prices.upkeep * bought.cost
    present_yield = lifetime_factor(prices.years, prices.discount_rate, prices.degradation)
    present_cost = cost + upkeep * lifetime_factor(prices.years, prices.discount_rate)
    present_cost += storage.present_cost
    lifetime_kwh = energy_kwh * lifetime_factor(prices.years, 0.0, prices.degradation)
    lifetime_kwh -= storage.lifetime_loss_kwh
    embodied_kg = bought.embodied_kg + storage.embodied_kg
    figures = {
        "panel_count": bought.panel_count,
        "kwp": bought.kwp,
        "energy_kwh": energy_kwh,
        "demand_kwh": demand_kwh,
        "self_sufficiency": min(met_kwh / demand_kwh, 1.0) if demand_kwh else 0.0,
        "self_consumption": min(kept_kwh / energy_kwh, 1.0) if energy_kwh else 0.0,
        "payback_years": payback_years(cost + storage.cost, revenue + storage.revenue - upkeep),
        "ghg_g_per_kwh": 1000 * embodied_kg / lifetime_kwh if energy_kwh else None,
        "cost": cost + storage.cost,
        "annual_revenue": revenue + storage.revenue,
        "npv": revenue * present_yield + storage.present_revenue - present_cost,
        "lcoe": present_cost / (energy_kwh * present_yield) if energy_kwh else None,
        "avoided_carbon_kg": lifetime_kwh * market.carbon.grid_g_per_kwh / 1000 - embodied_kg,
    }
    if market.battery.capacity_kwh is not None:
        figures["battery_kwh"] = storage.capacity_kwh
    return figures


def battery_hours(pv_kwh: Floats, market: Market) -> dict[str, Floats]:
    """Return the hourly flows of the battery that `totals` counts, if the market names one."""
    if market.battery.capacity_kwh is None:
        return {}
    capacity_kwh = _best_storage(pv_kwh, market).capacity_kwh
    return dispatch(pv_kwh, market.demand_kwh, market.battery, capacity_kwh)


def _best_storage(pv_kwh: Floats, market: Market) -> _Storage:
    """Run every year with each of the market's batteries, and keep the best for NPV."""
    battery, prices = market.battery, market.prices
    if not any(battery.capacity_kwh or ()):
        return _Storage()
    sizes, age = np.array([0.0, *sorted(battery.capacity_kwh or ())]), np.arange(prices.years)
    cases = Cases(
        np.tile((1 - prices.degradation) ** age, len(sizes)),
        np.ones(len(sizes) * prices.years),
        np.outer(sizes, health(battery, prices.years)).ravel(),
    )
    flows = annual_flows(pv_kwh, market, cases)
    revenue = (flows.avoided + flows.sales).reshape(len(sizes), -1)
    stored_kwh = flows.stored_kwh.reshape(len(sizes), -1)
    discount = (1 + prices.discount_rate) ** -(age + 1.0)
    renewals = [discount[year - 1] for year in replacement_years(battery, prices.years)]
    present_per_kwh = battery.cost_per_kwh * (1 + battery.replacement_share * sum(renewals))
    options = [
        _Storage(
            capacity_kwh=float(size),
            charged_kwh=float(stored[0]) / battery.round_trip,
            discharged_kwh=float(stored[0]),
            revenue=float(gain[0]),
            cost=float(size * battery.cost_per_kwh),
            present_revenue=float(gain @ discount),
            present_cost=float(size * present_per_kwh),
            lifetime_loss_kwh=float(stored.sum()) * (1 / battery.round_trip - 1),
            embodied_kg=float(size * battery.embodied_kg_per_kwh * (1 + len(renewals))),
        )
        for size, gain, stored in zip(sizes, revenue - revenue[0], stored_kwh, strict=True)
    ]
    return max(options[1:], key=lambda each: round(each.present_revenue - each.present_cost, 6))
