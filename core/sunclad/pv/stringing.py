"""Which panels to wire in series: neighbours of like light, within the inverter's window.

A few paths that an installer could follow are laid through the panels: along each row and back
along the next, through bands of rows, or up and down the columns; through all the panels at once,
or through the brighter ones first. Dynamic programming cuts each path into the strings that cost
least, and the cheapest path is taken. Costs are in years of one module's light.
"""

import numpy as np

from sunclad.model.arrays import Floats, Integers, kernel
from sunclad.model.system import Array, Strings, Window

# The costs are judgements. They only steer the plan, and none of them reaches the yield.
_STRING_COST = 0.25
"""A string needs an input on the inverter, and two cables to it."""
_CABLE_COST_PER_M = 0.01
"""Beyond the reach of the modules' own leads."""
_UNSTRUNG_COST = 1000.0
"""So great that no panel is left out while there is a way to string it."""
_UNEVEN_COST = 0.02
"""For the square of a string's share of the longest, so that equal strings win a tie."""
_ROWS_PREFERRED_BY = 0.003
"""For each panel: what any other path must gain over plain rows."""
_TIE = 1e-4
"""Costs that differ by less are equal, whatever the processor's rounding."""

_BANDS = (1, 2, 4, 10**6)
"""Rows that a path crosses together. The last goes by columns."""
_LEAD_SLACK_M = 0.3
_SIDES = 8
"""Panels that face the same eighth of the compass are passed through together."""
_LEVEL = 0.02
"""The sine of the tilt below which a panel faces no side."""


def plan_strings(array: Array, light: Floats, window: Window) -> Strings:
    """Wire an array, given (n, f) yearly light on each panel from each part of the sky."""
    panels, units = array.panels, array.standard_modules
    side, across, up = _places(array)
    order, ends = _plan(
        _likeness(np.asarray(light, float)),
        units,
        panels.centres,
        panels.sizes_m,
        (side, across, up),
        (window.shortest, window.longest),
    )
    return Strings(order, ends, window)


def _places(array: Array) -> tuple[Integers, Floats, Floats]:
    """Return the side that each panel is on, and its place along its row and across the rows."""
    # In plan, as complex numbers, so that to turn is to multiply.
    plan, lengths, facing = (
        each[:, 0] + 1j * each[:, 1]
        for each in (array.panels.centres, array.panels.axes[:, 0], array.panels.normals)
    )
    slopes = abs(facing) > _LEVEL
    # Counted from the first panel's direction, so that a flat wall never lies on a border.
    turns = slopes * np.angle(facing * facing[0].conjugate()) / (2 * np.pi)
    side = np.round(turns * _SIDES).astype(np.int64) % _SIDES
    for rows in (side == each for each in np.unique(side)):
        first, about = np.argmax(rows), plan[rows] - plan[rows].mean()
        if array.on_roof:
            along = np.angle(1j * facing[first] if slopes[first] else lengths[first])
        else:  # Squaring doubles each angle, so the sum points along the principal axis.
            along = np.angle((about**2).sum()) / 2
        plan[rows] = about * np.exp(-1j * along)
    up = plan.imag if array.on_roof else array.panels.centres[:, 2]
    return side, plan.real.copy(), up.copy()


@kernel
def _likeness(light: Floats) -> Floats:
    """Scale the light so that a string's sum of squared deviations is about its mismatch.

    If a share p of n panels lacks the beam, the sum is n p (1 - p) times the beam. That is what
    the string loses when few are lit, and errs on the safe side when few are shaded.
    """
    brightest = np.array([max(light[:, part].max(), 1e-9) for part in range(light.shape[1])])
    return np.asarray(light / np.sqrt(brightest * brightest.sum()))


@kernel
def _plan(
    light: Floats,
    units: Floats,
    centres: Floats,
    sizes_m: Floats,
    places: tuple[Integers, Floats, Floats],
    lengths: tuple[float, float],
) -> tuple[Integers, Integers]:
    side, across, up = places
    in_line_m, dimmer = 0.5 * sizes_m.sum() / sizes_m.size, _dimmer(light)
    best, least = (side[:0], side[:0]), np.inf
    for split in range(2 if dimmer.any() else 1):
        for band in _BANDS:
            path = _path(side + _SIDES * split * dimmer, across, up, centres, band, in_line_m)
            cost, order, ends = _cut(path, light, units, centres, sizes_m, lengths)
            cost += _ROWS_PREFERRED_BY * len(path) * (split > 0 or band > 1)
            if cost < least - _TIE:
                best, least = (order, ends), cost
    return best


@kernel
def _dimmer(light: Floats) -> Integers:
    """Part the panels in two by 2-means, starting from the brightest and the one least like it."""
    first = light[np.argmax(light.sum(axis=1))]
    second = light[np.argmax(((light - first) ** 2).sum(axis=1))]
    dimmer = np.zeros(len(light), np.int64)
    for _ in range(4 if ((first - second) ** 2).sum() > _TIE else 0):
        dimmer = (((light - (first + second) / 2) * (second - first)).sum(axis=1) > 0) * 1
        first = light[dimmer == 0].sum(axis=0) / (len(light) - dimmer.sum())
        second = light[dimmer == 1].sum(axis=0) / dimmer.sum()
    return dimmer


@kernel
def _path(
    kind: Integers, across: Floats, up: Floats, centres: Floats, band: int, in_line_m: float
) -> Integers:
    """Pass through one kind of panel after another, from the top, in bands of so many rows."""
    path, done = np.empty(len(kind), np.int64), 0
    for each in range(kind.max() + 1):
        own, first = np.flatnonzero(kind == each), done
        rows = _lines(-up[own], in_line_m)
        for number in range(rows.max() // band + 1 if len(own) else 0):
            inside = np.flatnonzero(rows // band == number)
            columns = _lines(across[own[inside]], in_line_m)
            turn = 2.0 * len(own) * columns + np.where(columns % 2, -1, 1) * rows[inside]
            path[done : done + len(inside)] = own[inside[np.argsort(turn, kind="mergesort")]]
            _nearer_end_first(path, done, done + len(inside), centres)
            done += len(inside)
        _nearer_end_first(path, first, done, centres)
    return path


@kernel
def _lines(places_m: Floats, in_line_m: float) -> Integers:
    """Number the rows, or the columns, in which panels stand."""
    lines, count, start_m = np.empty(len(places_m), np.int64), -1, -np.inf
    for panel in np.argsort(places_m, kind="mergesort"):
        if places_m[panel] > start_m + in_line_m:
            count, start_m = count + 1, places_m[panel]
        lines[panel] = count
    return lines


@kernel
def _nearer_end_first(path: Integers, start: int, end: int, centres: Floats) -> None:
    if 0 < start < end:
        last = path[start - 1]
        if _apart_m(centres, last, path[end - 1]) < _apart_m(centres, last, path[start]) - _TIE:
            for step in range((end - start) // 2):
                path[start + step], path[end - 1 - step] = path[end - 1 - step], path[start + step]


@kernel
def _apart_m(centres: Floats, one: int, other: int) -> float:
    squares = 0.0
    for axis in range(3):
        squares += (centres[one, axis] - centres[other, axis]) ** 2
    return float(np.sqrt(squares))


@kernel
def _cut(
    path: Integers,
    light: Floats,
    units: Floats,
    centres: Floats,
    sizes_m: Floats,
    lengths: tuple[float, float],
) -> tuple[float, Integers, Integers]:
    """Return the least cost of a path, its strung panels, and where each string ends among them."""
    (shortest, longest), count = lengths, len(path)
    # Running sums along the path give any stretch's length, cable and spread of light at once.
    length, cable_m, squares = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    sums = np.zeros((count + 1, light.shape[1]))
    for place, panel in enumerate(path):
        length[place + 1], squares[place + 1] = length[place] + units[panel], squares[place]
        for part in range(light.shape[1]):
            sums[place + 1, part] = sums[place, part] + units[panel] * light[panel, part]
            squares[place + 1] += units[panel] * light[panel, part] ** 2
        before = path[max(place - 1, 0)]
        leads_m = (sizes_m[before, 0] + sizes_m[panel, 0]) / 2 + _LEAD_SLACK_M
        cable_m[place + 1] = cable_m[place] + max(_apart_m(centres, before, panel) - leads_m, 0)

    least, start_of = np.zeros(count + 1), np.full(count + 1, -1)
    for end in range(1, count + 1):
        least[end] = least[end - 1] + _UNSTRUNG_COST
        for start in range(end - 1, -1, -1):
            modules, mean_square = length[end] - length[start], 0.0
            if modules > longest:
                break
            if modules < shortest:
                continue
            for part in range(light.shape[1]):
                mean_square += (sums[end, part] - sums[start, part]) ** 2
            cost = least[start] + squares[end] - squares[start] - mean_square / modules
            cost += _STRING_COST + _UNEVEN_COST * (modules / longest) ** 2
            cost += _CABLE_COST_PER_M * (cable_m[end] - cable_m[start + 1])
            if cost < least[end] - _TIE:
                least[end], start_of[end] = cost, start

    is_strung, is_last, end = np.zeros(count, np.bool_), np.zeros(count, np.bool_), count
    while end:
        if start_of[end] < 0:
            end -= 1
        else:
            is_strung[start_of[end] : end], is_last[end - 1], end = True, True, start_of[end]
    return least[count], path[is_strung], np.flatnonzero(is_last[is_strung]) + 1
