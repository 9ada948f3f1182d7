"""A quick estimate of the cash flow's NPV in many scenarios, and its slope: for sizing."""

import numpy as np

from sunclad.metrics.cash_flow import (
    earnings,
    electronics_renewals,
    first_cost,
    renewal_shares,
    yearly_upkeep,
)
from sunclad.metrics.hardware import Hardware
from sunclad.metrics.market import Market
from sunclad.metrics.storage import Cases, annual_flows, health, marginal_worth
from sunclad.model.arrays import Floats

_PV_NODES, _BATTERY_NODES = 14, 8
_LARGE = (1024, 2048)
"""Modules: so many that no grant covers them all."""


class NpvEstimate:
    """Interpolates between a few simulated years.

    Scaling PV, demand and battery together scales every flow. So each year of each draw is the
    first year with two numbers changed: PV over demand, and battery over demand. The estimate runs
    a small grid of those two.
    """

    def __init__(self, market: Market) -> None:
        self.market, scenarios = market, market.scenarios
        faded = health(market.battery, market.prices.years)
        self._purchases = 1 + scenarios.discount_at_end @ renewal_shares(market)
        self._renewals = scenarios.discount_at_end @ electronics_renewals(market.prices)
        self._annuity = scenarios.discount.sum(axis=1)

        pv_nodes, by_pv = _interpolation(scenarios.pv / scenarios.demand, _PV_NODES)
        battery_nodes, by_battery = _interpolation(faded / scenarios.demand, _BATTERY_NODES)
        growth = np.stack([scenarios.buy, scenarios.sell, np.ones_like(scenarios.buy)])
        weights = np.einsum(
            "tdy,dyp,dyb->tdpb", growth * scenarios.demand * scenarios.discount, by_pv, by_battery
        )
        used = np.nonzero(weights.any(axis=(0, 1)))
        self._nodes = pv_nodes[used[0]], battery_nodes[used[1]]
        self._weights = weights[:, :, used[0], used[1]]
        """(3, draws, nodes) of purchases avoided, sales and net billing."""

    def present_cost(self, bought: Hardware, battery_kwh: float = 0.0) -> Floats:
        """Return (draws,) for buying, keeping and renewing."""
        battery = battery_kwh * self.market.battery.cost_per_kwh * self._purchases
        upkeep = yearly_upkeep(bought, self.market) * self._annuity
        renewals = bought.renewal_cost * self._renewals
        return np.asarray(first_cost(bought, self.market.prices) + upkeep + renewals + battery)

    def marginal_cost(self, module: Hardware) -> float:
        """Return the expected present cost of one more such module, in a large system."""
        many, twice = (Hardware(*(n * each for each in vars(module).values())) for n in _LARGE)
        return float((self.present_cost(twice) - self.present_cost(many)).mean()) / _LARGE[0]

    def purchases(self) -> float:
        """Return a battery's expected present cost, as a multiple of its first one."""
        return float(self._purchases.mean())

    def present_revenue(self, pv_kwh: Floats, battery_kwh: float) -> Floats:
        """Estimate (draws,)."""
        flows = annual_flows(pv_kwh, self.market, self._grid(battery_kwh))
        return np.asarray(np.einsum("tdn,tn->d", self._weights, earnings(flows, self.market)))

    def marginal_revenue(self, pv_kwh: Floats, battery_kwh: float) -> Floats:
        """Return the slope of that estimate's mean, for one more kWh of PV in each hour."""
        market, cases = self.market, self._grid(battery_kwh)
        buy, sell, billed = self._weights.mean(axis=1)
        billed, capped = billed * market.net_billing, np.zeros(len(billed), bool)
        if market.net_billing:
            flows = annual_flows(pv_kwh, market, cases)
            capped = flows.sold_kwh > flows.bought_kwh
        # Once sales exceed purchases, it is each kWh bought that earns the premium.
        tariffs = np.stack([buy, -billed * capped, sell, billed * ~capped])
        return marginal_worth(pv_kwh, market, cases, tariffs)

    def _grid(self, battery_kwh: float) -> Cases:
        pv, battery = self._nodes
        return Cases(pv, np.ones(len(pv)), battery * battery_kwh)


def _interpolation(values: Floats, count: int) -> tuple[Floats, Floats]:
    """Return nodes that span the values, and each value's linear weights on them."""
    nodes = np.unique(values)
    if len(nodes) > count:
        nodes = np.geomspace(nodes[0], nodes[-1], count)
    return nodes, np.stack([np.interp(values, nodes, hat) for hat in np.eye(len(nodes))], axis=-1)
