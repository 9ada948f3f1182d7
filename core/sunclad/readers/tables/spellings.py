"""Dates and times of day as people write them. A whole column decides the order of a date."""

import datetime
import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from sunclad.model.errors import InputError
from sunclad.model.weather import NOMINAL_YEAR
from sunclad.readers.tables.doubts import AmbiguousError

_CLOCK = re.compile(
    r"(?:(?<![\d:+])|(?<=\d{4}:))(?P<hour>\d\d?)"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?|(?= ?[ap]\.?m\b))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r" ?(?P<utc>z\b|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?![\d./]))?",
    re.ASCII,
)
_DOTTED_CLOCK = re.compile(r"(?<=\d{4} )(\d\d?)\.(\d\d)(?:\.00)?$")
_COMPACT = re.compile(r"^((?:19|20)\d{6})[t :_]?(\d\d)(\d\d)?(?:\d\d)?(?=$|z$|[+-])")
# In English, German, French, Spanish, Italian and Dutch.
_MONTH_STARTS = (
    "jan|ene|gen feb|fev mar|mrz|maa|mrt apr|avr|abr may|mai|mag|mei jun|juin|giu "
    "jul|juil|lug aug|aou|ago sep|set oct|okt|ott nov dec|dez|dic"
)
_MONTHS = [re.compile(rf"\b(?:{start})") for start in _MONTH_STARTS.split()]
_WEEKDAY = re.compile(r"\b(?:mardi|martes|martedi|maandag)\b")
_ORDERS = {"day_first": ("dmy",), "month_first": ("mdy",), None: ("dmy", "mdy", "ymd")}
_MAX_LENGTH = 80
_LEAP_YEAR = 2016


class DateParts(NamedTuple):
    numbers: tuple[int, ...]
    order: str | None
    """Such as "ymd", where the spelling itself shows it."""


class Stamp(NamedTuple):
    date: DateParts | None
    minute: int | None
    """Of the day, from 0 to 1,440."""
    offset: int | None
    """Minutes ahead of UTC."""


def parse_stamp(cell: str) -> Stamp | None:
    """Read a date, a time of day or both. Of a range of times, the first is taken."""
    if len(cell) > _MAX_LENGTH:
        return None
    text = _COMPACT.sub(lambda found: f"{found[1]} {found[2]}:{found[3] or '00'}", cell.lower())
    text = _DOTTED_CLOCK.sub(r"\1:\2", text)
    clock = _CLOCK.search(text)
    if clock is None:
        date = _date_parts(text)
        return date and Stamp(date, None, None)
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    of_day = hour * 60 + minute + (int(clock["second"] or 0) >= 30)
    before, after = text[: clock.start()], text[clock.end() :]
    year_last = re.search(r"\b(19|20)\d\d$", after) and not re.search(r"\d{4}", before)
    date = _date_parts(f"{before} {after}" if year_last else before)
    if minute > 59 or of_day > 1440 or (date is None and re.search(r"\d", before)):
        return None
    offset = 0 if clock["utc"] else None
    if clock["sign"]:
        offset = int(f"{clock['sign']}1") * (int(clock["hours"]) * 60 + int(clock["minutes"] or 0))
    return Stamp(date, of_day, offset)


@functools.lru_cache(maxsize=1024)
def _date_parts(text: str) -> DateParts | None:
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text.strip())
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    groups = re.findall(r"\d+", text, re.ASCII)
    if any(len(group) not in {1, 2, 4} for group in groups):
        return None
    numbers = tuple(map(int, groups))
    year_first = bool(groups) and len(groups[0]) == 4
    words = re.sub(r"[\d_]", " ", _WEEKDAY.sub("", text))
    month = next((n for n, name in enumerate(_MONTHS, start=1) if name.search(words)), None)
    if month and len(numbers) in {1, 2}:
        return DateParts((month, *numbers), "myd" if year_first else "mdy")
    if len(numbers) == 3 or (len(numbers) == 2 and re.fullmatch(r"\d\d?[-/.]\d\d?\.?", text)):
        return DateParts(numbers, "ymd" if year_first else None)
    return None


def resolve_dates(
    source: object, dates: Sequence[DateParts], lines: Sequence[int], date_order: str | None
) -> list[datetime.date]:
    """Return the dates in the one order that suits them all. Those with no year are given one."""
    distinct = list(dict.fromkeys(dates))
    readings = [{parts: _date(parts, order) for parts in distinct} for order in _ORDERS[date_order]]
    whole = [{k: v for k, v in reading.items() if v} for reading in readings]
    best = max(whole, key=len)
    if len(best) < len(distinct):
        line = lines[dates.index(next(parts for parts in distinct if parts not in best))]
        raise InputError(
            f"{source}, line {line}: there is no such date"
            f"{f' with date_order = {date_order!r}' if date_order else ''}, or its day and month "
            "are not in the order of the other lines. Correct it."
        )
    if date_order is None and len(whole[0]) == len(whole[1]) == len(best) and whole[0] != whole[1]:
        parts = next(parts for parts in distinct if whole[0][parts] != whole[1][parts])
        raise AmbiguousError(
            f"{source}, line {lines[dates.index(parts)]}: its date could be "
            f"{whole[0][parts]:%d %B} or {whole[1][parts]:%d %B}.",
            "date_order",
            "'day_first' or 'month_first'",
        )
    # With years of two digits, 23/01/31 is a date both ways; the right way has no leaps.
    best = min((reading for reading in whole if len(reading) == len(best)), key=_span)
    found = [best[parts] for parts in dates]
    return found if has_year(dates[0]) else _with_years(source, found)


def has_year(date: DateParts) -> bool:
    return len(date.numbers) == 3


def _span(reading: Mapping[DateParts, datetime.date]) -> datetime.timedelta:
    return max(reading.values()) - min(reading.values())


def _date(parts: DateParts, order: str) -> datetime.date | None:
    order = parts.order or order
    order = order if has_year(parts) else order.replace("y", "")
    named = dict(zip(order, parts.numbers, strict=True))
    year = named.get("y", _LEAP_YEAR)
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return datetime.date(year, named["m"], named["d"]) if 1900 < year < 2200 else None
    except ValueError:
        return None


def _with_years(source: object, dates: Sequence[datetime.date]) -> list[datetime.date]:
    """Start a new year wherever the dates go back."""
    years = [0]
    for earlier, later in pairwise(dates):
        years.append(years[-1] + (later < earlier))
    leap = {year for year, date in zip(years, dates, strict=True) if f"{date:%m%d}" == "0229"}
    if len(leap) > 1 or years[-1] > 2:
        raise InputError(f"{source}: its dates have no year and are not in order. Add the year.")
    first = _LEAP_YEAR - leap.pop() if leap else NOMINAL_YEAR
    return [date.replace(year=first + year) for year, date in zip(years, dates, strict=True)]
