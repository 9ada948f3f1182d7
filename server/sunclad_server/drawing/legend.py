"""Legends, and their place on the ground beside a building."""

import functools
import weakref
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from sunclad.geometry.ground import terrain_heights
from sunclad.geometry.rays import Obstacles
from sunclad.geometry.triangles import from_quads, overlaps_box
from sunclad.model.arrays import Floats
from sunclad.model.scene import Frame, Scene
from sunclad.writers.colours import INACTIVE, STOPS
from sunclad_server.drawing.lettering import INK, lettered
from sunclad_server.drawing.mesh import Mesh, filled, merged, painted
from sunclad_server.drawing.scale import Scale

# A legend is drawn in units of its capitals' height, with its lower left corner at the origin.
_BAR = (2.0, 14.0)
_TEXT_X = 2.8
_LINE = 2.0
_EDGE = 0.06
_SHEET = np.array([16.0, 23.0])
"""The room that any legend fits in."""
_SHARE = 0.6
"""The sheet's length, as a share of the building's diagonal."""
_GAP = 1.0
_RACKS_M = 2.0
"""Panels that stand out no farther than this do not move the legend."""
_LIFT_M = 0.05
_LEVEL_M = 2.0
"""Places that differ less in height are equally good."""

_Spot = tuple[Floats, float]
"""A legend's origin, and the metres in one of its units."""
_SPOTS: weakref.WeakKeyDictionary[Scene, _Spot] = weakref.WeakKeyDictionary()

Key = tuple[str, tuple[int, int, int]]
"""A colour, and what it stands for."""


@functools.lru_cache(maxsize=64)
def scale_legend(scale: Scale, title: str, unit: str, *, inactive: bool = False) -> Mesh:
    """Return a bar of colour with its numbers, below two lines of title."""
    width, height = _BAR
    foot = 1.5 * _LINE * inactive + 0.5
    levels = np.linspace(foot, foot + height, len(STOPS))
    bar = from_quads(np.array([_box(width, *levels[n : n + 2]) for n in range(len(STOPS) - 1)]))
    colours = np.array(STOPS)[np.searchsorted(levels, bar[..., 1])]
    numbers = (
        lettered(text).at(_TEXT_X, foot + share * height - 0.5) for share, text in scale.ticks()
    )
    return merged(
        [
            painted(bar, colours),
            *numbers,
            lettered(title).at(0, foot + height + 1.8 * _LINE),
            lettered(unit).at(0, foot + height + 0.9 * _LINE),
            *([key_legend([("Inactive", INACTIVE)])] if inactive else []),
        ]
    )


def key_legend(keys: Sequence[Key]) -> Mesh:
    """Return a patch of each colour with its meaning, the first at the top."""
    patch = shapely.box(0, 0, _BAR[0], 1.5)
    inner = patch.buffer(-_EDGE, join_style="mitre")
    # The grey of inactive panels is nearly that of Rhino's background.
    edge = filled(patch - inner, INK)
    return merged(
        merged([edge, filled(inner, colour), lettered(text).at(_TEXT_X, 0.25)]).at(0, row * _LINE)
        for row, (text, colour) in enumerate(reversed(keys))
    )


def beside(legend: Mesh, scene: Scene | None, units: str, shown: Floats) -> Mesh:
    """Lay a legend level, clear of a building and of ``shown``, all in the user's coordinates.

    It stays in one place while the panels change, unless they reach beyond the building.
    """
    frame = Frame(units) if scene is None else replace(scene.frame, north=0.0)
    points = frame.to_local(shown.reshape(-1, 3))
    if scene is None or not len(scene.building):
        origin, size_m = _spot(points, scene)
    else:
        if scene not in _SPOTS:
            _SPOTS[scene] = _spot(_unturned(scene.own, scene), scene)
        origin, size_m = _SPOTS[scene]
        low, high = origin[:2], origin[:2] + _SHEET * size_m
        if len(points) and (points.max(0)[:2] > low).all() and (points.min(0)[:2] < high).all():
            origin, size_m = _spot(np.concatenate([_unturned(scene.own, scene), points]), scene)
    at_top = legend.at(0, _SHEET[1] - legend.points[:, 1].max(initial=0))
    return at_top.moved(lambda flat: frame.to_user(flat * size_m + origin))


def _spot(points: Floats, scene: Scene | None) -> _Spot:
    """Choose the first corner of the plan, from the front right, that no neighbour stands on."""
    low, high = points.min(axis=0), points.max(axis=0)
    size_m = _SHARE * float(np.linalg.norm(high - low)) / _SHEET[1]
    gap_m = _RACKS_M + _GAP * size_m
    (left, front), (right, back) = low[:2] - gap_m - _SHEET * size_m, high[:2] + gap_m
    # Off a corner it hides no wall, and the building hides it from the fewest views.
    corners = np.array([[right, front + gap_m], [left, front + gap_m], [right, back], [left, back]])
    if scene is None:
        return np.append(corners[0], low[2]), size_m
    around = _unturned(np.concatenate([scene.context, scene.trees]), scene).reshape(-1, 3, 3)
    tops = np.array([_top_m(around, corner, corner + _SHEET * size_m) for corner in corners])
    best = int(np.argmax(tops <= tops.min() + _LEVEL_M))
    return np.append(corners[best], tops[best] + _LIFT_M), size_m


def _top_m(triangles: Floats, low: Floats, high: Floats) -> float:
    """Return the height of the highest thing on a rectangle of the plan, or of the ground."""
    near = triangles[overlaps_box(triangles, np.append(low, -np.inf), np.append(high, np.inf))]
    if not len(near):
        return 0.0
    grid = np.stack(np.meshgrid(*np.linspace(low, high, 24).T), axis=-1).reshape(-1, 2)
    return float(np.nan_to_num(terrain_heights(Obstacles(near), grid)).max())


def _unturned(triangles: Floats, scene: Scene) -> Floats:
    """Return the corners along the user's own axes, which the lettering follows."""
    return Frame(north=scene.frame.north).to_user(triangles.reshape(-1, 3))


def _box(width: float, bottom: float, top: float) -> Floats:
    return np.array([[0, bottom, 0], [width, bottom, 0], [width, top, 0], [0, top, 0]])
