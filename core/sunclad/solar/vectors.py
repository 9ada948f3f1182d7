"""Arithmetic on single vectors inside kernels. They are tuples, which stay in registers."""

from typing import Any

import numpy as np

from sunclad.model.arrays import inlined

Scalar = Any
"""A float, an integer or lanes, as the caller has it: kernels compile for each."""
Vector = tuple[Scalar, Scalar, Scalar]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scaled(a: Vector, factor: Scalar) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def dot(a: Vector, b: Vector) -> Scalar:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def reciprocal(a: Vector) -> Vector:
    """A zero counts as tiny, since zero times infinity is no number."""
    one, tiny = np.float32(1), np.float32(1e-12)
    return one / (a[0] or tiny), one / (a[1] or tiny), one / (a[2] or tiny)
