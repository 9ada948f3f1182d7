"""The parallel rays of one beam in one direction, through a branch of a tree.

Where few directions meet many triangles, this culls boxes more tightly than a table of bearings.
"""

import numpy as np

from sunclad.model.arrays import Floats, Integers, inlined
from sunclad.solar.lanes import not_negative
from sunclad.solar.tree import Tree, corners_of
from sunclad.solar.vectors import Scalar, Vector, cross, dot, minus, scaled

SLACK_M = np.float32(1e-3)
"""Boxes grow by this, so that rounding never culls a direction which grazes one."""


@inlined
def unblocked(
    tree: Tree, root: int, points: Vector, way: Vector, mask: Scalar, stack: Integers
) -> Scalar:
    """Return those of a mask's lanes whose ray meets nothing under a node."""
    moments, starts = cross(points, way), dot(points, way)
    stack[0], waiting = root, np.uint32(1)
    while waiting and mask:
        waiting = np.uint32(waiting - 1)
        node = stack[waiting]
        if not _towards_box(tree.boxes, node, moments, starts, way) & mask:
            continue
        link = tree.links[node]
        if link < 0:
            hit = _through_triangle(corners_of(tree.triangles, -1 - link), points, way)
            mask = np.uint32(mask & ~hit)
        else:
            nearer = np.uint32(_lead(tree.boxes, np.uint32(link), way) < 0)
            stack[waiting], stack[waiting + 1] = link + 1 - nearer, link + nearer
            waiting = np.uint32(waiting + 2)
    return mask


@inlined
def _towards_box(
    boxes: Floats, node: Scalar, moments: Vector, starts: Scalar, way: Vector
) -> Scalar:
    """Return the lanes whose line meets a box in all three views, and that start before its end."""
    low = boxes[node, 0], boxes[node, 1], boxes[node, 2]
    high = boxes[node, 3], boxes[node, 4], boxes[node, 5]
    x, y, z = scaled(minus(high, low), np.float32(0.5))
    middle, (a, b, c) = minus(high, (x, y, z)), (abs(way[0]), abs(way[1]), abs(way[2]))
    u, v, w = minus(moments, cross(middle, way))
    p, q, r = y * c + z * b + SLACK_M, z * a + x * c + SLACK_M, x * b + y * a + SLACK_M
    meets = not_negative(p * p - u * u) & not_negative(q * q - v * v) & not_negative(r * r - w * w)
    return meets & not_negative(dot(middle, way) + x * a + y * b + z * c + SLACK_M - starts)


@inlined
def _lead(boxes: Floats, first: Scalar, way: Vector) -> Scalar:
    """Return twice how much farther along a direction the next box's middle lies."""
    lead, second = np.float32(0), np.uint32(first + 1)
    for axis in range(3):
        low, high = boxes[second, axis], boxes[second, axis + 3]
        lead += (low + high - boxes[first, axis] - boxes[first, axis + 3]) * way[axis]
    return lead


@inlined
def _through_triangle(
    corners: tuple[Vector, Vector, Vector], points: Vector, way: Vector
) -> Scalar:
    """The test of ``beams``, with each triple product turned so that most of it is scalar."""
    a, b, c = corners
    ab, bc, ca = minus(b, a), minus(c, b), minus(a, c)
    normal = cross(ab, bc)
    sign = np.float32(np.sign(dot(normal, way)))
    along, to_a = scaled(way, sign), minus(a, points)
    inside = not_negative(dot(to_a, cross(ab, along)))
    inside &= not_negative(dot(minus(b, points), cross(bc, along)))
    inside &= not_negative(dot(minus(c, points), cross(ca, along)))
    return inside & ~not_negative(dot(to_a, scaled(normal, -sign)))
