"""Shares out the height that a stack of rows leaves over. No row loses a panel by it.

Each wish is a set of rules of the form "row b starts at least d steps above row a". It is granted
if the rows can still keep all the rules. Heights are in the steps of ``heights``.
"""

from typing import NamedTuple

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers, kernel

_ALIKE_STEPS = 15
"""Models draw like storeys alike only to a centimetre or so."""
_NOISE = 1e-6


class _Stack(NamedTuple):
    bounds: Floats
    """(n, 2) the lowest and the highest start that the rules leave each row."""
    pairs: Integers
    """(rules, 2) a and b."""
    least: Floats
    """(rules,) d, or minus infinity for a rule that is not in use."""


def spaced(rows: Integers, counts: Integers, pitches: Integers, *, spread: bool) -> Integers:
    """Return the step at which each row starts.

    Like storeys are made alike. Then rows are closed up, or if ``spread`` moved as far apart as
    they go, and what is still free is centred. The other arguments are those of ``fullest_rows``.
    """
    count, bands = len(rows), _bands(rows, counts)
    held, each = bands[:, 2], np.arange(count)
    # Four rules for each row: the next is above it; the next touches it; two tie it to its like.
    pairs, least = np.empty((4, count, 2), int), np.full(4 * count, -np.inf)
    pairs[:] = each[:, None]
    pairs[0, :-1, 1] = pairs[1, :-1, 0] = each[1:]
    least[: count - 1] = pitches[rows[:-1, 0]]
    stack = _Stack(bands[:, :2].astype(float), pairs.reshape(-1, 2), least)
    _narrow(*stack)
    looks, longest_first = rows[:, 0] + len(counts) * held, np.argsort(-held, kind="stable")
    is_tied = _tie_storeys(stack, looks, bands, longest_first)
    if spread:
        _spread(stack)
    else:
        # Between two spandrels, the panels of the piers stay midway.
        closes = (held[1:] == held[:-1]) | ~(is_tied[1:] & is_tied[:-1])
        joints = np.argsort(-np.minimum(held[1:], held[:-1]), kind="stable")
        _close_up(stack, joints[closes[joints]])
    _centre(stack, np.argsort(stack.bounds[:, 1] - stack.bounds[:, 0], kind="stable"))
    # Not quite a half, so that noise never rounds two rows that touch towards each other.
    return np.asarray(np.floor(stack.bounds[:, 0] + 0.4871), int)


@kernel
def _bands(rows: Integers, counts: Integers) -> Integers:
    """Return (n, 3): the steps between which each row keeps its panels, and their number."""
    bands = np.empty((len(rows), 3), np.int64)
    for row in range(len(rows)):
        own, low, high = counts[rows[row, 0]], rows[row, 1], rows[row, 1]
        held = own[low]
        while low and own[low - 1] >= held:
            low -= 1
        while high + 1 < len(own) and own[high + 1] >= held:
            high += 1
        bands[row, 0], bands[row, 1], bands[row, 2] = low, high, held
    return bands


@kernel
def _tie_storeys(stack: _Stack, looks: Integers, bands: Integers, order: Integers) -> Flags:
    """Hold like rows a storey apart, and say which rows are so held.

    Two rows with the same ``looks`` in separate bands of one height mark a storey. The rows above
    and below them follow, as far as they are alike too.
    """
    count, is_tied = len(looks), np.zeros(len(looks), np.bool_)
    for lower in order:
        if lower and looks[lower] == looks[lower - 1] and bands[lower, 0] == bands[lower - 1, 0]:
            continue
        for upper in range(lower + 1, count):
            storey = bands[upper, 0] - bands[lower, 0]
            if (
                looks[upper] != looks[lower]
                or bands[upper, 0] <= bands[lower, 1]
                or abs(bands[upper, 1] - bands[lower, 1] - storey) > _ALIKE_STEPS
            ):
                continue
            apart = upper - lower
            for way in (1, -1):
                for row in range(lower, lower + way * apart, way):
                    if row < 0 or row + apart >= count or looks[row] != looks[row + apart]:
                        break
                    if _tie(stack, row, row + apart, storey):
                        is_tied[row] = is_tied[row + apart] = True
            break
    return is_tied


@kernel
def _tie(stack: _Stack, lower: int, upper: int, apart: int) -> bool:
    up, down = 2 * len(stack.bounds) + lower, 3 * len(stack.bounds) + lower
    if stack.least[up] > -np.inf:
        return False
    stack.pairs[up, 1] = stack.pairs[down, 0] = upper
    wish = stack.least.copy()
    wish[up], wish[down] = apart, -apart
    return _grant(stack, wish)


@kernel
def _close_up(stack: _Stack, rows: Integers) -> None:
    for row in rows:
        wish = stack.least.copy()
        wish[len(stack.bounds) + row] = -wish[row]
        _grant(stack, wish)


@kernel
def _spread(stack: _Stack) -> None:
    """Widen the narrowest gaps together as far as they go, then the next narrowest, and so on."""
    bounds, pairs, least = stack
    is_tight, free = np.zeros(len(bounds) - 1, np.bool_), len(bounds) - 1
    while free:
        more, before = bounds[-1, 1] - bounds[0, 0], free
        while more * free > 0.5:
            wish, more = least.copy(), more / 2
            for gap in range(len(is_tight)):
                wish[gap] += 0 if is_tight[gap] else more
            _grant(stack, wish)
        for gap in range(len(is_tight)):
            wish = least.copy()
            wish[gap] += 1
            if not is_tight[gap] and not _narrow(bounds.copy(), pairs, wish):
                is_tight[gap], free = True, free - 1
        free = free if free < before else 0


@kernel
def _centre(stack: _Stack, rows: Integers) -> None:
    bounds, pairs, least = stack
    for row in rows:
        bounds[row, 0] = bounds[row, 1] = (bounds[row, 0] + bounds[row, 1]) / 2
        _narrow(bounds, pairs, least)


@kernel
def _grant(stack: _Stack, least: Floats) -> bool:
    """Give the rules new distances, unless the rows cannot keep them."""
    bounds = stack.bounds.copy()
    if not _narrow(bounds, stack.pairs, least):
        return False
    for rule in range(len(least)):
        stack.least[rule] = least[rule]
    for row in range(len(bounds)):
        stack.bounds[row, 0], stack.bounds[row, 1] = bounds[row, 0], bounds[row, 1]
    return True


@kernel
def _narrow(bounds: Floats, pairs: Integers, least: Floats) -> bool:
    """Narrow bounds to the rules, by Bellman and Ford's sweeps, and say if the rules can hold."""
    for _ in range(len(bounds) + 1):
        moved = False
        for turn in range(2 * len(least)):
            rule = min(turn, 2 * len(least) - 1 - turn)
            a, b = pairs[rule, 0], pairs[rule, 1]
            if bounds[a, 0] + least[rule] > bounds[b, 0] + _NOISE:
                bounds[b, 0], moved = bounds[a, 0] + least[rule], True
            if bounds[b, 1] - least[rule] < bounds[a, 1] - _NOISE:
                bounds[a, 1], moved = bounds[b, 1] - least[rule], True
            if bounds[b, 0] > bounds[b, 1] + 1000 * _NOISE:
                return False
        if not moved:
            return True
    return False
