"""Fits tables and notes on one screen. Whatever is cut, a line says where it is."""

import math
import re
from collections.abc import Iterable, Sequence

COLUMNS = 100
LINES = 38
"""Of about 40, which leaves room for the command and the next prompt."""
_CUT = " [...] "
"""Not an ellipsis, which some consoles' code pages lack."""
_SHORTEST_CELL = 12


def height(lines: Iterable[str]) -> int:
    """Count the lines of the screen that some text takes, once the terminal has wrapped it."""
    rows = (row for line in lines for row in line.split("\n"))
    return sum(max(math.ceil(len(row) / COLUMNS), 1) for row in rows)


def shortened(text: str, most: int) -> str:
    """Cut text in its middle, keeping the last sentence, since that is where a cure stands."""
    text = text.replace("\n", " ")
    if len(text) <= most:
        return text
    room = most - len(_CUT)
    last = re.split(r"(?<=[.?]) (?=[A-Z])", text)[-1]
    end = last if len(last) <= 2 * room // 3 else last[-(room // 3) :]
    return text[: room - len(end)].rstrip() + _CUT + end


def fitted_notes(notes: Sequence[str], room: int, rest: str) -> list[str]:
    """Fit notes in some lines: first by cutting the longest, and then by leaving out the last."""
    if height(notes) <= room and all(height([note]) <= 5 for note in notes):
        return list(notes)
    room -= height([f"000 more notes, and these in full, are {rest}."])
    for most in (5, 4, 3, 2):
        lines = [shortened(note, most * COLUMNS) for note in notes]
        if height(lines) <= room:
            return [*lines, f"The notes in full are {rest}."]
    while lines and height(lines) > room:
        lines.pop()
    more = len(notes) - len(lines)
    return [*lines, f"{more:,} more note{'s' * (more > 1)}, and these in full, are {rest}."]


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return a table's lines, with its widest column cut until they fit across."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    while sum(widths) + 2 * len(widths) > COLUMNS and max(widths) > _SHORTEST_CELL:
        widths[widths.index(max(widths))] -= 1
    return [
        "  " + "  ".join(map(str.ljust, map(shortened, row, widths), widths)).rstrip()
        for row in rows
    ]


def first_lines(lines: Sequence[str], room: int, rest: str) -> list[str]:
    """Return as many lines as fit, with the count of the others."""
    if height(lines) <= room:
        return list(lines)
    kept = list(lines[:room])
    while len(kept) > 1 and height([*kept, f"  and 0,000 more, {rest}"]) > room:
        kept.pop()
    return [*kept, f"  and {len(lines) - len(kept):,} more, {rest}"]
