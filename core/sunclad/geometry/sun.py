"""Where the sun is, through pvlib."""

import numpy as np
import pandas as pd
import pvlib

from sunclad.model.arrays import Floats
from sunclad.model.weather import NOMINAL_YEAR, Weather


def compass_directions(azimuth: Floats, elevation: Floats) -> Floats:
    """Return unit vectors from degrees clockwise from north, and above the horizon."""
    azimuth, elevation = np.radians(azimuth), np.radians(elevation)
    level = np.cos(elevation)
    return np.stack([level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation)], axis=-1)


def sun_directions(weather: Weather, hours: Floats) -> Floats:
    """Return unit vectors to the apparent sun, at fractional hours of the year in standard time."""
    start = pd.Timestamp(year=NOMINAL_YEAR, month=1, day=1, tz="UTC")
    times = start + pd.to_timedelta(np.round((hours - weather.time_zone) * 3600), unit="s")
    sun = pvlib.solarposition.get_solarposition(
        times, weather.latitude, weather.longitude, altitude=weather.elevation_m
    )
    return compass_directions(sun["azimuth"].to_numpy(), sun["apparent_elevation"].to_numpy())
