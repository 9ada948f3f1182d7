"""What a distant skyline hides of the sun and of the sky."""

import numpy as np

from sunclad.geometry.sun import sun_directions
from sunclad.model.arrays import Flags, Floats
from sunclad.model.scene import tilt_and_azimuth
from sunclad.model.weather import HOURS_PER_YEAR, Horizon, Weather
from sunclad.solar import dome

_BEARINGS_PER_PATCH = 24
_CLEAR_OF_HAZE = np.sin(np.radians(4))
"""Many files have no beam from a lower sun, whatever the skyline."""
_FEWEST_HOURS = 40
_RARELY = 0.1
"""Under an open sky, even Britain's low sun has some beam in over a quarter of its hours."""


def is_behind(horizon: Horizon | None, directions: Floats) -> Flags:
    """Return which of (n, 3) unit vectors point below the skyline, which is straight in angles."""
    if horizon is None:
        return np.zeros(len(directions), bool)
    zenith, azimuth = tilt_and_azimuth(directions)
    return np.asarray(90 - zenith < _elevation(horizon, azimuth))


def hidden_shares(horizon: Horizon) -> Floats:
    """Return (145,) the share of each patch's solid angle that lies below the skyline."""
    across = (np.arange(_BEARINGS_PER_PATCH) + 0.5) / _BEARINGS_PER_PATCH - 0.5
    skyline = np.sin(np.radians(_elevation(horizon, dome.patch_azimuths(across))))
    low, high = dome.PATCH_SINES
    return np.asarray(((skyline - low) / (high - low)).clip(0, 1).mean(axis=1))


def is_already_shaded(weather: Weather, horizon: Horizon) -> bool:
    """Return whether the file has next to no beam while the sun is behind the skyline."""
    suns = sun_directions(weather, np.arange(HOURS_PER_YEAR) + weather.sun_minute / 60)
    hidden = is_behind(horizon, suns) & (suns[:, 2] > _CLEAR_OF_HAZE)
    return bool(hidden.sum() >= _FEWEST_HOURS and np.mean(weather.dni[hidden] > 0) < _RARELY)


def _elevation(horizon: Horizon, azimuth: Floats) -> Floats:
    return np.asarray(np.interp(azimuth, horizon.azimuth, horizon.elevation, period=360))
