"""What is wrong with the user's panels. They are named by their labels."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sunclad.geometry.rays import Obstacles
from sunclad.layout.own_panels import crossing_pairs, pierced
from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.errors import InputError
from sunclad.model.panels import Panels
from sunclad.readers.panels import DrawnPanels

_WARPED_M = 0.005
"""Glass takes about this much twist."""
_LEAST_M, _LONGEST_M, _LARGEST_M2 = 0.1, 6.0, 12.0
"""Narrower than one cell; longer than a sheet of float glass; larger than a laminator."""
_DARK_KWH_M2 = 1.0
_MOST_NAMED = 20


def refuse_wrong_units(path: Path, drawn: DrawnPanels, units: str) -> None:
    panels = drawn.panels
    length_m, width_m = np.median(panels.sizes_m, axis=0)
    if not _LEAST_M / 2 < length_m < 10 * _LONGEST_M:
        named = _named(drawn, np.flatnonzero(_implausible(panels)))
        raise InputError(
            f"{path}: read in {units}, {named} implausibly sized: a typical one is "
            f"{length_m:,.4g} by {width_m:,.4g} m. Set building.units, or export the panels in "
            "the building's units."
        )


def faults(drawn: DrawnPanels, doubled: Integers, kwh_m2: Floats, building: Obstacles) -> list[str]:
    """Return a sentence for each kind of fault. ``kwh_m2`` is the direct light on each front."""
    panels, found = drawn.panels, []
    if len(rows := np.flatnonzero(drawn.warp_m > _WARPED_M)):
        found.append(
            f"{_named(drawn, rows)} warped, by up to {1000 * drawn.warp_m.max():,.0f} mm, and "
            "simulated as flat. Flatten or split them."
        )
    if len(doubled):
        found.append(
            f"Panels are doubled: {_pairs(drawn, doubled)}. Both are paid for, and only the first "
            "gets light where they overlap. Delete one of each pair."
        )
    if crossing := set(map(tuple, crossing_pairs(panels))) - set(map(tuple, doubled)):
        pairs = _pairs(drawn, np.array(sorted(crossing)))
        found.append(f"Panels cross each other: {pairs}. Move them apart.")
    dark = np.setdiff1d(np.flatnonzero(kwh_m2 < _DARK_KWH_M2), doubled[:, 1])
    if len(rows := np.union1d(pierced(panels, building)[0], dark)):
        found.append(
            f"{_named(drawn, rows)} buried, wholly or in part, in the building or in something "
            "else. What is hidden gets no light. Move them out."
        )
    if len(rows := np.flatnonzero(_implausible(panels))):
        found.append(
            f"{_named(drawn, rows)} implausibly sized: under {_LEAST_M:g} m wide, over "
            f"{_LONGEST_M:g} m long or over {_LARGEST_M2:g} m². Check building.units, and draw "
            "each module apart."
        )
    return [sentence[0].upper() + sentence[1:] for sentence in found]


def _implausible(panels: Panels) -> Flags:
    narrow, long = (
        panels.sizes_m.min(axis=1) < _LEAST_M - 1e-4,
        panels.sizes_m.max(axis=1) > _LONGEST_M,
    )
    return np.asarray(narrow | long | (panels.areas_m2 > _LARGEST_M2))


def _named(drawn: DrawnPanels, rows: Integers) -> str:
    numbers = _listed([drawn.labels[row] for row in rows])
    return f"panel {numbers} is" if len(rows) == 1 else f"panels {numbers} are"


def _pairs(drawn: DrawnPanels, pairs: Integers) -> str:
    return _listed([f"{drawn.labels[one]} and {drawn.labels[other]}" for one, other in pairs], "; ")


def _listed(texts: Sequence[str], between: str = ", ") -> str:
    more = f" and {len(texts) - _MOST_NAMED:,} more" if len(texts) > _MOST_NAMED else ""
    return between.join(texts[:_MOST_NAMED]) + more
