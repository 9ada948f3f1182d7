"""Geometry in Sunclad's own frame: metres, +Z up, +Y true north, the origin at the building."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import shapely
from shapely import Geometry, Polygon

from sunclad.model.arrays import Floats, Integers
from sunclad.model.bend import Bend

METRES_PER_UNIT = {"m": 1.0, "mm": 0.001, "cm": 0.01, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
HONEYBEE_UNITS = {
    "m": "Meters",
    "mm": "Millimeters",
    "cm": "Centimeters",
    "in": "Inches",
    "ft": "Feet",
}
SIDES = ("north", "east", "south", "west")

CURVED = "curved"
"""The side of a wall that turns through several of the compass's."""

Role = Literal["building", "window", "fixture", "context", "ground", "tree"]
"""A fixture belongs to the building and shades it, but carries no panels. Doors are windows."""

_CURVED_TURN = 135.0
"""Degrees. A wall that turns farther faces no one side."""


def no_triangles() -> Floats:
    return np.zeros((0, 3, 3))


def tilt_and_azimuth(normals: Floats) -> tuple[Floats, Floats]:
    """Return degrees from horizontal, and clockwise from north. A level plane faces 180."""
    x, y, z = np.moveaxis(normals, -1, 0)
    azimuth = np.round(np.degrees(np.arctan2(x, y)), 4) % 360
    level = np.hypot(x, y) < 1e-6
    return np.round(np.degrees(np.arccos(np.clip(z, -1, 1))), 4), np.where(level, 180.0, azimuth)


def side_of(azimuth: float) -> str:
    return SIDES[int((round(azimuth, 1) + 45) // 90) % 4]


@dataclass(frozen=True, eq=False)
class Part:
    """The triangles (n, 3, 3) of one layer or group and one material, in its file's coordinates."""

    name: str
    triangles: Floats
    role: Role | None = None
    """None where the file does not say."""
    faces: Integers | None = None
    """(n,) the number of the file's face that each comes from. None where all are triangles."""
    material: str = ""
    opacity: float | None = None
    """Of the material, from 0 to 1. None where the file does not say."""
    building: str = ""
    """The name of the building that it belongs to, where the file says."""
    is_shade: bool = False
    """Whether it is an energy model's shade, as which roofs are often drawn."""
    reason: str = ""
    """Why it has its role, as a sentence for the user."""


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
    floor_levels: tuple[float, ...] = ()
    """The heights of the storeys' floors, in the file's coordinates and from the lowest."""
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

    @property
    def zero_m(self) -> float:
        """The z of the user's own zero."""
        return float(self.to_local(np.zeros(3))[2])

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
    """One connected piece of the building's outside: a façade or a roof face.

    Its shapes are drawn flat, as seen from outside: u to the right, v upwards.
    """

    id: str
    origin: Floats
    axes: Floats
    """Rows: u, v and the outward normal. Those of a bent wall are its middle's."""
    outline: Geometry
    """The whole piece, openings included."""
    openings: Geometry
    free: Geometry
    """The part of the outline that nothing hides."""
    unusable: Geometry = field(default_factory=Polygon)
    """Wall that gets no panels, such as what a photo does not show."""
    bend: Bend | None = None
    """The shape of a wall that is not one plane. Its other shapes are then unrolled."""
    bays: tuple[Geometry, ...] = ()
    """Parts that each take a grid of their own, as between mullions. By default, the outline."""
    ground_line: Floats | None = None
    """(n, 2) the u and v of the ground along a façade, from the left. By default, where z is 0."""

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
        """The nearest compass side, or ``CURVED``."""
        return CURVED if self._turn > _CURVED_TURN else side_of(self.azimuth)

    @functools.cached_property
    def _turn(self) -> float:
        """Degrees between the directions that the wall faces halfway up."""
        if self.bend is None:
            return 0.0
        right, top = self.size_m
        uv = np.column_stack([np.linspace(0, right, 200), np.full(200, top / 2)])
        return float(np.ptp(np.unwrap(tilt_and_azimuth(self.axes_at(uv)[:, 2])[1], period=360)))

    def axes_at(self, uv: Floats) -> Floats:
        """Return (..., 3, 3) the surface's axes at some of its points."""
        if self.bend is not None:
            return self.bend.axes_at(uv)
        return np.broadcast_to(self.axes, (*uv.shape[:-1], 3, 3))

    def to_plane(self, points: Floats) -> Floats:
        """Return scene points as u, v and depth in front of the surface."""
        if self.bend is not None:
            return self.bend.to_flat(points)
        return (points - self.origin) @ self.axes.T

    def to_scene(self, points: Floats) -> Floats:
        """Return points given as u and v, with or without a depth, in the scene."""
        if self.bend is not None:
            return self.bend.to_scene(points)
        return self.origin + points @ self.axes[: points.shape[-1]]


@dataclass(frozen=True, eq=False)
class Candidate:
    """One of several buildings in a model, which ``building.select`` may pick."""

    number: int
    name: str
    top: Floats
    """(3,) a point on top of it."""
    footprint: Geometry
    height_m: float
    chosen: bool = False

    def moved(self, move: Callable[[Floats], Floats]) -> "Candidate":
        """Return it in another frame with Z up, given the way there for (..., 3) points."""
        plan = shapely.transform(self.footprint, lambda xy: move(np.insert(xy, 2, 0, 1))[:, :2])
        return replace(self, top=move(self.top), footprint=plan)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a scene was made from. It is not saved with a result."""

    parts: tuple[Part, ...] = ()
    """In the scene's frame, each with its role and the reason for it."""
    candidates: tuple[Candidate, ...] = ()
    """The model's buildings, the largest first, if it has several."""
    question: str = ""
    """What the user must settle before anything is laid out. Only an inspection leaves one."""
    terrain: Floats = field(default_factory=no_triangles)
    """The triangles that the ground follows."""
    asked_for: Floats = field(default_factory=no_triangles)
    """Those of the building that are to be clad even if they stand free, such as balustrades."""
    named_sides: tuple[str, ...] = ()
    """The compass sides that the study names: a single surface is clad on one of these."""
    is_southern: bool = False
    """Whether the sun stands to the north."""
    floor_levels_m: tuple[float, ...] = ()
    screens: tuple[Surface, ...] = ()
    """Walls that are no façades because they stand free, such as fences and balustrades."""
    is_roofless: bool = False
    """Whether rooms stand open to the sky, as when the roof was left out of an export."""
    surveyed_ground: Floats = field(default_factory=no_triangles)
    """Those triangles of a survey's mesh on which nothing is built."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A building and its surroundings, as triangles (n, 3, 3). Level ground is at z = 0."""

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
    evidence: Evidence = field(default_factory=Evidence)

    @property
    def own(self) -> Floats:
        """Everything that belongs to the building."""
        return np.concatenate([self.building, self.windows, self.fixtures])

    @property
    def everything(self) -> Floats:
        return np.concatenate([self.own, self.context, self.trees])
