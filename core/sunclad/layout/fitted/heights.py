"""The heights of the rows that hold the most panels. Heights are whole steps from the bottom."""

import numpy as np

from sunclad.model.arrays import Integers, kernel

_PANEL, _CHANGE, _TURNED, _ROW = 1 << 42, 1 << 32, 1 << 12, 1
"""A stack's score. Among those with most panels: the fewest changes between portrait and
landscape, then the fewest panels of the second kind, then the fewest rows."""


@kernel
def fullest_rows(counts: Integers, pitches: Integers) -> Integers:
    """Return (n, 2): the kind of each row from the lowest, and the step at which it starts.

    A row of kind k that starts at step i holds ``counts[k, i]`` panels and takes ``pitches[k]``
    steps. By dynamic programming, ``best[k, i]`` is the best score of the rows that start at i or
    above, if the row under them is of kind k. There are one or two kinds.
    """
    kinds, steps = counts.shape
    best = np.zeros((kinds, steps + 1), np.int64)
    chosen = np.zeros((kinds, steps), np.int64)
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
                        chosen[under, step] = kind + 1
    rows, found = np.empty((steps // min(pitches[0], pitches[-1]) + 1, 2), np.int64), 0
    step, under = 0, int(best[kinds - 1, 0] > best[0, 0])
    while step < steps:
        if not chosen[under, step]:
            step += 1
        else:
            under = int(chosen[under, step]) - 1
            rows[found, 0], rows[found, 1], found = under, step, found + 1
            step += pitches[under]
    return rows[:found]
