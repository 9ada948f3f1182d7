"""Australia's meter format, NEM12, as a plain table. See AEMO's Meter Data File Format."""

from collections import defaultdict
from collections.abc import Sequence

from sunclad.readers.tables.cells import Row
from sunclad.readers.tables.source import Source

_KWH_PER_UNIT = {"WH": 1e-3, "KWH": 1.0, "MWH": 1e3}


def is_nem12(rows: Sequence[Row]) -> bool:
    """Some retailers leave out the header, which is record 100."""
    records = [row.cells for row in rows[:3] if row.cells[0] != "100"][:2]
    return [cells[0] for cells in records] == ["200", "300"] and len(records[1]) > 24


def as_plain_rows(source: Source, rows: Sequence[Row]) -> list[Row]:
    """Record 200 names a meter's channel, and each 300 after it holds a day of its readings.

    Channels E1, E2 and so on are imports, such as general supply and hot water, and are added.
    """
    kwh: dict[tuple[str, str], float] = defaultdict(float)
    lines, meter, step, factor = {}, "", 0, 0.0
    for line, cells in rows:
        try:
            if cells[0] == "200":
                meter, step = f"NMI {cells[1]}", int(cells[8])
                factor = _KWH_PER_UNIT[cells[7].upper()] if cells[4].startswith("E") else 0.0
            elif cells[0] == "300" and factor:
                for place, minute in enumerate(range(0, 1440, max(step, 1))):
                    key = meter, f"{cells[1]} {minute // 60:02}:{minute % 60:02}"
                    kwh[key] += float(cells[2 + place]) * factor
                    lines[key] = line
        except (IndexError, KeyError, ValueError):
            raise source.fault("this NEM12 record is damaged. Export it again.", line) from None
    if not kwh:
        raise source.fault("this NEM12 file has no import channel, such as E1. Export one.")
    readings = (Row(lines[key], [*key, f"{value:f}"]) for key, value in kwh.items())
    return [Row(0, ["meter", "start", "kWh"]), *readings]
