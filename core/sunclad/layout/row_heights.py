"""The heights of the rows that hold the most panels. Heights are whole steps from the bottom."""

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel

_PANEL, _CHANGE, _TURNED, _ROW = 1 << 42, 1 << 32, 1 << 12, 1
"""A stack's score. Among those with most panels: the fewest changes between portrait and
landscape, then the fewest panels of the second kind, then the fewest rows."""


@kernel
def fullest_rows(counts: Integers, pitches: Integers) -> Integers:
    """Return (n, 2): the kind of each row from the lowest, and the step at which it starts.

    A row of kind k that starts at step i holds ``counts[k, i]`` panels and takes ``pitches[k]``
    steps. By dynamic programming, ``best[k, i]`` is the best score of the rows that start at i or
    above, if the row under them is of kind k.
    """
    kinds, steps = counts.shape
    best = np.zeros((kinds, steps + 1), np.int64)
    chosen = np.full((kinds, steps), -1, np.int8)
    for step in range(steps - 1, -1, -1):
        for under in range(kinds):
            best[under, step] = best[under, step + 1]
        for kind in range(kinds):
            count = counts[kind, step]
            if count:
                score = count * (_PANEL - kind * _TURNED) - _ROW
                score += best[kind, min(step + pitches[kind], steps)]
                for under in range(kinds):
                    if score - _CHANGE * (under != kind) >= best[under, step]:
                        best[under, step] = score - _CHANGE * (under != kind)
                        chosen[under, step] = kind
    rows, found = np.empty((steps // pitches.min() + 1, 2), np.int64), 0
    step, under = 0, int(best[kinds - 1, 0] > best[0, 0])
    while step < steps:
        if chosen[under, step] < 0:
            step += 1
        else:
            under = int(chosen[under, step])
            rows[found, 0], rows[found, 1], found = under, step, found + 1
            step += pitches[under]
    return rows[:found]


@kernel
def settled(rows: Integers, counts: Integers, pitches: Integers, spread: bool) -> Floats:
    """Share out the height that the rows leave over, and return the step at which each starts."""
    low, high = rows[:, 1].copy(), rows[:, 1].copy()
    for row, (kind, step) in enumerate(rows):
        while low[row] and counts[kind, low[row] - 1] >= counts[kind, step]:
            low[row] -= 1
        while high[row] + 1 < counts.shape[1] and counts[kind, high[row] + 1] >= counts[kind, step]:
            high[row] += 1
    for row in range(1, len(rows)):
        low[row] = max(low[row], low[row - 1] + pitches[rows[row - 1, 0]])
    for row in range(len(rows) - 2, -1, -1):
        high[row] = min(high[row], high[row + 1] - pitches[rows[row, 0]])
    return (low + high) / 2
