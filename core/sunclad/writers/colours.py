"""One colour scale for yield, which colour-blind readers can follow."""

from collections.abc import Sequence

import numpy as np

from sunclad.model.result import PanelResult, SunlightMap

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


def ratings_kwp(panels: Sequence[PanelResult]) -> list[float] | None:
    """Return each panel's power if some are made to measure. Yield alone would show only size."""
    if not any(panel.cells for panel in panels):
        return None
    return [(panel.power_w or 0) / 1000 for panel in panels]


def shown_kwh(panels: Sequence[PanelResult]) -> list[float]:
    """Return the yields that give a result's panels their colours."""
    kwp = ratings_kwp(panels) or [1.0] * len(panels)
    return [panel.energy_kwh / (rating or 1) for panel, rating in zip(panels, kwp, strict=True)]


def sunlight_colours(sunlight: SunlightMap) -> list[tuple[int, int, int]]:
    """Return a colour for each face, on a scale from zero."""
    return yield_colours([0.0, *sunlight.kwh_m2[sunlight.cell_of_face].tolist()])[1:]
