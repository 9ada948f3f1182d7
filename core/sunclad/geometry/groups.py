"""Sorts things into groups: equal rows, shared corners and chains of neighbours."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sunclad.model.arrays import Floats, Integers


def distinct_rows(rows: Floats | Integers) -> tuple[Integers, Integers]:
    """Number the distinct rows of whole numbers. Returns the first of each, and each row's."""
    # Sorting one hash for each row is many times quicker than sorting the rows.
    keys = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        keys = mixed_bits(keys + column.astype(np.int64).view(np.uint64) + np.uint64(1))
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return first, numbers


def mixed_bits(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The last step of SplitMix64, in which every bit affects every other."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def welded(triangles: Floats, within_m: float) -> Integers:
    """Return (3n,) a number for each corner, which those at one place share."""
    # Offset, so that round dimensions are far from where the rounding turns.
    return distinct_rows(np.floor(triangles.reshape(-1, 3) / within_m + 0.37))[1]


def equal_pairs(numbers: Integers, most: int) -> Integers:
    """Return (n, 2) places in a list that hold the same number: for each, up to so many more."""
    order = np.argsort(numbers, kind="stable")
    pairs = np.vstack([np.column_stack([order[:-n], order[n:]]) for n in range(1, most + 1)])
    return np.asarray(pairs[numbers[pairs[:, 0]] == numbers[pairs[:, 1]]])


def linked(count: int, pairs: Integers) -> Integers:
    """Number the groups into which (n, 2) pairs join some things, and return each thing's."""
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def grouped(labels: Integers) -> list[Integers]:
    """Return the rows that have each label from 0 on. Those with -1 are left out."""
    ends = np.cumsum(np.bincount(labels + 1))
    return [*np.split(np.argsort(labels, kind="stable"), ends)[1:-1]]


def sums(labels: Integers, values: Floats, count: int = 0) -> Floats:
    """Add up (n, k) values for each label."""
    return np.column_stack([np.bincount(labels, column, count) for column in values.T])
