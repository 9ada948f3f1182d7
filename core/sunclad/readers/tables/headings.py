"""What a table's headings say: which column holds the readings, and in which unit."""

import re
from collections.abc import Sequence

from sunclad.model.errors import InputError, suggestion
from sunclad.readers.tables.doubts import AmbiguousError
from sunclad.readers.tables.numerals import units_beside
from sunclad.readers.tables.table import Column, Table

KW_PER_POWER_UNIT = {"W": 1e-3, "kW": 1.0, "MW": 1e3}
KWH_PER_ENERGY_UNIT = {
    "Wh": 1e-3,
    "kWh": 1.0,
    "MWh": 1e3,
    "J": 1 / 3.6e6,
    "kJ": 1 / 3.6e3,
    "MJ": 1 / 3.6,
    "GJ": 1e3 / 3.6,
}
UNITS = {unit.lower(): unit for unit in (*KW_PER_POWER_UNIT, *KWH_PER_ENERGY_UNIT)}
_SPELT_OUT = {
    "kilo": "k",
    "mega": "M",
    r"watts?[ -]?hours?": "Wh",
    r"watts?": "W",
    r"joules?": "J",
    r"(?<=w)[ ·.-]?h(?:rs?)?\b": "h",
    r"(?<![^\W_])([kmg]) (?=(wh?|j)\b)": r"\1",
    r"(?<=w)h/h\b": "",
}
# A lone W or J may be a wing of the building, so it counts only in brackets, last or after "in".
_UNIT = re.compile(
    r"(?<![^\W_])([km]wh?|wh|[kmg]j)(?![^\W_])|(?:^|[\[(_ ])([wj])(?:[\])]|$)", re.IGNORECASE
)
_OTHER_UNIT = re.compile(r"(?<![^\W_])(k?btu|therms?|m3|kvarh?|°[cf])(?![^\W_])|/ ?(m2|ft2)", re.I)
_DEMAND = re.compile(
    r"electricity:facility.*|((total|electric\w*|energy|power|site|building) ?)*"
    r"(demand|consumption|load|usage|use|import|electricity|verbrauch|bezug|consommation)",
    re.IGNORECASE,
)
_PRICE = re.compile(r".*(price|tariff|preis|prix).*", re.IGNORECASE)
_CENTS = re.compile(r"(?<![^\W_])(c|ct|p|cents?|pence|rp|[øö]re)\.? ?(/|per)|¢", re.IGNORECASE)
_LABEL = re.compile(r"(meter|account)( ?(number|no\.?|id))|id|duration|mpan|index", re.IGNORECASE)


def choose_column(
    table: Table, stamp_columns: Sequence[Column], wanted: str | int | None, *, prices: bool
) -> tuple[Column, list[str]]:
    """Return the column asked for, the only one, or the only one whose heading tells."""
    stamped = {column.number for column in stamp_columns}
    columns = [column for column in table.of_kind("number") if column.number not in stamped]
    if not columns:
        raise InputError(f"{table.path}: it has times, but no column of readings. Add one.")
    if wanted is not None:
        return _named(table, columns, str(wanted).strip()), []
    columns = [c for c in columns if not _LABEL.fullmatch(c.heading) and not _counts(c)] or columns
    if len(columns) == 1:
        return columns[0], []
    telling = [c for c in columns if (_PRICE if prices else _DEMAND).fullmatch(_subject(c))]
    if len(telling) != 1:
        choices = ", ".join(column.name for column in columns[:20])
        doubt = f"{table.path}: it has {len(columns)} columns of numbers."
        raise AmbiguousError(doubt, "column", f"one of {choices}")
    note = f"of its {len(columns)} columns of numbers, {telling[0].name} is used (demand.column)."
    return telling[0], [note]


def _subject(column: Column) -> str:
    words = re.sub(r"[\[(].*", "", column.heading).replace("_", " ")
    return re.sub(r"( in)? [km]?wh?$", "", words.strip(), flags=re.IGNORECASE)


def _counts(column: Column) -> bool:
    """Say whether a column only numbers the rows, or the hours of each day."""
    if not all(cell.isdecimal() and len(cell) < 9 for cell in column.cells):
        return False
    first = int(column.cells[0])
    return any(
        all(int(cell) == first + row % cycle for row, cell in enumerate(column.cells))
        for cycle in (len(column.cells), 24)
    )


def _named(table: Table, columns: Sequence[Column], name: str) -> Column:
    folded = name.casefold()
    for matches in (
        [column for column in columns if column.heading.casefold() == folded],
        [column for column in columns if str(column.number) == name],
        [column for column in columns if _subject(column).casefold() == folded],
        [c for c in columns if folded in c.heading.casefold() and not name.isdecimal()],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            choices = " or ".join(f"{column.number} for {column.name}" for column in matches[:20])
            raise AmbiguousError(
                f"{table.path}: several columns match '{name}'.", "column", choices
            )
    hint = suggestion(name, (column.heading or str(column.number) for column in columns))
    raise InputError(f"{table.path}: it has no column of numbers called '{name}'. {hint}")


def stated_unit(table: Table, column: Column) -> tuple[str | None, list[str]]:
    """Return the unit beside the readings, in their heading, in a column or in the title."""
    if other := _OTHER_UNIT.search(column.heading):
        raise AmbiguousError(
            f"{table.path}: column {column.name} is in {other[0].strip('/ ')}, which is not the "
            "electricity of a whole building.",
            "column",
            "another column, or convert it and set demand.unit",
        )
    in_rows = {cell.lower() for other in table.of_kind("text") for cell in set(other.cells)}
    for found in (units_beside(column.cells), _units_in(column.heading), in_rows):
        units = sorted(UNITS[unit] for unit in found if unit in UNITS)
        if len(units) > 1:
            raise InputError(
                f"{table.path}: column {column.name} is in both {' and '.join(units)}. Give all "
                "its readings in one unit."
            )
        if units:
            return units[0], []
    if len(in_title := _units_in(table.title) - {"w", "j"}) == 1:
        unit = UNITS[in_title.pop()]
        return unit, [f"its readings are taken as {unit}, which its title names (demand.unit)."]
    return None, []


def _units_in(text: str) -> set[str]:
    for words, letters in _SPELT_OUT.items():
        text = re.sub(words, letters, text, flags=re.IGNORECASE)
    text = re.sub(r"(?<=[a-z]{2})(?=[kKM]W)", " ", text)
    return {"".join(groups).lower() for groups in _UNIT.findall(text)}


def price_factor(column: Column) -> float:
    """Return what turns a column of prices into whole currency for each kWh."""
    in_cents = _CENTS.search(column.heading)
    return (0.01 if in_cents else 1.0) / (1000 if "mwh" in _units_in(column.heading) else 1)
