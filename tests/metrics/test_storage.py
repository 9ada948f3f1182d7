import numpy as np
import pytest

from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.hardware import Hardware
from sunclad.metrics.market import Market
from sunclad.metrics.storage import Cases, annual_flows, dispatch, marginal_worth
from sunclad.metrics.totals import totals
from sunclad.study.prices import Carbon, Prices
from sunclad.study.size import Battery


def random_year(seed, hours=8760):
    rng = np.random.default_rng(seed)
    sun = np.maximum(-np.cos(np.arange(hours) * np.pi / 12), 0)
    return rng.uniform(0.5, 8) * sun * rng.random(hours), 2 * rng.random(hours)


def market(demand, battery, buy=0.3, sell=0.1, **prices):
    buy, sell = (np.broadcast_to(price, len(demand)) for price in (buy, sell))
    return Market(np.asarray(demand, float), buy, sell, Prices(**prices), Carbon(), battery)


def totals_of(pv, market):
    return totals(cash_flow(Hardware(), pv, market))


def test_five_hours_by_hand():
    battery = Battery(round_trip=0.64, c_rate=0.5)
    flows = dispatch(np.array([9.0, 9, 9, 0, 0]), np.array([1.0, 1, 1, 3, 3]), battery, 4)
    assert flows["charge_kwh"] == pytest.approx([2, 2, 1, 0, 0])
    assert flows["battery_level_kwh"] == pytest.approx([1.6, 3.2, 4, 1.5, 0])
    assert flows["discharge_kwh"] == pytest.approx([0, 0, 0, 2, 1.2])
    assert flows["sold_kwh"] == pytest.approx([6, 6, 7, 0, 0])
    assert flows["bought_kwh"] == pytest.approx([0, 0, 0, 1, 1.8])


@pytest.mark.parametrize("capacity_kwh", [0, 3, 40, 20_000])
@pytest.mark.parametrize("seed", range(6))
def test_every_hour_balances_and_the_year_closes(seed, capacity_kwh):
    (pv, demand), battery = random_year(seed), Battery(round_trip=0.81, c_rate=0.3)
    flows = dispatch(pv, demand, battery, capacity_kwh)
    charge, discharge, level = (flows[f"{k}_kwh"] for k in ("charge", "discharge", "battery_level"))
    supply = pv + flows["bought_kwh"] + discharge
    assert supply == pytest.approx(demand + flows["sold_kwh"] + charge, abs=1e-9)
    # The first hour follows the last.
    assert level - np.roll(level, 1) == pytest.approx(0.9 * charge - discharge / 0.9, abs=1e-7)
    assert 0 <= level.min() <= level.max() <= capacity_kwh
    assert (charge <= np.clip(pv - demand, 0, 0.3 * capacity_kwh) + 1e-9).all()
    assert (discharge <= np.clip(demand - pv, 0, 0.3 * capacity_kwh) + 1e-9).all()

    cases = Cases(np.ones(9), np.ones(9), np.full(9, capacity_kwh))
    sums = annual_flows(pv, market(demand, battery), cases)
    assert sums.stored_kwh == pytest.approx(discharge.sum())
    assert sums.avoided == pytest.approx(0.3 * (demand - flows["bought_kwh"]).sum())
    assert sums.sales == pytest.approx(0.1 * flows["sold_kwh"].sum(), abs=1e-6)


def test_without_pv_a_battery_saves_nothing():
    battery = Battery(capacity_kwh=10, cost_per_kwh=100, life_years=25)
    found = totals_of(np.zeros(8760), market(random_year(0)[1], battery))
    assert found["annual_revenue"] == pytest.approx(0, abs=1e-9)
    assert found["self_sufficiency"] == 0
    assert found["npv"] == pytest.approx(-1000)


def test_ageing_and_replacement_by_hand():
    battery = Battery(
        capacity_kwh=10,
        cost_per_kwh=0.1,
        round_trip=1,
        c_rate=1,
        fade=0.2,
        life_years=2,
        replacement_share=0.5,
        embodied_kg_per_kwh=3,
    )
    here = market([0, 50], battery, years=3, discount_rate=0.25, degradation=0)
    found = totals_of(np.array([100.0, 0]), here)
    revenue = [100 * 0.1 + stored * 0.2 for stored in (10, 8, 10)]
    assert found["npv"] == pytest.approx(np.dot(revenue, [0.8, 0.64, 0.512]) - 1 - 0.5 * 0.64)
    assert (found["self_sufficiency"], found["self_consumption"]) == pytest.approx((0.2, 0.1))
    assert found["ghg_g_per_kwh"] == pytest.approx(2 * 30_000 / 300)


def test_of_several_batteries_the_best_counts():
    pv, demand = random_year(1)

    def with_sizes(sizes):
        return market(demand, Battery(capacity_kwh=sizes, cost_per_kwh=300))

    alone = {size: totals_of(pv, with_sizes(size)) for size in (0, 3, 60)}
    assert alone[3]["npv"] > max(alone[0]["npv"], alone[60]["npv"])
    assert totals_of(pv, with_sizes([60, 0, 3])) == pytest.approx(alone[3])
    assert cash_flow(Hardware(), pv, with_sizes([60, 0, 3])).battery_kwh == 3


@pytest.mark.parametrize("capacity_kwh", [0, 2, 9])
def test_the_marginal_worth_is_the_revenue_s_slope(capacity_kwh):
    (pv, demand), rng = random_year(2, 720), np.random.default_rng(0)
    battery = Battery(c_rate=0.3)
    here = market(demand, battery, rng.uniform(0.2, 0.4, 720), rng.uniform(0, 0.1, 720))
    cases = Cases(np.array([1, 0.7]), np.array([1, 1.2]), capacity_kwh * np.array([1, 0.8]))

    def revenue(pv):
        flows = annual_flows(pv, here, cases)
        return (flows.avoided + flows.sales).sum()

    slope = [(revenue(pv + 1e-6 * hour) - revenue(pv)) / 1e-6 for hour in np.eye(720)]
    tariffs = np.array([[1, 1], [0, 0], [1, 1], [0, 0]])
    assert marginal_worth(pv, here, cases, tariffs) == pytest.approx(slope, abs=1e-5)
