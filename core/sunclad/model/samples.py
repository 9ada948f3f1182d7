"""The points at which a panel's shade is sampled, one bit of a 32-bit mask each.

Twenty-four points share the module's area. No two lie in line along either edge, so a straight
shadow is measured in steps of a twenty-fourth. Six more, half a cell from the short edges, carry no
area: they catch the thin shadow that is enough to switch off each of the three bypass groups, which
run along the long edge.
"""

import numpy as np
import shapely

from sunclad.model.arrays import Floats

AREA_SAMPLES = 24
_RANK = np.arange(AREA_SAMPLES)
_AREA = (np.column_stack([(5 * _RANK + 2) % AREA_SAMPLES, _RANK]) + 0.5) / AREA_SAMPLES - 0.5
_EDGE = [(end, group / 3) for group in (-1, 0, 1) for end in (-0.47, 0.47)]

SAMPLES = np.vstack([_AREA, _EDGE])
"""(30, 2) shares of the length and the width, about the centre."""
BITS = (1 << np.arange(len(SAMPLES))).astype(np.uint32)
AREA_BITS = np.uint32((1 << AREA_SAMPLES) - 1)
ALL_BITS = np.uint32((1 << len(SAMPLES)) - 1)
LIFT_M = 0.002
"""Samples stand this far in front of their panel, so that it does not shade them."""

_ALONG, _ACROSS = SAMPLES.T
HALF_CUT_BLOCKS = np.array(
    [
        BITS[(np.round(3 * _ACROSS) == group) & (np.sign(_ALONG) == half)].sum()
        for group in (-1, 0, 1)
        for half in (-1, 1)
    ],
    dtype=np.uint32,
)
"""For each string of cells that shade can switch off, the bits that lie on it."""
FULL_CELL_BLOCKS = HALF_CUT_BLOCKS[::2] | HALF_CUT_BLOCKS[1::2]

_RASTER = (np.arange(3 * AREA_SAMPLES) + 0.5) / (3 * AREA_SAMPLES) - 0.5


def samples_within(outline: Floats) -> Floats:
    """Return the samples, moved into an (m, 2) outline so that they share its area equally.

    Each keeps its share of the area below it, and its share of the way along its row.
    """
    shape = shapely.Polygon(outline)
    rows, columns = np.nonzero(shapely.contains_xy(shape, _RASTER, _RASTER[:, None]))
    if not len(rows):
        return np.tile(shapely.get_coordinates(shape.point_on_surface()), (len(SAMPLES), 1))
    row = rows[((_ACROSS + 0.5) * len(rows)).astype(int)]
    first, end = np.searchsorted(rows, row), np.searchsorted(rows, row, "right")
    column = columns[first + ((_ALONG + 0.5) * (end - first)).astype(int)]
    return np.column_stack([_RASTER[column], _RASTER[row]])
