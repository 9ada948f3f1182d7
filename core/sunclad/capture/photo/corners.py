"""The corners of a wall in a photo: proposing them, and checking those that a user gives."""

import itertools

import cv2
import numpy as np

from sunclad.capture.photo.classes import BACKGROUND, BALCONY, DOOR, OBSTACLE, WALL, WINDOW
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.readers.photo import Pixels

_SEARCH_PX = 600
_MIN_WALL_SHARE = 0.02
_MOVES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
_ORDER = "Give them as [x, y] in pixels, clockwise from the wall's top left."


def propose_corners(classes: Pixels) -> Floats | None:
    """Return the quadrilateral that best parts the largest façade from what lies around it.

    Obstacles count for neither side, so an edge runs straight on behind a tree.
    """
    size = np.array(classes.shape[::-1])
    shrunk = np.ceil(size * min(_SEARCH_PX / size.max(), 1)).astype(int)
    small = cv2.resize(classes, shrunk.tolist(), interpolation=cv2.INTER_NEAREST_EXACT)
    facade = np.isin(small, (WALL, WINDOW, DOOR, BALCONY))
    if facade.mean() < _MIN_WALL_SHARE:
        return None
    if not (small == BACKGROUND).any():
        return np.asarray(np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * size, float)
    # A lamp post or a trunk does not cut a façade in two.
    pieces = cv2.connectedComponents((facade | (small == OBSTACLE)).astype(np.uint8))[1]
    largest = facade & (pieces == np.bincount(pieces[facade]).argmax())
    gain = np.where(largest, 1, np.where(small == OBSTACLE, 0, -1)).astype(np.float32)
    points = np.argwhere(largest)[:, ::-1]
    outwards = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    corners = _climb(points[(points @ outwards.T).argmax(axis=0)], gain)
    if not _turns_clockwise(corners):
        return None
    return np.asarray(np.round((corners + (outwards > 0)) * size / shrunk))


def _climb(corners: Floats, gain: Floats) -> Floats:
    """Move one corner at a time, in ever smaller steps, while the enclosed gain grows."""
    limit = np.array(gain.shape[::-1]) - 1

    def enclosed(quad: Floats) -> float:
        inside = cv2.fillConvexPoly(np.zeros(gain.shape, np.uint8), quad.astype(np.int32), (1,))
        return float(cv2.mean(gain, inside)[0] * cv2.countNonZero(inside))

    best = enclosed(corners)
    for step in (32, 16, 8, 4, 2, 1):
        before = -np.inf
        while best > before:
            before = best
            for index, move in itertools.product(range(4), _MOVES):
                trial = corners.copy()
                trial[index] = np.clip(trial[index] + step * move, 0, limit)
                if _turns_clockwise(trial) and (value := enclosed(trial)) > best + 0.5:
                    corners, best = trial, value
    return corners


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
