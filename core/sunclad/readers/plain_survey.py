"""Surveys as plain text: lists of points, and Esri's ASCII grids."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.limits import TEXT_SURVEY_MEGABYTES
from sunclad.model.text import read_text
from sunclad.readers.survey import is_height

_CURE = "Mend it, or export the file again."
_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?"
_SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?")
_QUOTED_NUMBER = re.compile(r'"[+-]?(\d+,\d+|\d{1,3}(,\d{3})+(\.\d+)?)"')
_AXIS_HEADINGS = ("x|e|east(ing)?", "y|n|north(ing)?", "z|h|height|elev(ation)?")
CLASS_HEADING = "(scalar_)?class(ification)?"

_Line = tuple[int, str]


@dataclass(frozen=True, eq=False)
class AsciiGrid:
    heights: Floats
    """(rows, columns), the northern row first, with NaN for gaps."""
    west: float
    north: float
    cell: tuple[float, float]


def read_point_list(path: Path) -> Floats:
    """Return (n, 3) points; or (n, 4) with their classes, where a heading names such a column.

    Unless headings say otherwise, x, y and z come first. Leica's counts of points are checked.
    """
    lines = list(_lines(path))
    mark = _separator(lines[len(lines) // 2][1]) if lines else None
    first = next((n for n, (_, text) in enumerate(lines) if _is_point(text, mark)), None)
    if first is None:
        raise InputError(f"{path}: it has no points. Give a line of x, y and z for each.")
    titles = [line for line in lines[:first] if not line[1].isdecimal()]
    counts = [int(text[:18]) for _, text in lines if text.isdecimal()]
    rows = [line for line in lines[first:] if not line[1].isdecimal() and not _is_comment(line[1])]
    if counts and sum(counts) != len(rows):
        raise InputError(
            f"{path}: it promises {sum(counts):,} points, and {len(rows):,} follow. {_CURE}"
        )
    if titles and re.match(rf"{_NUMBER}[ ,;\t]+\S*\d", titles[-1][1]):
        raise InputError(_faulty(path, titles[-1], "x, y and z"))
    width = len(rows[0][1].split(mark))
    if odd := next((row for row in rows if len(row[1].split(mark)) != width), None):
        raise InputError(_faulty(path, odd, f"{width} values, like line {rows[0][0]}"))
    named = _named_columns(titles, mark, width)
    values = _numbers(path, rows, mark, named or (0, 1, 2))
    if not named and width > 3 and len(rows) > 2 and (np.diff(values[:, 0]) == 1).all():
        raise InputError(
            f"{path}: its first column numbers the points. Add a first line that names the "
            "columns, such as 'id x y z'."
        )
    return values


def read_ascii_grid(path: Path) -> AsciiGrid:
    """Read here because GDAL takes a word that is no number for a height of zero."""
    header: dict[str, float] = {}
    rows: list[Floats] = []
    for number, text in _lines(path):
        words = text.replace(",", ".").replace(";", " ").split()
        if not rows and len(words) == 2 and re.fullmatch(r"[A-Za-z_]{2,}", words[0]):
            header[words[0].lower()] = float(_floats(path, (number, text), words[1:])[0])
        elif header and not _is_comment(text):
            rows.append(_floats(path, (number, text), words))
    try:
        shape = int(header["nrows"]), int(header["ncols"])
        dx, dy = (header.get(key) or header["cellsize"] for key in ("dx", "dy"))
        west = header["xllcorner"] if "xllcorner" in header else header["xllcenter"] - dx / 2
        south = header["yllcorner"] if "yllcorner" in header else header["yllcenter"] - dy / 2
        if not (min(*shape, dx, dy) > 0 and np.isfinite([dx, dy, west, south]).all()):
            raise ValueError
    except (KeyError, ValueError, OverflowError):
        raise InputError(
            f"{path}: an ASCII grid starts with ncols, nrows, xllcorner, yllcorner and cellsize, "
            "each with its number. If this is a list of points, rename it to .xyz."
        ) from None
    if (count := sum(map(len, rows))) != shape[0] * shape[1]:
        raise InputError(
            f"{path}: it promises {shape[0] * shape[1]:,} heights, and {count:,} follow. {_CURE}"
        )
    heights = np.concatenate(rows).reshape(shape)
    heights[(heights == header.get("nodata_value")) | ~is_height(heights)] = np.nan
    return AsciiGrid(heights.astype(np.float32), west, south + shape[0] * dy, (dx, dy))


def _lines(path: Path) -> Iterator[_Line]:
    """Yield the lines that hold anything, with their numbers and without quotation marks."""
    text = read_text(path, TEXT_SURVEY_MEGABYTES).replace("\xa0", " ")
    # A comma within one quoted number must not part two.
    text = _QUOTED_NUMBER.sub(lambda found: found[0].replace(",", "."), text).replace('"', "")
    for number, line in enumerate(text.split("\n"), start=1):
        if trimmed := line.lstrip(" \t").rstrip(" \t,;\x1a"):
            yield number, trimmed


def _separator(line: str) -> str | None:
    """Return what parts a line's values, or None for spaces. Other commas are decimal marks."""
    words = line.split()
    if ";" in line:
        return ";"
    spaced = len(words) >= 3 and not any(word[0] == "," or word[-1] == "," for word in words)
    return None if spaced else ","


def _is_comment(text: str) -> bool:
    return text[0] in "#/" and not text.startswith(_SPREADSHEET_ERRORS)


def _is_point(text: str, mark: str | None) -> bool:
    cells = text.split(mark)
    return not _is_comment(text) and sum(bool(re.fullmatch(_NUMBER, c.strip())) for c in cells) >= 3


def _named_columns(titles: Sequence[_Line], mark: str | None, width: int) -> list[int]:
    """Return where headings put x, y, z and perhaps the class. CloudCompare's follow a //."""
    for _, text in reversed(titles):
        bare = re.sub(r"[\[(].*?[\])]", "", text.lstrip("#/ ").lower())
        names = [name.strip() for name in bare.split(mark)]
        found = [
            next((n for n, name in enumerate(names[:width]) if re.fullmatch(heading, name)), None)
            for heading in (*_AXIS_HEADINGS, CLASS_HEADING)
        ]
        if None not in found[:3]:
            return [column for column in found if column is not None]
    return []


def _numbers(path: Path, rows: Sequence[_Line], mark: str | None, columns: Sequence[int]) -> Floats:
    texts = [text if mark == "," else text.replace(",", ".") for _, text in rows]
    with contextlib.suppress(ValueError):
        return np.loadtxt(texts, delimiter=mark, usecols=columns, comments=None, ndmin=2)
    # Far slower, but it finds the line at fault.
    cells = (text.split(mark) for text in texts)
    wanted = ([row[column] for column in columns] for row in cells)
    return np.array([_floats(path, *pair) for pair in zip(rows, wanted, strict=True)])


def _floats(path: Path, line: _Line, words: Sequence[str]) -> Floats:
    try:
        return np.array(words, float)
    except ValueError:
        raise InputError(_faulty(path, line, "numbers written like 1234.5")) from None


def _faulty(path: Path, line: _Line, expected: str) -> str:
    return f"{path}, line {line[0]}: '{line[1][:60]}' should hold {expected}. {_CURE}"
