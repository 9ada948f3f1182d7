"""Where the panels of a lattice stand, seen from each other.

A run is a stretch of panels in one row, a pitch apart. Seen from any panel of one run, those of
another stand at one shift plus a whole number of pitches. So whatever a neighbour does is worked
out once for each shift and column, a slot, and a whole run is a range of slots.

A grid has one shift for each number of rows. Fitted rows would have one for each pair of runs, so
shifts are rounded: the more coarsely the farther the rows are apart, and never off a whole pitch.
"""

from typing import NamedTuple

import numpy as np

from sunclad.model.arrays import Floats, Integers, inlined, kernel

REACH = 32
"""Neighbours more pitches away than this are ignored."""
_BITS = 7
_PARTS = 1 << _BITS
"""Places are whole parts of a pitch."""


class Rack(NamedTuple):
    """A lattice of panels, as kernels take it."""

    axes: Floats
    """(3, 3) of every panel, in the scene. Of coplanar panels, only the normal is shared."""
    on_wall: Floats
    """The same in the wall's u, v and depth."""
    size_m: Floats
    pitch_m: Floats
    centres: Floats
    """(n, 3) as u, v and depth."""
    order: Integers
    """The panels row by row, from the lower left."""
    runs: Integers
    """(r, 4) each one's row, its first panel's place along it, and its range within ``order``."""
    rows: Integers
    """The place of each row."""


class Links(NamedTuple):
    """The shifts between a rack's runs."""

    shifts_m: Floats
    """(s, 2) as u and v, from the lowest."""
    columns: Integers
    """(s, 3) the first and the last column that occurs with each shift, and column 0's slot."""
    slots: int
    between_rows: Integers
    """(rows, rows, 2) a line of ``table``, or -1 beyond reach; and the step of rounding along u."""
    table: Integers
    """The number of each shift, by its v and its u."""


@kernel
def rack_of(
    axes: Floats, wall_axes: Floats, size_m: Floats, pitch_m: Floats, centres: Floats
) -> Rack:
    """Find the runs. With a pitch of zero the panels are coplanar, and have none."""
    on_wall = axes @ wall_axes.T
    count = len(centres) if pitch_m[0] > 0 and on_wall[2, 2] < 1 - 1e-12 else 0
    x = np.rint((centres[:count, 0] - centres[0, 0]) / pitch_m[0] * _PARTS).astype(np.int64)
    y = np.rint((centres[:count, 1] - centres[0, 1]) / pitch_m[1] * _PARTS).astype(np.int64)
    order = np.argsort((y << 32) + x)
    runs, rows = np.empty((count, 4), np.int64), np.empty(count, np.int64)
    run = row = -1
    for at, panel in enumerate(order):
        new_row = at == 0 or y[panel] != rows[row]
        if new_row:
            row += 1
            rows[row] = y[panel]
        if new_row or x[panel] != x[order[at - 1]] + _PARTS:
            run += 1
            runs[run, 0], runs[run, 1], runs[run, 2] = row, x[panel], at
        runs[run, 3] = at + 1
    return Rack(axes, on_wall, size_m, pitch_m, centres, order, runs[: run + 1], rows[: row + 1])


@kernel
def links_of(rack: Rack, coarseness: tuple[float, float]) -> Links:
    """Steps of rounding along u and v are at most these shares of the distance between rows."""
    runs, (across_m, up_m) = rack.runs, rack.pitch_m
    between, levels = _between_rows(rack.rows, coarseness[0] * up_m / across_m, coarseness[1])
    first = np.full((len(levels), _PARTS), REACH + 1, np.int32)
    last = np.full((len(levels), _PARTS), -REACH - 1, np.int32)
    for own in range(len(runs)):
        for other in range(len(runs)):
            level, part, column = _apart(runs, between, own, other)
            if level >= 0:
                low, high = _columns(runs, own, other, column)
                first[level, part] = min(first[level, part], max(low, -REACH))
                last[level, part] = max(last[level, part], min(high, REACH))
    used, table = np.argwhere(first <= last), np.full(first.shape, -1, np.int32)
    shifts_m, columns, slots = np.empty((len(used), 2)), np.empty((len(used), 3), np.int64), 0
    for shift in range(len(used)):
        level, part = used[shift, 0], used[shift, 1]
        low, high, table[level, part] = first[level, part], last[level, part], shift
        shifts_m[shift, 0] = part / _PARTS * across_m
        shifts_m[shift, 1] = levels[level] / _PARTS * up_m
        columns[shift, 0], columns[shift, 1], columns[shift, 2] = low, high, slots - low
        slots += high - low + 1
    return Links(shifts_m, columns, slots, between, table)


@kernel
def _between_rows(rows: Integers, along: float, up: float) -> tuple[Integers, Integers]:
    """Return ``Links.between_rows``, and the rounded distances that its lines stand for."""
    farthest = REACH * _PARTS
    between, line = np.full((len(rows), len(rows), 2), -1), np.zeros(2 * farthest + 1, np.int16)
    for own in range(len(rows)):
        for other in range(len(rows)):
            apart = rows[other] - rows[own]
            if abs(apart) <= farthest:
                step = _step(up * abs(apart))
                rounded = np.sign(apart) * ((abs(apart) + step // 2) & -step) + farthest
                between[own, other, 0], line[rounded] = rounded, 1
                between[own, other, 1] = _step(along * max(abs(apart), _PARTS))
    used = np.flatnonzero(line)
    line[used] = np.arange(len(used))
    for pair in between.reshape(-1, 2):
        pair[0] = line[pair[0]] if pair[0] >= 0 else -1
    return between, used - farthest


@inlined
def _step(most: float) -> int:
    step = 1
    while 2 * step <= min(most, _PARTS):
        step *= 2
    return step


@inlined
def _apart(runs: Integers, between: Integers, own: int, other: int) -> tuple[int, int, int]:
    """From one run's first panel to another's: the line of the table, the part and the column."""
    level, step = (
        between[runs[own, 0], runs[other, 0], 0],
        between[runs[own, 0], runs[other, 0], 1],
    )
    along = (runs[other, 1] - runs[own, 1] + (step >> 1)) & -step
    return level, along & (_PARTS - 1), along >> _BITS


@inlined
def _columns(runs: Integers, own: int, other: int, column: int) -> tuple[int, int]:
    """The first and the last column at which any panel of one run sees any of another."""
    return column - runs[own, 3] + runs[own, 2] + 1, column + runs[other, 3] - runs[other, 2] - 1


@inlined
def runs_in_view(runs: Integers, links: Links, starts: Integers, own: int, view: Integers) -> int:
    """List in the (r, 4) ``view`` the runs that matter to one run, and return their number.

    ``starts`` is where each slot's entries start in some list, and where the last one's end.
    """
    count, columns = 0, links.columns
    for other in range(len(runs)):
        level, part, column = _apart(runs, links.between_rows, own, other)
        shift = links.table[level, part] if level >= 0 else -1
        if shift < 0:
            continue
        (low, high), zero = _columns(runs, own, other, column), columns[shift, 2]
        low, end = zero + max(low, columns[shift, 0]), zero + min(high, columns[shift, 1]) + 1
        if low < end and starts[low] < starts[end]:
            view[count, 0], view[count, 1] = zero + column, runs[other, 3] - runs[other, 2]
            view[count, 2], view[count, 3] = low, end
            count += 1
    return count


@inlined
def entries_of(view: Integers, seen: int, starts: Integers, along: int) -> tuple[int, int]:
    """Return the range of entries of a run in view, for the panel so far along its own run."""
    first, low, end = view[seen, 0] - along, view[seen, 2], view[seen, 3]
    return starts[min(max(first, low), end)], starts[min(max(first + view[seen, 1], low), end)]
