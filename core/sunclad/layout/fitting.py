"""Which cells of a grid can hold a panel. Each edge or obstacle visits only the cells near it."""

import math

import numpy as np

from sunclad.model.arrays import Flags, Floats, kernel


@kernel
def _cells_within(low: float, high: float, first: float, pitch: float, count: int) -> range:
    start = min(max((low - first) / pitch, 0.0), count)
    stop = min(max((high - first) / pitch, -1.0), count - 1)
    return range(math.ceil(start), math.floor(stop) + 1)


@kernel
def on_shape(
    edges: Floats, first: Floats, pitch: Floats, columns: int, rows: int, half_sides: Floats
) -> Flags:
    """Say which parallelograms lie wholly inside a shape; ``half_sides`` is (2, 2)."""
    inside = np.zeros((columns, rows), np.bool_)
    crossed = np.zeros((columns, rows), np.bool_)
    (ax, ay), (bx, by) = half_sides[0], half_sides[1]
    half_u, half_v = abs(ax) + abs(bx), abs(ay) + abs(by)
    for edge in range(len(edges)):
        (x0, y0), (x1, y1) = edges[edge, 0], edges[edge, 1]
        for row in _cells_within(
            min(y0, y1) - half_v - 1e-9, max(y0, y1) + half_v + 1e-9, first[1], pitch[1], rows
        ):
            y = first[1] + row * pitch[1]
            if (y0 > y) != (y1 > y):
                x = x0 + (y - y0) / (y1 - y0) * (x1 - x0)
                for column in _cells_within(x, 1e9, first[0], pitch[0], columns):
                    inside[column, row] = not inside[column, row]
            for column in _cells_within(
                min(x0, x1) - half_u, max(x0, x1) + half_u, first[0], pitch[0], columns
            ):
                x = first[0] + column * pitch[0]
                apart = False
                for nx, ny in ((y0 - y1, x1 - x0), (-ay, ax), (-by, bx)):
                    radius = abs(nx * ax + ny * ay) + abs(nx * bx + ny * by) + 1e-12
                    start, end = nx * (x0 - x) + ny * (y0 - y), nx * (x1 - x) + ny * (y1 - y)
                    apart |= min(start, end) > radius or max(start, end) < -radius
                crossed[column, row] |= not apart
    return inside & ~crossed


@kernel
def clear_obstructed(
    fits: Flags, triangles: Floats, first: Floats, pitch: Floats, half: Floats
) -> None:
    """Clear the cells whose box meets a triangle. ``first`` is the centre of the first box."""
    relative = np.empty((3, 3))
    for triangle in triangles:
        u, v, depth = triangle[:, 0], triangle[:, 1], triangle[:, 2]
        if depth.min() > first[2] + half[2] or depth.max() < first[2] - half[2]:
            continue
        columns = _cells_within(u.min() - half[0], u.max() + half[0], first[0], pitch[0], len(fits))
        rows = _cells_within(
            v.min() - half[1], v.max() + half[1], first[1], pitch[1], fits.shape[1]
        )
        for column in columns:
            for row in rows:
                if fits[column, row]:
                    for corner in range(3):
                        relative[corner, 0] = u[corner] - first[0] - column * pitch[0]
                        relative[corner, 1] = v[corner] - first[1] - row * pitch[1]
                        relative[corner, 2] = depth[corner] - first[2]
                    fits[column, row] = _separated(relative, half)


@kernel
def _separated(triangle: Floats, half: Floats) -> bool:
    """Look for a separating axis between a triangle and a box, other than the box's own three."""
    for index in range(3):
        after, before = (index + 1) % 3, (index + 2) % 3
        x, y, z = (
            triangle[after, 0] - triangle[index, 0],
            triangle[after, 1] - triangle[index, 1],
            triangle[after, 2] - triangle[index, 2],
        )
        a, b, c = (
            triangle[before, 0] - triangle[index, 0],
            triangle[before, 1] - triangle[index, 1],
            triangle[before, 2] - triangle[index, 2],
        )
        normal = (y * c - z * b, z * a - x * c, x * b - y * a)
        for nx, ny, nz in (normal, (0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)):
            radius = half[0] * abs(nx) + half[1] * abs(ny) + half[2] * abs(nz) + 1e-12
            p = nx * triangle[0, 0] + ny * triangle[0, 1] + nz * triangle[0, 2]
            q = nx * triangle[1, 0] + ny * triangle[1, 1] + nz * triangle[1, 2]
            r = nx * triangle[2, 0] + ny * triangle[2, 1] + nz * triangle[2, 2]
            if min(p, q, r) > radius or max(p, q, r) < -radius:
                return True
    return False
