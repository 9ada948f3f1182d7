"""A year of measured demand or of prices, from a CSV file or a workbook."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.weather import HOURS_PER_YEAR, Demand
from sunclad.readers.tables import headings
from sunclad.readers.tables.clock import Readings, in_standard_time
from sunclad.readers.tables.doubts import AmbiguousError
from sunclad.readers.tables.numerals import parse_numbers
from sunclad.readers.tables.stamps import find_stamps, with_days_unrolled
from sunclad.readers.tables.table import Column, Table, read_table
from sunclad.readers.tables.year import Year, choose_year, filled, from_january, unstamped
from sunclad.study.demand import DemandSettings

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_MAX_MISSING_HOURS = 438  # 5% of the year
_MISSING_CODES = (-999, -9999, -99999, -999.9, -9999.9)
_DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
_MAX_KW = 1e7


@dataclass(frozen=True, eq=False)
class Metered:
    """A year of demand, and how its file was understood."""

    demand: Demand
    column: str
    unit: str
    step_minutes: int
    stamps: str
    period: str | None
    """None where the file has no dates."""
    read_kwh: float
    """The sum of that year's readings: with 29 February, and with no gap filled."""
    peak_kw: float
    """Over one step."""


def read_demand(path: Path, settings: DemandSettings, time_zone: float | None = None) -> Demand:
    """Read a year of hourly demand. Stamps in UTC are moved to the site's ``time_zone``."""
    return read_meter(path, settings, time_zone).demand


def read_meter(path: Path, settings: DemandSettings, time_zone: float | None = None) -> Metered:
    table, column, readings = _read_column(path, settings, time_zone, prices=False)
    step = readings.step_minutes
    unit, unit_notes = _unit(table, column, settings, step)
    kw_each = headings.KW_PER_POWER_UNIT.get(unit) or headings.KWH_PER_ENERGY_UNIT[unit] * 60 / step
    readings = replace(readings, values=readings.values * kw_each)
    year = choose_year(path, readings, settings.year)
    start = year.hours[0].timestamp() / 60
    inside = (readings.starts >= start) & (readings.starts < start + 60 * len(year.hours))
    used_kw = readings.values[inside]
    read_kwh, peak_kw = float(used_kw.sum()) * step / 60, float(used_kw.max(initial=0))
    if peak_kw > _MAX_KW:
        raise InputError(
            f"{path}: read in {unit}, column {column.name} peaks at {peak_kw:,.0f} kW. Check "
            "demand.column and demand.unit."
        )
    if year.missing_hours > _MAX_MISSING_HOURS and not settings.fill_year:
        known = year.hours[~np.isnan(year.means)]
        raise InputError(
            f"{path}: it covers only part of a year: {HOURS_PER_YEAR - year.missing_hours:,.0f} "
            f"of 8,760 hours, from {known[0]:%d %B} to {known[-1]:%d %B}, with {read_kwh:,.1f} "
            "kWh. Give a whole year, or set demand.fill_year to true to repeat its weeks."
        )
    hourly_kwh = from_january(year, filled(year.means))
    notes = [*readings.notes, *unit_notes, *_year_notes(year, hourly_kwh, settings)]
    demand = Demand(hourly_kwh, path.name, tuple(f"{path.name}: {note}" for note in notes))
    period = None if readings.marks == "none" else year.period
    name = column.heading or str(column.number)
    return Metered(demand, name, unit, step, readings.marks, period, read_kwh, peak_kw)


def read_hourly(path: Path, time_zone: float | None = None) -> Floats:
    """Read a price for each kWh in each hour. Nothing is filled in, and no year is chosen."""
    try:
        _, column, readings = _read_column(path, DemandSettings(), time_zone, prices=True)
    except AmbiguousError as error:
        raise InputError(
            f"{error.args[0]} Give one sheet with one column of prices, written like 0.25, and "
            "any times like 2024-01-31 13:00."
        ) from None
    year = choose_year(path, readings, None)
    if year.has_more:
        raise InputError(f"{path}: it has prices for more than a year. Keep one year.")
    if year.missing_hours:
        raise InputError(
            f"{path}: it has no price for {year.missing_hours:,g} of the year's 8,760 hours"
            f"{_first_gap(year)}. Fill them in."
        )
    return from_january(year, year.means) * headings.price_factor(column)


def _read_column(
    path: Path, settings: DemandSettings, time_zone: float | None, *, prices: bool
) -> tuple[Table, Column, Readings]:
    table = with_days_unrolled(read_table(path, settings.sheet))
    stamps = find_stamps(table, settings.date_order)
    column, notes = headings.choose_column(
        table, stamps.columns if stamps else (), settings.column, prices=prices
    )
    decimal = _DECIMAL_MARKS[settings.decimal] or table.decimal(column)
    values = parse_numbers(path, column.cells, table.lines, decimal)
    values[np.isin(values, _MISSING_CODES)] = np.nan
    if not prices:
        notes += _check_demand(table, values)
    grouped = (re.fullmatch(r"([1-9]\d{0,2}\.\d{3})?", cell) for cell in column.cells)
    if decimal is None and table.separator == ";" and all(grouped):
        notes.append(f"the point in {column.cells[0]} is taken as decimal (demand.decimal).")
    in_utc = stamps is not None and stamps.offsets is not None and not np.nansum(stamps.offsets)
    if prices and in_utc and time_zone is None:
        raise InputError(f"{path}: its times are in UTC. Give them in the site's own time.")
    if stamps is None:
        readings = unstamped(table, values)
    else:
        readings = in_standard_time(table, stamps, values, settings, time_zone)
    return table, column, replace(readings, notes=(*notes, *readings.notes))


def _check_demand(table: Table, values: Floats) -> list[str]:
    """Refuse readings that are no demand, and point out one that is far above the rest."""
    if (values < 0).any():
        raise InputError(
            f"{table.path}, line {table.lines[np.argmax(values < 0)]}: demand is negative. Give "
            "what the building uses, not a meter's balance with its own generation."
        )
    used = values[values > 0]
    changes = np.sign(np.diff(used))
    if np.abs(changes).sum() > 40 and abs(changes.sum()) > 0.98 * np.abs(changes).sum():
        raise InputError(
            f"{table.path}: its readings only ever rise, like a meter's running total. Give the "
            "difference between each reading and the one before."
        )
    # The last may be a total, which is dropped later.
    if len(used) > 1 and used[:-1].max() > 20 * np.quantile(used, 0.99):
        row = int(np.argmax(values == used[:-1].max()))
        return [
            f"{values[row]:,g} on line {table.lines[row]} is over 20 times its usual peaks, and "
            "is kept. If it is a fault or a total, empty the cell."
        ]
    return []


def _unit(
    table: Table, column: Column, settings: DemandSettings, step_minutes: int
) -> tuple[str, list[str]]:
    if settings.unit is not None:
        return headings.UNITS[settings.unit], []
    unit, notes = headings.stated_unit(table, column)
    if unit is None and step_minutes < 60:
        raise AmbiguousError(
            f"{table.path}: it names no unit, and at steps of {step_minutes} minutes kW and kWh "
            f"differ {60 // step_minutes}-fold.",
            "unit",
            "'kW' or 'kWh'",
        )
    if unit is None:
        return "kWh", ["it names no unit, so kWh is assumed. If that is wrong, set demand.unit."]
    return unit, notes


def _year_notes(year: Year, hourly_kwh: Floats, settings: DemandSettings) -> list[str]:
    notes = []
    if year.has_more and settings.year is None:
        notes.append(f"it spans more than a year; {year.period} is used (demand.year).")
    elif year.hours[24].day_of_year > 3 and year.missing_hours <= _MAX_MISSING_HOURS:
        notes.append(f"it runs from {year.period}; each day keeps its date in the year.")
    if len(year.hours) > HOURS_PER_YEAR:
        notes.append("29 February is left out.")
    if year.missing_hours > _MAX_MISSING_HOURS:
        notes.append(
            f"only {1 - year.missing_hours / HOURS_PER_YEAR:.0%} of the year is measured. The "
            "rest repeats those weeks, so the annual total and the seasons are guesses."
        )
    elif year.missing_hours:
        notes.append(
            f"{year.missing_hours:,g} hour(s) have no reading{_first_gap(year)}, and are filled "
            "in from nearby hours and weeks."
        )
    if idle_days := int((hourly_kwh.reshape(-1, 24) == 0).all(axis=1).sum()):
        notes.append(
            f"it reads zero all day on {idle_days} day(s), which is kept. If the meter was off, "
            "empty those cells or choose another demand.year."
        )
    return notes


def _first_gap(year: Year) -> str:
    gaps = year.hours[np.isnan(year.means)]
    return f", first on {gaps[0]:%d %B at %H:%M}" if len(gaps) else ""
