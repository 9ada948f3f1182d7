"""Hourly series in CSV files: measured demand, and prices."""

import csv
from pathlib import Path

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError, suggestion
from sunclad.model.text import read_text
from sunclad.model.weather import HOURS_PER_YEAR, Demand
from sunclad.study.demand import DemandSettings


def read_demand(path: Path, settings: DemandSettings) -> Demand:
    """Read a year of hourly demand in kWh."""
    hourly_kwh = read_hourly(path, settings.column)
    if hourly_kwh.min() < 0:
        raise InputError(
            f"{path}: demand is negative in hour {np.argmax(hourly_kwh < 0) + 1}. Give what the "
            "building uses, not a meter's balance with its own generation."
        )
    return Demand(hourly_kwh, source=path.name)


def read_hourly(path: Path, column: str | None = None) -> Floats:
    """Read 8,760 values, from 1 January at 00:00, below an optional line of headings."""
    lines = [(n, line) for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    if len(lines) not in {HOURS_PER_YEAR, HOURS_PER_YEAR + 1}:
        raise InputError(
            f"{path}: it has {len(lines):,} lines. Give one for each of the year's 8,760 hours, "
            "below at most one line of headings."
        )
    delimiter = next((mark for mark in ";\t" if mark in lines[-1][1]), ",")
    rows = [next(csv.reader([line], delimiter=delimiter)) for _, line in lines]
    headings = [heading.strip() for heading in rows[0]] if len(rows) > HOURS_PER_YEAR else []
    rows, lines = rows[-HOURS_PER_YEAR:], lines[-HOURS_PER_YEAR:]
    numeric = [index for index, cell in enumerate(rows[0]) if np.isfinite(_number(cell))]
    if column is not None:
        numeric = [index for index, heading in enumerate(headings) if heading == column]
        if not numeric:
            raise InputError(f"{path}: it has no column '{column}'. {suggestion(column, headings)}")
    if len(numeric) != 1:
        raise InputError(
            f"{path}: it has {len(numeric)} columns of numbers. Keep one, or name it in "
            "demand.column."
        )
    values = np.array([_number("".join(row[numeric[0] : numeric[0] + 1])) for row in rows])
    if not np.isfinite(values).all():
        number, line = lines[int(np.argmin(np.isfinite(values)))]
        raise InputError(f"{path}, line {number}: '{line[:60]}' has no number. Fill it in.")
    return values


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
