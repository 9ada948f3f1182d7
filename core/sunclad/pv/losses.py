"""The losses that do not depend on shade."""

import functools

import numpy as np
import pvlib

from sunclad.model.arrays import Floats
from sunclad.model.weather import Weather
from sunclad.study.electrics import Losses

# Yearly snow loss by tilt, measured at NAIT in Edmonton; from Bakmohammadi (2023), section 3.5.2.
_SNOW_TILTS = (14, 18, 27, 45, 53, 90)
_SNOW_LOSSES = (0.0447, 0.0470, 0.0404, 0.0173, 0.0081, 0.0025)
_SNOWY_FROM_DAYS = 60

_COSINE_STEPS = 2000
_GLASS = pvlib.iam.physical(np.degrees(np.arccos(np.linspace(0, 1, _COSINE_STEPS + 1))))
_GLASS = _GLASS.astype(np.float32)
_DIFFUSE_GLASS = float(np.average(_GLASS, weights=np.linspace(0, 1, _COSINE_STEPS + 1)))
_NO_GLASS = np.ones_like(_GLASS)
_PVWATTS_LOSS = float(pvlib.pvsystem.pvwatts_losses(shading=0)) / 100


def glass_transmission(losses: Losses) -> Floats:
    """Return pvlib's physical incidence angle modifier, for cosines evenly from 0 to 1."""
    return np.asarray(_GLASS if losses.incidence_angle else _NO_GLASS)


def diffuse_glass_transmission(losses: Losses) -> float:
    """Return the same modifier for light that arrives evenly from every direction."""
    return _DIFFUSE_GLASS if losses.incidence_angle else 1.0


def system_loss(losses: Losses) -> float:
    """Return the study's share, or else PVWatts' default without its shading term."""
    return _PVWATTS_LOSS if losses.system is None else losses.system


@functools.lru_cache(maxsize=4)
def is_snowy(weather: Weather) -> bool:
    return bool(np.count_nonzero(weather.snow_depth_cm) >= _SNOWY_FROM_DAYS * 24)


def snow_loss(losses: Losses, weather: Weather, tilt: Floats) -> Floats:
    """Return the share of the year's yield lost to snow, at each tilt."""
    if not isinstance(losses.snow, str):
        return np.full(len(tilt), losses.snow)
    if losses.snow == "auto" and not is_snowy(weather):
        return np.zeros(len(tilt))
    return np.asarray(np.interp(tilt, _SNOW_TILTS, _SNOW_LOSSES))
