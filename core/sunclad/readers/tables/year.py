"""From readings over any span to the 8,760 hours of a year that starts on 1 January."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.errors import InputError
from sunclad.model.weather import HOURS_PER_YEAR, NOMINAL_YEAR
from sunclad.readers.tables.clock import STEPS_MINUTES, Readings
from sunclad.readers.tables.table import Table

_LEAP_HOURS = HOURS_PER_YEAR + 24
_WEEK_HOURS = 168
_SHORT_GAP_HOURS = 3


@dataclass(frozen=True, eq=False)
class Year:
    """Twelve months of hourly means, in the order in which they were measured."""

    hours: pd.DatetimeIndex
    """With 29 February, if it falls among them."""
    means: Floats
    """NaN for an hour with no reading."""
    missing_hours: float
    """Parts of hours count too. 29 February does not."""
    has_more: bool
    """Whether over a day of the file lies outside."""

    @property
    def period(self) -> str:
        """The first and last day. The hour that summer time moves is not counted as a day."""
        return f"{self.hours[12]:%Y-%m-%d} to {self.hours[-13]:%Y-%m-%d}"


def unstamped(table: Table, values: Floats) -> Readings:
    """Take bare values as one year from 1 January. Their number tells the step."""
    years = {
        hours * 60 // step: (step, year)
        for step in STEPS_MINUTES
        for hours, year in ((HOURS_PER_YEAR, NOMINAL_YEAR), (_LEAP_HOURS, NOMINAL_YEAR - 1))
    }
    if len(values) - 1 in years and np.isclose(values[-1], np.nansum(values[:-1]), rtol=1e-3):
        values = values[:-1]  # a total
    places = np.array(table.lines[: len(values)]) - table.lines[0]
    # In a single column, an empty line may be a missing reading.
    if len(values) in years or len(table.columns) > 1:
        places = np.arange(len(values))
    if places[-1] + 1 not in years:
        raise InputError(
            f"{table.path}: it has {len(values):,} readings from line {table.lines[0]} on, and no "
            "dates. A year has 8,760 hours or 35,040 quarters of an hour. Give a whole year, or "
            "add a column of timestamps."
        )
    step, year = years[places[-1] + 1]
    known = ~np.isnan(values)
    note = f"its {len(values):,} readings are taken as one year in steps of {step} minutes."
    starts = _first_hour(year) * 60 + places * step
    return Readings(starts[known], values[known], step, "none", (note,) if step < 60 else ())


def choose_year(path: Path, readings: Readings, calendar_year: int | None) -> Year:
    """Return the calendar year asked for, or else the latest twelve months that are fullest."""
    if not len(readings.values):
        raise InputError(f"{path}: its column has no readings. Choose another, or export it again.")
    # In pieces that never straddle an hour, as readings moved by half an hour would.
    piece = int(np.gcd(readings.step_minutes, readings.starts[0]))
    within = np.arange(0, readings.step_minutes, piece)
    hour = (readings.starts[:, None] + within).ravel() // 60
    values = np.repeat(readings.values, len(within))
    first, last = int(hour[0]), int(hour[-1])
    years = range(_times(first).year[0], _times(last).year[0] + 1)

    def twelve_months(start: int) -> Year:
        hours = _times(start + np.arange(_LEAP_HOURS))
        hours = hours[: np.searchsorted(np.cumsum(~_is_leap_day(hours)), HOURS_PER_YEAR) + 1]
        inside = slice(*np.searchsorted(hour, [start, start + len(hours)]))
        counts = np.bincount(hour[inside] - start, minlength=len(hours))
        sums = np.bincount(hour[inside] - start, values[inside], minlength=len(hours))
        missing = HOURS_PER_YEAR - counts[~_is_leap_day(hours)].sum() * piece / 60
        has_more = (len(hour) - counts.sum()) * piece / 60 > 24
        return Year(hours, sums / np.where(counts, counts, np.nan), float(missing), has_more)

    if calendar_year is not None:
        chosen = twelve_months(_first_hour(calendar_year))
        if np.isnan(chosen.means).all():
            raise InputError(
                f"{path}: it has no readings in {calendar_year}. Set demand.year to a year from "
                f"{years[0]} to {years[-1]}, or remove it."
            )
        return chosen
    starts = [first]
    if last - first > _LEAP_HOURS + 24:
        latest = _times(last + 1) - pd.DateOffset(years=1)
        starts = [*map(_first_hour, reversed(years)), _hours(latest)[0], first]
    options = [twelve_months(int(start)) for start in starts]
    fewest = min(option.missing_hours for option in options)
    return next(option for option in options if option.missing_hours <= fewest + _WEEK_HOURS)


def filled(means: Floats) -> Floats:
    """Bridge short gaps by a line, and longer ones by the same hour of the nearest weeks."""
    index, missing = np.arange(len(means)), np.isnan(means)
    gap = np.cumsum(~missing)
    short = missing & (np.bincount(gap, missing)[gap] <= _SHORT_GAP_HOURS)
    result = np.where(short, np.interp(index, index[~missing], means[~missing]), means)
    for cycle in (_WEEK_HOURS, 24, 1):
        for phase in np.unique(index[np.isnan(result)] % cycle):
            alike = result[phase::cycle]
            known, lost = np.flatnonzero(~np.isnan(alike)), np.flatnonzero(np.isnan(alike))
            if len(known):
                alike[lost] = np.interp(lost, known, alike[known])
                # Over a month from any reading, the mean is a better guess than the nearest.
                far = np.abs(lost[:, None] - known).min(axis=1) * cycle > 4 * _WEEK_HOURS
                alike[lost[far]] = alike[known].mean()
    return result


def from_january(year: Year, values: Floats) -> Floats:
    """Put a year's values in the calendar's order, without 29 February."""
    kept = ~_is_leap_day(year.hours)
    hours = year.hours[kept]
    return np.asarray(values[kept][np.lexsort((hours.hour, hours.day, hours.month))])


def _times(hours: int | Integers) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.atleast_1d(hours).astype("datetime64[h]").astype("datetime64[s]"))


def _hours(times: pd.DatetimeIndex) -> Integers:
    return np.asarray(times.to_numpy().astype("datetime64[h]").astype(np.int64))


def _first_hour(year: int) -> int:
    return int(np.datetime64(f"{year}-01-01T00").astype(np.int64))


def _is_leap_day(hours: pd.DatetimeIndex) -> Flags:
    return np.asarray((hours.month == 2) & (hours.day == 29))
