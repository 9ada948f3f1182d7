"""Finds the columns of a table among its titles, headings and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sunclad.model.errors import InputError
from sunclad.model.limits import TABLE_CELLS, refuse_above
from sunclad.readers.tables.cells import WORKBOOK, Row, read_rows
from sunclad.readers.tables.numerals import is_missing, is_number
from sunclad.readers.tables.spellings import parse_stamp

Kind = Literal["number", "date", "clock", "text", "empty"]
"""A date may have its time of day with it."""

_TOTAL = re.compile(
    r"\W*(grand |sub-?)?(total\w*|sum|summe|somme|gesamt\w*|average|mean|max\w*|min\w*)\b", re.I
)
_UNIT_ALONE = re.compile(r"\W*(\w*/)?[kmg]?(wh?|j)\W*", re.I)
_MAX_TITLE_ROWS = 100
_SAMPLE_ROWS = 200


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    """Counted from 1."""
    heading: str
    kind: Kind
    cells: list[str]

    @property
    def name(self) -> str:
        return f"'{self.heading}'" if self.heading else str(self.number)


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    title: str
    """Everything above the headings."""
    columns: list[Column]
    lines: list[int]
    """Where each row stands in the file."""
    separator: str

    def of_kind(self, kind: Kind) -> list[Column]:
        return [column for column in self.columns if column.kind == kind]

    def decimal(self, column: Column) -> str | None:
        """Return a column's decimal mark, where the kind of file settles it."""
        commas = sum("," in cell for cell in column.cells)
        if self.separator == WORKBOOK and not commas:
            return "."
        with_points = any("." in cell for cell in column.cells)
        return "," if self.separator == ";" and commas and not with_points else None


def read_table(path: Path, sheet: str | None = None) -> Table:
    every_row, separator = read_rows(path, sheet)
    rows = [row for row in every_row if row.cells]
    kinds = _column_kinds(rows)
    first = _first_reading(rows, kinds) if "number" in kinds else None
    if first is None:
        raise InputError(
            f"{path}: it has no column of numbers. Give a table with one reading on each line."
        )
    headings, title = _headings(rows[:first], kinds)
    last = next(n for n in reversed(range(len(rows))) if _is_data(rows[n], kinds))
    body = [row for row in rows[first : last + 1] if not _is_total(row, kinds)]
    for row in body if len(headings) > 1 and separator == "," else ():
        if len(row.cells) > len(headings):
            raise InputError(
                f"{path}, line {row.line}: it has {len(row.cells)} cells below {len(headings)} "
                "headings. If commas part both its cells and its decimals, export it again with "
                "semicolons or decimal points."
            )
    refuse_above(TABLE_CELLS, len(body) * len(kinds), path)
    headings += [""] * len(kinds)
    columns = [
        Column(index + 1, headings[index], kind, [_cell(row, index) for row in body])
        for index, kind in enumerate(kinds)
    ]
    return Table(path, title, columns, [row.line for row in body], separator)


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _kind(cell: str) -> Kind:
    if is_missing(cell):
        return "empty"
    if is_number(cell):
        return "number"
    stamp = parse_stamp(cell)
    return "text" if stamp is None else "date" if stamp.date else "clock"


def _column_kinds(rows: Sequence[Row]) -> list[Kind]:
    """Judge by rows from all through the file, but not from its top, where titles are."""
    rest = rows[min(len(rows) // 3, _MAX_TITLE_ROWS) :]
    # An odd stride, so that the sample does not fall on one time of day.
    sample = rest[:: len(rest) // _SAMPLE_ROWS | 1]
    counts: list[Counter[Kind]] = [
        Counter() for _ in range(max((len(row.cells) for row in sample), default=0))
    ]
    for row in sample:
        for count, cell in zip(counts, row.cells, strict=False):
            count[_kind(cell)] += 1
    return [
        next((kind for kind, _ in count.most_common() if kind != "empty"), "empty")
        for count in counts
    ]


def _first_reading(rows: Sequence[Row], kinds: Sequence[Kind]) -> int | None:
    """A line of the title may pass for a reading, but not three of them in a row."""
    found: list[int] = []
    for index, row in enumerate(rows):
        if _is_data(row, kinds):
            found.append(index)
        elif _is_heading(row, kinds):
            found.clear()
        if len(found) >= 3 and found[-3] == index - 2:
            break
    return found[0] if found else None


def _is_heading(row: Row, kinds: Sequence[Kind]) -> bool:
    found = {_kind(_cell(row, n)) for n, kind in enumerate(kinds) if kind not in {"text", "empty"}}
    return "text" in found and found <= {"text", "empty"}


def _is_data(row: Row, kinds: Sequence[Kind]) -> bool:
    if _is_total(row, kinds) or (kinds[0] == "number" and _kind(row.cells[0]) == "text"):
        return False
    for kind in ("clock", "date"):
        if kind in kinds:
            return _kind(_cell(row, kinds.index(kind))) == kind
    cells = [_cell(row, n) for n, kind in enumerate(kinds) if kind == "number"]
    return bool(cells[0]) and all(_kind(cell) != "text" for cell in cells)


def _is_total(row: Row, kinds: Sequence[Kind]) -> bool:
    return kinds[0] != "text" and bool(_TOTAL.match(row.cells[0]))


def _headings(above: Sequence[Row], kinds: Sequence[Kind]) -> tuple[list[str], str]:
    """Return the headings, each joined to its unit from a row below, and the text above them."""
    rows = [row.cells for row in above]
    # One cell above several columns is a title.
    if not rows or len(rows[-1]) < min(2, len(kinds) - kinds.count("empty")):
        return [], " ".join(cell for row in rows for cell in row)
    headings = list(rows.pop())
    stamped = [h for h, kind in zip(headings, kinds, strict=False) if kind in {"date", "clock"}]
    named = any(re.search(r"time|dat[eu]|zeit", heading, re.I) for heading in stamped)
    has_units = any(map(_UNIT_ALONE.fullmatch, headings))
    if has_units and not named and rows and len(rows[-1]) >= len(headings):
        units = headings + [""] * len(rows[-1])
        headings = [f"{a} {b}".strip() for a, b in zip(rows.pop(), units, strict=False)]
    return headings, " ".join(cell for row in rows for cell in row)
