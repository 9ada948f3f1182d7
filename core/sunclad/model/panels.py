"""Where panels are, and the parameters that put them there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from shapely import Polygon

from sunclad.model.arrays import Flags, Floats
from sunclad.model.samples import LIFT_M, SAMPLES, samples_within
from sunclad.model.scene import Surface

Mounting = Literal["rack", "flush"]
RoofMounting = Literal["flush", "south", "east_west"]
Pattern = Literal["grid", "fitted", "tailored"]
CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
"""Shares of a panel's length and width about its centre, anticlockwise seen from the front."""


@dataclass(frozen=True)
class Layout:
    """The parameters of the panels on one side. Angles are in degrees, gaps in metres."""

    tilt: float = 90.0
    """From horizontal: 0 lies flat, 90 is upright."""
    pan: float = 0.0
    """From the wall's outward normal, clockwise seen from above."""
    rotation: float = 0.0
    """About the panel's normal, clockwise seen from the front: 0 landscape, 90 portrait."""
    gap_h: float = 0.0
    gap_v: float = 0.0
    offset_h: float = 0.0
    """How far the grid is moved right from the wall's top left, as a share of its pitch."""
    offset_v: float = 0.0
    """How far it is moved down."""
    min_yield: float = 0.0
    """A panel stays only if it yields this share of an unshaded twin."""
    mounting: Mounting = "rack"
    """Flush panels lie parallel to the wall as its cladding, whatever the tilt and pan."""
    module: str | None = None
    """The name of one of the study's modules; None for its main one."""
    pattern: Pattern = "grid"
    """One grid from the wall's top left; rows fitted to its windows; or modules made to measure."""
    max_panels: int | None = None
    """Only so many of the side's best panels stay."""
    leave_bare: tuple[str, ...] = ()
    """The ids of the side's façades that get none."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """Says that panels stand at one distance from a flat wall, so that the quick path serves them.

    ``Lattice(surface)`` is for panels of any sizes, outlines and rotations that lie in one plane
    parallel to the wall, and so cannot shade each other.
    """

    surface: Surface
    pitch_m: Floats | None = None
    """If the panels are translates of each other in level rows: the least distance between centres
    along a row, and between rows. Rows may be at any heights, and panels anywhere along them."""


@dataclass(frozen=True, eq=False)
class Panels:
    """Flat modules on one surface, each with its own place, direction and size."""

    surface_id: str
    centres: Floats
    """(n, 3)"""
    axes: Floats
    """(n, 3, 3) rows: along the length, along the width, and the front's normal."""
    sizes_m: Floats
    """(n, 2) length and width."""
    lattice: Lattice | None = None
    outlines: Mapping[int, Floats] = field(default_factory=dict)
    """For each panel that is not a rectangle, (m, 2) shares of its size about its centre."""

    @classmethod
    def alike(
        cls,
        surface_id: str,
        centres: Floats,
        axes: Floats,
        size_m: Sequence[float],
        lattice: Lattice | None = None,
    ) -> "Panels":
        """Return panels that share one set of (3, 3) axes and one size."""
        count, sizes_m = len(centres), np.array([size_m], float)
        return cls(
            surface_id, centres, axes[None].repeat(count, 0), sizes_m.repeat(count, 0), lattice
        )

    @classmethod
    def flush(cls, surface: Surface, boxes: Floats, depth_m: float) -> "Panels":
        """Return rectangles of any sizes that clad a flat wall, ready for the quick path.

        ``boxes`` is (n, 4): the left, bottom, right and top of each, in the wall's u and v.
        Those that are taller than wide stand in portrait.
        """
        low, high = boxes[:, :2], boxes[:, 2:]
        centres = surface.origin + depth_m * surface.normal + (low + high) / 2 @ surface.axes[:2]
        extents_m, portrait = high - low, surface.axes[[1, 0, 2]] * [[-1], [1], [1]]
        axes = np.where((extents_m[:, 1] > extents_m[:, 0])[:, None, None], portrait, surface.axes)
        return cls(surface.id, centres, axes, -np.sort(-extents_m), Lattice(surface))

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def normals(self) -> Floats:
        return self.axes[:, 2]

    @property
    def areas_m2(self) -> Floats:
        areas_m2 = self.sizes_m[:, 0] * self.sizes_m[:, 1]
        for index, outline in self.outlines.items():
            areas_m2[index] *= Polygon(outline).area
        return np.asarray(areas_m2)

    def points(self, shares: Floats) -> Floats:
        """Return (n, m, 3) points, from (m, 2) or (n, m, 2) shares of the size about the centre."""
        return self.centres[:, None] + shares @ (self.sizes_m[:, :, None] * self.axes[:, :2])

    @property
    def corners(self) -> Floats:
        """(n, 4, 3), anticlockwise seen from the front."""
        return self.points(CORNERS)

    @property
    def samples(self) -> Floats:
        """(n, 30, 3) points just in front of each panel, at which its shade is found."""
        return self.points(self.sample_shares) + LIFT_M * self.normals[:, None]

    @property
    def sample_shares(self) -> Floats:
        """(n, 30, 2) the same, as shares of each panel's size about its centre."""
        shares = np.tile(SAMPLES, (len(self), 1, 1))
        for index, outline in self.outlines.items():
            shares[index] = samples_within(outline)
        return shares

    def outline_of(self, index: int) -> Floats:
        """Return one panel's (m, 3) boundary, anticlockwise seen from the front."""
        sides = self.sizes_m[index, :, None] * self.axes[index, :2]
        return np.asarray(self.centres[index] + self.outlines.get(index, CORNERS) @ sides)

    def turned_over(self, flip: Flags) -> "Panels":
        """Return the panels with the backs of some as their fronts."""
        axes = self.axes * np.where(flip[:, None], [-1, 1, -1], 1)[:, :, None]
        outlines = {
            row: (outline * [-1, 1])[::-1] if flip[row] else outline
            for row, outline in self.outlines.items()
        }
        return replace(self, axes=axes, lattice=None, outlines=outlines)

    def subset(self, keep: Flags) -> "Panels":
        rows = np.flatnonzero(keep)
        renumbered = enumerate(rows.tolist() if self.outlines else ())
        outlines = {new: self.outlines[old] for new, old in renumbered if old in self.outlines}
        parts = self.centres[rows], self.axes[rows], self.sizes_m[rows]
        return Panels(self.surface_id, *parts, self.lattice, outlines)


def joined_panels(groups: Sequence[Panels]) -> Panels:
    """Return several groups on one surface as one."""
    if len(groups) == 1:
        return groups[0]
    firsts = np.cumsum([0, *map(len, groups)]).tolist()
    outlines = {
        first + row: outline
        for first, panels in zip(firsts, groups, strict=False)
        for row, outline in panels.outlines.items()
    }
    parts = zip(*((each.centres, each.axes, each.sizes_m) for each in groups), strict=True)
    centres, axes, sizes_m = map(np.concatenate, parts)
    return Panels(groups[0].surface_id, centres, axes, sizes_m, None, outlines)
