"""The components' icons, drawn from the descriptions in ``pictures.toml``."""

import functools
import io
import itertools
import tomllib
from collections.abc import Iterator
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from sunclad_server.parameters import Function

SIZE = 24
"""Pixels on each side, as Grasshopper shows them."""
_FINER = 8
"""Pillow does not smooth edges, so a picture is drawn this much larger and then averaged."""
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
_SOURCE = tomllib.loads((files(__name__) / "pictures.toml").read_text(encoding="utf-8"))

Points = NDArray[np.float64]


def icon(function: Function) -> bytes:
    """Return a PNG. A job's settings and a full table are their subject with a badge."""
    name, subjects = function.name, _SOURCE["subjects"]
    job = name.removesuffix("_settings")
    badges = ["gear"] if name not in subjects and job in subjects else []
    subject = job if badges else name
    if subject not in subjects:
        raise KeyError(f"{name} has no icon. Draw one in icons/pictures.toml.")
    badges += ["plus"] * function.title.endswith(" Full")
    return _png(subjects[subject], *(_SOURCE["badges"][badge] for badge in badges))


@functools.cache
def _png(*descriptions: str) -> bytes:
    picture = Image.new("RGBA", (SIZE * _FINER,) * 2)
    for line in "\n".join(descriptions).splitlines():
        for step in filter(str.strip, line.split(";")):
            _draw(ImageDraw.Draw(picture), *step.split())
    content = io.BytesIO()
    picture.reduce(_FINER).save(content, "PNG")
    return content.getvalue()


def _draw(pen: ImageDraw.ImageDraw, shape: str, paint: str, *words: str) -> None:
    fill, _, edge = paint.partition("/")
    edge, _, width = edge.partition(":")
    radius = float(width or 1) * _FINER / 2
    for outline in _outlines(shape, [float(n) for word in words for n in word.split(",")]):
        # Whole coordinates are the centres of pixels, which keeps level and upright edges sharp.
        points = [(x, y) for x, y in np.round((outline + 0.5) * _FINER - 0.5, 2)]
        if fill:
            pen.polygon(points, _SOURCE["colours"][fill])
        if edge:
            colour = _SOURCE["colours"][edge]
            path = points if shape in {"line", "arc", "rays"} else [*points, points[0]]
            for step in itertools.pairwise(path):
                pen.polygon(_stroke(np.array(step), radius - 0.5), colour)


def _stroke(ends: Points, radius: float) -> list[tuple[float, float]]:
    """Return the outline of a straight stroke with round ends."""
    x, y = ends[1] - ends[0]
    half = _ring(0, 0, radius, radius, np.degrees(np.arctan2(y, x)) + np.linspace(-90, 90, 9))
    return [(round(x), round(y)) for x, y in (*(ends[1] + half), *(ends[0] - half))]


def _ring(x: float, y: float, across: float, down: float, degrees: Points) -> Points:
    angles = np.radians(degrees)
    return np.column_stack([x + across * np.cos(angles), y + down * np.sin(angles)])


def _outlines(shape: str, numbers: list[float]) -> Iterator[Points]:
    match shape, numbers:
        case "poly" | "line", _:
            yield np.reshape(numbers, (-1, 2))
        case "box", _:
            for left, top, right, bottom in np.reshape(numbers, (-1, 4)):
                yield np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        case "discs", [radius, *centres]:
            for x, y in np.reshape(centres, (-1, 2)):
                yield _ring(x, y, radius, radius, np.linspace(0, 360, 33))
        case "arc", [x, y, across, down, start, end]:
            yield _ring(x, y, across, down, np.linspace(start, end, 33))
        case "rays", [x, y, inner, outer, count]:
            angles = np.arange(count) * 360 / count
            yield from np.stack([_ring(x, y, r, r, angles) for r in (inner, outer)], axis=1)
        case "grid", [columns, rows, *corners]:
            a, b, c, d = np.reshape(corners, (4, 2))
            for cell in np.ndindex(int(columns), int(rows)):
                u, v = np.hsplit((_SQUARE + cell) / (columns, rows), 2)
                yield (a * (1 - u) + b * u) * (1 - v) + (d * (1 - u) + c * u) * v
        case _:
            raise ValueError(f"No shape is called {shape} and takes {len(numbers)} numbers.")
