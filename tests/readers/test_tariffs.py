import numpy as np
import pytest

import sunclad
from sunclad import InputError
from sunclad.readers.series import read_tariff
from sunclad.study.prices import PriceTable
from tests.readers.meters import HOUR, HOURS, ISO, KWH, local, read

PRICES = np.round((KWH - 600) / 4000, 5)  # some are negative


def assert_prices(path, expected=PRICES, note="", zone=1, key="buy", **settings):
    tariff = read_tariff(path, PriceTable(**settings), zone, key)
    np.testing.assert_allclose(tariff.per_kwh, expected, atol=1e-12)
    assert note in " ".join(tariff.warnings)


@pytest.mark.parametrize(
    ("heading", "each"),
    [
        ("price", 1),
        ("Price (€/kWh)", 1),
        ("Price with 20 percent VAT", 1),
        ("Price [EUR/MWh]", 1000),
        ("price_eur_mwh", 1000),
        ("PriceEURperMWh", 1000),
        ("Euro per megawatt hour", 1000),
        ("Prezzo 24 ore €/MWh", 1000),
        ("SpotPriceEUR", 1000),
        ("price_ct_kwh", 100),
        ("PriceCentsPerKwh", 100),
        ("Prix (c€/kWh)", 100),
        ("EURc/kWh", 100),
        ("Preis in Cent", 100),
        ("Preis (Eurocent/kWh)", 100),
        ("Hinta (snt/kWh)", 100),
        ("Pris øre/kWh", 100),
        ("Unit rate (p)", 100),
        ("Tarif [Rp./kWh]", 100),
        ("¢ per kWh", 100),
        ("GBp/kWh", 100),
        ("GBP/kWh", 1),
        ("Tariff C (EUR/kWh)", 1),
        ("Price (ct) per kWh", 100),
        ("pricectkwh", 100),
        ("total_lmp_da", 1000),
    ],
)
def test_units_in_any_heading(write, heading, each):
    assert_prices(write(PRICES * each, head=heading))


def test_dear_currencies_are_not_mistaken_for_prices_per_mwh(write):
    assert_prices(write(PRICES * 400, head="price_huf"), PRICES * 400)
    assert_prices(write(PRICES * 7500, head="SpotPriceDKK"), PRICES * 7.5, "per MWh")


def test_units_elsewhere(write):
    assert_prices(write(ISO, PRICES * 1000, head="Day-ahead 2023 in EUR/MWh\nTime,Price"))
    assert_prices(write(ISO, PRICES * 100, head="Prices in cents\nTime,Price per kWh"))
    assert_prices(write(ISO, PRICES * 1000, ["Eur/MWh"] * 8760, head="start,marketprice,unit"))
    assert_prices(write(ISO, PRICES * 1000, head='Date,Auction\n,"Price (EUR/MWh)"'))
    assert_prices(write(ISO, [f"{p * 100:.3f} ct/kWh" for p in PRICES], head="time,price"))
    assert_prices(write(ISO, PRICES * 100, head="time,value_inc_vat"), unit="cents_per_kwh")


@pytest.mark.parametrize("area", ["GR", "CT", "Zone C"])
def test_a_price_area_is_no_unit(write, area):
    assert_prices(write(ISO, [area] * 8760, PRICES * 1000, head="time,area,SpotPriceEUR"))


def test_a_unit_in_a_footnote(write):
    path = write(ISO, PRICES * 1000, head="Time,Price")
    path.write_text(path.read_text("utf-8") + "\n\nAll prices in EUR/MWh\n", "utf-8")
    assert_prices(path)


def test_one_file_serves_for_buying_and_selling(write):
    path = write(ISO, PRICES + 0.2, PRICES, head="time,import_price,export_price")
    assert_prices(path, PRICES + 0.2, "'import_price' is used (prices.buy_table.column)")
    assert_prices(path, key="sell")


def test_a_price_area_is_asked_for(write):
    values = np.column_stack([PRICES, PRICES * 2]).ravel()
    path = write(np.repeat(ISO, 2), ["DK1", "DK10"] * 8760, values, head="time,area,price")
    with pytest.raises(InputError, match=r"prices\.sell_table\.rows to one of 'DK1', 'DK10'"):
        assert_prices(path, key="sell")
    assert_prices(path, rows="dk1")


def test_a_market_that_publishes_in_central_european_time(write):
    starts, ends = (local(times).strftime("%d/%m/%Y %H:%M") for times in (HOURS, HOURS + HOUR))
    path = write(starts + " - " + ends, PRICES * 1000, head="MTU (CET/CEST),Price (EUR/MWh)")
    assert_prices(path)
    assert_prices(path, np.roll(PRICES, 1), "moved from UTC+1 to the weather's UTC+2", zone=2)


def test_gaps_and_years_are_treated_as_for_demand(write):
    expected = PRICES.copy()
    expected[5] = PRICES[[4, 6]].mean()
    assert_prices(write(ISO.delete(5), np.delete(PRICES, 5)), expected, "01 January at 05:00")
    with pytest.raises(InputError, match=r"prices\.buy_table\.fill_year"):
        assert_prices(write(ISO[:4000], PRICES[:4000]))
    both = [*(HOURS - 8760 * HOUR), *HOURS], [*PRICES, *PRICES * 2]
    assert_prices(write(*both), PRICES * 2, "2023-01-01 to 2023-12-31 is used")
    assert_prices(write(*both), year=2022)


def test_prices_are_not_taken_for_demand(write):
    path = write(ISO, PRICES * 1000 + 100, head="time,Price (EUR/MWh)")
    with pytest.raises(InputError, match="holds prices, not demand"):
        read(path)
    facts = sunclad.inspect(path)
    assert (facts["kind"], facts["unit"]) == ("prices", "per_mwh")
    assert facts["mean_per_kwh"] == pytest.approx(PRICES.mean() + 0.1)
