"""CSV files for the spreadsheet."""

import contextlib
import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.result import Result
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


def write_table(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    path.write_bytes(as_csv(headings, rows))


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return f"{value:.15g}" if isinstance(value, float) else value


def write_hourly(path: Path, result: Result) -> None:
    times = [str(time).replace("T", " ") for time in hour_starts()]
    columns = [np.round(np.asarray(values, float), 6).tolist() for values in result.hourly.values()]
    write_table(path, ["time", *result.hourly], zip(times, *columns, strict=True))


def read_hourly(path: Path) -> dict[str, Floats]:
    """Read what ``write_hourly`` wrote, which a spreadsheet may have saved again since."""
    lines = read_text(path).split("\n")
    with contextlib.suppress(ValueError, csv.Error):
        (_, *names), *rows = (row for row in csv.reader(lines) if row)
        values = np.array([row[1:] for row in rows], dtype=float)
        complete = values.shape == (HOURS_PER_YEAR, len(names)) and set(names) >= _ALWAYS_HOURLY
        if complete and np.isfinite(values).all() and _in_clock_order(row[0] for row in rows):
            return dict(zip(names, values.T, strict=True))
    raise InputError(
        f"{path}: it has been changed since it was written, perhaps by a spreadsheet. Run the job "
        "again, and edit only copies of it."
    )


def _in_clock_order(times: Iterable[str]) -> bool:
    """Check only the hours, on a 12-hour clock, since a spreadsheet respells dates and times."""
    hours = (re.search(r"(\d+):\d\d", time) for time in times)
    return all(hour and int(hour[1]) % 12 == row % 12 for row, hour in enumerate(hours))


def write_pareto(path: Path, result: Result) -> None:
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


def write_panels(path: Path, result: Result) -> None:
    figures = ["surface", "tilt", "azimuth", "poa_kwh_m2", "energy_kwh"]
    corners = [f"{axis}{corner}" for corner in range(1, 5) for axis in "xyz"]
    rows = (
        [
            number,
            *(_short(getattr(panel, key)) for key in figures),
            *np.ravel(panel.corners).tolist(),
        ]
        for number, panel in enumerate(result.panels, start=1)
    )
    write_table(path, ["id", *figures, *corners], rows)


def _short(value: object) -> object:
    return round(value, 3) if isinstance(value, float) else value
