"""The battery's flows and the NPV beside those of NREL's System Advisor Model.

python -m benchmarks.sam
"""

import math
from dataclasses import replace

import numpy as np
import PySAM.Battery
import PySAM.Cashloan
import PySAM.Utilityrate5

from benchmarks import scenes
from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.hardware import Hardware
from sunclad.metrics.market import Market
from sunclad.metrics.scenarios import draw_scenarios
from sunclad.metrics.storage import dispatch
from sunclad.metrics.totals import totals
from sunclad.study.prices import Carbon, Prices
from sunclad.study.size import Battery, Size

YEARS, KWP, COST = 25, 10.0, 15_000.0
BUY, SELL, GROWTH, LOAD_GROWTH = 0.25, 0.06, 0.01, 0.015
PRICES = Prices(fixed_cost=0, years=YEARS, discount_rate=0.04, degradation=0.006, upkeep=0.012)
BATTERY = Battery(cost_per_kwh=400, c_rate=0.25, fade=0, life_years=YEARS)
CAPACITY_KWH = 12.0


def year():
    """Return PV and demand for a small office."""
    return KWP * 0.85 * scenes.weather(scenes.GOLDEN).ghi / 1000, scenes.working_day_demand(3.0)


def ours(capacity_kwh, years=YEARS):
    (pv, demand), prices = year(), PRICES.model_copy(update={"years": years})
    market = Market(demand, np.full(8760, BUY), np.full(8760, SELL), prices, Carbon(), BATTERY)
    size = Size(draws=1, load_growth=LOAD_GROWTH, buy_growth=GROWTH, sell_growth=GROWTH)
    market = replace(market, drawn=draw_scenarios(size, prices))
    cash = cash_flow(Hardware(1, KWP, COST), pv, market, capacity_kwh)
    figures = totals(cash) | cash.returns(discount_first_year=True)
    return figures | dispatch(pv, demand, BATTERY, capacity_kwh)


def sam_battery(generation, demand, capacity_kwh, years):
    """Run SAM's self-consumption dispatch, on cells that have no losses of their own."""
    model = PySAM.Battery.default("CustomGenerationBatteryResidential")
    efficiency, power_kw = math.sqrt(BATTERY.round_trip), BATTERY.c_rate * capacity_kwh
    strings, series, volts = 100, 10, 3.6
    cell_ah = 1000 * capacity_kwh / (strings * series * volts)
    settings = {
        "analysis_period": years,
        "gen": generation,
        "load": demand,
        "load_escalation": [100 * LOAD_GROWTH],
        "batt_computed_bank_capacity": capacity_kwh,
        "batt_computed_strings": strings,
        "batt_computed_series": series,
        "batt_Qfull": cell_ah,
        "batt_Vnom_default": volts,
        "batt_voltage_choice": 1,
        "batt_voltage_matrix": [[0, volts + 0.001], [50, volts + 0.0001], [100, volts - 0.001]],
        "batt_resistance": 1e-7,
        "batt_ac_dc_efficiency": 100 * efficiency,
        "batt_dc_ac_efficiency": 100 * efficiency,
        "batt_power_charge_max_kwac": power_kw,
        "batt_power_discharge_max_kwac": power_kw,
        "batt_power_charge_max_kwdc": power_kw * efficiency,
        "batt_power_discharge_max_kwdc": power_kw / efficiency,
        "batt_current_choice": 0,
        "batt_current_charge_max": 1e4,
        "batt_current_discharge_max": 1e4,
        "batt_minimum_SOC": 0,
        "batt_minimum_outage_SOC": 0,
        "batt_maximum_SOC": 100,
        "batt_initial_SOC": 0,
        "batt_calendar_choice": 0,
        "batt_lifetime_matrix": [[d, n, 100 - n * 1e-9] for d in (20, 80) for n in (0, 1e4, 1e5)],
        "cap_vs_temp": [[-20, 100], [60, 100]],
        "batt_replacement_option": 0,
        "batt_dispatch_choice": 5,
    }
    for key, value in settings.items():
        model.value(key, value)
    model.execute()
    return model


def sams(capacity_kwh, years=YEARS):
    """Chain SAM's battery, bill and cash flow, without tax, debt or inflation."""
    pv, demand = year()
    generation = np.outer((1 - PRICES.degradation) ** np.arange(years), pv).ravel().tolist()
    found = {}
    if capacity_kwh:
        battery = sam_battery(generation, demand.tolist(), capacity_kwh, years)
        generation, flows = battery.SystemOutput.gen, battery.Outputs
        names = {
            "charge_kwh": "system_to_batt",
            "discharge_kwh": "batt_to_load",
            "bought_kwh": "grid_to_load",
            "sold_kwh": "system_to_grid",
        }
        found = {key: np.array(getattr(flows, name)[:8760]) for key, name in names.items()}
    shared = {
        "analysis_period": years,
        "inflation_rate": 0,
        "system_use_lifetime_output": 1,
        "gen": generation,
        "degradation": [0],
    }
    bill = PySAM.Utilityrate5.default("PVWattsResidential")
    cash = PySAM.Cashloan.from_existing(bill, "PVWattsResidential")
    tariff = {
        "load": demand.tolist(),
        "load_escalation": [100 * LOAD_GROWTH],
        "rate_escalation": [100 * GROWTH],
        "ur_metering_option": 2,
        "ur_monthly_fixed_charge": 0,
        "ur_ec_tou_mat": [[1, 1, 1e38, 0, BUY, SELL]],
        "ur_ec_sched_weekday": [[1] * 24] * 12,
        "ur_ec_sched_weekend": [[1] * 24] * 12,
    }
    for key, value in (shared | tariff).items():
        bill.value(key, value)
    bill.execute()
    finance = {
        "debt_fraction": 0,
        "federal_tax_rate": [0],
        "state_tax_rate": [0],
        "itc_fed_percent": [0],
        "real_discount_rate": 100 * PRICES.discount_rate,
        "system_capacity": KWP,
        "om_capacity": [PRICES.upkeep * COST / KWP],
        "total_installed_cost": COST + BATTERY.cost_per_kwh * capacity_kwh,
    }
    for key, value in (shared | finance).items():
        cash.value(key, value)
    cash.execute()
    figures = {"npv": cash.Outputs.npv, "discounted_payback_years": cash.Outputs.discounted_payback}
    return found | figures | ({} if capacity_kwh else {"lcoe": cash.Outputs.lcoe_real / 100})


def main():
    for capacity_kwh in (0.0, CAPACITY_KWH):
        print(f"With {capacity_kwh:g} kWh")
        own = ours(capacity_kwh)
        for key, value in sams(capacity_kwh).items():
            one, other = np.sum(own[key]), np.sum(value)
            worst = f"; worst hour {abs(own[key] - value).max():.3f} kWh" if np.ndim(value) else ""
            print(f"  {key}: {one:,.4f} against SAM's {other:,.4f} ({one / other - 1:+.3%}){worst}")


if __name__ == "__main__":
    main()
