"""The weekdays of a year's 365 dates, and a series moved on to those of another."""

import calendar

import numpy as np

from sunclad.model.arrays import Floats, Integers

_DAYS_BEFORE_MARCH = 59
_MIN_EXPLAINED = 0.8
"""The share of how the seven days differ that a weekend must explain. One day off gives 0.42."""
_MIN_WEEKLY_SHARE = 0.05
"""Of the variance between days, that which repeats each week. Chance alone gives 1/52."""


def weekdays_of(year: int) -> Integers:
    """Return the weekday of each date but 29 February, from Monday as 0."""
    days = np.arange(365) + calendar.weekday(year, 1, 1)
    days[_DAYS_BEFORE_MARCH:] += calendar.isleap(year)
    return days % 7


def varies_by_weekday(hourly: Floats) -> bool:
    days = _about_their_weeks(hourly)
    return bool(np.square(days.mean(axis=0)).mean() > _MIN_WEEKLY_SHARE * np.square(days).mean())


def weekdays_by_pattern(hourly: Floats) -> Integers | None:
    """Take the two days in a row that differ from the other five for the weekend, if any do."""
    if not varies_by_weekday(hourly):
        return None
    week = _about_their_weeks(hourly).mean(axis=0)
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


def _about_their_weeks(hourly: Floats) -> Floats:
    """Return (52, 7, 24) differences from each week's mean day, so without the seasons."""
    weeks = hourly[: 52 * 168].reshape(52, 7, 24)
    return np.asarray(np.round(weeks - weeks.mean(axis=1, keepdims=True), 9))
