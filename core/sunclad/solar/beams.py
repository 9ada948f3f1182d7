"""Shade on 32 points at once, from every direction at once.

A beam is up to 32 points that lie close together. For each direction it has a mask, with one bit
for each point that the direction's light reaches. Beams walk the tree of triangles once, not once
for each direction:

1. A ray meets a box if and only if it does so in plan and in both elevations (Eisemann et al.
   2007). In each of these three views, the directions that can meet a box lie between two bearings,
   so a table gives them as a set of bits.
2. A branch is left as soon as none of its directions is still open. Nearer branches go first.
3. A direction d from a point P meets a triangle ABC if it lies inside the three planes through P
   and an edge: d . ((A - P) x (B - P)) has one sign for all three. That is one vector operation for
   all 32 points.
"""

from typing import NamedTuple

import numpy as np

from sunclad.model.arrays import Floats, Integers, inlined, kernel
from sunclad.solar.bits import count_bits, lowest_bit, packed
from sunclad.solar.lanes import LANES, not_negative, row, signs
from sunclad.solar.packets import SLACK_M, unblocked
from sunclad.solar.tree import MAX_DEPTH, Tree, corners_of
from sunclad.solar.vectors import Scalar, Vector, cross, dot, minus, scaled

_BEARINGS = 512
"""Steps in a full turn. More would cull distant boxes better, but no longer fit in the cache."""
_DENSE, _FEW = 24, 64
"""A box with more triangles than the first is quicker to cross one direction at a time, if it is no
larger than the beam or if at most so few directions meet it: as in a scan, or a distant terrain."""
_HALF = np.uint64(32)


class Directions(NamedTuple):
    """Unit vectors, indexed by their bearings."""

    vectors: Floats
    """(m, 3)"""
    before: Integers
    """(views, bearings + 1, words): one bit for each direction whose bearing is less."""


def as_beams(points: Floats, normals: Floats) -> Floats:
    """Return (n, 6, 32) beams, from (n, m, 3) points and normals that broadcast to them."""
    beams, count = np.empty((len(points), 6, LANES), np.float32), points.shape[1]
    beams[:, :3, :count], beams[:, 3:, :count] = points.mT, normals.mT
    beams[:, :, count:] = beams[:, :, :1]
    return beams


def index_directions(vectors: Floats) -> Directions:
    single = np.ascontiguousarray(vectors, np.float32)
    before = packed(_bearings(single)[:, None] < np.arange(_BEARINGS + 1)[:, None])
    # Whole vector registers of words.
    before = np.pad(before, [(0, 0), (0, 0), (0, -before.shape[2] % 4)])
    return Directions(single, before)


@kernel
def _bearings(vectors: Floats) -> Integers:
    found = np.empty((3, len(vectors)), np.int64)
    for view in range(3):
        for index in range(len(vectors)):
            found[view, index] = _bearing(vectors[index, view], vectors[index, (view + 1) % 3])
    return found


@inlined
def _bearing(x: float, y: float) -> int:
    """Return a step that grows with the angle from +x towards +y, without trigonometry."""
    share = x / (abs(x) + abs(y) + np.float32(1e-30))
    quarters = np.float32(1) - share if y >= 0 else np.float32(3) + share
    return min(int(quarters * np.float32(_BEARINGS / 4)), _BEARINGS - 1)


@inlined
def _spanned(left: float, right: float, bottom: float, top: float) -> tuple[Scalar, Scalar, Scalar]:
    """Return the bearings at which a rectangle starts and has ended, seen from the origin.

    The third value has every bit set if the span runs through bearing zero.
    """
    above, below, to_left, to_right = bottom > 0, top < 0, right < 0, left > 0
    if not (above or below or to_left or to_right):
        return np.uint64(0), np.uint64(_BEARINGS), np.uint64(0)
    if above:
        first = _bearing(right, top if to_left else bottom)
        last = _bearing(left, top if to_right else bottom)
    elif below:
        first = _bearing(left, bottom if to_right else top)
        last = _bearing(right, bottom if to_left else top)
    elif to_left:
        first, last = _bearing(right, top), _bearing(right, bottom)
    else:
        first, last = _bearing(left, bottom), _bearing(left, top)
    return np.uint64(first), np.uint64(last + 1), np.uint64(-(first > last))


@kernel
def open_masks(beams: Floats, vectors: Floats, masks: Integers) -> None:
    """Fill (n, directions) masks with the points that face each direction.

    ``beams`` is (n, 6, 32): the points' x, y and z, then their normals'. A point with no normal
    faces every way. Spare lanes repeat another.
    """
    for number in range(len(beams)):
        fronts = _lanes_from(beams[number], 3)
        for index in range(len(vectors)):
            masks[number, index] = not_negative(dot(fronts, _vector(vectors, index)))


@kernel
def cast_shade(tree: Tree, beams: Floats, directions: Directions, masks: Integers) -> None:
    """Clear the bits of the points that a tree's triangles hide from each direction."""
    words, stacks = (
        np.empty((2, directions.before.shape[2]), np.uint64),
        np.empty((2, MAX_DEPTH + 1), np.uint32),
    )
    for number in range(len(beams) if len(tree.boxes) else 0):
        _walk(tree, beams[number], directions, masks[number], (words, stacks))


@inlined
def _walk(
    tree: Tree,
    beam: Floats,
    directions: Directions,
    masks: Integers,
    room: tuple[Integers, Integers],
) -> None:
    boxes, links, counts = tree.boxes, tree.links, tree.counts
    (vectors, before), (words, stacks) = directions, room
    still_open, near, stack = words[0], words[1], stacks[0]
    _mark_open(masks, still_open)
    (x0, x1), (y0, y1), (z0, z1) = _extent(beam, 0), _extent(beam, 1), _extent(beam, 2)
    twice_middle, size = (x0 + x1, y0 + y1, z0 + z1), (x1 - x0) + (y1 - y0) + (z1 - z0)
    stack[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        # The box as seen from anywhere in the beam.
        west, south, low = boxes[node, 0] - x1, boxes[node, 1] - y1, boxes[node, 2] - z1
        east, north, high = boxes[node, 3] - x0, boxes[node, 4] - y0, boxes[node, 5] - z0
        a0, a1, a_wraps = _spanned(west, east, south, north)
        b0, b1, b_wraps = _spanned(south, north, low, high)
        c0, c1, c_wraps = _spanned(low, high, west, east)
        any_near = np.uint64(0)
        for word in range(np.uint64(len(near))):
            near[word] = bits = (
                still_open[word]
                & (before[0, a0, word] ^ before[0, a1, word] ^ a_wraps)
                & (before[1, b0, word] ^ before[1, b1, word] ^ b_wraps)
                & (before[2, c0, word] ^ before[2, c1, word] ^ c_wraps)
            )
            any_near |= bits
        if not any_near:
            continue
        link = links[node]
        if link < 0:
            corners = corners_of(tree.triangles, -1 - link)
            _shade_by_triangle(corners, beam, vectors, words, masks)
        elif counts[node] > _DENSE and (
            (east - west) + (north - south) + (high - low) < 2 * size or _few(near)
        ):
            _shade_direction_by_direction(tree, node, beam, vectors, words, masks, stacks[1])
        else:
            lead, one, other = np.float32(0), np.uint32(link), np.uint32(link + 1)
            for axis in range(3):
                to_one = boxes[one, axis] + boxes[one, axis + 3] - twice_middle[axis]
                to_other = boxes[other, axis] + boxes[other, axis + 3] - twice_middle[axis]
                lead += to_other * to_other - to_one * to_one
            stack[waiting], stack[waiting + 1] = (other, one) if lead > 0 else (one, other)
            waiting += 2


@inlined
def _mark_open(masks: Integers, words: Integers) -> None:
    """Set one bit for each direction that still reaches a point."""
    for word in range(len(words)):
        bits, first = np.uint64(0), np.uint64(64 * word)
        for bit in range(np.uint64(min(max(len(masks) - 64 * word, 0), 64))):
            bits |= np.uint64(masks[first + bit] != 0) << bit
        words[word] = bits


@inlined
def _extent(beam: Floats, axis: int) -> tuple[float, float]:
    low = high = beam[axis, 0]
    for lane in range(LANES):
        low, high = min(low, beam[axis, lane]), max(high, beam[axis, lane])
    return low - SLACK_M, high + SLACK_M


@inlined
def _lanes_from(beam: Floats, first: int) -> Vector:
    return row(beam, first), row(beam, first + 1), row(beam, first + 2)


@inlined
def _vector(vectors: Floats, index: Scalar) -> Vector:
    return vectors[index, 0], vectors[index, 1], vectors[index, 2]


@inlined
def _shade_by_triangle(
    corners: tuple[Vector, Vector, Vector],
    beam: Floats,
    vectors: Floats,
    words: Integers,
    masks: Integers,
) -> None:
    (a, b, c), points, fronts = corners, _lanes_from(beam, 0), _lanes_from(beam, 3)
    ab, bc, ca = minus(b, a), minus(c, b), minus(a, c)
    to_a, to_b, to_c = minus(a, points), minus(b, points), minus(c, points)
    side = dot(to_a, cross(ab, bc))
    # A triangle cannot shade a point that it lies behind, or that sees it edge-on.
    exposed = not_negative(dot(to_a, fronts)) | not_negative(dot(to_b, fronts))
    exposed |= not_negative(dot(to_c, fronts))
    exposed &= not_negative(side) ^ not_negative(np.float32(0) - side)
    if not exposed:
        return
    # The inward normals of the planes through each point and edge.
    sign = signs(side)
    p, q = scaled(cross(to_a, ab), sign), scaled(cross(to_b, bc), sign)
    r = scaled(cross(to_c, ca), sign)
    for word in range(words.shape[1]):
        bits = words[1, word]
        if not bits:
            continue
        closed, first = np.uint64(0), np.uint64(64 * word)
        while bits:
            bit = lowest_bit(bits)
            bits &= bits - np.uint64(1)
            way = _vector(vectors, first + bit)
            hidden = (
                not_negative(dot(p, way)) & not_negative(dot(q, way)) & not_negative(dot(r, way))
            )
            masks[first + bit] = left = masks[first + bit] & ~(hidden & exposed)
            closed |= np.uint64(left == 0) << bit
        words[0, word] &= ~closed


@inlined
def _few(words: Integers) -> bool:
    count = 0
    for word in range(len(words)):
        count += count_bits(np.uint32(words[word])) + count_bits(np.uint32(words[word] >> _HALF))
    return count <= _FEW


@inlined
def _shade_direction_by_direction(
    tree: Tree,
    node: int,
    beam: Floats,
    vectors: Floats,
    words: Integers,
    masks: Integers,
    stack: Integers,
) -> None:
    still_open, near, points = words[0], words[1], _lanes_from(beam, 0)
    for word in range(len(near)):
        bits = near[word]
        while bits:
            bit = lowest_bit(bits)
            bits &= bits - np.uint64(1)
            index = np.uint64(64 * word) + bit
            way = _vector(vectors, index)
            masks[index] = left = unblocked(tree, node, points, way, masks[index], stack)
            still_open[word] &= ~(np.uint64(left == 0) << bit)
