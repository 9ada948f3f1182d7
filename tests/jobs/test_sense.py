"""Slips in a study are refused or stand beside its figures, and unusual studies still run."""

import numpy as np
import pandas as pd
import pytest

import sunclad
from benchmarks import scenes
from sunclad import InputError
from sunclad.cli.main import main
from sunclad.model.errors import is_serious
from sunclad.model.weather import Demand
from sunclad.site.market import load_market, measured_demand
from sunclad.site.sense.outcome import check_outcome
from sunclad.study.prices import Prices
from sunclad_server.functions.outputs import summary

EUROS = {"buy": 0.25, "sell": 0.08, "facade_cost_per_m2": 450.0}
HOUR = np.arange(8760) % 24


def doubts(path):
    return " ".join(filter(is_serious, sunclad.inspect(path)["warnings"]))


def write_year(path, values, heading, year=None):
    table = pd.DataFrame({heading: values})
    if year:
        table.insert(0, "time", pd.date_range(f"{year}-01-01", periods=len(values), freq="h"))
    table.to_csv(path, index=False)
    return path.name


@pytest.mark.parametrize(
    ("section", "changes", "message"),
    [
        ("prices", {"degradation": 0.5}, r"degradation = 0.5 loses 50% .* write 0\.005\."),
        ("prices", {"discount_rate": 1}, r"For 1%, write 0\.01\."),
        ("prices", {"discount_rate": 4.5}, r"discount_rate = 4.5: .* For 4.5%, write 0\.045\."),
        ("prices", {"upkeep": "2%"}, r"For 2%, write 0\.02\."),
        ("prices", {"sell": 8}, r"selling pays 32 times .* in cents, write 0\.08;"),
        ("prices", {"buy": 25, "currency": "€"}, r"prices\.buy is 25 € for each kWh"),
        ("prices", {"buy": "0,25"}, r"prices\.buy = '0,25'.* no comma .* Write 0\.25,"),
        ("prices", {"buy": "25 ct"}, "a number with no comma or unit"),
        ("prices", {"fixed_cost": "1,5"}, r"Write 1\.5, with a decimal point"),
        ("carbon", {"grid_g_per_kwh": 0.4}, "For 0.4 kg, write 400"),
        ("module", {"temperature_coefficient": -0.35}, r"write -0\.0035\."),
        ("losses", {"dc_ac_ratio": 120}, r"For 120%, write 1\.2\."),
    ],
)
def test_what_is_never_meant_is_refused(study_file, section, changes, message):
    path = study_file(**{section: (EUROS if section == "prices" else {}) | changes})
    with pytest.raises(InputError, match=message):
        sunclad.inspect(path)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"buy": 25, "sell": 8}, "If 25 is in cents, write 0.25"),
        ({"buy": 25, "sell": 8, "facade_cost_per_m2": None}, "a placeholder in euros"),
        ({"facade_cost_per_m2": 1.200}, "write it with no mark: 1200"),
        ({"fixed_cost": 2.500}, "write it with no mark: 2500"),
        ({"cost_per_w": 1500}, "Give the cost for each watt"),
        ({"sell": 0.3}, "selling pays more than buying costs"),
        ({"sell": 0.0008}, "buying costs 312 times what selling pays"),
        ({"discount_rate": 0.5}, "For 0.5%, write 0.005"),
    ],
)
def test_what_is_unusual_is_a_serious_warning(study_file, changes, words):
    assert words in doubts(study_file(prices=EUROS | changes))


@pytest.mark.parametrize("is_labelled", [True, False])
@pytest.mark.parametrize(
    ("currency", "buy", "sell", "cost"),
    [
        ("JPY", 31, 16, 70_000),
        ("KRW", 160, 110, 600_000),
        ("Ft", 36, 5, 180_000),
        ("$", 900, 300, 2e6),
        ("€", 0.45, 0.0, 150),
    ],
)
def test_real_prices_in_any_currency_pass(study_file, is_labelled, currency, buy, sell, cost):
    path = study_file()
    prices = {"sell": sell, "facade_cost_per_m2": cost, "currency": currency * is_labelled}
    prices["buy"] = write_year(path.with_name("p.csv"), np.full(8760, buy), "price")
    warnings = sunclad.inspect(study_file(prices=prices))["warnings"]
    assert not any(map(is_serious, warnings))
    assert any("Placeholders are in euros" in warning for warning in warnings) == (buy > 1)


@pytest.mark.parametrize(
    ("key", "unit", "each"), [("buy", "cents_per_kwh", 100), ("sell", "per_mwh", 1000)]
)
def test_a_file_of_prices_with_no_unit_is_asked_about(study_file, key, unit, each):
    name = write_year(study_file().with_name("p.csv"), np.full(8760, EUROS[key] * each), "value")
    with pytest.raises(InputError, match=rf"\(p\.csv\) averages .* prices\.{key}_table\.unit"):
        sunclad.inspect(study_file(prices=EUROS | {key: name}))
    facts = sunclad.inspect(study_file(prices=EUROS | {key: name, f"{key}_table.unit": unit}))
    assert facts[f"{key}_per_kwh"] == pytest.approx(EUROS[key])


@pytest.mark.parametrize(("factor", "slip"), [(1000, "Wh or W"), (0.001, "MWh or MW")])
def test_demand_is_weighed_against_the_floor_area(study_file, factor, slip):
    path = study_file()
    write_year(path.with_name("load.csv"), scenes.working_day_demand(8) * factor, "load")
    assert "about 192 m² of floor" in doubts(path)  # two storeys of 12 by 8 m
    assert slip in doubts(path)


def test_a_night_shift_runs_and_is_asked_about_its_clock_once(study_file):
    path = study_file()
    write_year(path.with_name("load.csv"), np.where((HOUR >= 22) | (HOUR < 6), 8, 1), "kWh")
    assert "load.csv uses more by night than by day" in doubts(path)
    assert not doubts(study_file(demand={"time_zone": "standard"}))


@pytest.mark.parametrize(
    ("energy_kwh", "words"), [(900, "90 kWh"), (40_000, "4,000 kWh"), (9000, None)]
)
def test_yield_for_each_kwp(energy_kwh, words):
    found = check_outcome({"kwp": 10, "energy_kwh": energy_kwh, "payback_years": None}, Prices())
    assert [words in text for text in found] == ([True] if words else [])


@pytest.mark.parametrize("job", ["evaluate", "optimize", "roofs", "size", "shades"])
def test_every_job_puts_serious_warnings_first(study_file, job):
    prices, shades = EUROS | {"buy": 250, "sell": 80}, {"energyplus": False, "widths_m": [0.5]}
    study = sunclad.load_study(study_file(prices=prices, shades=shades, roofs={"generations": 1}))
    result = getattr(sunclad, job)(study)
    assert "prices.buy is 250" in result.warnings[0]
    assert "It pays back in" in result.warnings[1]
    assert "Prices' _buy_ is 250" in summary(result)[0]


def test_the_terminal_never_shortens_one(study_file, capsys, tmp_path):
    path = study_file(prices=EUROS | {"buy": 25, "sell": 8, "discount_rate": 0.5})
    assert main(["evaluate", str(path), "-o", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().err
    assert all(words in printed for words in ("write 0.005", "write 0.25", "It pays back in"))


def working_hours(year, high, low):
    times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
    return np.where((times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18), high, low)


@pytest.mark.parametrize(
    ("load_year", "is_dated", "tariff_year"),
    [(2023, True, 2025), (2024, True, 2022), (2021, True, 2020), (2022, False, 2025)],
)
def test_weekends_of_load_and_tariff_meet(study_file, load_year, is_dated, tariff_year):
    folder, load = study_file().parent, working_hours(load_year, 6, 0.5)
    write_year(folder / "load.csv", load, "kWh", load_year if is_dated else None)
    buy = write_year(folder / "p.csv", working_hours(tariff_year, 0.4, 0.15), "price", tariff_year)
    study = sunclad.load_study(study_file(prices={"buy": buy}))
    demand = measured_demand(study, 1, 0)
    market = load_market(study, demand, 1)
    np.testing.assert_array_equal(market.demand_kwh > 1, market.buy > 0.2)
    assert market.demand_kwh.sum() == pytest.approx(demand.hourly_kwh.sum())
    assert "load.csv: its days are moved" in " ".join(market.warnings)


def test_a_tariff_is_moved_to_simulated_demand_which_starts_on_a_sunday(study_file):
    buy = write_year(study_file().with_name("p.csv"), working_hours(2025, 0.4, 0.15), "price", 2025)
    study = sunclad.load_study(study_file(prices={"buy": buy}, demand={"file": None}))
    market = load_market(study, Demand(np.arange(8760.0), "EnergyPlus"), 1)
    np.testing.assert_array_equal(market.buy, working_hours(2017, 0.4, 0.15))
    np.testing.assert_array_equal(market.demand_kwh, np.arange(8760))


def test_a_tariff_that_is_the_same_every_day_moves_nothing(study_file):
    folder, load = study_file().parent, working_hours(2023, 6, 0.5)
    write_year(folder / "load.csv", load, "kWh", 2023)
    buy = write_year(folder / "p.csv", 0.2 + HOUR / 100, "price", 2025)
    study = sunclad.load_study(study_file(prices={"buy": buy}))
    market = load_market(study, measured_demand(study, 1, 0), 1)
    np.testing.assert_array_equal(market.demand_kwh, load)
