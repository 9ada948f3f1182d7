"""Rows of panels as strips, since EnergyPlus slows down with each shading surface."""

import numpy as np

from sunclad.model.arrays import Floats

_JOINT_M = 0.3
"""Panels this close in a row are merged. A wider gap might hold a window."""


def merged_strips(corners: Floats) -> list[Floats]:
    """Merge (n, 4, 3) rectangles that continue each other along an edge, keeping their area."""
    rows: dict[tuple[float, ...], list[Floats]] = {}
    for quad in corners:
        # Start at the more level edge, which is the one that a row follows.
        edges = quad[[1, 3]] - quad[0]
        slopes = abs(edges[:, 2]) / np.linalg.norm(edges, axis=1)
        quad = np.roll(quad, -1, axis=0) if slopes[1] < slopes[0] - 1e-6 else quad  # noqa: PLW2901
        along = (quad[1] - quad[0]) / np.linalg.norm(quad[1] - quad[0])
        line = [*along, *(quad[0] - (quad[0] @ along) * along), *(quad[3] - quad[0])]
        rows.setdefault(tuple(np.round(np.array(line) + 1.3e-4, 2).tolist()), []).append(quad)
    return [strip for row in rows.values() for strip in _strips(np.array(row))]


def _strips(row: Floats) -> list[Floats]:
    along = (row[0, 1] - row[0, 0]) / np.linalg.norm(row[0, 1] - row[0, 0])
    row = row[np.argsort(row[:, 0] @ along)]
    gaps = (row[1:, 0] - row[:-1, 1]) @ along
    strips = []
    for run in np.split(row, np.flatnonzero(gaps > _JOINT_M) + 1):
        start, length = run[0, 0], (run[-1, 1] - run[0, 0]) @ along
        filled = min(((run[:, 1] - run[:, 0]) @ along).sum() / length, 1.0)
        across = run[0, 3] - start
        start, across = start + across * (1 - filled) / 2, across * filled
        end = start + length * along
        strips.append(np.array([start, end, end + across, start + across]))
    return strips
