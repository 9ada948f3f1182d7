"""The points at which a panel's shade is sampled, one bit of a 32-bit mask each.

A module has six rows of cells along its long edge, wired in three bypass groups of two rows.
Four points on each row share the module's area. Six more, half a cell from the short edges, carry
no area: they catch the thin shadow that is enough to switch a group off.
"""

import numpy as np

_ROWS = (np.arange(6) - 2.5) / 6
_ALONG = (np.arange(4) - 1.5) / 4
_AREA = [(along, row) for row in _ROWS for along in _ALONG]
_EDGE = [(end, group / 3) for group in (-1, 0, 1) for end in (-0.47, 0.47)]

SAMPLES = np.array(_AREA + _EDGE)
"""(30, 2) shares of the length and the width, about the centre."""
AREA_SAMPLES = len(_AREA)
BITS = (1 << np.arange(len(SAMPLES))).astype(np.uint32)
AREA_BITS = np.uint32((1 << AREA_SAMPLES) - 1)
ALL_BITS = np.uint32((1 << len(SAMPLES)) - 1)
LIFT_M = 0.002
"""Samples stand this far in front of their panel, so that it does not shade them."""

_GROUP = np.round(SAMPLES[:, 1] * 3)
HALF_CUT_BLOCKS = np.array(
    [
        BITS[(group == _GROUP) & (SAMPLES[:, 0] * half > 0)].sum()
        for group in (-1, 0, 1)
        for half in (-1, 1)
    ],
    dtype=np.uint32,
)
"""For each string of cells that shade can switch off, the bits that lie on it."""
FULL_CELL_BLOCKS = HALF_CUT_BLOCKS[::2] | HALF_CUT_BLOCKS[1::2]
