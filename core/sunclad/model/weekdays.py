"""The weekdays of a year's 365 dates, and a series moved on to those of another."""

import calendar

import numpy as np

from sunclad.model.arrays import Floats, Integers

_DAYS_BEFORE_MARCH = 59
# A weekend must explain this share of how the seven days differ, and stand clear of the noise.
_MIN_EXPLAINED = 0.8
_MIN_WEEKLY_SHARE = 0.2


def weekdays_of(year: int) -> Integers:
    """Return the weekday of each date but 29 February, from Monday as 0."""
    days = np.arange(365) + calendar.weekday(year, 1, 1)
    days[_DAYS_BEFORE_MARCH:] += calendar.isleap(year)
    return days % 7


def weekdays_by_pattern(hourly: Floats) -> Integers | None:
    """Take the two days in a row that differ from the other five for the weekend, if any do."""
    weeks = hourly[: 52 * 168].reshape(52, 7, 24)
    weeks = weeks - weeks.mean(axis=1, keepdims=True)  # without the seasons
    week = weeks.mean(axis=0)
    if np.square(week).mean() <= _MIN_WEEKLY_SHARE * np.square(weeks).mean() + 1e-12:
        return None
    # The sum of squares between two days and the other five, as in an analysis of variance.
    between = np.square(week + np.roll(week, -1, axis=0)).sum(axis=1) * (1 / 2 + 1 / 5)
    if between.max() < _MIN_EXPLAINED * np.square(week).sum():
        return None
    return np.asarray((np.arange(365) - between.argmax() + calendar.SATURDAY) % 7)


def on_weekdays(hourly: Floats, own: Integers, wanted: Integers) -> Floats:
    """Give each date the hours of the nearest day whose weekday is the wanted one."""
    dates = np.arange(len(own))
    apart = np.abs(dates[:, None] - dates)
    nearest = np.where(wanted[:, None] == own, apart, len(own)).argmin(axis=1)
    return np.asarray(hourly.reshape(-1, 24)[nearest].ravel())
