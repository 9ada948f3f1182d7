"""What a result says of the snow on the ground."""

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.result import Assumption
from sunclad.site.load import Site
from sunclad.solar.snow import SNOW_ALBEDO, ground_albedo, snow_cover

_FREEZING_DAYS = 45
"""In a year. A file that has so many, and snow on under a tenth of them, likely left snow out."""


def snow_assumptions(site: Site) -> list[Assumption]:
    """Return the snow's albedo, where it changes the light."""
    albedo = _brightened(site)
    if not len(albedo):
        return []
    origin = "a usual value" if (albedo == SNOW_ALBEDO).all() else "the mean of its albedo then"
    source = f"the weather file has snow on {_days(len(albedo))}; this is {origin}"
    return [Assumption("site.snow_albedo", f"{albedo.mean():.2f}", source)]


def snow_warnings(site: Site) -> list[str]:
    """Return a sentence where snow probably lies, and its light is left out."""
    weather = site.weather
    if not site.study.site.snow_albedo or site.study.site.cloud_days:
        return []
    freezing_days = np.count_nonzero(weather.temp_air.reshape(-1, 24).mean(axis=1) < 0)
    snow_hours = np.count_nonzero(snow_cover(weather))
    if freezing_days >= _FREEZING_DAYS and snow_hours / 24 < freezing_days / 10:
        return [
            f"The weather file records {'hardly any' if snow_hours else 'no'} snow, though "
            f"{freezing_days} days average below freezing. If snow lies here, walls get more "
            "light in winter than reported: use a file with snow depths. If it does not, set "
            "site.snow_albedo = false."
        ]
    return []


def _brightened(site: Site) -> Floats:
    """Return the albedo of those hours in which snow raises it."""
    settings = site.study.site
    if not settings.snow_albedo:
        return np.zeros(0)
    albedo = ground_albedo(site.weather, settings.albedo)
    return np.asarray(albedo[albedo > settings.albedo])


def _days(hours: int) -> str:
    return "1 day" if hours < 36 else f"{hours / 24:.0f} days"
