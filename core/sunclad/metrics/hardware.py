"""What is bought: its size, cost and embodied carbon."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sunclad.model.scene import Surface
from sunclad.model.system import Array
from sunclad.study.schema import Study


@dataclass(frozen=True)
class Hardware:
    """Panels with their supports and inverters."""

    panel_count: int = 0
    kwp: float = 0.0
    cost: float = 0.0
    """Installed, before any credit."""
    cladding_credit: float = 0.0
    embodied_kg: float = 0.0


def hardware(arrays: Sequence[Array], study: Study, facades: Sequence[Surface] = ()) -> Hardware:
    return combined(_of_array(array, study) for array in arrays)


def _of_array(array: Array, study: Study) -> Hardware:
    prices, carbon = study.prices, study.carbon
    area_m2, kwp = array.area_m2, array.kwp
    if prices.cost_per_w is not None:
        cost = prices.cost_per_w * 1000 * kwp
    else:
        cost = area_m2 * (prices.roof_cost_per_m2 if array.on_roof else prices.facade_cost_per_m2)
    cost *= array.module.cost_factor
    if array.tracks_to_tilt is not None:
        cost += area_m2 * study.shades.tracker_cost_per_m2
    if carbon.embodied_kg_per_m2 is not None:
        embodied_kg = carbon.embodied_kg_per_m2 * area_m2
    else:
        embodied_kg = carbon.embodied_kg_per_kwp * kwp
    is_cladding = array.mounting == "flush" and not array.on_roof
    credit = area_m2 * prices.cladding_credit_per_m2 * is_cladding
    return Hardware(len(array), kwp, cost, credit, embodied_kg)


def combined(parts: Iterable[Hardware]) -> Hardware:
    return Hardware(*map(sum, zip(*(vars(part).values() for part in parts), strict=True)))
