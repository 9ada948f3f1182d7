"""What modules in series lose, against each at its own maximum power.

A module is three bypass groups, each limited to the current of its darkest cell. One current flows
through a string. At any current, each group adds the voltage of its ``curve``, or is bypassed if it
cannot carry so much. The inverter finds the best current at which the string's voltage is still
within its window. That power, over the sum of what the modules would give alone, is the share that
the string keeps.

Currents are in steps of 2.5%, so a group's curve is the same table wherever it starts, and no
logarithm is taken in the loops.
"""

from typing import NamedTuple

import numpy as np

from sunclad.model.arrays import Floats, Integers, inlined, kernel
from sunclad.model.system import Array, Strings
from sunclad.pv.curve import BYPASS_SHARE, WORKING_SHARE, cell_voltage

_STEP = 0.025
_LEAST_W_M2, _MOST_W_M2, _PER_W_M2 = 4, 1500, 4
_LEVEL_OF = np.log(np.maximum(np.arange(_MOST_W_M2 * _PER_W_M2) / _PER_W_M2 / _LEAST_W_M2, 1))
_BELOW = 5
"""Steps. The best current is never further than this below the weakest group's."""
_LEVEL_OF = (np.round(_LEVEL_OF / _STEP) + _BELOW).astype(np.uint8)
_LEVELS = int(_LEVEL_OF[-1]) + 1
_CURRENTS = np.exp(_STEP * np.arange(_LEVELS)).astype(np.float32)

_CURVE = cell_voltage(0.995 / _CURRENTS) + BYPASS_SHARE
"""What a group adds by not being bypassed, at so many steps below its own current."""
_RISING = np.ascontiguousarray(_CURVE[::-1], np.float32)
_FAR = 63
"""Steps. A group that is so much darker than another is bypassed in any case."""


def _alone() -> Floats:
    """Return a module's best power, by how many steps two groups are below its brightest."""
    below = np.arange(_FAR + _BELOW + 1)
    gaps = below - np.arange(_FAR + 1)[:, None]
    volts = np.where(gaps >= 0, _CURVE[gaps], 0) - BYPASS_SHARE
    power = (volts[0] + volts[:, None] + volts) / _CURRENTS[below]
    return np.asarray(power.max(axis=2), np.float32)


_ALONE = _alone()


class Conditions(NamedTuple):
    """The h hours, or kinds of hour, for which a string's share is found."""

    dni: Floats
    sun_index: Integers
    basis: Floats
    """(k, h)"""


class GroupLight(NamedTuple):
    """The light that sets the current of each of n panels' three bypass groups."""

    beam: Floats
    """(n, 3, s) for each W/m² of direct normal irradiance."""
    diffuse: Floats
    """(n, k) weights of the basis, behind the glass."""
    diffuse_shares: Floats
    """(n, 3)"""


def string_power(
    array: Array, strings: Strings, light: GroupLight, hours: Conditions
) -> tuple[Floats, Floats]:
    """Return each string's (strings, h) power, and its modules' alone, in one arbitrary unit."""
    module = array.module
    units = array.standard_modules.astype(np.float32)
    least_volts = 3 * WORKING_SHARE * strings.window.min_v / module.voltages_v[1]
    return _string_power(strings.order, strings.ends, units, light, hours, least_volts)


@kernel
def _string_power(
    order: Integers,
    ends: Integers,
    units: Floats,
    light: GroupLight,
    hours: Conditions,
    least_volts: float,
) -> tuple[Floats, Floats]:
    (beam, diffuse, shares), (dni, sun_index, basis) = light, hours
    together = np.zeros((len(ends), len(dni)), np.float32)
    alone = np.zeros((len(ends), len(dni)), np.float32)
    groups, volts = np.zeros(_LEVELS, np.float32), np.zeros(_LEVELS, np.float32)
    for string in range(len(ends)):
        panels = order[ends[string - 1] if string else 0 : ends[string]]
        scattered, modules = diffuse[panels] @ basis, units[panels].sum()
        for hour in range(len(dni)):
            sun, low, high, apart = np.uint64(sun_index[hour]), _LEVELS, 0, np.float32(0)
            for place in range(len(panels)):
                panel, base = np.uint64(panels[place]), scattered[place, hour]
                size = units[panel]
                a = _level(base * shares[panel, 0] + dni[hour] * beam[panel, 0, sun])
                b = _level(base * shares[panel, 1] + dni[hour] * beam[panel, 1, sun])
                c = _level(base * shares[panel, 2] + dni[hour] * beam[panel, 2, sun])
                top, bottom = max(a, b, c), min(a, b, c)
                if top == bottom:
                    groups[np.uint64(a)] += 3 * size
                else:
                    for level in (a, b, c):
                        groups[np.uint64(level)] += size
                second, third = min(2 * top + bottom - a - b - c, _FAR), min(top - bottom, _FAR)
                own = _ALONE[np.uint64(second), np.uint64(third)]
                apart += size * _CURRENTS[np.uint64(top)] * own
                low, high = min(low, bottom), max(high, top)
            best = _best_power(groups, volts, low, high, modules, least_volts)
            alone[string, hour] = apart
            together[string, hour] = apart if low == high else min(best, float(apart))
    return together, alone


@inlined
def _level(w_m2: float) -> int:
    place = min(max(np.float32(_PER_W_M2) * w_m2, np.float32(0)), np.float32(len(_LEVEL_OF) - 1))
    return int(_LEVEL_OF[np.uint32(place)])


@inlined
def _best_power(
    groups: Floats, volts: Floats, low: int, high: int, modules: float, least_volts: float
) -> float:
    """Add up the curves of the groups at each level, and clear both tables for the next hour."""
    first = low - _BELOW
    for level in range(low, high + 1):
        count = groups[np.uint64(level)]
        if count:
            groups[np.uint64(level)], shift = 0, _LEVELS - 1 - level
            for step in range(first, level + 1):
                volts[np.uint64(step)] += count * _RISING[np.uint64(step + shift)]
    best, bypassed = np.float32(0), np.float32(3 * BYPASS_SHARE * modules)
    for step in range(first, high + 1):
        total, volts[np.uint64(step)] = volts[np.uint64(step)] - bypassed, 0
        if total >= least_volts:
            best = max(best, total * _CURRENTS[np.uint64(step)])
    return float(best)
