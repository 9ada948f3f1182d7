"""The I-V curve of a silicon cell, by the single-diode equation without a shunt.

    V / Voc = 1 + ln(1 - I / Isc) / (Voc / nVt) - r I / Isc

Only its shape is used: to find what cells lose when they must share one current.
"""

import numpy as np

from sunclad.model.arrays import Floats, inlined

_OPEN_OVER_THERMAL = 25.5
"""Voc / nVt of a cell of 0.69 V with an ideality of 1.05, at 25 °C."""
WORKING_SHARE = 0.84
"""Of the open-circuit voltage, at maximum power: as in the generic module."""
_SERIES = 0.04
"""The r that puts the maximum there."""
BYPASS_SHARE = 0.04
"""A diode's 0.5 V, as a share of its group's open-circuit voltage."""


def cell_voltage(load: Floats) -> Floats:
    """Return V / Voc, for I / Isc below 1."""
    return np.asarray(1 + np.log(1 - load) / _OPEN_OVER_THERMAL - _SERIES * load)


@inlined
def in_series(darkest: np.float32, mean: np.float32) -> np.float32:
    """Return the even light in which cells in series would give the same power.

    They give a little more than the darkest would: it runs near its short circuit, and the others
    at a higher voltage. For cells whose light rises evenly from the darkest, this follows the
    maximum of the curve above within 1% of their mean:

        darkest x (1 + 0.2 sqrt(1 - darkest / mean))
    """
    spread = max(np.float32(1) - darkest / max(mean, np.float32(1e-9)), np.float32(0))
    gain: np.float32 = np.float32(1) + np.float32(0.2) * np.sqrt(spread)
    return min(darkest * gain, mean)
