"""One colour scale for yield, which colour-blind readers can follow."""

from collections.abc import Sequence

import numpy as np

from sunclad.model.result import SunlightMap

# Five stops of viridis.
STOPS = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))
INACTIVE = (150, 154, 161)
"""A grey that the scale does not hold, for panels without cells."""


def yield_colours(values: Sequence[float]) -> list[tuple[int, int, int]]:
    """Return an RGB colour for each value, from the least to the greatest."""
    if not values:
        return []
    scale = np.linspace(min(values), max(values) + 1e-9, len(STOPS))
    channels = [np.interp(values, scale, channel).round() for channel in zip(*STOPS, strict=True)]
    return [(int(r), int(g), int(b)) for r, g, b in zip(*channels, strict=True)]


def sunlight_colours(sunlight: SunlightMap) -> list[tuple[int, int, int]]:
    """Return a colour for each face, on a scale from zero."""
    return yield_colours([0.0, *sunlight.kwh_m2[sunlight.cell_of_face].tolist()])[1:]
