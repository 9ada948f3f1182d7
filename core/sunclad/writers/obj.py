"""Wavefront OBJ."""

from collections.abc import Mapping

import numpy as np

from sunclad.model.arrays import Floats


def as_obj(groups: Mapping[str, Floats]) -> bytes:
    """Return named groups of (n, 3, 3) triangles, with the corners of each group welded."""
    lines, before = [], 1
    for name, triangles in groups.items():
        points, corners = np.unique(triangles.reshape(-1, 3).round(6), axis=0, return_inverse=True)
        lines.append(f"g {' '.join(name.split())}")
        lines += [f"v {x:.6f} {y:.6f} {z:.6f}" for x, y, z in points]
        lines += [f"f {a} {b} {c}" for a, b, c in corners.reshape(-1, 3) + before]
        before += len(points)
    return "\n".join([*lines, ""]).encode("utf-8")
