"""Reads a study's demand and prices, and brings them on to one calendar."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sunclad.metrics.market import Market
from sunclad.model.arrays import Floats
from sunclad.model.weather import HOURS_PER_YEAR, Demand
from sunclad.model.weekdays import on_weekdays, weekdays_by_pattern
from sunclad.readers.series import read_demand, read_tariff
from sunclad.site.sense.demand import check_demand
from sunclad.site.sense.prices import check_prices
from sunclad.site.sense.values import check_values
from sunclad.study.prices import Prices, PriceTable
from sunclad.study.schema import Study
from sunclad.study.stages import SMALL, Keep, afresh


def measured_demand(
    study: Study, time_zone: float, floor_area_m2: float, keep: Keep = afresh
) -> Demand:
    """Read ``demand.file``. A floor area of 0 stands for one that is not known."""
    assert study.demand.file is not None
    demand = keep(SMALL, read_demand, study.demand.file, study.demand, time_zone)
    doubts = check_demand(demand, study.demand, floor_area_m2)
    return replace(demand, warnings=(*demand.warnings, *doubts))


def load_market(study: Study, demand: Demand, time_zone: float, keep: Keep = afresh) -> Market:
    """Return the market, with all that there is to say of its demand and prices."""
    prices = study.prices
    buy, buy_notes = _hourly(prices, "buy", demand, time_zone, keep)
    sell, sell_notes = _hourly(prices, "sell", demand, time_zone, keep)
    means = {"buy": float(buy.mean()), "sell": float(sell.mean())}
    doubts = [*check_values(study), *check_prices(study, means)]
    warnings = (*doubts, *demand.warnings, *buy_notes, *sell_notes)
    return Market(
        demand.hourly_kwh, buy, sell, prices, study.carbon, study.battery, warnings=warnings
    )


def _hourly(
    prices: Prices, key: str, demand: Demand, time_zone: float, keep: Keep
) -> tuple[Floats, list[str]]:
    """Return a price for each hour, on the demand's weekdays, and notes."""
    price, settings = getattr(prices, key), getattr(prices, f"{key}_table")
    if not isinstance(price, Path):
        return np.full(HOURS_PER_YEAR, price), []
    tariff = keep(SMALL, read_tariff, price, settings or PriceTable(), time_zone, key)
    notes, own, wanted = list(tariff.warnings), tariff.weekdays, demand.weekdays
    if own is None or wanted is None:
        # Weekdays that show in neither series cannot matter.
        if wanted is None and weekdays_by_pattern(tariff.per_kwh) is not None:
            notes.append(
                f"{demand.source} has no dates and shows no weekends, so {price.name} is not "
                "lined up with its weekdays. To do that, set demand.year."
            )
        return tariff.per_kwh, notes
    if (own != wanted).any():
        notes.append(f"{price.name}: its days are moved on to the nearest of the demand's weekdays.")
    return on_weekdays(tariff.per_kwh, own, wanted), notes
