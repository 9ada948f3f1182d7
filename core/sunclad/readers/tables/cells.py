"""The cells of a CSV file or a workbook, as text."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from sunclad.model.errors import InputError, suggestion
from sunclad.model.limits import (
    MODEL_MEGABYTES,
    TABLE_CELLS,
    TABLE_MEGABYTES,
    TABLE_ROWS,
    refuse_above,
)
from sunclad.model.text import decode, read_bytes
from sunclad.readers.tables.numerals import is_number
from sunclad.readers.tables.source import Source

WORKBOOK = "workbook"
_SPACES = " "
_MIN_SHEET_ROWS = 24


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without empty ones at the end."""


def read_rows(source: Source) -> tuple[list[Row], str]:
    """Return the rows, and what parts their cells: a character, nothing, or ``WORKBOOK``."""
    path = source.path
    content = read_bytes(path, TABLE_MEGABYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old or locked workbook. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return _workbook_rows(source, content), WORKBOOK
    text = decode(content).replace("\0", "").replace("\x1a", "")
    refuse_above(TABLE_ROWS, text.count("\n"), path)
    lines = text.split("\n")
    separator = _separator(lines)
    refuse_above(TABLE_CELLS, text.count(separator or "\n"), path)
    return _tidied(path, _split(path, lines, separator)), separator


def _separator(lines: Sequence[str]) -> str:
    filled = [line for line in lines if any(map(str.isdigit, line))]
    sample = filled[len(filled) // 2 :][:50]
    sample = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in sample]

    def mostly_has(mark: str) -> bool:
        return sum(mark in line for line in sample) > len(sample) / 2

    if mark := next(filter(mostly_has, "\t;|"), None):
        return mark
    if all(map(is_number, sample)):
        # "12,5" is one number, unless the 12 counts the rows or headings stand above both.
        firsts = [int(found[1]) for line in sample if (found := re.match(r"(\d{1,15}),", line))]
        counts = len(firsts) > 2 and all(b - a == 1 for a, b in pairwise(firsts))
        headed = len(firsts) == len(sample) and re.fullmatch(r"[^,\d][^,]*,[^ ,][^,]*", lines[0])
        return "," if counts or headed else ""
    spaced = all(re.fullmatch(r"[^,]+ -?\d+(,\d+)?", line) for line in sample)
    return "," if mostly_has(",") and not spaced else _SPACES


def _split(path: Path, lines: Sequence[str], separator: str) -> Iterator[Row]:
    if separator in {"", _SPACES}:
        for number, line in enumerate(lines, start=1):
            cells = re.split(r"\s+(?![AP]M\b|[\[(])", line.strip()) if separator else [line]
            yield Row(number, [cell.strip().strip('"') for cell in cells])
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {number}: a quotation mark is never closed, or this is not a table. "
            "Mend the line, or export the file again as CSV."
        ) from error


def _tidied(path: Path, rows: Iterable[Row]) -> list[Row]:
    tidy, count = [], 0
    for line, raw in rows:
        cells = [unicodedata.normalize("NFKC", cell).strip() for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        tidy.append(Row(line, cells))
        count += len(cells)
        refuse_above(TABLE_ROWS, len(tidy), path)
        refuse_above(TABLE_CELLS, count, path)
    return tidy


def _workbook_rows(source: Source, content: bytes) -> list[Row]:
    import openpyxl

    path = source.path
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        refuse_above(MODEL_MEGABYTES, unpacked / 1e6, f"{path}, unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles, which nothing here uses
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            values = _chosen_sheet(source, book.worksheets).iter_rows(values_only=True)
            rows = (Row(n, list(map(_text, row))) for n, row in enumerate(values, start=1))
            return _tidied(path, rows)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zip and XML parsers raise
        raise InputError(
            f"{path}: this is not a readable workbook ({error!r}). Save it again as xlsx or CSV."
        ) from error


def _chosen_sheet(source: Source, sheets: Sequence[Any]) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
    if (name := source.settings.sheet) is not None:
        named = [sheet for sheet in sheets if sheet.title.casefold() == name.strip().casefold()]
        if not named:
            hint = suggestion(name, (sheet.title for sheet in sheets))
            raise source.fault(f"it has no sheet '{name}'. {hint}")
        return named[0]

    def is_long(sheet: Any) -> bool:
        rows = sheet.iter_rows(_MIN_SHEET_ROWS, 10 * _MIN_SHEET_ROWS, values_only=True)
        return any(cell is not None for row in rows for cell in row)

    long = list(filter(is_long, sheets)) or sheets[:1]
    if len(long) > 1:
        choices = " or ".join(f"'{sheet.title}'" for sheet in long)
        raise source.question(f"it has {len(long)} sheets of data", "sheet", choices)
    return long[0]


def _text(value: object) -> str:
    # Excel keeps the time 24:00 as a duration, or as the first day of its calendar.
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value -= datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours}:{minutes:02}"
    return "" if value is None else str(value)
