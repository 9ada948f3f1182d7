from dataclasses import replace

import numpy as np
import pytest

from benchmarks import scenes
from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.hardware import Hardware, hardware
from sunclad.metrics.market import Market
from sunclad.metrics.npv_estimate import NpvEstimate
from sunclad.model.panels import Layout
from sunclad.study.prices import Carbon, Prices

AREA_M2 = 1.722 * 1.134
FLUSH = Layout(mounting="flush")


def bought(layout, /, version=2, **sections):
    """Clad a wall of 14 x 9 m, without margins. Returns its array and what it costs."""
    rules = {"margin_m": 0} | sections.pop("layout", {})
    settings = {"version": version, "building": {"facades": "south"}, "layout": rules}
    prepared = scenes.prepared(scenes.open_wall(), **settings, **sections)
    [array] = prepared.system({"south": layout}).arrays
    return array, hardware([array], prepared.study, prepared.cladding.site.scene.facades)


def test_flush_cladding_by_hand():
    array, found = bought(FLUSH)
    assert len(array) == 8 * 7
    assert found.cost == pytest.approx(56 * (450 * AREA_M2 + 40))
    assert found.access_cost == pytest.approx(9 * (8 * 1.722) * 9)
    assert found.renewal_cost == pytest.approx(56 * (40 + 120 * 0.41 / 1.2))


def test_scaffold_stops_at_the_highest_panel():
    array, found = bought(FLUSH, layout={"max_height_m": 5})
    top_m = 9 - 4 * 1.134
    assert len(array) == 8 * 3
    assert array.panels.corners[..., 2].max() == pytest.approx(top_m)
    assert found.access_cost == pytest.approx(9 * (8 * 1.722) * top_m)


@pytest.mark.parametrize(
    ("layout", "reach_m"),
    [(Layout(), 0), (Layout(60), 1.134 / 2), (Layout(90, 90, 90, gap_h=0.5), 1.134)],
)
def test_supports_cost_more_the_farther_they_reach(layout, reach_m):
    array, found = bought(layout)
    assert found.support_cost == pytest.approx(len(array) * AREA_M2 * (30 + 100 * reach_m))


def test_version_1_pays_for_the_modules_alone():
    array, found = bought(Layout(60), version=1)
    assert found == replace(
        Hardware(len(array), array.kwp, pytest.approx(len(array) * AREA_M2 * 450)),
        embodied_kg=found.embodied_kg,
    )


def test_made_to_measure_and_inactive_panels_each_have_their_price():
    prices = {"cladding_credit_per_m2": 100, "optimiser_cost": 0}
    array, _ = bought(replace(FLUSH, pattern="tailored"))
    half, found = bought(replace(FLUSH, pattern="tailored", max_panels=20), prices=prices)
    clad_m2 = array.area_m2 + (array.inactive.areas_m2.sum() if array.inactive else 0)
    assert found.cost == pytest.approx(1.3 * 450 * half.area_m2 + 200 * (clad_m2 - half.area_m2))
    assert found.cladding_credit == pytest.approx(100 * clad_m2)


def accounts(count=10, **prices):
    """A system that saves 300 a year, with no upkeep, ageing or discount."""
    plain = {"discount_rate": 0, "degradation": 0, "upkeep": 0, "fixed_cost": 500}
    market = Market(np.array([1e4]), np.ones(1), np.zeros(1), Prices(**plain | prices), Carbon())
    system = Hardware(count, 4, 2000, 100, 0, 200, 150) if count else Hardware()
    cash = cash_flow(system, np.array([30.0 * count]), market)
    earned = (cash.revenue * market.scenarios.discount).sum()
    assert NpvEstimate(market).present_cost(system) == pytest.approx(earned - cash.npv)
    return cash


@pytest.mark.parametrize(
    ("prices", "outlay"),
    [
        ({}, 2600),
        ({"grant": 300, "grant_per_kwp": 50, "grant_share": 0.1}, 2600 - 300 - 200 - 260),
        ({"grant": 1e6}, 0),
    ],
)
def test_the_outlay_by_hand(prices, outlay):
    cash = accounts(**prices)
    assert cash.outlay == sum(cash.outlay_items.values()) == pytest.approx(outlay)
    assert cash.npv == pytest.approx(25 * 300 - outlay - 150)


def test_no_panels_cost_nothing_and_get_no_grant():
    assert accounts(0, grant=300).npv == 0


@pytest.mark.parametrize(("years", "renewed"), [(13, []), (25, [13]), (26, [13]), (27, [13, 26])])
def test_electronics_are_renewed_unless_the_life_ends_then(years, renewed):
    cash = accounts(years=years, discount_rate=0.05)
    assert (np.flatnonzero(cash.renewals) + 1).tolist() == renewed
    savings = 300 * (1 - 1.05**-years) / 0.05
    assert cash.npv == pytest.approx(savings - 2600 - sum(150 / 1.05**year for year in renewed))
