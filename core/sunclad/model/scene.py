"""Geometry in Sunclad's own frame: metres, +Z up, +Y true north, the origin at the building."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from shapely import Geometry, Polygon

from sunclad.model.arrays import Floats, Integers

METRES_PER_UNIT = {"m": 1.0, "mm": 0.001, "cm": 0.01, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
HONEYBEE_UNITS = {
    "m": "Meters",
    "mm": "Millimeters",
    "cm": "Centimeters",
    "in": "Inches",
    "ft": "Feet",
}
SIDES = ("north", "east", "south", "west")

Role = Literal["building", "window", "fixture", "context", "tree"]
"""A fixture belongs to the building and shades it, but carries no panels."""


def no_triangles() -> Floats:
    return np.zeros((0, 3, 3))


def tilt_and_azimuth(normals: Floats) -> tuple[Floats, Floats]:
    """Return degrees from horizontal, and clockwise from north. A level plane faces 180."""
    x, y, z = np.moveaxis(normals, -1, 0)
    azimuth = np.round(np.degrees(np.arctan2(x, y)), 4) % 360
    level = np.hypot(x, y) < 1e-6
    return np.round(np.degrees(np.arccos(np.clip(z, -1, 1))), 4), np.where(level, 180.0, azimuth)


@dataclass(frozen=True, eq=False)
class Part:
    """The triangles (n, 3, 3) of one layer or group, in the coordinates of its file."""

    name: str
    triangles: Floats
    role: Role | None = None
    """None where the file does not say."""
    faces: Integers | None = None
    """(n,) the number of the file's face that each comes from. None where all are triangles."""


@dataclass(frozen=True, eq=False)
class ModelFile:
    """What a reader found in a model file."""

    parts: tuple[Part, ...]
    units: str | None = None
    up: Literal["y", "z"] | None = None
    """None where the format leaves it open."""
    north: float | None = None
    location: tuple[float, float] | None = None
    """Latitude and longitude."""
    honeybee: Any = None
    """The Honeybee model itself, where the file is one."""
    tags: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    """By the number of a face: what Sunclad noted on it, if it is a panel of an earlier result."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Frame:
    """The way between the user's coordinates and Sunclad's."""

    units: str = "m"
    up: Literal["y", "z"] = "z"
    north: float = 0.0
    """Degrees anticlockwise from the user's +Y to true north."""
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """In the user's coordinates."""

    def _rotation(self) -> Floats:
        cos, sin = math.cos(math.radians(self.north)), math.sin(math.radians(self.north))
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        return turn @ np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]]) if self.up == "y" else turn

    def to_local(self, points: Floats) -> Floats:
        return np.asarray(
            (points - np.array(self.origin)) @ self._rotation().T * METRES_PER_UNIT[self.units]
        )

    def to_user(self, points: Floats) -> Floats:
        return np.asarray(
            points / METRES_PER_UNIT[self.units] @ self._rotation() + np.array(self.origin)
        )


@dataclass(frozen=True, eq=False)
class Surface:
    """One connected, planar piece of the building's outside: a façade or a roof face.

    Its shapes are drawn in the plane as seen from outside: u to the right, v upwards.
    """

    id: str
    origin: Floats
    axes: Floats
    """Rows: u, v and the outward normal."""
    outline: Geometry
    """The whole piece, openings included."""
    openings: Geometry
    free: Geometry
    """The part of the outline that nothing hides."""
    unusable: Geometry = field(default_factory=Polygon)
    """Wall that gets no panels, such as what a photo does not show."""

    @property
    def normal(self) -> Floats:
        return np.asarray(self.axes[2])

    @functools.cached_property
    def size_m(self) -> tuple[float, float]:
        """How far the outline reaches from the origin, which is at its lower left."""
        _, _, right, top = self.outline.bounds
        return right, top

    @property
    def tilt(self) -> float:
        return float(tilt_and_azimuth(self.normal)[0])

    @property
    def azimuth(self) -> float:
        return float(tilt_and_azimuth(self.normal)[1])

    @property
    def side(self) -> str:
        """The nearest compass side."""
        return SIDES[int((round(self.azimuth, 1) + 45) // 90) % 4]

    def to_plane(self, points: Floats) -> Floats:
        """Return scene points as u, v and depth in front of the surface."""
        return (points - self.origin) @ self.axes.T

    def to_scene(self, points: Floats) -> Floats:
        """Return points given as u and v, with or without a depth, in the scene."""
        return self.origin + points @ self.axes[: points.shape[-1]]


@dataclass(frozen=True, eq=False)
class Scene:
    """A building and its surroundings, as triangles (n, 3, 3). The ground is at z = 0."""

    building: Floats
    windows: Floats = field(default_factory=no_triangles)
    fixtures: Floats = field(default_factory=no_triangles)
    context: Floats = field(default_factory=no_triangles)
    trees: Floats = field(default_factory=no_triangles)
    facades: tuple[Surface, ...] = ()
    roofs: tuple[Surface, ...] = ()
    frame: Frame = Frame()
    warnings: tuple[str, ...] = ()
    attachments: Mapping[str, bytes] = field(default_factory=dict)
    """Files for checking how the scene was made, which go into the result folder."""

    @property
    def own(self) -> Floats:
        """Everything that belongs to the building."""
        return np.concatenate([self.building, self.windows, self.fixtures])

    @property
    def everything(self) -> Floats:
        return np.concatenate([self.own, self.context, self.trees])
