"""Finds a table's timestamps: in one column or several, as text or as numbers."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.readers.tables.spellings import Stamp, has_year, parse_stamp, resolve_dates
from sunclad.readers.tables.table import Column, Table

MINUTES_PER_DAY = 1440
_EPOCH = datetime.datetime(1970, 1, 1)
# Excel's days, and Unix seconds and milliseconds: the day of zero, counts in a day, and the zone.
_COUNTS = ((-25569, 1.0, ""), (0, 864e2, "Z"), (0, 864e5, "Z"))
_PARTS = {
    "year": r"year|yr|jahr",
    "month": r"month|mo|monat",
    "day": r"day( of month)?|dy|tag",
    "hour": r"(hour|hr|he|stunde|heure|hora|time|(settlement )?period)( ?(end|begin|start)\w*)?",
    "minute": r"minute|min",
}
_END_WORDS = re.compile(r"(?<![a-z])(end(e|ing)?|bis|to|until|fin)(?![a-z])", re.I)
_START_WORDS = re.compile(r"start|begin|(?<![a-z])(von|from|ab|d[eé]but)(?![a-z])", re.I)


@dataclass(frozen=True, eq=False)
class Stamps:
    """The time of each row, as the file gives it."""

    minutes: Floats
    """Since 1970, on the file's clock. NaN where a row has no stamp."""
    offsets: Floats | None
    """Minutes ahead of UTC, where the file states them."""
    marks: str | None
    """Either "start" or "end", where the spelling or a heading says which."""
    has_year: bool
    columns: Sequence[Column]
    """Those that the stamps were read from."""


def with_days_unrolled(table: Table) -> Table:
    """Turn a table with a row for each day and a column for each time into one long column."""
    times = [c for c in table.of_kind("number") if (s := parse_stamp(c.heading)) and not s.date]
    dates = table.of_kind("date")
    if len(times) < 24 or not dates:
        return table
    clocks = [column.heading for column in times]
    # A day that runs from 00:30 to 00:00 ends at 24:00.
    clocks[-1] = re.sub(r"^0?0:00(:00)?$", "24:00", clocks[-1])
    readings = [cell for row in zip(*(c.cells for c in times), strict=True) for cell in row]
    columns = [
        Column(1, "", "date", [cell for cell in dates[0].cells for _ in times]),
        Column(2, "", "clock", clocks * len(table.lines)),
        Column(3, "", "number", readings),
    ]
    return replace(table, columns=columns, lines=[line for line in table.lines for _ in times])


def find_stamps(table: Table, date_order: str | None) -> Stamps | None:
    """Return None if the table has no dates."""
    parts = {
        name: column
        for name, words in _PARTS.items()
        for column in table.of_kind("number")
        if re.fullmatch(words, column.heading.replace("_", " "), re.I)
    }
    dated = table.of_kind("date")[:1] or _dates_from_numbers(table, parts)
    if not dated:
        _refuse_unread_stamps(table)
        return None
    clocks = table.of_kind("clock")[:1]
    stamps = _parsed(table, dated[0], "date")
    marks = None
    if clocks and len({stamp.minute for stamp in stamps if stamp}) == 1:
        # A date may be written only once for its day.
        for row in range(1, len(stamps)):
            stamps[row] = stamps[row] or stamps[row - 1]
        times = _parsed(table, clocks[0], "minute")
        stamps = [a and b and b._replace(date=a.date) for a, b in zip(stamps, times, strict=True)]
    elif len({stamp.minute for stamp in stamps if stamp}) == 1:
        stamps, marks = _counted_through_days(table, stamps, parts)
    rows = [index for index, stamp in enumerate(stamps) if stamp and stamp.date]
    known = [stamp for stamp in stamps if stamp and stamp.date]
    if len(known) < 2:
        raise InputError(f"{table.path}: it has fewer than two readings. Give a year of them.")
    spelt = [stamp.date for stamp in known if stamp.date]
    if dated[0].heading == "Date/Time" and not has_year(spelt[0]):  # as EnergyPlus writes them
        date_order = date_order or "month_first"
    dates = resolve_dates(table.path, spelt, [table.lines[row] for row in rows], date_order)
    minutes = np.full(len(stamps), np.nan)
    minutes[rows] = [
        (date.toordinal() - _EPOCH.toordinal()) * MINUTES_PER_DAY + (stamp.minute or 0)
        for date, stamp in zip(dates, known, strict=True)
    ]
    used = [dated[0], *clocks, *parts.values()]
    words = " ".join(column.heading for column in used)
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", words)
    offsets = _offsets(stamps, in_utc=bool(re.search(r"\b(utc|gmt)\b(?! ?[+-])", words, re.I)))
    if marks is None and any(stamp.minute == MINUTES_PER_DAY for stamp in known):
        marks = "end"
    elif len({stamp.offset for stamp in known}) > 3:
        marks = "start"
    said = "start" if _START_WORDS.search(words) else "end" if _END_WORDS.search(words) else None
    return Stamps(minutes, offsets, marks or said, has_year(spelt[0]), used)


def _parsed(table: Table, column: Column, needed: str) -> list[Stamp | None]:
    found = {cell: parse_stamp(cell) for cell in dict.fromkeys(column.cells)}
    for cell, stamp in found.items():
        if cell and getattr(stamp, needed, None) is None:
            raise InputError(
                f"{table.path}, line {table.lines[column.cells.index(cell)]}: '{cell[:40]}' is "
                "not a date or time like those on the other lines. Correct it, or remove the line."
            )
    return [found[cell] for cell in column.cells]


def _offsets(stamps: Sequence[Stamp | None], *, in_utc: bool) -> Floats | None:
    stated = [stamp.offset for stamp in stamps if stamp]
    # What follows the dash in 00:00-00:15 is no offset: it differs from row to row.
    if None in stated or len(set(stated)) > 3:
        return np.zeros(len(stamps)) if in_utc else None
    return np.array([stamp.offset if stamp else np.nan for stamp in stamps], dtype=float)


def _dates_from_numbers(table: Table, parts: dict[str, Column]) -> list[Column]:
    """Spell out a date that is given in parts, in Excel's days, in Unix time or as digits."""
    if {"month", "day"} <= set(parts):
        cells = [parts[name].cells for name in ("year", "month", "day") if name in parts]
        return [replace(parts["day"], cells=["-".join(row) for row in zip(*cells, strict=True)])]
    for column in table.of_kind("number"):
        if column.number > 1 and not re.search(r"time|dat[eu]|zeit|epoch", column.heading, re.I):
            continue
        if len(table.of_kind("number")) == 1:
            break
        if all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}|", c) for c in column.cells):
            return [column]
        values = np.array([_plain_number(cell) for cell in column.cells])
        steps = np.abs(np.diff(values[np.isfinite(values)]))
        for epoch, per_day, suffix in _COUNTS:
            days = values / per_day + epoch
            credible = np.isnan(days) | ((days > 3650) & (days < 47500))  # 1980 to 2100
            if len(steps) and credible.all() and np.median(steps) / per_day < 0.05:
                times = np.round(np.nan_to_num(days) * MINUTES_PER_DAY).astype("datetime64[m]")
                spelt = zip(times, column.cells, np.isnan(days), strict=True)
                return [
                    replace(column, cells=[c if bad else f"{t}{suffix}" for t, c, bad in spelt])
                ]
    return []


def _plain_number(cell: str) -> float:
    plain = re.fullmatch(r"\d{1,20}([.,]\d*)?", cell, re.ASCII)
    return float(cell.replace(",", ".")) if plain else np.nan


def _counted_through_days(
    table: Table, stamps: Sequence[Stamp | None], parts: dict[str, Column]
) -> tuple[list[Stamp | None], str | None]:
    """Give each row its time of day from a column of hours, or else from its place in its day."""
    counts = Counter(stamps)
    usual = Counter(counts.values()).most_common(1)[0][0]
    marks: str | None = "start"
    if "hour" not in parts:
        if odd := [stamp for stamp, count in counts.items() if count != usual]:
            raise InputError(
                f"{table.path}, line {table.lines[stamps.index(odd[0])]}: this day has "
                f"{counts[odd[0]]} readings, where others have {usual}. Add the time of each."
            )
        minutes = np.arange(len(stamps)) % usual * MINUTES_PER_DAY / usual
    else:
        hours = np.array([_plain_number(cell) for cell in parts["hour"].cells])
        first, last = np.nan_to_num([np.fmin.reduce(hours), np.fmax.reduce(hours)])
        if "minute" in parts:
            minutes = (hours - first) * 60 + [_plain_number(c) for c in parts["minute"].cells]
            marks = None
        elif last >= 2300:
            minutes, marks = hours // 100 * 60 + hours % 100, None
        elif last < 26 and usual > 25 and not (hours % 1).any():
            minutes = (hours - first) * 60 + np.arange(len(hours)) % (usual // 24) * 1440 / usual
        else:
            minutes = (hours - first) * (60 if last < 26 else MINUTES_PER_DAY / usual)
    return [
        stamp._replace(minute=round(minute)) if stamp and minute <= 1500 else None
        for stamp, minute in zip(stamps, minutes.tolist(), strict=True)
    ], marks


def _refuse_unread_stamps(table: Table) -> None:
    """Without this, a year from May whose stamps are not understood would start in January."""
    for column in table.of_kind("text"):
        varied = len(set(column.cells)) > min(300, len(column.cells) / 2)
        if varied and len(re.findall(r"\d+", column.cells[0])) > 1:
            raise InputError(
                f"{table.path}, line {table.lines[0]}: '{column.cells[0][:40]}' is not understood "
                "as a time. Write times like 2024-01-31 13:00, or remove that column."
            )
