"""Numbers as people write them. A whole column decides which mark is the decimal one."""

import re

import pandas as pd

from sunclad.readers.tables.source import Source

_MISSING = re.compile(r"|[-?.]+|#.*|n[/.]?[ae]\.?|nan|null|none|missing|[+-]?inf(inity)?", re.I)
_MISSING_CODES = (-999, -9999, -99999, -999.9, -9999.9)
UNIT_BESIDE = re.compile(r"([kmg]?(?:wh?|j)|(?:[a-z]{1,5}|[€$£¢]) ?/ ?[km]wh|ct|p|¢)$", re.I)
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


def parse_numbers(source: Source, cells: pd.Series, decimal: str | None) -> pd.Series:
    """Return a column's numbers, with NaN for the missing. ``decimal`` is the mark, if known."""
    distinct = cells.drop_duplicates()
    distinct = distinct[~distinct.map(is_missing).astype(bool)]
    bare = distinct.map(_bare)
    misfits = {mark: distinct[[not _fits(text, mark) for text in bare]] for mark in decimal or ".,"}
    mark = min(misfits, key=lambda mark: len(misfits[mark]))
    for line, cell in misfits[mark].items():
        raise source.fault(
            f"'{cell[:40]}' is not a number written like 1234{mark}5. Correct it, or leave the "
            "cell empty.",
            line,
        )
    marked = distinct[["." in text or "," in text for text in bare]]
    # Both fit if each mark has three digits after it. Thousands leave smaller numbers unmarked.
    both_fit = len(marked) and decimal is None and not any(map(len, misfits.values()))
    if both_fit and (len(marked) < len(bare) or "," in marked.iloc[0]):
        doubt = f"the mark in '{marked.iloc[0]}' could part either decimals or thousands"
        choices = "'point' or 'comma', whichever is the decimal mark"
        raise source.question(doubt, "decimal", choices, marked.index[0])
    plain = str.maketrans(mark, ".", "," if mark == "." else ".")
    numbers = {
        cell: float(text.translate(plain)) for cell, text in zip(distinct, bare, strict=True)
    }
    values = cells.map(numbers).astype(float)
    return values.mask(values.isin(_MISSING_CODES))


def _bare(cell: str) -> str:
    return UNIT_BESIDE.sub("", cell[: 2 * _MAX_DIGITS]).translate(_ORNAMENTS)


def _fits(text: str, decimal: str) -> bool:
    return len(text) <= _MAX_DIGITS and bool(_STYLES[decimal].fullmatch(text))
