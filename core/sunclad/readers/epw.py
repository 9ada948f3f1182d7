"""EnergyPlus weather files, through ladybug-core."""

import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from ladybug.epw import EPW

from sunclad.geometry.sun import sun_directions
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.text import decode, read_bytes
from sunclad.model.weather import HOURS_PER_YEAR, Weather

_HEADER_LINES = 8
_FIELD_COUNT = 35
# The fields that no result can do without: column, then the least and greatest credible value.
_NEEDED = {
    "dry bulb temperature": (6, -90.0, 70.0),
    "global horizontal irradiance": (13, -20.0, 1600.0),
    "direct normal irradiance": (14, -20.0, 1600.0),
    "diffuse horizontal irradiance": (15, -20.0, 1600.0),
}
_MAX_MISSING_HOURS = 175  # 2% of the year
_CURE = "Download the file again, for instance from climate.onebuilding.org."


def read_weather(path: Path) -> Weather:
    """Read an EPW file, or a zip that holds one."""
    lines = [line for line in decode(_unzipped(path)).split("\n") if line.strip(" ,\t\x1a")]
    if len(lines) <= _HEADER_LINES or not lines[0].upper().startswith("LOCATION,"):
        raise InputError(f"{path}: this is not an EPW file, which starts with LOCATION. {_CURE}")
    warnings: list[str] = []
    rows = _year_of_rows(path, lines[_HEADER_LINES:], warnings)
    for name, (column, least, greatest) in _NEEDED.items():
        warnings += _fill_gaps(path, rows, name, column, least, greatest)
    text = "\n".join([*_header(path, lines[0]), *(",".join(row) for row in rows), ""])
    try:
        epw = EPW.from_file_string(text)
    except (ValueError, AssertionError, OverflowError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())} {_CURE}") from error

    def irradiance(values: tuple[float, ...]) -> Floats:
        return np.asarray(np.maximum(np.array(values, dtype=float), 0))

    # Ladybug gives temperature at each hour's start.
    temp_air = np.array(epw.dry_bulb_temperature.values)
    snow_depth, albedo = np.array(epw.snow_depth.values), np.array(epw.albedo.values)
    weather = Weather(
        name=epw.location.city,
        latitude=epw.location.latitude,
        longitude=epw.location.longitude,
        time_zone=epw.location.time_zone,
        elevation_m=epw.location.elevation,
        ghi=irradiance(epw.global_horizontal_radiation.values),
        dni=irradiance(epw.direct_normal_radiation.values),
        dhi=irradiance(epw.diffuse_horizontal_radiation.values),
        temp_air=(temp_air + np.roll(temp_air, -1)) / 2,
        snow_depth_cm=np.where((snow_depth > 0) & (snow_depth < 999), snow_depth, 0.0),
        albedo=np.where((albedo > 0) & (albedo <= 1), albedo, 0.0),
        epw_text=text,
    )
    if not weather.dni.any() and not weather.dhi.any():
        raise InputError(f"{path}: it has no direct or diffuse irradiance in any hour. {_CURE}")
    sun_minute, remarks = _sun_timing(path, weather)
    notes = tuple(f"{path.name}: {note}" for note in warnings + remarks)
    return replace(weather, sun_minute=sun_minute, warnings=notes)


def _unzipped(path: Path) -> bytes:
    content = read_bytes(path)
    if not content.startswith(b"PK\x03\x04"):
        return content
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".epw")]
            if len(names) != 1:
                raise InputError(
                    f"{path}: it holds {len(names)} EPW files. Unpack it, and name one."
                )
            return archive.read(names[0])
    except zipfile.BadZipFile as error:
        raise InputError(f"{path}: the zip is damaged. {_CURE}") from error


def _header(path: Path, location: str) -> list[str]:
    """Keep the location alone: the other lines vary by publisher, and nothing here uses them."""
    fields = [field.strip(' "') for field in location.rstrip(", ").split(",")]
    try:
        latitude, longitude, zone, elevation = (float(field) for field in fields[-4:])
    except ValueError:
        latitude = longitude = zone = elevation = np.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and -12 <= zone <= 14):
        raise InputError(
            f"{path}, line 1: it should end with latitude, longitude, time zone and elevation. "
            f"{_CURE}"
        )
    name = "".join(c for c in fields[1] if c.isalnum() or c in " .-") or "unnamed"
    elevation = elevation if -500 < elevation < 9000 else 0.0
    return [
        f"LOCATION,{name},-,-,-,-,{latitude},{longitude},{zone},{elevation}",
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        "COMMENTS 1,",
        "COMMENTS 2,",
        "DATA PERIODS,1,1,Data,Sunday,1/1,12/31",
    ]


def _year_of_rows(path: Path, lines: list[str], warnings: list[str]) -> list[list[str]]:
    rows = [[field.strip(' "') for field in line.split(",")][:_FIELD_COUNT] for line in lines]
    kept = [row for row in rows if [field.lstrip("0") for field in row[1:3]] != ["2", "29"]]
    if len(kept) != HOURS_PER_YEAR:
        raise InputError(
            f"{path}: it has {len(rows):,} rows of data, where an hourly year has 8,760. {_CURE}"
        )
    if len(kept) < len(rows):
        warnings.append("29 February is left out.")
    days = np.datetime64("2001-01-01") + np.arange(365)
    for hour, row in enumerate(kept):
        date = days[hour // 24].item()
        if len(row) < 22 or [f.lstrip("0") for f in row[1:4]] != [
            str(part) for part in (date.month, date.day, hour % 24 + 1)
        ]:
            raise InputError(
                f"{path}, line {rows.index(row) + _HEADER_LINES + 1}: a whole row for "
                f"{date:%d %B}, hour {hour % 24 + 1}, should stand here. {_CURE}"
            )
        row[:] = [field or "9999" for field in row] + ["999"] * (_FIELD_COUNT - len(row))
    return kept


def _fill_gaps(
    path: Path, rows: list[list[str]], name: str, column: int, least: float, greatest: float
) -> list[str]:
    """Fill missing values from the same hour of the nearest days, in place."""

    def number(text: str) -> float:
        try:
            return float(text)
        except ValueError:
            return np.nan

    values = np.array([number(row[column]) for row in rows])
    missing = ~((values >= least) & (values <= greatest))
    if not missing.any():
        return []
    if missing.sum() > _MAX_MISSING_HOURS:
        raise InputError(
            f"{path}: {name} is missing in {missing.sum():,} hours, first in data row "
            f"{missing.argmax() + 1}. Use another weather file for this site."
        )
    for hour in np.flatnonzero(missing):
        alike = np.arange(hour % 24, HOURS_PER_YEAR, 24)
        alike = alike[~missing[alike]]
        rows[hour][column] = f"{np.interp(hour, alike, values[alike]):.1f}"
    return [f"{name} is missing in {missing.sum()} hours, and is filled in from nearby days."]


def _sun_timing(path: Path, weather: Weather) -> tuple[float, list[str]]:
    """Find where in the hour the sun must stand for GHI = DNI cos(zenith) + DHI to hold."""
    hours = np.flatnonzero(weather.ghi > 0)[::3]
    if not len(hours):
        return 30.0, []
    minutes = np.array([30.0, 0.0, 60.0])
    misfit = []
    for minute in minutes:
        up = np.maximum(sun_directions(weather, hours + minute / 60)[:, 2], 0)
        rest = weather.ghi[hours] - weather.dhi[hours] - weather.dni[hours] * up
        misfit.append(float(np.sqrt(np.mean(rest**2))))
    at_night = sun_directions(weather, hours + 0.5)[:, 2] < -0.1
    if weather.ghi[hours][at_night].sum() > 0.02 * weather.ghi[hours].sum():
        raise InputError(
            f"{path}, line 1: with this longitude and time zone, the file's sun shines at night. "
            "Correct them; west of Greenwich both are negative."
        )
    best = int(np.argmin(misfit)) if min(misfit) < 0.75 * misfit[0] else 0
    remarks = []
    if best:
        place = "start" if minutes[best] == 0 else "end"
        remarks.append(f"its irradiance fits a sun at the {place} of each hour, so that is used.")
    if misfit[best] > 40:
        remarks.append(
            f"its global irradiance differs from direct plus diffuse by {misfit[best]:.0f} W/m² "
            "(RMS). Direct and diffuse are used; prefer another file if there is one."
        )
    return float(minutes[best]), remarks
