"""A system's money over its life, in every future: exactly, and as a quick estimate."""

import functools
from dataclasses import dataclass

import numpy as np

from sunclad.metrics.futures import Futures
from sunclad.metrics.market import Market
from sunclad.metrics.money import discounted_payback_years, internal_rate, payback_years
from sunclad.metrics.storage import (
    Cases,
    Flows,
    annual_flows,
    health,
    marginal_worth,
    replacement_years,
)
from sunclad.metrics.totals import Hardware
from sunclad.model.arrays import Floats
from sunclad.model.progress import parallel_map

_CASES_AT_ONCE = 256
"""Few enough to stay in the processor's nearest cache."""
_PV_NODES, _BATTERY_NODES = 14, 8


@dataclass(frozen=True, eq=False)
class Life:
    """One system's accounts. Arrays are (draws, years)."""

    futures: Futures
    outlay: float
    revenue: Floats
    upkeep: Floats
    renewals: Floats
    energy_kwh: Floats
    stored_kwh: Floats

    @functools.cached_property
    def present_cash(self) -> Floats:
        """(draws, 1 + years): the outlay, then each year's balance, discounted."""
        years = (self.revenue - self.upkeep) * self.futures.discount
        years -= self.renewals * self.futures.discount_at_end
        return np.column_stack([np.full(len(years), -self.outlay), years])

    @property
    def npv(self) -> Floats:
        """(draws,)"""
        return np.asarray(self.present_cash.sum(axis=1))

    def figures(self, *, discount_first_year: bool) -> dict[str, float | None]:
        """Return the totals that the mean over the draws gives."""
        operating, discount = (self.revenue - self.upkeep).mean(axis=0), self.futures.discount
        cash = np.append(-self.outlay, -self.renewals.mean(axis=0))
        cash[int(discount_first_year) :][: len(operating)] += operating
        npv = float(self.npv.mean())
        present_cost = float((self.revenue * discount).sum(axis=1).mean()) - npv
        present_kwh = float((self.energy_kwh * discount).sum(axis=1).mean())
        return {
            "cost": self.outlay,
            "annual_revenue": float(self.revenue[0, 0]),
            "payback_years": payback_years(self.outlay, float(operating[0])),
            "npv": npv,
            "lcoe": present_cost / present_kwh if present_kwh else None,
            "irr": internal_rate(cash),
            "discounted_payback_years": discounted_payback_years(self.present_cash.mean(axis=0)),
        }


class Outlook:
    """A market and its futures.

    Scaling PV, demand and battery together scales every flow. So each year of each draw is the
    first year with two numbers changed: PV over demand, and battery over demand. The estimate runs
    a small grid of those two, and interpolates.
    """

    def __init__(self, market: Market, futures: Futures, net_billing: float = 0.0) -> None:
        self.market, self.futures, self.net_billing = market, futures, net_billing
        battery, years = market.battery, market.prices.years
        self._health = np.broadcast_to(health(battery, years), futures.pv.shape)
        self._renewals = np.zeros(futures.pv.shape)
        for year in replacement_years(battery, years):
            self._renewals[:, year - 1] = battery.replacement_share
        self._purchases = 1 + (self._renewals * futures.discount_at_end).sum(axis=1)
        self._annuity = futures.discount.sum(axis=1)

        pv_nodes, by_pv = _interpolation(futures.pv / futures.demand, _PV_NODES)
        battery_nodes, by_battery = _interpolation(self._health / futures.demand, _BATTERY_NODES)
        growth = np.stack([futures.buy, futures.sell, np.ones_like(futures.buy)])
        weights = np.einsum(
            "tdy,dyp,dyb->tdpb", growth * futures.demand * futures.discount, by_pv, by_battery
        )
        used = np.nonzero(weights.any(axis=(0, 1)))
        self._nodes = pv_nodes[used[0]], battery_nodes[used[1]]
        self._weights = weights[:, :, used[0], used[1]]
        """(3, draws, nodes) of purchases avoided, sales and net billing."""

    def life(self, bought: Hardware, pv_kwh: Floats, battery_kwh: float, workers: int = 1) -> Life:
        """Simulate every hour of every year of every draw."""
        futures, market = self.futures, self.market
        scales = np.stack([futures.pv, futures.demand, self._health * battery_kwh]).reshape(3, -1)

        def run(first: int) -> Floats:
            cases = Cases(*scales[:, first : first + _CASES_AT_ONCE])
            flows = annual_flows(pv_kwh, market, cases)
            return np.stack([*self._earnings(flows), flows.stored_kwh])

        parts = list(parallel_map(run, range(0, scales.shape[1], _CASES_AT_ONCE), workers))
        avoided, sales, billed, stored_kwh = np.hstack(parts).reshape(4, *futures.pv.shape)
        return Life(
            futures,
            outlay=bought.cost - bought.cladding_credit + battery_kwh * market.battery.cost_per_kwh,
            revenue=avoided * futures.buy + sales * futures.sell + billed,
            upkeep=np.broadcast_to(self._upkeep(bought)[:, None], futures.pv.shape),
            renewals=self._renewals * battery_kwh * market.battery.cost_per_kwh,
            energy_kwh=futures.pv * float(pv_kwh.sum()),
            stored_kwh=stored_kwh,
        )

    def present_cost(self, bought: Hardware, battery_kwh: float = 0.0) -> Floats:
        """Return (draws,) for buying, keeping and renewing."""
        battery = battery_kwh * self.market.battery.cost_per_kwh * self._purchases
        upkeep = self._upkeep(bought) * self._annuity
        return np.asarray(bought.cost - bought.cladding_credit + upkeep + battery)

    def purchases(self) -> float:
        """Return a battery's expected present cost, as a multiple of its first one."""
        return float(self._purchases.mean())

    def present_revenue(self, pv_kwh: Floats, battery_kwh: float) -> Floats:
        """Estimate (draws,)."""
        flows = annual_flows(pv_kwh, self.market, self._grid(battery_kwh))
        return np.asarray(np.einsum("tdn,tn->d", self._weights, self._earnings(flows)))

    def marginal_revenue(self, pv_kwh: Floats, battery_kwh: float) -> Floats:
        """Return the slope of that estimate's mean, for one more kWh of PV in each hour."""
        market, cases = self.market, self._grid(battery_kwh)
        buy, sell, billed = self._weights.mean(axis=1)
        billed, capped = billed * self.net_billing, np.zeros(len(billed), bool)
        if self.net_billing:
            flows = annual_flows(pv_kwh, market, cases)
            capped = flows.sold_kwh > flows.bought_kwh
        # Once sales exceed purchases, it is each kWh bought that earns the premium.
        tariffs = np.stack([buy, -billed * capped, sell, billed * ~capped])
        return marginal_worth(pv_kwh, market, cases, tariffs)

    def _grid(self, battery_kwh: float) -> Cases:
        pv, battery = self._nodes
        return Cases(pv, np.ones(len(pv)), battery * battery_kwh)

    def _earnings(self, flows: Flows) -> Floats:
        billed = self.net_billing * np.minimum(flows.sold_kwh, flows.bought_kwh)
        return np.stack([flows.avoided, flows.sales, billed])

    def _upkeep(self, bought: Hardware) -> Floats:
        return self.futures.upkeep_per_kwp * bought.kwp + self.futures.upkeep_share * bought.cost


def _interpolation(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Return nodes that span the values, and each value's linear weights on them."""
    nodes = np.unique(values)
    if len(nodes) > count:
        nodes = np.geomspace(nodes[0], nodes[-1], count)
    return nodes, np.stack([np.interp(values, nodes, hat) for hat in np.eye(len(nodes))], axis=-1)
