"""The inputs that nobody can know, drawn from their ranges."""

import functools
from dataclasses import dataclass

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.study.prices import Prices
from sunclad.study.size import Size

_LEAST = 1e-3
"""A linear decline stops here, short of zero."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Each array is (draws, years), and a multiple of the first year, unless it says otherwise."""

    pv: Floats
    demand: Floats
    buy: Floats
    sell: Floats
    discount: Floats
    """The present worth of 1 earned in each year."""
    discount_at_end: Floats
    """The same for 1 spent at its end."""
    upkeep_per_kwp: Floats
    """(draws,)"""
    upkeep_share: float
    """Of the installed cost. A study has this or the one above."""


@functools.lru_cache(maxsize=16)
def steady_scenario(
    years: int, discount_rate: float, degradation: float, upkeep: float
) -> Scenarios:
    """Return the one future in which demand and prices stay as they are."""
    age = np.arange(years)[None]
    steady, discount = np.ones(age.shape), (1 + discount_rate) ** -(age + 1.0)
    return Scenarios(
        (1 - degradation) ** age, steady, steady, steady, discount, discount, np.zeros(1), upkeep
    )


def draw_scenarios(size: Size, prices: Prices) -> Scenarios:
    """Draw a Latin hypercube: each input is uniform, and covers its range evenly."""
    rng, age = np.random.default_rng(size.seed), np.arange(prices.years)

    def draw(limits: tuple[float, float] | None, otherwise: float = 0.0) -> Floats:
        low, high = limits or (otherwise, otherwise)
        shares = (rng.permutation(size.draws) + rng.random(size.draws)) / size.draws
        return (low + (high - low) * shares)[:, None]

    def grown(rate: Floats) -> Floats:
        factors = 1 + rate * age if size.growth == "linear" else (1 + rate) ** age
        return np.asarray(np.maximum(factors, _LEAST))

    interest = 1 + draw(size.discount_rate, prices.discount_rate)
    return Scenarios(
        pv=grown(-draw(size.degradation, prices.degradation)),
        demand=grown(draw(size.load_growth)),
        buy=grown(draw(size.buy_growth)),
        sell=grown(draw(size.sell_growth)),
        discount=interest ** -(age + size.discount_first_year),
        discount_at_end=interest ** -(age + 1),
        upkeep_per_kwp=draw(size.upkeep_per_kwp)[:, 0],
        upkeep_share=0.0 if size.upkeep_per_kwp else prices.upkeep,
    )
