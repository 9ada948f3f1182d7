"""Both skies on open planes: against pvlib's Perez transposition, and against measured walls.

python -m benchmarks.sky
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pvlib

from benchmarks import scenes
from sunclad.geometry.sun import compass_directions, sun_directions
from sunclad.model.scene import tilt_and_azimuth
from sunclad.model.weather import HOURS_PER_YEAR, Weather
from sunclad.solar.climate import make_climate
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import make_sky

SKIES = ("perez_1990", "all_weather")
PLANES = [(0, 0), *((t, a) for t in (10, 20, 30, 45, 60, 75, 90) for a in range(0, 360, 45))]
"""Tilt and azimuth."""
WALLS = {"north": 0, "east": 90, "south": 180, "west": 270}
SUMMER = "holzkirchen_2013_vertical_10min.csv"
WINTER = "holzkirchen_2018_winter_vertical_10min.csv"
ARCTIC = "glob_ny_alesund_2025_10min.csv"
_HOLZKIRCHEN = (47.874, 11.728, 1, 690)
_NY_ALESUND = (78.922, 11.922, 0, 10)


def on_planes(climate, planes):
    """Return Sunclad's (planes, 8760) W/m²."""
    tilt, azimuth = np.array(planes, dtype=float).T
    return unshaded(make_sky(climate), compass_directions(azimuth, 90 - tilt)).poa_global()


def by_pvlib(weather, planes, albedo=0.2):
    """Return pvlib's (planes, 8760) W/m², with the sun where the file's irradiance fits it."""
    hours = np.arange(HOURS_PER_YEAR)
    suns = sun_directions(weather, hours + weather.sun_minute / 60)
    # pvlib has no sky once the sun has set, so such hours take the sun of their lit part.
    climate = make_climate(weather)
    suns[climate.hours] = climate.suns
    dni = weather.dni * (suns[:, 2] > 0)
    light = *tilt_and_azimuth(suns), dni, weather.dhi + dni * suns[:, 2], weather.dhi
    settings = {"albedo": albedo, "model": "perez"}
    settings["dni_extra"] = pvlib.irradiance.get_extra_radiation(hours // 24 + 1)
    found = [pvlib.irradiance.get_total_irradiance(*each, *light, **settings) for each in planes]
    return np.nan_to_num([each["poa_global"] for each in found])


def open_plane_errors(epw, sky):
    """Return each of the planes' error over the year, against pvlib."""
    weather = scenes.weather(epw)
    found = on_planes(make_climate(weather, sky=sky), PLANES)
    return found.sum(axis=1) / by_pvlib(weather, PLANES).sum(axis=1) - 1


@dataclass(frozen=True)
class Record:
    """Measurements as a year of weather that is dark outside them."""

    weather: Weather
    albedo: float
    """Without snow."""
    kwh_m2: dict[tuple[int, int], float]
    """By tilt and azimuth."""

    def errors(self, sky, snow_albedo=True):
        climate = make_climate(self.weather, self.albedo, sky=sky, snow_albedo=snow_albedo)
        return self._against(on_planes(climate, list(self.kwh_m2)))

    def errors_of_pvlib(self):
        return self._against(by_pvlib(self.weather, list(self.kwh_m2), self.albedo))

    def _against(self, poa):
        errors = poa.sum(axis=1) / 1000 / list(self.kwh_m2.values()) - 1
        return dict(zip(self.kwh_m2, errors.tolist(), strict=True))


def holzkirchen(name, mend_diffuse=False):
    table = _table(name)
    table.index -= pd.Timedelta(minutes=5)  # Stamps mark the end of each ten minutes.
    if mend_diffuse:
        table["dhi"] = np.minimum(table["dhi"] / overcast_diffuse_share(name), table["ghi"])
    up = _suns(_HOLZKIRCHEN, table)[:, 2]
    beam = (table["ghi"] - table["dhi"]).clip(lower=0) / np.maximum(up, 0.01)
    table["dni"] = np.where(up > np.cos(np.radians(85)), beam, 0)
    table["snow_depth_cm"] = table.get("snow_depth", 0) / 10
    planes = {(90, azimuth): f"vertical_{wall}" for wall, azimuth in WALLS.items()}
    return _record(_HOLZKIRCHEN, table, 0.23, planes)


def overcast_diffuse_share(name):
    """Return DHI / GHI where the four walls are lit alike, so that there can be no beam."""
    table = _table(name)
    walls = table[[f"vertical_{wall}" for wall in WALLS]]
    overcast = table[(table["ghi"] > 50) & (walls.max(axis=1) < 1.15 * walls.min(axis=1))]
    return overcast["dhi"].sum() / overcast["ghi"].sum()


def ny_alesund(measured_albedo=True):
    """Only global irradiance was measured, so DIRINT splits it."""
    planes = {
        (tilt, azimuth): f"{wall[0].upper()}_{tilt}"
        for tilt in (90, 45)
        for wall, azimuth in WALLS.items()
    }
    table = _table(ARCTIC).rename(columns={"GHI": "ghi", "Temp": "temp_air"})
    table = table.dropna(subset=["ghi", "GHI_ground", *planes.values()])
    table = table[table.groupby(table.index.floor("h"))["ghi"].transform("size") == 6]
    suns = _suns(_NY_ALESUND, table)
    zenith = pd.Series(tilt_and_azimuth(suns)[0], table.index)
    table["dni"] = pvlib.irradiance.dirint(table["ghi"], zenith, table.index).fillna(0)
    table["dhi"] = (table["ghi"] - table["dni"] * suns[:, 2]).clip(lower=0)
    table["snow_depth_cm"] = 1.0  # A mere flag, as in Canada's weather files.
    days = table.groupby(table.index.date)[["GHI_ground", "ghi"]].transform("sum")
    table["albedo"] = (days["GHI_ground"] / days["ghi"]).clip(upper=0.95) * measured_albedo
    return _record(_NY_ALESUND, table, 0.2, planes, sun_minute=25)


def _table(name):
    table = pd.read_csv(scenes.DATA / "measured" / name, index_col=0, parse_dates=True)
    light = [column for column in table if "temp" not in column.lower()]
    table[light] = table[light].clip(lower=0)
    return table.tz_localize(None)


def _hours(table):
    times = table.index
    return ((times.day_of_year - 1) * 24 + times.hour + times.minute / 60).to_numpy()


def _dark_year(place):
    return Weather("measured", *place, *[np.zeros(HOURS_PER_YEAR)] * 6)


def _suns(place, table):
    return sun_directions(_dark_year(place), _hours(table))


def _record(place, table, albedo, planes, sun_minute=30):
    hourly = {
        name: np.bincount(_hours(table).astype(int), table[name].fillna(0) / 6, HOURS_PER_YEAR)
        for name in ("ghi", "dni", "dhi", "temp_air", "snow_depth_cm", "albedo")
        if name in table
    }
    weather = replace(_dark_year(place), sun_minute=sun_minute, **hourly)
    return Record(weather, albedo, {key: table[name].sum() / 6000 for key, name in planes.items()})


def main():
    print("| Weather |", " | ".join(SKIES), "|\n|---|---|---|")
    files = sorted((scenes.DATA / "weather").glob("*.epw"))
    for epw in (*files, scenes.GOLDEN, scenes.MIAMI, scenes.CHICAGO):
        errors = (open_plane_errors(epw, sky) for sky in SKIES)
        cells = (f"{e.min():+.1%} to {e.max():+.1%}" for e in errors)
        print(f"| {epw.stem[:30]} |", " | ".join(cells), "|")
    if not (scenes.DATA / "measured").exists():
        return
    print(f"\nUnder overcast, DHI / GHI of 2013 is {overcast_diffuse_share(SUMMER):.3f}")
    print("Walls facing north / east / south / west, then planes at 45°, in %")
    for name, record, snow in (
        ("Holzkirchen 2013", holzkirchen(SUMMER), True),
        ("  diffuse reading mended", holzkirchen(SUMMER, mend_diffuse=True), True),
        ("Holzkirchen, winter", holzkirchen(WINTER), True),
        ("  without snow", holzkirchen(WINTER), False),
        ("Ny-Ålesund, measured albedo", ny_alesund(), True),
        ("  default albedo of snow", ny_alesund(measured_albedo=False), True),
        ("  without snow", ny_alesund(), False),
    ):
        found = {sky: record.errors(sky, snow) for sky in SKIES}
        found |= {"pvlib": record.errors_of_pvlib()} if "2013" in name else {}
        for sky, errors in found.items():
            print(f"{name:28} {sky:12}", " / ".join(f"{100 * e:+.1f}" for e in errors.values()))


if __name__ == "__main__":
    main()
