"""A year of weather and of demand: 8,760 hours in local standard time."""

from dataclasses import dataclass, field

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.weekdays import weekdays_of

HOURS_PER_YEAR = 8760
# Any year without a leap day would do; this one starts on a Sunday, as EnergyPlus's does.
NOMINAL_YEAR = 2017
_THAWED_C = 10.0
"""Deep snow outlasts a few warm days, but not a week that averages this."""


def hour_starts() -> np.typing.NDArray[np.datetime64]:
    """Return the start of each hour of the nominal year."""
    first = np.datetime64(f"{NOMINAL_YEAR}-01-01T00:00")
    return np.asarray(first + np.arange(HOURS_PER_YEAR).astype("timedelta64[h]"))


def can_hold_snow(temp_air: Floats) -> Flags:
    """Return the hours around which the week is cold enough for snow to lie."""
    week = 7 * 24
    round_the_year = np.pad(temp_air, (week // 2, week // 2 - 1), mode="wrap")
    return np.asarray(np.convolve(round_the_year, np.ones(week) / week, "valid") < _THAWED_C)


@dataclass(frozen=True, eq=False)
class Horizon:
    """The skyline of hills so distant that it is the same from every panel. All in degrees."""

    azimuth: Floats
    """Rising, clockwise from true north."""
    elevation: Floats
    location: tuple[float, float] | None = None
    """Latitude and longitude, where the file says."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Weather:
    """Each array holds the mean of each hour. Irradiance is in W/m², temperature in °C."""

    name: str
    latitude: float
    longitude: float
    time_zone: float
    elevation_m: float
    ghi: Floats
    dni: Floats
    dhi: Floats
    temp_air: Floats
    snow_depth_cm: Floats
    albedo: Floats
    """Zero where the file gives none."""
    sun_minute: float = 30.0
    """Where in each hour the sun stood when the file's irradiance was worked out."""
    epw_text: str = field(default="", repr=False)
    """The same year as a clean EPW, for EnergyPlus."""
    warnings: tuple[str, ...] = ()
    horizon: Horizon | None = None
    """The irradiance above is the file's, before this shades it."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Electricity drawn in each hour."""

    hourly_kwh: Floats
    source: str
    warnings: tuple[str, ...] = ()
    weekdays: Integers | None = field(default_factory=lambda: weekdays_of(NOMINAL_YEAR))
    """Of each date, from Monday as 0. None where they cannot be told."""
