"""The skyline of distant hills, as PVGIS exports it or takes it."""

import json
import re
from pathlib import Path

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.limits import HORIZON_MEGABYTES
from sunclad.model.text import decode, read_start, read_text
from sunclad.model.weather import Horizon
from sunclad.readers.weather.lines import Lines, number_in, split_lines

_ZERO_AZIMUTH = {"a": 180.0, "a_hor": 180.0, "horizon_azimuth": 0.0}
"""By its heading, the bearing from which an azimuth counts: PVGIS's two, then pvlib's."""
_HEIGHTS = ("h_hor", "horizon_elevation")
_FEWEST_POINTS = 4
_WIDEST_GAP = 90.0
_CURE = (
    "Give PVGIS's horizon as CSV or JSON, or a list of heights in degrees, one on each line, at "
    "equal steps clockwise from north."
)


def is_horizon(path: Path) -> bool:
    """Return whether a file of text says that it is a horizon. A plain list does not."""
    return bool(re.search("|".join(_HEIGHTS), decode(read_start(path, 4096)), re.IGNORECASE))


def read_horizon(path: Path) -> Horizon:
    """Read PVGIS's CSV or JSON export, or the list of heights that PVGIS takes as an upload."""
    text, notes = read_text(path, HORIZON_MEGABYTES), []
    if text.lstrip().startswith("{"):
        azimuth, elevation = _from_json(path, text)
    elif re.search("|".join(_HEIGHTS), text, re.IGNORECASE):
        azimuth, elevation = _from_table(path, text)
    else:
        elevation = _from_list(path, text)
        azimuth = np.linspace(0, 360, len(elevation), endpoint=False)
        notes.append(
            f"{path.name}: its {len(elevation)} heights are taken at equal steps clockwise from "
            "north, as PVGIS takes them."
        )
    if not (credible := np.abs(elevation) <= 90).all():
        raise InputError(f"{path}: a height of {elevation[~credible][0]:g}° cannot be. {_CURE}")
    if not np.isfinite(azimuth).all() or len(azimuth) < _FEWEST_POINTS:
        raise InputError(f"{path}: it should hold {_FEWEST_POINTS} points or more. {_CURE}")
    azimuth, first = np.unique(azimuth % 360, return_index=True)
    gaps = np.diff(azimuth, append=azimuth[0] + 360)
    if gaps.max() > _WIDEST_GAP:
        raise InputError(
            f"{path}: it has no height for {gaps.max():g}° clockwise of bearing "
            f"{azimuth[gaps.argmax()]:g}°. Give the whole horizon."
        )
    return Horizon(azimuth, np.maximum(elevation[first], 0), _location(text), tuple(notes))


def _from_json(path: Path, text: str) -> tuple[Floats, Floats]:
    try:
        points = json.loads(text)["outputs"]["horizon_profile"]
        azimuth, elevation = np.array([(each["A"], each["H_hor"]) for each in points], float).T
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: it holds no whole horizon_profile. {_CURE}") from error
    return azimuth + _ZERO_AZIMUTH["a"], elevation


def _from_table(path: Path, text: str) -> tuple[Floats, Floats]:
    # PVGIS parts its columns by two tabs, and a copy from a browser by spaces.
    lines = split_lines(path, text)
    rows = {n: " ".join(row).lower().split() for n, row in lines.items()}
    for heading, names in rows.items():
        across = next((n for n, name in enumerate(names) if name in _ZERO_AZIMUTH), None)
        up = next((n for n, name in enumerate(names) if name in _HEIGHTS), None)
        if across is None or up is None:
            continue
        last = max((n for n, row in rows.items() if _starts_with_number(row)), default=0)
        data = {n: row for n, row in rows.items() if heading < n <= last}
        table = _numbers(path, data, len(names))
        return table[:, across] + _ZERO_AZIMUTH[names[across]], table[:, up]
    raise InputError(f"{path}: no line heads the columns A and H_hor. {_CURE}")


def _from_list(path: Path, text: str) -> Floats:
    if len(text.strip().split("\n")) == 1:
        text = re.sub(r"[;\t]" if re.search(r"[;\t]", text) else r"[, ]+", "\n", text)
    words = {n: line.strip(' \t;,"\x1a') for n, line in enumerate(text.split("\n"), start=1)}
    # Titles and notes may stand around the list, but a gap in it would turn every later height.
    inside = [n for n, word in words.items() if _starts_with_number([word])] or [0]
    words = {n: word for n, word in words.items() if word and inside[0] <= n <= inside[-1]}
    # A comma is a decimal mark, unless the numbers before it rise as azimuths do.
    before = [number_in(word.partition(",")[0]) for word in words.values()]
    are_pairs = all("," in word for word in words.values()) and (np.diff(before) > 0).all()
    rows = {n: [word if are_pairs else word.replace(",", ".")] for n, word in words.items()}
    return _numbers(path, rows, 1)[:, 0]


def _starts_with_number(row: list[str]) -> bool:
    return bool(row and re.match(r"[-+]?\.?\d", row[0]))


def _numbers(path: Path, rows: Lines, width: int) -> Floats:
    table = [[number_in(field) for field in row] for row in rows.values()]
    for line, values in zip(rows, table, strict=True):
        if len(values) != width or np.isnan(values).any():
            wanted = "one height" if width == 1 else f"{width} numbers"
            raise InputError(f"{path}, line {line}: {wanted} should stand here. {_CURE}")
    return np.reshape(table, (-1, width))


def _location(text: str) -> tuple[float, float] | None:
    north, east = (
        re.search(rf'{word}[^:\n]*:[\s";,]*(-?\d+([.,]\d+)?)', text, re.IGNORECASE)
        for word in ("latitude", "longitude")
    )
    if north is None or east is None:
        return None
    return float(north[1].replace(",", ".")), float(east[1].replace(",", "."))
