"""A year of weather and of demand: 8,760 hours in local standard time."""

from dataclasses import dataclass, field

import numpy as np

from sunclad.model.arrays import Floats

HOURS_PER_YEAR = 8760
# Any year without a leap day would do; this one starts on a Sunday, as EnergyPlus's does.
NOMINAL_YEAR = 2017


def hour_starts() -> np.typing.NDArray[np.datetime64]:
    """Return the start of each hour of the nominal year."""
    first = np.datetime64(f"{NOMINAL_YEAR}-01-01T00:00")
    return np.asarray(first + np.arange(HOURS_PER_YEAR).astype("timedelta64[h]"))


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


@dataclass(frozen=True, eq=False)
class Demand:
    """Electricity drawn in each hour."""

    hourly_kwh: Floats
    source: str
    warnings: tuple[str, ...] = ()
