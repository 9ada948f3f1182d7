import itertools
from dataclasses import astuple, replace

import numpy as np
import pytest

from sunclad.jobs.size.search import Positions, Sizer
from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.hardware import Hardware
from sunclad.metrics.market import Market
from sunclad.metrics.npv_estimate import NpvEstimate
from sunclad.metrics.scenarios import draw_scenarios
from sunclad.study.prices import Carbon, Prices
from sunclad.study.size import Battery, Size

HOURS = np.arange(8760)
TARIFFS = {
    "flat": (0.25, 0.02, 0.0),
    "by time of day": (np.where(HOURS % 24 > 15, 0.4, 0.15), 0.02, 0.0),
    "net billing": (0.25, 0.01, 0.08),
    "selling pays more": (0.13, 0.21, 0.0),
}


def sizer(seed, tariff, count, max_kwp=None, **battery):
    """Make positions that peak at different hours, for a building that wants about half."""
    rng = np.random.default_rng(seed)
    peaks, clouds = rng.uniform(8, 16, (count, 1)), rng.uniform(0.3, 1, 8760)
    hourly = np.maximum(1 - ((HOURS % 24 - peaks) / 4) ** 2, 0) * clouds
    hourly *= rng.uniform(0.2, 0.45, (count, 1))
    demand = count * 0.08 * (1 + np.sin(HOURS * np.pi / 12 + rng.uniform(0, 6))) * rng.random(8760)
    roof, wall = Hardware(1, 0.4, 600), Hardware(1, 0.4, 900, rng.uniform(0, 500))
    on_roof = rng.random(count) < 0.5
    modules = np.where(on_roof[:, None], astuple(roof), astuple(wall))
    positions = Positions(
        HOURS,
        hourly,
        hourly.sum(1),
        on_roof,
        ("",) * count,
        modules,
        lambda c: Hardware(*c @ modules),
    )
    buy, sell, net_billing = TARIFFS[tariff]
    prices, storage = (
        Prices(years=20, fixed_cost=0),
        Battery(cost_per_kwh=rng.uniform(250, 700), **battery),
    )
    market = Market(demand, buy * np.ones(8760), np.full(8760, sell), prices, Carbon(), storage)
    drawn = draw_scenarios(Size(draws=2, seed=seed), prices)
    market = replace(market, drawn=drawn, net_billing=net_billing)

    def simulate(chosen, battery_kwh):
        return cash_flow(positions.hardware(chosen), chosen @ hourly, market, battery_kwh)

    return Sizer(positions, NpvEstimate(market), simulate, max_kwp)


@pytest.mark.parametrize("tariff", TARIFFS)
@pytest.mark.parametrize(("seed", "max_kwp"), [(0, None), (1, None), (2, 1.2)])
def test_the_search_finds_what_enumeration_finds(seed, max_kwp, tariff):
    searcher = sizer(seed, tariff, 7, max_kwp, max_kwh=3)
    subsets = np.array(list(itertools.product([False, True], repeat=7)))
    subsets = subsets[subsets.sum(axis=1) <= (3 if max_kwp else 7)]
    best = max(searcher.choice(chosen, kwh).npv for chosen in subsets for kwh in range(4))
    found = searcher.search()
    assert found.best.npv == pytest.approx(best, rel=1e-9)
    assert found.best.npv >= found.capacity_only.npv
    assert found.best.chosen.any()


@pytest.mark.parametrize("tariff", TARIFFS)
def test_load_matching_never_loses_at_any_capacity(tariff):
    found = sizer(3, tariff, 60, capacity_kwh=[0, 10]).search()
    assert found.best.npv > found.capacity_only.npv
    assert (found.curve.mean(axis=1) >= found.capacity_only_curve.mean(axis=1)).all()
    assert found.curve.mean(axis=1).max() == pytest.approx(found.best.npv, rel=1e-3)


def test_closing_in_on_the_battery_finds_the_best_of_every_size():
    found = sizer(1, "flat", 14, max_kwh=19).search()
    assert 0 < found.best.cash.battery_kwh < 19
    assert len(found.by_battery) < 20
    listed = sizer(1, "flat", 14, capacity_kwh=list(range(20))).search()
    assert found.best.npv == pytest.approx(listed.best.npv)
