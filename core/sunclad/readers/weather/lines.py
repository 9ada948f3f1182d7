"""The fields of a weather or horizon file, however a spreadsheet has saved them."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path

from sunclad.model.errors import InputError
from sunclad.model.limits import TABLE_CELLS, TABLE_ROWS, refuse_above

Lines = dict[int, list[str]]
"""The fields of each line that has any, by the line's number."""

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?", re.IGNORECASE | re.ASCII)


def split_lines(path: Path, text: str) -> Lines:
    """Part each line at semicolons, tabs or commas. Decimal commas become points."""
    refuse_above(TABLE_ROWS, text.count("\n"), path)
    lines = dict(enumerate(text.replace("\N{MINUS SIGN}", "-").split("\n"), start=1))
    lines = {n: line for n, line in lines.items() if line.strip(' ;,\t"\x1a\0')}
    separator = next(
        (mark for mark in ";\t" if 2 * sum(mark in line for line in lines.values()) > len(lines)),
        ",",
    )
    refuse_above(TABLE_CELLS, text.count(separator), path)
    try:
        # One line at a time, so that a stray quote in a comment swallows no others.
        rows = (next(csv.reader([line], delimiter=separator)) for line in lines.values())
        return {
            number: [field.strip().strip('"\x1a').replace(",", ".") for field in row]
            for number, row in zip(lines, rows, strict=True)
        }
    except csv.Error as error:
        raise InputError(f"{path}: this is not a table of text. Download it again.") from error


def trimmed(row: Sequence[str]) -> list[str]:
    """Return a row without the empty fields with which a spreadsheet pads it."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return list(row[:end])


def number_in(field: str) -> float:
    """Return NaN for whatever is not a finite number."""
    return float(field) if _NUMBER.fullmatch(field) else float("nan")


def table_under(
    path: Path, lines: Lines, heading: int, stamp: str, columns: Sequence[int]
) -> list[str]:
    """Return some columns of the rows under a heading, as the plain CSV that pvlib reads.

    Each row starts with a match of ``stamp``, which is kept as it is. Of the ``columns`` after it,
    those that hold no number get "nan". Rows that start with no digit are notes.
    """
    width, rows = len(trimmed(lines[heading])), []
    for number, row in lines.items():
        if number <= heading or not row[0][:1].isdecimal():
            continue
        found = re.match(f"{stamp}(?=,)", ",".join(row))
        # Decimal commas among commas add fields, and move the later ones along.
        if not found or len(row) < width or len(trimmed(row)) > len(lines[heading]):
            raise InputError(
                f"{path}, line {number}: a row of {width} fields that starts with its date and "
                "time should stand here. Download the file again, and use it as it comes."
            )
        values = (row[n] if _NUMBER.fullmatch(row[n]) else "nan" for n in columns)
        rows.append(",".join([found[0], *values]))
    if not rows:
        raise InputError(f"{path}: it has no rows under line {heading}. Download it again.")
    return rows
