import numpy as np
import pytest

from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.hardware import Hardware, hardware
from sunclad.metrics.market import Market
from sunclad.metrics.totals import totals
from sunclad.model.module import Module
from sunclad.model.panels import Panels
from sunclad.model.system import Array
from sunclad.study.load import make_study
from sunclad.study.prices import Carbon, Prices


def modules(count, module, *how, **more):
    size_m = (module.length_m, module.width_m)
    return Array(Panels.alike("", np.zeros((count, 3)), np.eye(3), size_m), module, *how, **more)


@pytest.mark.parametrize(
    ("panels", "energy_kwh", "payback_years", "ghg_g_per_kwh"),
    [
        (121, 56324.64, 25, 12.59),
        (88, 30982.65, 33, 16.64),
        (62, 21631.67, 33, 16.79),
        (154, 43436.31, 41, 20.78),
    ],
)
def test_the_figures_of_bakmohammadi_2023(panels, energy_kwh, payback_years, ghg_g_per_kwh):
    study = make_study({"preset": "bakmohammadi2023", "site": {"weather": "unread.epw"}})
    buy, sell = np.full(2, study.prices.buy), np.full(2, study.prices.sell)
    market = Market(np.array([1e4, 1e6]), buy, sell, study.prices, study.carbon)
    bought = hardware([modules(panels, study.module)], study)
    found = totals(cash_flow(bought, np.full(2, energy_kwh / 2), market))
    # The thesis gives whole years, and cuts the carbon rate off after two decimals.
    assert found["payback_years"] == pytest.approx(payback_years, abs=0.9)
    assert found["ghg_g_per_kwh"] == pytest.approx(ghg_g_per_kwh, abs=0.01)


def market(**prices):
    buy, sell = np.array([0.3, 0.2, 0.1]), np.array([0.05, 0.1, 0.0])
    return Market(np.array([100.0, 400, 500]), buy, sell, Prices(fixed_cost=0, **prices), Carbon())


def test_three_hours_by_hand():
    settings = {"years": 2, "discount_rate": 0.25, "degradation": 0.1, "upkeep": 0.1}
    found = totals(
        cash_flow(Hardware(1, 1, 200, 50, 38), np.array([300.0, 200, 0]), market(**settings))
    )
    revenue = 100 * 0.3 + 200 * 0.05 + 200 * 0.2
    aged = 100 * 0.3 + 170 * 0.05 + 180 * 0.2  # the first hour loses only surplus
    assert found == pytest.approx(
        {
            "panel_count": 1,
            "kwp": 1,
            "energy_kwh": 500,
            "demand_kwh": 1000,
            "self_sufficiency": 0.3,
            "self_consumption": 0.6,
            "payback_years": 150 / (revenue - 20),
            "ghg_g_per_kwh": 38_000 / (500 + 450),
            "cost": 150,
            "annual_revenue": revenue,
            "npv": -150 + (revenue - 20) * 0.8 + (aged - 20) * 0.64,
            "lcoe": (150 + 20 * 0.8 + 20 * 0.64) / (500 * 0.8 + 450 * 0.64),
            "avoided_carbon_kg": 950 * 0.4 - 38,
        }
    )


def test_no_yield_gives_none_and_never_nan():
    found = totals(cash_flow(Hardware(), np.zeros(3), market()))
    assert [key for key, value in found.items() if value is None] == [
        "payback_years",
        "ghg_g_per_kwh",
        "lcoe",
    ]
    assert np.isfinite([value for value in found.values() if value is not None]).all()


def test_only_cladding_earns_the_credit():
    settings = {"site": {"weather": "unread.epw"}, "prices": {"cladding_credit_per_m2": 100}}
    study, module = make_study(settings), Module(length_m=2, width_m=1)
    assert hardware([modules(3, module)], study).cladding_credit == 0
    assert hardware([modules(3, module, "flush")], study).cladding_credit == 600
    on_roof = hardware([modules(3, module, "flush", on_roof=True)], study)
    assert (on_roof.cost, on_roof.cladding_credit) == (6 * 250, 0)
