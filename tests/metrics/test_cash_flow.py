from dataclasses import replace

import numpy as np
import pytest

from benchmarks import sam
from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.hardware import Hardware
from sunclad.metrics.market import Market
from sunclad.metrics.money import (
    discounted_payback_years,
    internal_rate,
    per_capacity,
    per_stored_kwh,
)
from sunclad.metrics.npv_estimate import NpvEstimate
from sunclad.metrics.scenarios import draw_scenarios
from sunclad.metrics.totals import totals
from sunclad.study.load import make_study
from sunclad.study.prices import Carbon, Prices
from sunclad.study.size import Battery, Size

LOVATI = make_study({"preset": "lovati2019", "site": {"weather": "unread.epw"}})


@pytest.mark.parametrize(
    ("capacity_kwh", "npv", "stored_kwh", "each_stored", "break_even"),
    [
        (29, 94_100, 5400, 0.1239, 576.3),
        (58, 101_800, 8000, 0.1219, 419.8),
        (87, 105_200, 9300, 0.1200, 319.5),
    ],
)
def test_table_5_of_lovati_2019(capacity_kwh, npv, stored_kwh, each_stored, break_even):
    # The table derives these before it rounds each NPV to 100 € and the energy to 100 kWh.
    gain = npv - 77_300
    assert per_capacity(gain, capacity_kwh) == pytest.approx(break_even, rel=0.0065)
    assert per_stored_kwh(gain, stored_kwh, 25) == pytest.approx(each_stored, rel=0.0065)


def test_the_npv_is_sam_s():
    own, theirs = sam.ours(0), sam.sams(0)
    for key in ("npv", "lcoe", "discounted_payback_years"):
        assert own[key] == pytest.approx(theirs[key], rel=1e-6)


def test_the_battery_is_sam_s():
    # PySAM 7.1 finds each hour's current by iteration, so it is not exact.
    own, theirs = sam.ours(sam.CAPACITY_KWH, years=3), sam.sams(sam.CAPACITY_KWH, years=3)
    for key in ("charge_kwh", "discharge_kwh", "bought_kwh", "sold_kwh"):
        assert own[key].sum() == pytest.approx(theirs[key].sum(), rel=0.002)
        assert own[key] == pytest.approx(theirs[key], abs=0.05)
    assert own["npv"] == pytest.approx(theirs["npv"], rel=0.001)


def test_equations_1_and_2_by_hand():
    size = Size(
        degradation=0.1,
        load_growth=0.25,
        buy_growth=0.1,
        sell_growth=-0.2,
        discount_rate=0.25,
        upkeep_per_kwp=2,
        growth="linear",
        discount_first_year=False,
    )
    prices = Prices(fixed_cost=0, years=3)
    market = Market(np.array([40.0, 40]), np.full(2, 0.3), np.full(2, 0.1), prices, Carbon())
    market = replace(market, drawn=draw_scenarios(size, prices), net_billing=0.05)
    cash = cash_flow(Hardware(1, 1.5, 50, 10), np.array([100.0, 0]), market)
    years = [
        40 * 0.30 + 60 * 0.10 + 40 * 0.05 - 3,
        50 * 0.33 + 40 * 0.08 + 40 * 0.05 - 3,
        60 * 0.36 + 20 * 0.06 + 20 * 0.05 - 3,
    ]
    found = totals(cash) | cash.returns(discount_first_year=False)
    assert found["npv"] == pytest.approx(np.dot(years, [1, 0.8, 0.64]) - 40)
    assert np.dot(years, (1 + found["irr"]) ** -np.arange(3)) == pytest.approx(40)
    assert found["lcoe"] == pytest.approx((40 + 3 * 2.44) / (100 + 90 * 0.8 + 80 * 0.64))


def test_rates_and_paybacks_by_hand():
    assert internal_rate(np.array([-100.0, 60, 72])) == pytest.approx(0.2)
    assert internal_rate(np.array([-100.0, -1, -1])) is None
    assert internal_rate(np.zeros(3)) is None
    assert discounted_payback_years(np.array([-100.0, 60, 80])) == 1.5
    assert discounted_payback_years(np.array([-100.0, 120, -50, 60])) == 2.5
    assert discounted_payback_years(np.array([-100.0, 60, 30])) is None


def test_the_draws_fill_the_ranges_of_table_4():
    scenarios = draw_scenarios(LOVATI.size, LOVATI.prices)
    drawn = {
        (0.003, 0.008): (1 - scenarios.pv[:, 24]) / 24,
        (0, 0.02): (scenarios.demand[:, 24] - 1) / 24,
        (-0.01, 0.01): (scenarios.buy[:, 24] - 1) / 24,
        (0, 0.06): 1 / scenarios.discount[:, 1] - 1,
        (18, 36): scenarios.upkeep_per_kwp,
    }
    for (low, high), values in drawn.items():
        assert np.histogram(values, 10, (low, high))[0].tolist() == [20] * 10
    assert abs(np.corrcoef(list(drawn.values())) - np.eye(5)).max() < 0.25


@pytest.mark.parametrize("battery_kwh", [0, 12])
def test_the_estimate_is_near_the_whole_simulation_and_has_its_own_slope(battery_kwh):
    (pv, demand), bought = sam.year(), Hardware(1, 10, 15_000)
    market = Market(
        demand, np.full(8760, 0.25), np.full(8760, 0.05), Prices(fixed_cost=0), Carbon(), Battery()
    )
    market = replace(
        market, drawn=draw_scenarios(LOVATI.size, Prices(fixed_cost=0)), net_billing=0.05
    )
    estimate = NpvEstimate(market)
    revenue = estimate.present_revenue(pv, battery_kwh)
    npv = revenue - estimate.present_cost(bought, battery_kwh)
    assert abs(npv - cash_flow(bought, pv, market, battery_kwh).npv).max() < 1e-3 * revenue.mean()
    gain = estimate.present_revenue(pv * (1 + 1e-7), battery_kwh) - revenue
    assert estimate.marginal_revenue(pv, battery_kwh) @ pv == pytest.approx(
        gain.mean() / 1e-7, 1e-3
    )
