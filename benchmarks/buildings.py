"""Generated buildings whose shape is known exactly, meshed as coarsely or finely as asked."""

import numpy as np

from sunclad.geometry.triangles import from_loops, from_quads, joined


def _ring(turn, x_m, y_m):
    return np.stack([x_m * np.cos(turn), y_m * np.sin(turn)], axis=-1)


def _square(turn, half_m):
    corners = half_m * np.array([[1, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]])
    sides = np.arange(5) * np.pi / 2
    return np.stack([np.interp(turn, sides, corners[:, axis]) for axis in (0, 1)], axis=-1)


def _turned(plan, angle):
    x, y = np.moveaxis(plan, -1, 0)
    return np.stack(
        [x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle)], -1
    )


def _pleats(turn, radius_m):
    return _ring(turn, *[radius_m + 0.5 * abs(turn * 48 / (2 * np.pi) % 1 - 0.5)] * 2)


PLANS = {
    "round": lambda turn, up, r: _ring(turn, r, r),
    "oval": lambda turn, up, r: _ring(turn, 1.4 * r, 0.8 * r),
    "cone": lambda turn, up, r: _ring(turn, *[r - 4 * up] * 2),
    "lofted": lambda turn, up, r: _ring(turn, r + 1.5 * np.sin(np.pi * up), r - 2 * up),
    "waved": lambda turn, up, r: _ring(turn, *[r * (1 + 0.15 * np.cos(3 * turn))] * 2),
    "twisted": lambda turn, up, r: _turned(_square(turn, 0.8 * r), 0.4 * up),
    "twisted oval": lambda turn, up, r: _turned(_ring(turn, 1.2 * r, 0.8 * r), 0.8 * up),
    "folded": lambda turn, up, r: _pleats(turn, r),
    "square": lambda turn, up, r: _square(turn, 0.8 * r),
}
"""Each gives the plan's point at an angle, a share of the height, and a radius."""


def skin(shape, around, up, radius_m=12.0, height_m=24.0):
    """Return (up, around, 4, 3) quads of wall, and the roof's triangles."""
    turn, share = np.meshgrid(np.linspace(0, 2 * np.pi, around + 1), np.linspace(0, 1, up + 1))
    nodes = np.dstack([PLANS[shape](turn, share, radius_m), height_m * share])
    quads = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
    return quads, from_loops(nodes[-1, :-1])


def tower(shape, around, up, **size):
    quads, roof = skin(shape, around, up, **size)
    return joined([from_quads(quads.reshape(-1, 4, 3)), roof])


def glazed(quads, is_window, recess_m=0.0):
    """Return the triangles of the wall with its reveals, and of the glass."""
    openings = quads[is_window]
    normals = np.cross(openings[:, 2] - openings[:, 0], openings[:, 3] - openings[:, 1])
    glass = openings - recess_m * (normals / np.linalg.norm(normals, axis=1)[:, None])[:, None]
    sides = [openings, np.roll(openings, -1, 1), np.roll(glass, -1, 1), glass]
    reveals = np.stack(sides, axis=2).reshape(-1, 4, 3)[: None if recess_m else 0]
    return from_quads(np.vstack([quads[~is_window], reveals])), from_quads(glass)


def land(height_at, half_m=60.0, count=24):
    x, y = np.meshgrid(*[np.linspace(-half_m, half_m, count + 1)] * 2)
    nodes = np.dstack([x, y, height_at(x, y)])
    quads = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)
    return from_quads(quads.reshape(-1, 4, 3))


def quartered(triangles):
    """Return the same faces with four times the triangles."""
    points = np.concatenate([triangles, (triangles + np.roll(triangles, -1, axis=1)) / 2], axis=1)
    return points[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3, 3)
