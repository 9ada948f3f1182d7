"""Demand and prices, hour by hour."""

from dataclasses import dataclass, field

from sunclad.model.arrays import Floats
from sunclad.study.schema import Carbon, Prices
from sunclad.study.size import Battery


@dataclass(frozen=True, eq=False)
class Market:
    """What the electricity meets, in each of the 8,760 hours."""

    demand_kwh: Floats
    buy: Floats
    sell: Floats
    prices: Prices
    carbon: Carbon
    battery: Battery = field(default_factory=Battery)
    """It counts only if it names a capacity."""
