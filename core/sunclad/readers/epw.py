"""EnergyPlus weather files, through ladybug-core."""

import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
from ladybug.epw import EPW

from sunclad.geometry.sun import sun_directions
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.limits import TABLE_ROWS, WEATHER_MEGABYTES, refuse_above
from sunclad.model.text import decode, read_bytes
from sunclad.model.weather import HOURS_PER_YEAR, Weather, can_hold_snow, hour_starts

_FIELD_COUNT = 35
# The fields that no result can do without: column, then the least and greatest credible value.
_NEEDED = {
    "dry bulb temperature": (6, -90.0, 70.0),
    "global horizontal irradiance": (13, -20.0, 1600.0),
    "direct normal irradiance": (14, -20.0, 1600.0),
    "diffuse horizontal irradiance": (15, -20.0, 1600.0),
}
_MAX_MISSING_HOURS = 175  # 2% of the year
_SNOW_GAP_HOURS = 72  # Many stations read the depth once a day, and not at weekends.
_BRIGHTEST_SNOW = 0.95  # Above it are only codes for a missing value, such as 0.999 and 999.
_CURE = "Download the file again, for instance from climate.onebuilding.org."


def read_weather(path: Path) -> Weather:
    """Read an EPW file, or a zip that holds one."""
    table = _fields(path, decode(_unzipped(path)))
    location = next((row for row in table.values() if row[0].upper() == "LOCATION"), None)
    # Publishers and spreadsheets add and drop lines of the header, so they are not counted.
    data = {n: row for n, row in table.items() if len(row) > 3 and "".join(row[:4]).isdecimal()}
    if location is None or not data:
        raise InputError(f"{path}: this is not an EPW file, which starts with LOCATION. {_CURE}")
    warnings: list[str] = []
    rows = _year_of_rows(path, data, warnings)
    for name, (column, least, greatest) in _NEEDED.items():
        warnings += _fill_gaps(path, rows, name, column, least, greatest)
    text = "\n".join([*_header(path, location), *(",".join(row) for row in rows), ""])
    try:
        epw = EPW.from_file_string(text)
    except (ValueError, AssertionError, OverflowError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())} {_CURE}") from error

    def irradiance(values: tuple[float, ...]) -> Floats:
        return np.asarray(np.maximum(np.array(values, dtype=float), 0))

    # Ladybug gives temperature at each hour's start.
    temp_air = np.array(epw.dry_bulb_temperature.values)
    snow_depth_cm = _snow_depth(np.array(epw.snow_depth.values, dtype=float), temp_air, warnings)
    albedo = np.array(epw.albedo.values)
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
        snow_depth_cm=snow_depth_cm,
        albedo=np.where((albedo > 0) & (albedo <= _BRIGHTEST_SNOW), albedo, 0.0),
        epw_text=text,
    )
    if not weather.dni.any() and not weather.dhi.any():
        raise InputError(f"{path}: it has no direct or diffuse irradiance in any hour. {_CURE}")
    sun_minute, remarks = _sun_timing(path, weather)
    notes = tuple(f"{path.name}: {note}" for note in warnings + remarks)
    return replace(weather, sun_minute=sun_minute, warnings=notes)


def _unzipped(path: Path) -> bytes:
    content = read_bytes(path, WEATHER_MEGABYTES)
    if not content.startswith(b"PK\x03\x04"):
        return content
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            # macOS adds a hidden twin of each file, whose name starts with a dot.
            members = [
                member
                for member in archive.infolist()
                if re.search(r"(^|/)[^./][^/]*\.epw$", member.filename, re.IGNORECASE)
            ]
            if len(members) != 1:
                raise InputError(
                    f"{path}: it holds {len(members)} EPW files. Unpack it, and name one."
                )
            refuse_above(WEATHER_MEGABYTES, members[0].file_size / 1e6, f"{path}, unpacked")
            return archive.read(members[0])
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
        raise InputError(f"{path}: the zip is damaged, or has a password. {_CURE}") from error


def _fields(path: Path, text: str) -> dict[int, list[str]]:
    """Return the fields of each line by its number, however a spreadsheet has saved them."""
    refuse_above(TABLE_ROWS, text.count("\n"), path)
    found = re.search(r'LOCATION[ "]*([,;\t])', text, re.IGNORECASE)
    separator = found[1] if found else ","
    text = re.sub(r'"(-?\d+),(\d+)"', r"\1.\2", text)
    table = {}
    for number, line in enumerate(text.split("\n"), start=1):
        fields = line.strip(" ;,\t\x1a").split(separator, _FIELD_COUNT)
        table[number] = [field.strip(' "').replace(",", ".") for field in fields]
    return table


def _header(path: Path, location: list[str]) -> list[str]:
    """Keep the location alone: the other lines vary by publisher, and nothing here uses them."""
    fields = list(filter(None, location))
    try:
        latitude, longitude, zone, elevation = (float(field) for field in fields[-4:])
    except ValueError:
        latitude = longitude = zone = elevation = np.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180 and -12 <= zone <= 14):
        raise InputError(
            f"{path}, line 1: it should end with latitude, longitude, time zone and elevation. "
            f"{_CURE}"
        )
    name = "".join(c for c in location[1] if c.isalnum() or c in " .-") or "unnamed"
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


def _year_of_rows(path: Path, data: dict[int, list[str]], warnings: list[str]) -> list[list[str]]:
    def stamp(row: list[str]) -> list[str]:
        return [field.lstrip("0") for field in row[1:4]]

    kept = {number: row for number, row in data.items() if stamp(row)[:2] != ["2", "29"]}
    size = f"it has {len(data):,} rows of data, where an hourly year has 8,760."
    size = "" if len(kept) == HOURS_PER_YEAR else size
    for (number, row), start in zip(kept.items(), hour_starts().tolist(), strict=False):
        expected = [str(part) for part in (start.month, start.day, start.hour + 1)]
        # With more fields than the format has, decimal commas have moved them along.
        if not 22 <= len(row) <= _FIELD_COUNT or stamp(row) != expected:
            raise InputError(
                f"{path}, line {number}: a row of {_FIELD_COUNT} fields for {start:%d %B}, hour "
                f"{start.hour + 1}, should stand here{f'; {size}' if size else '.'} {_CURE}"
            )
        row[:] = [field or "9999" for field in row] + ["999"] * (_FIELD_COUNT - len(row))
    if size:
        raise InputError(f"{path}: {size} {_CURE}")
    if len(kept) < len(data):
        warnings.append("29 February is left out.")
    return list(kept.values())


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


def _snow_depth(given: Floats, temp_air: Floats, warnings: list[str]) -> Floats:
    """Return the depth of snow in cm, with short gaps filled and without what cannot be snow."""
    hours = np.arange(HOURS_PER_YEAR)
    known = (given >= 0) & (given < 999)
    last = np.maximum.accumulate(np.where(known, hours, 0))
    depth = np.where(known[last] & (hours - last <= _SNOW_GAP_HOURS), given[last], 0.0)
    cold = can_hold_snow(temp_air)
    warm_hours = np.count_nonzero(depth[~cold])
    # A little can be a late thaw. More is a publisher's own code, or another column's values.
    if warm_hours >= 24 and (warm_hours > 0.1 * np.count_nonzero(depth) or depth.all()):
        warnings.append(
            f"it has snow for {warm_hours} hours of warm weeks, so its snow depth is not used. "
            "If snow lies at this site, use another file."
        )
        return np.zeros(HOURS_PER_YEAR)
    return np.where(cold, depth, 0.0)


def _sun_timing(path: Path, weather: Weather) -> tuple[float, list[str]]:
    """Find where in the hour the sun must stand for GHI = DNI cos(zenith) + DHI to hold."""
    hours = np.flatnonzero(weather.ghi > 0)[::3]
    if not len(hours):
        return 30.0, []
    # The last two lie outside the hour, and fit only if the time zone is wrong.
    minutes = np.array([30.0, 0.0, 60.0, -30.0, 90.0])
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
    best = int(np.argmin(misfit[:3])) if min(misfit[:3]) < 0.75 * misfit[0] else 0
    remarks = []
    if min(misfit[3:]) < 0.75 * misfit[best]:
        zone = weather.time_zone + (1 if misfit[3] < misfit[4] else -1)
        remarks.append(
            f"its irradiance fits time zone {zone:+g} better than the {weather.time_zone:+g} on "
            "its first line. Check that: an hour's error moves energy between east and west."
        )
    if best:
        place = "start" if minutes[best] == 0 else "end"
        remarks.append(f"its irradiance fits a sun at the {place} of each hour, so that is used.")
    if misfit[best] > 40:
        remarks.append(
            f"its global irradiance differs from direct plus diffuse by {misfit[best]:.0f} W/m² "
            "(RMS). Direct and diffuse are used; prefer another file if there is one."
        )
    return float(minutes[best]), remarks
