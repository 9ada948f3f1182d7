"""From a file's timestamps to intervals in the site's standard time."""

import zoneinfo

import numpy as np
import pandas as pd

from sunclad.readers.tables.source import Source
from sunclad.readers.tables.stamps import MINUTES_PER_DAY, Stamps

STEPS_MINUTES = (60, 30, 20, 15, 10, 5, 1)
MINUTE = pd.Timedelta(minutes=1)
# One zone for each widespread rule of summer time.
_RULES = {
    "Europe/Berlin": "central Europe",
    "Europe/London": "western Europe",
    "Europe/Athens": "eastern Europe",
    "America/New_York": "North America",
    "Australia/Sydney": "Australia",
    "Pacific/Auckland": "New Zealand",
    "America/Santiago": "Chile",
}
_MAX_STRAY_SHARE = 0.01
_MIN_RUN = 6
"""So many equal steps in a row are the file's step there. Fewer are gaps."""
_SAME_MARKET_MINUTES = 120


def as_intervals(
    source: Source, stamps: Stamps, values: pd.Series, site_zone: float | None
) -> tuple[pd.DataFrame, str]:
    """Return each reading's ``start``, ``minutes`` and ``value``, and what its stamp marked.

    ``site_zone`` is the hours by which the site's standard time is ahead of UTC.
    """
    rows = stamps.rows.assign(value=values).reset_index(names="line")
    rows["time"] = rows["day"] + pd.to_timedelta(rows["minute"], unit="min")
    if rows["time"].diff().median() < pd.Timedelta(0):
        rows = rows[::-1].reset_index(drop=True)
    step = _usual_step(source, rows["time"])
    rows["time"] = rows["time"].dt.round(min(step, 5) * MINUTE)  # 00:59 stands for 01:00
    rows["time"] = _with_lost_stamps(source, rows, step)
    marks = source.settings.stamps or stamps.marks or _marks(source, rows["time"])
    rows["time"] = _in_standard_time(source, stamps, rows, marks, site_zone)
    rows = _in_order(source, rows.dropna(subset="time"), step)
    minutes = _lengths(source, rows["time"], step, marks)
    before = minutes * {"start": 0, "middle": 0.5, "end": 1}[marks]
    intervals = rows.assign(start=rows["time"] - before.round() * MINUTE, minutes=minutes)
    return intervals[["line", "start", "minutes", "value"]], marks


def _usual_step(source: Source, times: pd.Series) -> int:
    steps = times.drop_duplicates().sort_values().diff().dropna() / MINUTE
    step = round(steps.mode().iloc[0]) if len(steps) else 0
    if step not in STEPS_MINUTES:
        raise source.fault(
            f"its readings are {step:,} minutes apart. Give readings that are 5, 10, 15, 20, 30 or "
            "60 minutes apart: daily or monthly figures cannot be matched to the sun."
        )
    return step


def _with_lost_stamps(source: Source, rows: pd.DataFrame, step: int) -> pd.Series:
    """A row with no stamp follows the row above it, if there is room."""
    lost = rows["time"].isna()
    if not lost.any():
        return rows["time"]
    times = rows["time"].ffill() + lost.groupby((~lost).cumsum()).cumsum() * step * MINUTE
    no_room = lost & (times.isna() | times.duplicated(keep=False))
    for line in rows["line"][
        lost if lost.sum() > max(_MAX_STRAY_SHARE * len(rows), 1) else no_room
    ]:
        raise source.fault("it has no timestamp. Add one, or delete it.", line)
    first = rows["line"][lost].iloc[0]
    source.note(f"{lost.sum()} row(s) with no stamp, first on line {first}, follow the row above")
    return times


def _marks(source: Source, times: pd.Series) -> str:
    """An export covers whole days, so its first and last stamps tell."""
    minutes = (
        ((times.drop_duplicates() - times.min().normalize()) / MINUTE).sort_values().to_numpy()
    )
    steps = np.diff(minutes)
    outside = minutes[0] / steps[0], -minutes[-1] % MINUTES_PER_DAY / steps[-1]
    marks = {(0, 1): "start", (1, 0): "end", (0.5, 0.5): "middle"}.get(outside)
    if marks != "start":
        why = "as its first and last stamps suggest" if marks else "though it may be the end"
        source.note(
            f"each stamp is taken as the {marks or 'start'} of its interval, {why}", "stamps"
        )
    return marks or "start"


def _in_standard_time(
    source: Source, stamps: Stamps, rows: pd.DataFrame, marks: str, site_zone: float | None
) -> pd.Series:
    """Return NaT for rows in the hour that spring skips."""
    zone, summer = source.settings.time_zone, pd.Series(0.0, rows.index)
    own: float | None = stamps.zone_minutes
    if zone:
        own = None if zone == "standard" else _winter_minutes(zone, rows["time"].max().year)
    if rows["offset"].notna().any():
        own = rows["offset"].min()
        summer = (rows["offset"].ffill() - own).fillna(0)
    elif stamps.has_year and zone != "standard" and (zone or own != 0):
        summer = _summer_time(source, stamps, rows, marks)
    times, is_utc = rows["time"] - summer * MINUTE, own == 0 and not summer.any()
    if is_utc and site_zone is None:
        source.note("its stamps are in UTC. A study moves them to the weather's time zone")
    if own is None or site_zone is None or own == 60 * site_zone:
        return times
    # A price holds at one instant all over its market. A load from elsewhere keeps its own day.
    is_near = abs(own - 60 * site_zone) <= _SAME_MARKET_MINUTES
    zones = f"UTC{own / 60:+g}" if own else "UTC", f"the weather's UTC{site_zone:+g}"
    if is_utc or (is_near and source.section != "demand"):
        source.note("its stamps are moved from {} to {}".format(*zones), "time_zone")
        return times + (60 * site_zone - own) * MINUTE
    source.note("its stamps are in {}, not {}, but are taken as the site's own".format(*zones))
    return times


def _summer_time(source: Source, stamps: Stamps, rows: pd.DataFrame, marks: str) -> pd.Series:
    """Return the minutes of summer time in each stamp, by the rule that steadies their steps."""
    zone, times = source.settings.time_zone, rows["time"]
    # Which moment's clock a stamp follows: its own, that of the interval which it ends, or, where
    # a day's hours are counted up to 23 or 25, that of the day's start.
    moments = [times]
    moments += [times - MINUTE] if marks == "end" else []
    moments += [rows["day"].ffill()] if stamps.counted else []
    in_use = rows["value"].fillna(0) != 0
    unsteady = ~_is_steady(times[in_use])
    shows_change = unsteady.sum() > 2  # the first two have no step before them
    trials = []
    for name in [zone] if zone else _RULES if shows_change else ():
        for moment in moments:
            summer = _summer_minutes(moment, times.duplicated(), name)
            mended = unsteady & _is_steady((times - summer * MINUTE)[in_use])
            trials.append((summer[in_use].notna().all(), mended.sum(), name, summer))
    fits, mended, name, summer = max(trials, key=lambda t: t[:2], default=(False, 0, "", None))
    if zone is None and not (fits and mended):
        source.note(
            "its stamps show no change of the clocks, so they are taken as standard time. If they "
            f"follow summer time, set {source.section}.time_zone"
        )
        return pd.Series(0.0, rows.index)
    if zone is None:
        source.note(f"its clock changes as in {_RULES[name]}; summer time is taken out")
    return summer


def _is_steady(times: pd.Series) -> pd.Series:
    steps = times.sort_values(kind="stable").diff()
    return ((steps == steps.shift()) & steps.between(MINUTE, 60 * MINUTE)).sort_index()


def _summer_minutes(times: pd.Series, is_repeat: pd.Series, zone: str) -> pd.Series:
    place, hours = pd.factorize(times.dt.floor("h"))  # few enough to look up quickly
    first, second = (
        hours.tz_localize(zoneinfo.ZoneInfo(zone), np.full(len(hours), is_summer), "NaT")
        for is_summer in (True, False)
    )
    utc = first.tz_convert(None)[place].where(~is_repeat, second.tz_convert(None)[place])
    ahead = pd.Series((hours[place] - utc) / MINUTE, times.index)
    return ahead - _winter_minutes(zone, times.max().year)


def _winter_minutes(zone: str, year: int) -> float:
    days = (pd.Timestamp(year, month, 15, tz=zoneinfo.ZoneInfo(zone)) for month in (1, 7))
    return float(min(day.utcoffset() / MINUTE for day in days))


def _in_order(source: Source, rows: pd.DataFrame, step: int) -> pd.DataFrame:
    """Sort the readings and merge the repeated, unless that would hide a fault."""
    same = rows.groupby("time")
    first = same[["line", "value"]].transform("first")
    again = rows["time"].duplicated()
    differ = again & ((rows["value"] - first["value"]).abs() > 0)
    if differ.sum() > max(_MAX_STRAY_SHARE * same.ngroups, 60 / step):
        raise source.fault(
            f"its time is also on line {first['line'][differ].iloc[0]}, and {again.sum():,} times "
            "are repeated. Keep one meter's rows, and write hours from 0 to 23 or with AM and PM.",
            rows["line"][differ].iloc[0],
        )
    if again.any():
        source.note(
            f"{again.sum():,} time(s) are given twice, first on line {rows['line'][again].iloc[0]}."
            " The mean of their readings is used"
        )
    elif (back := rows["time"].diff() < -60 * MINUTE).any():
        source.note(
            f"its rows go back in time, first on line {rows['line'][back].iloc[0]}, and are "
            "sorted. Check that no spreadsheet has swapped days and months"
        )
    return same.agg({"line": "first", "value": "mean"}).reset_index()


def _lengths(source: Source, times: pd.Series, usual: int, marks: str) -> pd.Series:
    """Each reading lasts until the next stamp, but no longer than the step around it."""
    apart = (times.diff(1 if marks == "end" else -1) / MINUTE).abs()
    run = apart.groupby((apart != apart.shift()).cumsum()).transform("size")
    steps = apart.where((run >= _MIN_RUN) & apart.isin(STEPS_MINUTES)).ffill().bfill().fillna(usual)
    if steps.nunique() > 1:
        first, second = steps.drop_duplicates().index[:2]
        change = f"from {steps[first]:g} to {steps[second]:g} minutes"
        source.note(f"its step changes {change} about {times[second]:%d %B}")
    return np.fmin(apart, steps).astype(int)
