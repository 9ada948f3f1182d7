"""What PV earns. Prices and costs are in any one currency."""

import functools

from sunclad.model.arrays import Floats


def annual_revenue(used_kwh: Floats, sold_kwh: Floats, buy: Floats, sell: Floats) -> float:
    """Return the purchases avoided plus the surplus sold, from hourly energy and prices."""
    return float(used_kwh @ buy + sold_kwh @ sell)


def payback_years(cost: float, annual_net_revenue: float) -> float | None:
    """Return cost over the first year's net revenue, or None if it never pays back."""
    return max(cost, 0.0) / annual_net_revenue if annual_net_revenue > 0 else None


@functools.cache
def lifetime_factor(years: int, discount_rate: float = 0.0, degradation: float = 0.0) -> float:
    """Return the present worth of 1 at the end of each year, fading after the first."""
    return sum(
        (1 - degradation) ** (year - 1) / (1 + discount_rate) ** year
        for year in range(1, years + 1)
    )
