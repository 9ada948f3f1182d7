"""Panels that turn about their upper edge, which is level, to face the sun's elevation."""

from dataclasses import replace

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.irradiance import Daylight
from sunclad.model.panels import Panels
from sunclad.solar.climate import Climate

_POSE_STEP = 10.0
"""Degrees. A panel half a step off loses 0.4% of the beam."""


def tracking_tilt(suns: Floats) -> Floats:
    """Return the tilt that faces each sun's elevation."""
    return np.asarray(np.degrees(np.arccos(np.clip(suns[:, 2], 0, 1))))


def pose_tilts(climate: Climate, daylight: Daylight) -> Floats:
    """Return the tilt that is held in each hour with light: one of a few, a step apart."""
    suns = np.where(daylight.dni[:, None] > 0, daylight.suns[daylight.sun_index], climate.suns)
    return np.asarray((np.minimum(tracking_tilt(suns), 89.0) // _POSE_STEP + 0.5) * _POSE_STEP)


def turned_to(panels: Panels, tilt: float) -> Panels:
    """Return the panels at a tilt, in degrees from horizontal."""
    along, up = panels.axes[:, 0], np.array([0.0, 0.0, 1.0])
    outwards, cos, sin = np.cross(along, up), np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    axes = np.stack([along, sin * up - cos * outwards, cos * up + sin * outwards], axis=1)
    centres = panels.centres + (panels.axes[:, 1] - axes[:, 1]) * panels.sizes_m[:, 1:] / 2
    return replace(panels, centres=centres, axes=axes, lattice=None)
