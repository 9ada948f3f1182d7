"""Numbers as people write them. A whole column decides which mark is the decimal one."""

import re
from collections.abc import Sequence

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.readers.tables.doubts import AmbiguousError

_MISSING = re.compile(r"|[-?.]+|#.*|n[/.]?a\.?|nan|null|none|missing|[+-]?inf(inity)?", re.I)
_UNIT = re.compile(r"[kmg]?(?:wh?|j)$", re.I)
_ORNAMENTS = str.maketrans("\N{MINUS SIGN}", "-", " '\N{RIGHT SINGLE QUOTATION MARK}€$£")
_STYLES = {
    decimal: re.compile(
        rf"[+-]?(?=[{decimal}]?\d)([1-9]\d{{0,2}}([{group}]\d{{3}})+|\d*)([{decimal}]\d*)?"
        r"([eE][+-]?\d{1,2})?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_MAX_DIGITS = 40


def is_missing(cell: str) -> bool:
    """Say whether a cell is empty, or one of the usual words for no reading."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    # A space parts thousands only; "3 12.5" is two numbers.
    if re.search(r"\d{4} \d|\d (?!\d{3}(\D|$))\d", cell):
        return False
    return _fits(_bare(cell), ".") or _fits(_bare(cell), ",")


def units_beside(cells: Sequence[str]) -> set[str]:
    """Return the units that are typed after the numbers, in lower case."""
    return {found[0].lower() for cell in set(cells) if (found := _UNIT.search(cell))}


def parse_numbers(
    source: object, cells: Sequence[str], lines: Sequence[int], decimal: str | None = None
) -> Floats:
    """Return a column's numbers, with NaN for the missing. ``decimal`` is the mark, if known."""
    bare = {cell: _bare(cell) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    misfits = {
        mark: [cell for cell, text in bare.items() if not _fits(text, mark)]
        for mark in decimal or ".,"
    }
    mark = min(misfits, key=lambda mark: len(misfits[mark]))
    if misfits[mark]:
        cell = misfits[mark][0]
        raise InputError(
            f"{source}, line {lines[cells.index(cell)]}: '{cell[:40]}' is not a number written "
            f"like 1234{mark}5. Correct it, or leave the cell empty."
        )
    marked = [cell for cell, text in bare.items() if "." in text or "," in text]
    # Both fit if each mark has three digits after it. Thousands leave smaller numbers unmarked.
    both_fit = marked and decimal is None and not any(misfits.values())
    if both_fit and (len(marked) < len(bare) or "," in marked[0]):
        raise AmbiguousError(
            f"{source}, line {lines[cells.index(marked[0])]}: the mark in '{marked[0]}' could "
            "part either decimals or thousands.",
            "decimal",
            "'point' or 'comma', whichever is the decimal mark",
        )
    plain = str.maketrans(mark, ".", "," if mark == "." else ".")
    values = {cell: float(text.translate(plain)) for cell, text in bare.items()}
    return np.array([values.get(cell, np.nan) for cell in cells])


def _bare(cell: str) -> str:
    return _UNIT.sub("", cell[: 2 * _MAX_DIGITS]).translate(_ORNAMENTS)


def _fits(text: str, decimal: str) -> bool:
    return len(text) <= _MAX_DIGITS and bool(_STYLES[decimal].fullmatch(text))
