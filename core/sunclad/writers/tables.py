"""CSV files for the spreadsheet."""

import contextlib
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.limits import HOURS_MEGABYTES
from sunclad.model.report_data import Material
from sunclad.model.result import ResultData, strings_of
from sunclad.model.text import read_text
from sunclad.model.weather import HOURS_PER_YEAR, hour_starts

_ALWAYS_HOURLY = {"poa_w_m2", "pv_kwh", "demand_kwh"}


def as_csv(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return a CSV file in which no text can be taken for a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, headings))
    writer.writerows(map(_cell, row) for row in rows)
    # Without the byte-order mark, Excel garbles all but ASCII.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def records_as_csv(records: Sequence[Mapping[str, object]]) -> bytes:
    return as_csv(list(records[0]), (list(record.values()) for record in records))


def write_table(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.write_bytes(as_csv(headings, rows))


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return f"{value:.15g}" if isinstance(value, float) else value


def write_hourly(path: Path, result: ResultData) -> None:
    _write_hours(path, list(result.hourly), np.array(list(result.hourly.values()), float))


def write_panel_hours(path: Path, hourly_kwh: Floats) -> None:
    """One column for each panel, by its id in ``panels.csv``."""
    _write_hours(path, [f"kwh_{number + 1}" for number in range(len(hourly_kwh))], hourly_kwh)


def _write_hours(path: Path, names: Sequence[str], columns: Floats) -> None:
    """Row by row, since thousands of panels make a table too large to hold as text."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *names])
        for time, row in zip(hour_starts(), columns.T, strict=True):
            values = [f"{value:.15g}" for value in row.astype(float).round(6).tolist()]
            writer.writerow([str(time).replace("T", " "), *values])


def read_hourly(path: Path) -> dict[str, Floats]:
    return _read_hours(path, _ALWAYS_HOURLY)


def read_panel_hours(path: Path, count: int) -> Floats:
    names = [f"kwh_{number + 1}" for number in range(count)]
    columns = _read_hours(path, set(names))
    return np.array([columns[name] for name in names], np.float32)


def _read_hours(path: Path, needed: set[str]) -> dict[str, Floats]:
    """Read what ``_write_hours`` wrote, which a spreadsheet may have saved again since."""
    lines = read_text(path, HOURS_MEGABYTES).split("\n")
    with contextlib.suppress(ValueError, csv.Error, StopIteration):
        rows = filter(None, csv.reader(lines))
        _, *names = next(rows)
        times, hours = zip(*((row[0], np.array(row[1:], float)) for row in rows), strict=True)
        values = np.array(hours)
        complete = values.shape == (HOURS_PER_YEAR, len(names)) and set(names) >= needed
        if complete and np.isfinite(values).all() and _in_clock_order(times):
            return dict(zip(names, values.T, strict=True))
    raise InputError(
        f"{path}: it has been changed since it was written, perhaps by a spreadsheet. Run the job "
        "again, and edit only copies of it."
    )


def _in_clock_order(times: Iterable[str]) -> bool:
    """Check only the hours, on a 12-hour clock, since a spreadsheet respells dates and times."""
    hours = (re.search(r"(\d+):\d\d", time) for time in times)
    return all(hour and int(hour[1]) % 12 == row % 12 for row, hour in enumerate(hours))


def write_pareto(path: Path, result: ResultData) -> None:
    """A side that a design leaves bare has empty cells."""
    designs = [(d.id, d.design, d.totals) for d in result.front] or [
        (1, result.design, result.totals)
    ]
    keys = list(dict.fromkeys((side, k) for _, d, _ in designs for side in d for k in d[side]))
    figures = list(designs[0][2])
    rows = (
        [number, *(design.get(side, {}).get(key) for side, key in keys), *map(totals.get, figures)]
        for number, design, totals in designs
    )
    write_table(path, ["id", *(f"{side}_{key}" for side, key in keys), *figures], rows)


def write_panels(path: Path, result: ResultData) -> None:
    figures = ["surface", "tilt", "azimuth", "poa_kwh_m2", "energy_kwh"]
    corners = [f"{axis}{corner}" for corner in range(1, 5) for axis in "xyz"]
    # After the corners, so that every other column keeps its place.
    rating = ["power_w", "cells"] if any(panel.cells for panel in result.panels) else []
    rating += ["string", "place_in_string"] if any(panel.string for panel in result.panels) else []
    rows = (
        [
            number,
            *(_short(getattr(panel, key)) for key in figures),
            *np.ravel(panel.corners).tolist(),
            *(getattr(panel, key) for key in rating),
        ]
        for number, panel in enumerate(result.panels, start=1)
    )
    write_table(path, ["id", *figures, *corners, *rating], rows)


def write_strings(path: Path, result: ResultData) -> None:
    """``panels`` are the ids of ``panels.csv``, in the order of wiring."""
    records = []
    for number, rows in strings_of(result.panels).items():
        panels = [result.panels[row] for row in rows]
        records.append(
            {
                "string": number,
                "array": panels[0].array,
                "surface": " ".join(dict.fromkeys(panel.surface for panel in panels)),
                "panel_count": len(panels),
                **{
                    key: round(sum(getattr(panel, key) for panel in panels), 1)
                    for key in ("power_w", "cold_open_v", "hot_working_v", "energy_kwh")
                },
                "panels": " ".join(str(row + 1) for row in rows),
            }
        )
    path.write_bytes(records_as_csv(records))


def write_materials(path: Path, result: ResultData) -> None:
    write_table(path, [each.name for each in fields(Material)], map(astuple, result.materials))


def _short(value: object) -> object:
    return round(value, 3) if isinstance(value, float) else value
