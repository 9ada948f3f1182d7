"""How many whole cells a sheet of glass holds, and so how much power it has."""

import numpy as np

from sunclad.model.arrays import Floats, Integers
from sunclad.model.module import Module

BORDER_M = 0.015
"""Glass without cells along each edge: about what a module of six 182 mm cells leaves."""
_STRINGS = 6
_PITCH_M = (0.155, 0.215)
"""Wafers are between 156 and 210 mm wide."""


def standard_cells(module: Module) -> Integers:
    """Return the cells along a module's length and across its width. A half cell counts as one.

    A module has six strings of square cells, unless no wafer would have that size.
    """
    length_m, width_m = module.length_m - 2 * BORDER_M, module.width_m - 2 * BORDER_M
    across = max(round(width_m / np.clip(width_m / _STRINGS, *_PITCH_M)), 1)
    along = round(length_m / width_m * across * (2 if module.half_cut else 1))
    return np.array([along, across])


def whole_cells(sizes_m: Floats, module: Module) -> Integers:
    """Count the module's cells that fit in (..., 2) sheets. Strings run along the longer edge."""
    inner_m = np.array([module.length_m, module.width_m]) - 2 * BORDER_M
    room_m = np.sort(sizes_m, axis=-1)[..., ::-1] - 2 * BORDER_M
    counts = np.floor(room_m / inner_m * standard_cells(module) + 1e-3).clip(0)
    return np.asarray(counts.prod(axis=-1), int)


def cell_areas_m2(sizes_m: Floats, module: Module) -> Floats:
    """Return the area of standard module that has as many cells as each of (..., 2) sheets."""
    return np.asarray(whole_cells(sizes_m, module) / standard_cells(module).prod() * module.area_m2)
