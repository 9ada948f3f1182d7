"""The losses that do not depend on shade."""

import functools

import numpy as np
import pvlib

from sunclad.model.arrays import Floats
from sunclad.model.weather import Weather
from sunclad.study.schema import Losses

# Yearly snow loss by tilt, measured at NAIT in Edmonton; from Bakmohammadi (2023), section 3.5.2.
_SNOW_TILTS = (14, 18, 27, 45, 53, 90)
_SNOW_LOSSES = (0.0447, 0.0470, 0.0404, 0.0173, 0.0081, 0.0025)
_SNOWY_FROM_DAYS = 60

_COSINE_STEPS = 2000
_GLASS = pvlib.iam.physical(np.degrees(np.arccos(np.linspace(0, 1, _COSINE_STEPS + 1))))
_GLASS = _GLASS.astype(np.float32)


def glass_transmission(cos_incidence: Floats) -> Floats:
    """Return pvlib's physical incidence angle modifier, from a table."""
    return np.asarray(_GLASS[(cos_incidence * _COSINE_STEPS + 0.5).astype(np.intp)])


@functools.cache
def diffuse_glass_transmission() -> float:
    """Return the same modifier for light that arrives evenly from every direction."""
    return float(np.average(_GLASS, weights=np.linspace(0, 1, _COSINE_STEPS + 1)))


def system_loss(losses: Losses) -> float:
    """Return the study's share, or else PVWatts' default without its shading term."""
    if losses.system is not None:
        return losses.system
    return float(pvlib.pvsystem.pvwatts_losses(shading=0)) / 100


def is_snowy(weather: Weather) -> bool:
    return bool(np.count_nonzero(weather.snow_depth_cm) >= _SNOWY_FROM_DAYS * 24)


def snow_loss(losses: Losses, weather: Weather, tilt: float) -> float:
    """Return the share of the year's yield lost to snow."""
    if not isinstance(losses.snow, str):
        return losses.snow
    if losses.snow == "auto" and not is_snowy(weather):
        return 0.0
    return float(np.interp(tilt, _SNOW_TILTS, _SNOW_LOSSES))
