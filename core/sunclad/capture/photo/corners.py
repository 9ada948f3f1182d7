"""Checks the corners of walls in a photo."""

import cv2
import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError

_ORDER = "Give them as [x, y] in pixels, clockwise from the wall's top left."


def split_quads(corners: Floats, size_px: tuple[int, int], source: str) -> list[Floats]:
    """Split a clockwise ring of corners into one checked quadrilateral for each wall."""
    top, bottom = corners[: len(corners) // 2], corners[::-1][: len(corners) // 2]
    quads = [np.array([top[i], top[i + 1], bottom[i + 1], bottom[i]]) for i in range(len(top) - 1)]
    for quad in quads:
        place = f"{source}: the corners {quad.round(1).tolist()}"
        if _turns_clockwise(quad[::-1]):
            raise InputError(f"{place} run anticlockwise, which would mirror the wall. {_ORDER}")
        if not _turns_clockwise(quad):
            raise InputError(f"{place} are crossed, dented or in line. {_ORDER}")
        across, down = quad[1] + quad[2] - quad[0] - quad[3], quad[2] + quad[3] - quad[0] - quad[1]
        if across[0] <= 0 or down[1] <= abs(down[0]):
            raise InputError(f"{place} do not start at the top left of an upright wall. {_ORDER}")
        visible = np.clip(quad, 0, size_px).astype(np.float32)
        if cv2.contourArea(visible) < 64:
            raise InputError(
                f"{place} enclose next to nothing of its {size_px[0]} by {size_px[1]} pixels. "
                f"{_ORDER}"
            )
    return quads


def _turns_clockwise(quad: Floats) -> bool:
    """Say whether a quadrilateral is convex and clockwise, with y running down."""
    edges = np.roll(quad, -1, axis=0) - quad
    following = np.roll(edges, -1, axis=0)
    return bool((edges[:, 0] * following[:, 1] - edges[:, 1] * following[:, 0] > 0).all())
