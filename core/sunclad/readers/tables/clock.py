"""From a file's timestamps to the start of each interval in local standard time."""

import zoneinfo
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.errors import InputError
from sunclad.readers.tables.stamps import MINUTES_PER_DAY, Stamps
from sunclad.readers.tables.table import Table
from sunclad.study.demand import DemandSettings

STEPS_MINUTES = (60, 30, 20, 15, 10, 5, 1)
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


@dataclass(frozen=True, eq=False)
class Readings:
    """Values at a steady step, in order, with gaps left out."""

    starts: Integers
    """Minutes since 1970, in local standard time."""
    values: Floats
    step_minutes: int
    marks: str
    """Which end of its interval the file stamps; "none" if it has no stamps."""
    notes: tuple[str, ...] = ()


def in_standard_time(
    table: Table, stamps: Stamps, values: Floats, settings: DemandSettings, site_zone: float | None
) -> Readings:
    """``site_zone`` is the hours by which the site's standard time is ahead of UTC."""
    notes: list[str] = []
    rows = np.arange(len(values))
    if np.nanmedian(np.append(np.diff(stamps.minutes), 0)) < 0:
        rows = rows[::-1]
    minutes, values, lines = stamps.minutes[rows], values[rows], np.array(table.lines)[rows]
    step = _step(table, minutes)
    minutes = np.round(minutes / min(step, 5)) * min(step, 5)  # 00:59 stands for 01:00
    marks = settings.stamps or stamps.marks or _marks(minutes, step, notes)
    minutes -= {"start": 0, "middle": step // 2, "end": step}[marks]
    if stamps.offsets is not None or settings.time_zone == "UTC":
        offsets = np.zeros(len(rows)) if stamps.offsets is None else stamps.offsets[rows]
        minutes += _standard_offset(offsets, site_zone, notes) - offsets
    elif stamps.has_year and settings.time_zone != "standard":
        lags = (0, step) if marks == "end" else (0,)
        minutes, real = _without_summer_time(minutes, values, settings.time_zone, lags, notes)
        minutes, values, lines = minutes[real], values[real], lines[real]
    minutes = _with_lost_stamps(table, minutes, lines, step, notes)
    minutes, values = _steady(table, minutes, values, lines, step, notes)
    return Readings(minutes.astype(np.int64), values, step, marks, tuple(notes))


def _step(table: Table, minutes: Floats) -> int:
    steps, counts = np.unique(np.diff(np.unique(minutes[~np.isnan(minutes)])), return_counts=True)
    step = int(steps[counts.argmax()]) if len(steps) else 0
    if step not in STEPS_MINUTES:
        raise InputError(
            f"{table.path}: its readings are {step:,} minutes apart. Give readings that are 5, 10, "
            "15, 20, 30 or 60 minutes apart: daily or monthly totals cannot be matched to the sun."
        )
    return step


def _marks(minutes: Floats, step: int, notes: list[str]) -> str:
    """An export covers whole days, so its first and last stamps tell."""
    first = float(np.nanmin(minutes)) % MINUTES_PER_DAY
    last = -float(np.nanmax(minutes)) % MINUTES_PER_DAY
    known = {(0, step): "start", (step, 0): "end", (step / 2, step / 2): "middle"}
    if (first, last) not in known:
        notes.append(
            "each stamp is taken as the start of its interval. If it is the end, set "
            "demand.stamps to 'end'."
        )
    elif first:
        notes.append(
            f"its last stamp is {'midnight' if not last else 'half a step before midnight'}, so "
            f"each is taken as the {known[first, last]} of its interval (demand.stamps)."
        )
    return known.get((first, last), "start")


def _standard_offset(offsets: Floats, site_zone: float | None, notes: list[str]) -> float:
    own = float(np.nanmin(offsets))
    if own == np.nanmax(offsets) == 0:
        if site_zone is None:
            notes.append("its stamps are in UTC. A study moves them to the weather's time zone.")
        elif site_zone:
            notes.append(f"its stamps are moved from UTC to the weather's UTC{site_zone:+g}.")
        return 60 * (site_zone or 0)
    if site_zone is not None and own != 60 * site_zone:
        notes.append(
            f"its stamps are in UTC{own / 60:+g}, and the weather is in UTC{site_zone:+g}. Both "
            "are taken as the site's own time."
        )
    return own


def _without_summer_time(
    minutes: Floats, values: Floats, zone: str | None, lags: tuple[int, ...], notes: list[str]
) -> tuple[Floats, Flags]:
    """Return standard times, and which rows lie outside the hour that spring skips.

    With no zone given, a rule is used if the file skips or repeats the very hours that it does.
    Meters stamp the interval that ends at a change by either clock: hence ``lags``.
    """
    in_use = np.nan_to_num(values) != 0
    trials = []
    for name in [zone] if zone else _RULES:
        for lag in lags:
            ahead, skipped, shown = _summer_time(minutes + lag, in_use, name)
            trials.append((not (skipped & in_use).any(), shown, name, ahead, skipped))
    fits, shown, name, ahead, skipped = max(trials, key=lambda trial: trial[:2])
    if zone is None and not (fits and shown):
        notes.append(
            "its stamps show no change of the clocks, so they are taken as standard time. If they "
            "follow summer time, set demand.time_zone."
        )
        return minutes, np.ones(len(minutes), dtype=bool)
    if zone is None:
        notes.append(f"its clock changes as in {_RULES[name]}; summer time is taken out.")
    return minutes - ahead, ~skipped


def _summer_time(minutes: Floats, in_use: Flags, zone: str) -> tuple[Floats, Flags, int]:
    """Return each row's minutes of summer time, the skipped rows, and how many changes show."""
    known = np.where(np.isnan(minutes), np.nanmin(minutes), minutes)
    own = (known // 60).astype(np.int64)
    numbers = np.union1d(own, own + 1)  # the skipped hour may have no row
    hour, hours = np.searchsorted(numbers, own), pd.to_datetime(numbers, unit="h")

    def ahead(*, summer: bool) -> Floats:
        choice = np.full(len(hours), summer)
        local = hours.tz_localize(zoneinfo.ZoneInfo(zone), ambiguous=choice, nonexistent="NaT")
        return np.asarray((hours - local.tz_convert(None)) / pd.Timedelta(minutes=1))

    early, late = ahead(summer=True), ahead(summer=False)
    # Standard time is that of the year's own winter, whether or not the file reaches it.
    winter = min(
        pd.Timestamp(hours[-1].year, month, 15).tz_localize(zone).utcoffset() for month in (1, 7)
    ) / pd.Timedelta(minutes=1)
    again = pd.Series(minutes).duplicated().to_numpy() & ~np.isnan(minutes)
    before, during, after = (np.isin(numbers + shift, own[in_use]) for shift in (-2, 0, 2))
    spring = np.isnan(early) & before & ~during & after
    autumn = (early > late) & np.isin(numbers, own[again])
    shown = spring.sum() + autumn.sum() if again.mean() < _MAX_STRAY_SHARE else 0
    offsets = np.where(again, late[hour], early[hour])
    return np.nan_to_num(offsets - winter), np.isnan(offsets), int(shown)


def _with_lost_stamps(
    table: Table, minutes: Floats, lines: Integers, step: int, notes: list[str]
) -> Floats:
    """A row with no stamp follows the row above it, if there is room."""
    lost = np.flatnonzero(np.isnan(minutes))
    taken = set(minutes.tolist()) if len(lost) else set()
    for row in lost:
        minutes[row] = minutes[row - 1] + step
        if not row or minutes[row] in taken or len(lost) > max(_MAX_STRAY_SHARE * len(lines), 1):
            raise InputError(
                f"{table.path}, line {lines[row]}: it has no timestamp. Add one, or delete it."
            )
    if len(lost):
        notes.append(
            f"{len(lost)} row(s) with no stamp, first on line {lines[lost[0]]}, are taken to "
            "follow the row above."
        )
    return minutes


def _steady(
    table: Table, minutes: Floats, values: Floats, lines: Integers, step: int, notes: list[str]
) -> tuple[Floats, Floats]:
    """Sort the readings and merge the repeated, unless that would hide a fault."""
    times, first, slot = np.unique(minutes, return_index=True, return_inverse=True)
    steps = np.diff(times)
    # A run of longer steps is no gap: each of its readings holds more energy.
    longer = (steps[1:] == steps[:-1]) & (steps[1:] != step) & (steps[1:] <= 60)
    runs = np.convolve(np.append(longer, False), np.ones(6))[5:] == 6
    if len(odd := np.flatnonzero(runs | (steps % step != 0))):
        raise InputError(
            f"{table.path}, line {lines[first[odd[0] + 1]]}: it comes {steps[odd[0]]:.0f} minutes "
            f"after the reading before, where most come after {step}. Give one step throughout."
        )
    if len(again := np.setdiff1d(np.arange(len(minutes)), first)):
        differ = np.abs(values[again] - values[first[slot[again]]]) > 0
        if differ.sum() > max(_MAX_STRAY_SHARE * len(times), 60 / step):
            raise InputError(
                f"{table.path}, line {lines[again[differ][0]]}: its time is also on line "
                f"{lines[first[slot[again[differ][0]]]]}, and {len(again):,} times are repeated. "
                "Keep one meter's rows, and write hours from 0 to 23 or with AM and PM."
            )
        notes.append(
            f"{len(again):,} time(s) are given twice, first on line {lines[again[0]]}. The mean "
            "of their readings is used."
        )
    elif len(back := np.flatnonzero(np.diff(minutes) < -60)):
        notes.append(
            f"its rows go back in time, first on line {lines[back[0] + 1]}, and are sorted. Check "
            "that no spreadsheet has swapped days and months."
        )
    known = ~np.isnan(values)
    counts = np.bincount(slot, known)
    means = np.bincount(slot, np.where(known, values, 0))[counts > 0] / counts[counts > 0]
    return times[counts > 0], means
