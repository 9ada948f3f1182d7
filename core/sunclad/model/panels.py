"""Where panels are, and the parameters that put them there."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.scene import Surface

Mounting = Literal["rack", "flush"]


@dataclass(frozen=True)
class Layout:
    """The parameters of one grid of panels. Angles are in degrees, gaps in metres."""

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


Design = Mapping[str, Layout]
"""A layout for each clad side or façade, by name."""


@dataclass(frozen=True, eq=False)
class Lattice:
    """Says that panels are translates of each other along a surface."""

    surface: Surface
    cells: Integers
    """(n, 2): each panel's column, and its row counted upwards."""
    first_centre: Floats
    """The centre of cell (0, 0), as u, v and depth."""
    pitch_m: Floats


@dataclass(frozen=True, eq=False)
class Panels:
    """Modules of one size and orientation on one surface."""

    surface_id: str
    centres: Floats
    """(n, 3)"""
    axes: Floats
    """Rows: along the long edge, along the short edge, and the front's normal."""
    length_m: float
    width_m: float
    lattice: Lattice | None = None

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def normal(self) -> Floats:
        return np.asarray(self.axes[2])

    def points(self, shares: Floats) -> Floats:
        """Return (n, m, 3) points, from (m, 2) shares of length and width about the centre."""
        return self.centres[:, None] + (shares * [self.length_m, self.width_m]) @ self.axes[:2]

    @property
    def corners(self) -> Floats:
        """(n, 4, 3), anticlockwise seen from the front."""
        return self.points(np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]))

    def subset(self, keep: Flags) -> "Panels":
        lattice = self.lattice and replace(self.lattice, cells=self.lattice.cells[keep])
        return replace(self, centres=self.centres[keep], lattice=lattice)
