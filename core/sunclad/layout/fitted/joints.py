"""The places of panels along their rows: packed, centred, and with joints in line."""

from typing import NamedTuple

import numpy as np

from sunclad.layout.fitted.clearance import Barriers, spans_at
from sunclad.model.arrays import Floats, Integers, kernel

ALIKE_M = 0.02
"""Places that differ by less than a joint's width look the same."""
_CONCENTRIC_M = 0.1
_ROWS_IN_SIGHT = 4
"""Joints in rows that are farther apart than this are not seen to miss each other."""
_SHARED = 0.7123
"""Runs share a panel if they overlap by 29% of one: no round share, which noise could decide."""
_PLACE = 10_000
"""More than a row has panels or metres, so that each part of a rank outweighs the next."""
_RHYTHM = 3
"""So many like runs in one row are the piers of a rhythm of windows, and each stays centred."""


class Runs(NamedTuple):
    """Stretches of panels that follow each other at their pitch, row by row from the lower left."""

    rows: Integers
    counts: Integers
    firsts: Floats
    """The u of each one's first panel."""
    room: Floats
    """(n, 2) the least and the greatest that this may be, wherever the other runs are."""


@kernel
def packed(barriers: Barriers, heights: Floats, pitch_m: float) -> Runs:
    """Return as many panels as rows at some heights hold, each run centred in its room."""
    most = len(heights) * len(barriers.heights)
    rows, counts, room = np.empty(most, np.int64), np.empty(most, np.int64), np.empty((most, 2))
    firsts, end = np.empty(most), 0
    for row in range(len(heights)):
        own, start, free, taken = spans_at(barriers, heights[row]), end, -np.inf, np.inf
        for span in range(len(own)):
            low, high = max(own[span, 0], free), own[span, 1]
            if low <= high:
                rows[end], counts[end] = row, int((high - low) / pitch_m) + 1
                room[end, 0], room[end, 1], free = low, high, low + counts[end] * pitch_m
                end += 1
        for run in range(end - 1, start - 1, -1):
            taken = min(room[run, 1], taken - pitch_m) - (counts[run] - 1) * pitch_m
            room[run, 1], firsts[run] = taken, (room[run, 0] + taken) / 2
        for run in range(start, end - 1):
            between = (firsts[run] + counts[run] * pitch_m + firsts[run + 1]) / 2
            room[run, 1] = min(room[run, 1], between - counts[run] * pitch_m)
            room[run + 1, 0] = max(room[run + 1, 0], between)
    return Runs(rows[:end], counts[:end], firsts[:end], room[:end])


def lined_up(runs: Runs, pitch_m: float) -> Floats:
    """Return the u of each run's first panel, with joints in line wherever the room allows.

    Runs are joined into blocks that move as one, those that share the most joints first. Pairs of
    one rank are mirror images or like storeys, so they are joined all together or not at all.
    """
    middles = runs.firsts + (runs.counts - 1) * pitch_m / 2
    ends = middles[:, None] + runs.counts[:, None] * pitch_m / 2 * [-1, 1]
    pairs, ranks = _pairs(runs, ends - (ends.min() + ends.max()) / 2, pitch_m)
    order = np.argsort(ranks, kind="stable")
    return _joined(runs, pairs[order], ranks[order], pitch_m)


@kernel
def _pairs(runs: Runs, ends: Floats, pitch_m: float) -> tuple[Integers, Floats]:
    """Return the (m, 2) runs that lie over each other, and their ranks, the first the lowest.

    ``ends`` is (n, 2), from the axis of all the runs.
    """
    rows, counts, likes = runs.rows, runs.counts, _likes(runs)
    # The runs of two rows overlap in fewer pairs than there are runs in both.
    most = 2 * _ROWS_IN_SIGHT * len(rows)
    pairs, ranks, found = np.empty((most, 2), np.int64), np.empty(most), 0
    for lower in range(len(rows)):
        for upper in range(lower + 1, len(rows)):
            apart = rows[upper] - rows[lower]
            if apart > _ROWS_IN_SIGHT:
                break
            left, right = max(ends[lower, 0], ends[upper, 0]), min(ends[lower, 1], ends[upper, 1])
            shared = int((right - left) / pitch_m + _SHARED)
            is_free = (
                counts[lower] == counts[upper] or max(likes[lower], likes[upper]) + 1 < _RHYTHM
            )
            if apart and shared > 0 and is_free:
                rank = -shared * _PLACE - max(counts[lower], counts[upper])
                ranks[found] = (rank * _ROWS_IN_SIGHT + apart) * _PLACE + abs(left + right) / 2
                pairs[found, 0], pairs[found, 1], found = lower, upper, found + 1
    return pairs[:found], ranks[:found]


@kernel
def _joined(runs: Runs, pairs: Integers, ranks: Floats, pitch_m: float) -> Floats:
    firsts, blocks = runs.firsts.copy(), np.arange(len(runs.firsts))
    moved, joined, all_join = firsts.copy(), blocks.copy(), True
    for at in range(len(pairs)):
        all_join = all_join and _join(runs, (moved, joined), pairs[at], pitch_m)
        if at + 1 == len(pairs) or ranks[at + 1] - ranks[at] > ALIKE_M:
            if all_join:
                firsts, blocks = moved, joined
            moved, joined, all_join = firsts.copy(), blocks.copy(), True
    off_centre, panels = np.zeros(len(blocks)), np.zeros(len(blocks))
    for run in range(len(blocks)):
        off_centre[blocks[run]] += (runs.firsts[run] - firsts[run]) * runs.counts[run]
        panels[blocks[run]] += runs.counts[run]
    for run in range(len(blocks)):
        left, right = _play(runs, firsts, blocks, blocks[run])
        moved[run] += min(max(off_centre[blocks[run]] / panels[blocks[run]], left), right)
    return moved


@kernel
def _likes(runs: Runs) -> Integers:
    """Count the other runs in each one's row that are like it."""
    rows, counts, room = runs.rows, runs.counts, runs.room
    likes = np.zeros(len(rows), np.int64)
    for run in range(len(rows)):
        for other in range(run + 1, len(rows)):
            if rows[other] != rows[run]:
                break
            wider = room[other, 1] - room[other, 0] - room[run, 1] + room[run, 0]
            if counts[other] == counts[run] and abs(wider) < ALIKE_M:
                likes[run] += 1
                likes[other] += 1
    return likes


@kernel
def _join(runs: Runs, state: tuple[Floats, Integers], pair: Integers, pitch_m: float) -> bool:
    """Bring the blocks of two runs into line by the least move, if they have the room."""
    (firsts, blocks), lower, upper = state, pair[0], pair[1]
    stays, moves = blocks[lower], blocks[upper]
    if stays == moves:
        return True
    surplus = runs.counts[upper] - runs.counts[lower]
    off_centre = runs.firsts[upper] - runs.firsts[lower] + surplus * pitch_m / 2
    if surplus % 2 and abs(off_centre) < _CONCENTRIC_M:
        return False  # Half a panel to either side would make a gable lopsided.
    own, other = _play(runs, firsts, blocks, moves), _play(runs, firsts, blocks, stays)
    apart = (firsts[lower] - firsts[upper] + pitch_m / 2) % pitch_m - pitch_m / 2
    for move in (apart, apart - pitch_m if apart > 0 else apart + pitch_m):
        if own[0] - other[1] <= move <= own[1] - other[0]:
            for run in range(len(blocks)):
                if blocks[run] == moves:
                    firsts[run], blocks[run] = firsts[run] + move, stays
            return True
    return False


@kernel
def _play(runs: Runs, firsts: Floats, blocks: Integers, block: int) -> tuple[float, float]:
    """Return the least and the greatest move after which all of a block's runs have room."""
    left, right = -np.inf, np.inf
    for run in range(len(blocks)):
        if blocks[run] == block:
            left = max(left, runs.room[run, 0] - firsts[run])
            right = min(right, runs.room[run, 1] - firsts[run])
    return left, right
