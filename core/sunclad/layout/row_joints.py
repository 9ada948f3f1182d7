"""The places of the panels along their rows."""

import numpy as np

from sunclad.model.arrays import Floats, kernel


@kernel
def centred(spans: Floats, pitch_m: float) -> Floats:
    """Return the u of as many panels as a row's spans hold."""
    counts, low, free = np.zeros(len(spans), np.int64), spans[:, 0].copy(), -np.inf
    for span in range(len(spans)):
        low[span] = max(low[span], free)
        if low[span] <= spans[span, 1]:
            counts[span] = int((spans[span, 1] - low[span]) / pitch_m) + 1
            free = low[span] + counts[span] * pitch_m
    places, end, taken = np.empty(counts.sum()), counts.sum(), np.inf
    for span in range(len(spans) - 1, -1, -1):
        if counts[span]:
            taken = min(spans[span, 1], taken - pitch_m) - (counts[span] - 1) * pitch_m
            end -= counts[span]
            for panel in range(counts[span]):
                places[end + panel] = (low[span] + taken) / 2 + panel * pitch_m
    return places
