"""The ground's reflectance under snow, from what a weather file records."""

import numpy as np

from sunclad.model.arrays import Flags, Floats
from sunclad.model.weather import Weather, can_hold_snow

SNOW_ALBEDO = 0.6
"""What Canada's CWEC 2016 files give for snow. Fresh snow in open country is brighter."""
_DARKEST_SNOW = 0.3
"""A file whose snow is mostly darker has a satellite's albedo of whole forests and towns."""
_ABOVE_BARE = 0.1
"""Bare ground's albedo changes by less than this with the seasons."""


def snow_cover(weather: Weather) -> Flags:
    """Return the hours with snow on the ground, by its depth or by a rise of the albedo."""
    cold = can_hold_snow(weather.temp_air)
    # Sand is bright in summer too. Where there is no summer, anything bright is snow.
    in_summer = weather.albedo[(weather.albedo > 0) & ~cold]
    bare = np.median(in_summer) if len(in_summer) else 0.0
    bright = weather.albedo >= max(bare + _ABOVE_BARE, _DARKEST_SNOW)
    return np.asarray((weather.snow_depth_cm > 0) | (cold & bright))


def ground_albedo(weather: Weather, bare: float) -> Floats:
    """Return each hour's albedo, for ground that has the albedo ``bare`` without snow."""
    snowy = snow_cover(weather)
    given = snowy & (weather.albedo > 0)
    trusted = given.any() and np.median(weather.albedo[given]) >= _DARKEST_SNOW
    of_snow = np.where(given & trusted, weather.albedo, SNOW_ALBEDO)
    return np.where(snowy, np.maximum(of_snow, bare), bare)
