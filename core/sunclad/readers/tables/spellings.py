"""Dates and times of day as people write them. A whole column decides the order of a date."""

import functools
import re
from typing import NamedTuple

import pandas as pd

from sunclad.model.weather import NOMINAL_YEAR
from sunclad.readers.tables.source import Source
from sunclad.readers.tables.words import words

_CLOCK = re.compile(
    r"(?:(?<![\d:+])|(?<=\d{4}:))(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m\b))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r" ?(?P<utc>z\b|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?![\d./]))?",
    re.ASCII,
)
_DOTTED_CLOCK = re.compile(r"(?<=\d{4} )(\d\d?)\.(\d\d)(?:\.00)?$")
_HOUR_RANGE = re.compile(r"(?<=[-./\d]\d\d) (?:kl\.? )?(\d\d) ?- ?(\d\d)$")
_COMPACT = re.compile(r"^((?:19|20)\d{6})[t :_]?(\d\d)(\d\d)?(?:\d\d)?(?=$|z$|[+-])")
# In English, German, French, Spanish, Italian and Dutch.
_MONTH_STARTS = (
    "jan|ene|gen feb|fev mar|mrz|maa|mrt apr|avr|abr may|mai|mag|mei jun|juin|giu "
    "jul|juil|lug aug|aou|ago sep|set oct|okt|ott nov dec|dez|dic"
)
_MONTHS = [re.compile(rf"\b(?:{start})") for start in _MONTH_STARTS.split()]
_WEEKDAY = re.compile(r"\b(?:mardi|martes|martedi|maandag)\b")
_FORMATS = {
    "day_first": ("%d-%m-%Y", "%d-%m-%y"),
    "month_first": ("%m-%d-%Y", "%m-%d-%y"),
    "year_first": ("%y-%m-%d",),
}
_MAX_LENGTH = 80
_LEAP_YEAR = 2016
NO_YEAR = "1904"
"""Stands in for a missing year: it has a 29 February, and no meter was read in it."""


class Stamp(NamedTuple):
    date: str | None
    """Two or three numbers with dashes between. If the first is no year, their order is open."""
    minute: int | None
    """Of the day, from 0 to 1,440."""
    offset: int | None
    """Minutes ahead of UTC."""


def parse_stamp(cell: str) -> Stamp | None:
    """Read a date, a time of day or both. Of a range of times, the first is taken."""
    if len(cell) > _MAX_LENGTH:
        return None
    text = _COMPACT.sub(lambda found: f"{found[1]} {found[2]}:{found[3] or '00'}", cell.lower())
    text = _HOUR_RANGE.sub(r" \1:00-\2:00", _DOTTED_CLOCK.sub(r"\1:\2", text))
    clock = _CLOCK.search(text)
    if clock is None:
        date = _date(text)
        return Stamp(date, None, None) if date else None
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    of_day = hour * 60 + minute + (int(clock["second"] or 0) >= 30)
    before, after = text[: clock.start()], text[clock.end() :]
    year_last = re.search(r"\b(19|20)\d\d$", after) and not re.search(r"\d{4}", before)
    date = _date(f"{before} {after}" if year_last else before)
    if minute > 59 or of_day > 1440 or (date is None and re.search(r"\d", before)):
        return None
    offset = 0 if clock["utc"] else None
    if clock["sign"]:
        offset = int(f"{clock['sign']}1") * (int(clock["hours"]) * 60 + int(clock["minutes"] or 0))
    return Stamp(date, of_day, offset)


@functools.lru_cache(maxsize=1024)
def _date(text: str) -> str | None:
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text.strip())
    numbers = re.findall(r"\d+", text, re.ASCII)
    if not numbers or any(len(number) not in {1, 2, 4} for number in numbers):
        return None
    names = _WEEKDAY.sub("", words(re.sub(r"\d", " ", text)))
    month = next((n for n, name in enumerate(_MONTHS, start=1) if name.search(names)), None)
    if month and len(numbers) < 3:
        day, *year = sorted(numbers, key=lambda number: len(number) == 4)
        return f"{('20' + year[0])[-4:] if year else NO_YEAR}-{month}-{day}"
    if len(numbers) == 3 or re.fullmatch(r"\d\d?[-/.]\d\d?\.?", text):
        return "-".join([*numbers, NO_YEAR][:3])
    return None


def resolve_dates(source: Source, dates: pd.Series, order: str | None) -> pd.Series:
    """Return the dates in the one order that suits them all. Those with no year are given one."""
    distinct = dates.dropna().drop_duplicates()
    readings = {name: _read(distinct, _FORMATS[name]) for name in ([order] if order else _FORMATS)}
    # With years of two digits, 23/01/31 is a date both ways; the right way has no leaps.
    best = min(readings.values(), key=lambda days: (days.isna().sum(), days.max() - days.min()))
    for line in best.index[best.isna()]:
        raise source.fault(
            f"there is no such date{f' with date_order = {order!r}' if order else ''}, or its day "
            "and month are not in the order of the other lines. Correct it.",
            line,
        )
    if order is None:
        both = pd.DataFrame(readings)[["day_first", "month_first"]]
        for line, one, other in both.itertuples() if both.notna().all(axis=None) else ():
            if one != other:
                doubt = f"its date could be {one:%d %B} or {other:%d %B}"
                raise source.question(doubt, "date_order", "'day_first' or 'month_first'", line)
    days = dates.map(best.set_axis(distinct))
    return _with_years(source, days) if NO_YEAR in distinct.iloc[0] else days


def _read(dates: pd.Series, formats: tuple[str, ...]) -> pd.Series:
    days = pd.to_datetime(dates, format="%Y-%m-%d", errors="coerce")
    for each in formats:
        days = days.fillna(pd.to_datetime(dates, format=each, errors="coerce"))
    return days.where(days.dt.year.between(1901, 2199))


def _with_years(source: Source, days: pd.Series) -> pd.Series:
    """Start a new year wherever the dates go back."""
    years = (days.ffill().diff() < pd.Timedelta(0)).cumsum()
    leap = years[(days.dt.month == 2) & (days.dt.day == 29)].unique()
    if len(leap) > 1 or years.max() > 2:
        raise source.fault("its dates have no year and are not in order. Add the year.")
    years += _LEAP_YEAR - leap[0] if len(leap) else NOMINAL_YEAR
    return pd.to_datetime(years.astype(str) + days.dt.strftime("-%m-%d"), format="%Y-%m-%d")
