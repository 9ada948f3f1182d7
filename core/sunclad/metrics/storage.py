"""A battery that takes the PV's surplus and meets the next shortfall. It never trades.

Half of the round trip's loss falls on the way in and half on the way out, and the year ends at the
charge with which it began. The kernels run many cases side by side, which lets them use SIMD.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sunclad.metrics.market import Market
from sunclad.model.arrays import Floats, kernel
from sunclad.study.size import Battery

_SETTLING_HOURS = 240
"""Within this time a battery has nearly always been full or empty, and so forgets its past."""


@dataclass(frozen=True, eq=False)
class Cases:
    """Versions of one year. Each array is (k,)."""

    pv_scale: Floats
    demand_scale: Floats
    capacity_kwh: Floats


class Flows(NamedTuple):
    """The year's sums for each case. Money is at the market's own prices."""

    bought_kwh: Floats
    sold_kwh: Floats
    stored_kwh: Floats
    """What the battery delivers."""
    avoided: Floats
    """The worth of the demand that is not bought."""
    sales: Floats


class _Year(NamedTuple):
    """What every kernel takes: hourly kWh, the arrays of ``Cases``, and the battery."""

    pv: Floats
    demand: Floats
    pv_scale: Floats
    demand_scale: Floats
    capacity: Floats
    c_rate: float
    efficiency: float
    """Of one way."""


def health(battery: Battery, years: int) -> Floats:
    """Return the share of its capacity that the battery has in each year."""
    return np.asarray((1 - battery.fade) ** (np.arange(years) % battery.life_years))


def replacement_years(battery: Battery, years: int) -> range:
    """Return the years, counted from 1, at whose end a new battery is bought."""
    return range(battery.life_years, years, battery.life_years)


def most_steps(battery: Battery, pv_kwh: Floats, demand_kwh: Floats) -> int:
    """Return the largest battery worth trying, in steps of ``step_kwh``."""
    if battery.max_kwh is not None:
        return int(battery.max_kwh / battery.step_kwh + 1e-9)
    pv, demand = pv_kwh.reshape(-1, 24), demand_kwh.reshape(-1, 24)
    # The most that any day could both store and use.
    useful_kwh = min(np.maximum(pv - demand, 0).sum(axis=1).max(), demand.sum(axis=1).max())
    return math.ceil(float(useful_kwh) / battery.step_kwh)


def dispatch(
    pv_kwh: Floats, demand_kwh: Floats, battery: Battery, capacity_kwh: float
) -> dict[str, Floats]:
    """Return the first year's hourly flows, and the charge at each hour's end."""
    one = np.ones(1)
    year = _year(pv_kwh, demand_kwh, Cases(one, one, capacity_kwh * one), battery)
    levels = _levels(year)[:, 0]
    charge = np.maximum(np.diff(levels), 0) / year.efficiency
    discharge = np.maximum(-np.diff(levels), 0) * year.efficiency
    surplus = year.pv - year.demand - charge + discharge
    return {
        "charge_kwh": charge,
        "discharge_kwh": discharge,
        "battery_level_kwh": levels[1:],
        "bought_kwh": np.maximum(-surplus, 0),
        "sold_kwh": np.maximum(surplus, 0),
    }


def annual_flows(pv_kwh: Floats, market: Market, cases: Cases) -> Flows:
    year = _year(pv_kwh, market.demand_kwh, cases, market.battery)
    add_up = _sums if year.capacity.any() else _sums_without_battery
    return Flows(*add_up(year, _plain(market.buy), _plain(market.sell)))


def marginal_worth(pv_kwh: Floats, market: Market, cases: Cases, tariffs: Floats) -> Floats:
    """Return what one more kWh of PV in each hour would earn, summed over the cases.

    ``tariffs`` is (4, k): a case buys at ``buy * tariffs[0] + tariffs[1]``, and sells at
    ``sell * tariffs[2] + tariffs[3]``.
    """
    year = _year(pv_kwh, market.demand_kwh, cases, market.battery)
    return _worth(year, _plain(market.buy), _plain(market.sell), _plain(tariffs), _levels(year))


def _plain(values: Floats) -> Floats:
    """Give the kernels one type of array, so that each is compiled once."""
    plain = np.ascontiguousarray(values, np.float64)
    return plain if plain.flags.writeable else plain.copy()


def _year(pv_kwh: Floats, demand_kwh: Floats, cases: Cases, battery: Battery) -> _Year:
    return _Year(
        _plain(pv_kwh),
        _plain(demand_kwh),
        _plain(cases.pv_scale),
        _plain(cases.demand_scale),
        _plain(cases.capacity_kwh),
        float(battery.c_rate),
        math.sqrt(battery.round_trip),
    )


@kernel
def _clip(value: float, low: float, high: float) -> float:
    value = value if value > low else low
    return value if value < high else high


@kernel
def _push(surplus: float, limit: float, efficiency: float) -> float:
    """Return the change in charge, if the battery is neither full nor empty."""
    flow = _clip(surplus, -limit, limit)
    return flow * (efficiency if flow > 0 else 1 / efficiency)


@kernel
def _opening(year: _Year) -> Floats:
    """Return the charge to which the year returns.

    A year maps its opening charge s to clip(s + drift, low, high), where low and high come from
    starting empty and full. So the fixed point is high if the drift is upwards, and otherwise low.
    """
    pv, demand, pv_scale, demand_scale, capacity, c_rate, efficiency = year
    for first in (max(len(pv) - _SETTLING_HOURS, 0), 0):
        low, high, drift = np.zeros(len(capacity)), capacity.copy(), np.zeros(len(capacity))
        for hour in range(first, len(pv)):
            made, needed = pv[hour], demand[hour]
            for k in range(len(capacity)):
                surplus = made * pv_scale[k] - needed * demand_scale[k]
                push = _push(surplus, c_rate * capacity[k], efficiency)
                low[k] = _clip(low[k] + push, 0.0, capacity[k])
                high[k] = _clip(high[k] + push, 0.0, capacity[k])
                drift[k] += push
        if (low == high).all():
            break
    return np.where(drift > 0, high, low)


@kernel
def _levels(year: _Year) -> Floats:
    """Return (hours + 1, k) charges."""
    pv, demand, pv_scale, demand_scale, capacity, c_rate, efficiency = year
    level = _opening(year)
    levels = np.empty((len(pv) + 1, len(capacity)))
    levels[0] = level
    for hour in range(len(pv)):
        made, needed, row = pv[hour], demand[hour], levels[hour + 1]
        for k in range(len(capacity)):
            surplus = made * pv_scale[k] - needed * demand_scale[k]
            push = _push(surplus, c_rate * capacity[k], efficiency)
            row[k] = level[k] = _clip(level[k] + push, 0.0, capacity[k])
    return levels


@kernel
def _sums(year: _Year, buy: Floats, sell: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    pv, demand, pv_scale, demand_scale, capacity, c_rate, efficiency = year
    count = len(capacity)
    level = _opening(year)
    bought, sold, stored = np.zeros(count), np.zeros(count), np.zeros(count)
    avoided, sales = np.zeros(count), np.zeros(count)
    for hour in range(len(pv)):
        made, needed, buying, selling = pv[hour], demand[hour], buy[hour], sell[hour]
        for k in range(count):
            need = needed * demand_scale[k]
            surplus = made * pv_scale[k] - need
            push = _push(surplus, c_rate * capacity[k], efficiency)
            after = _clip(level[k] + push, 0.0, capacity[k])
            change = after - level[k]
            taken = change * (1 / efficiency if change > 0 else efficiency)
            left = surplus - taken
            exported, imported = left if left > 0 else 0.0, -left if left < 0 else 0.0
            level[k] = after
            bought[k] += imported
            sold[k] += exported
            stored[k] -= taken if taken < 0 else 0.0
            avoided[k] += (need - imported) * buying
            sales[k] += exported * selling
    return bought, sold, stored, avoided, sales


@kernel
def _sums_without_battery(
    year: _Year, buy: Floats, sell: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The same sums. Only hours that have a surplus in some case need a look at each case."""
    pv, demand, pv_scale, demand_scale = year.pv, year.demand, year.pv_scale, year.demand_scale
    sold, sales, unavoided = np.zeros((3, len(pv_scale)))
    made_kwh, worth, most = 0.0, 0.0, (pv_scale / demand_scale).max()
    for hour in range(len(pv)):
        made, needed, buying, selling = pv[hour], demand[hour], buy[hour], sell[hour]
        made_kwh, worth = made_kwh + made, worth + made * buying
        for k in range(len(sold) if made * most > needed else 0):
            surplus = max(made * pv_scale[k] - needed * demand_scale[k], 0.0)
            sold[k] += surplus
            sales[k] += surplus * selling
            unavoided[k] += surplus * buying
    bought = demand.sum() * demand_scale - (made_kwh * pv_scale - sold)
    return bought, sold, np.zeros(len(sold)), worth * pv_scale - unavoided, sales


@kernel
def _worth(year: _Year, buy: Floats, sell: Floats, tariffs: Floats, levels: Floats) -> Floats:
    """Go backwards: stored energy is worth what happens when the battery next fills or empties."""
    pv, demand, pv_scale, demand_scale, capacity, c_rate, efficiency = year
    hours, worth = len(pv), np.zeros(len(pv))
    buy_scale, buy_extra, sell_scale, sell_extra = tariffs[0], tariffs[1], tariffs[2], tariffs[3]
    kept = (buy.mean() * buy_scale + buy_extra) * efficiency
    for step in range(hours + _SETTLING_HOURS - 1, -1, -1):
        hour, total = step % hours, 0.0
        made, needed, level = pv[hour], demand[hour], levels[hour]
        buy_now, sell_now = buy[hour], sell[hour]
        for k in range(len(capacity)):
            buying = buy_now * buy_scale[k] + buy_extra[k]
            selling = sell_now * sell_scale[k] + sell_extra[k]
            surplus, limit = made * pv_scale[k] - needed * demand_scale[k], c_rate * capacity[k]
            after = level[k] + _push(surplus, limit, efficiency)
            value = buying * efficiency if after < 0 else kept[k]
            kept[k] = value = selling / efficiency if after > capacity[k] else value
            value *= efficiency if surplus >= 0 else 1 / efficiency
            value = buying if surplus < -limit else value
            total += pv_scale[k] * (selling if surplus >= limit else value)
        worth[hour] = total
    return worth
