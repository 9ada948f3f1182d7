"""What binds positions together: the rules, and costs that several of them share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sunclad.jobs.size.search import Positions
from sunclad.layout.rules import buildable
from sunclad.model.arrays import Flags
from sunclad.model.system import Array, joined_arrays
from sunclad.site.load import Site

_HEIGHTS = 4
"""A wall's scaffold may stop at so many heights, the ground among them."""


def with_rules(positions: Positions, arrays: Sequence[Array], site: Site) -> Positions:
    """Give the positions of some arrays, in their order, the study's rules and lumps."""
    placing, names = site.study.layout, np.array(positions.surfaces)
    wholes = {
        name: joined_arrays([array for array in arrays if array.panels.surface_id == name])
        for name in dict.fromkeys(positions.surfaces)
    }
    rows = {name: names == name for name in wholes}

    def narrowed(chosen: Flags) -> Flags:
        kept = chosen.copy()
        for name, whole in wholes.items():
            kept[rows[name]] = buildable(whole, chosen[rows[name]], placing)
        return kept

    lumps = list(rows.values()) if placing.min_panels > 1 else []
    heights_m = np.concatenate([array.panels.centres[:, 2] for array in arrays]).round(2)
    for name in (n for n, a in wholes.items() if site.study.prices.access_per_m2 and not a.on_roof):
        stops_m = np.quantile(heights_m[rows[name]], np.arange(_HEIGHTS) / _HEIGHTS)
        lumps += [rows[name] & (heights_m >= stop_m) for stop_m in np.unique(stops_m)]
    return replace(positions, buildable=narrowed, lumps=lumps)
