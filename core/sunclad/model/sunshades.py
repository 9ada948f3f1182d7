"""Where sunshades hang. Their width and tilt are left open."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.scene import Surface

_STEEPEST = math.radians(88)

Rows = tuple[Floats, Integers, Floats, Floats]
"""Each row's height and its first shade, then each shade's left and right end."""


@dataclass(frozen=True, eq=False)
class Sunshades:
    """The shades of one façade, each as long as its window and hinged on the wall above it.

    They run from the lowest row to the highest, and from left to right within a row.
    """

    surface: Surface
    windows: Floats
    """(n, 4): left, bottom, right and top, in the surface's plane."""
    above_m: float = 0.0

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def lengths_m(self) -> Floats:
        return np.asarray(self.windows[:, 2] - self.windows[:, 0])

    @functools.cached_property
    def hinges(self) -> Floats:
        """(n, 3): the middle of each hinge, as u, v and depth."""
        left, _, right, top = self.windows.T
        return np.column_stack([(left + right) / 2, top + self.above_m, np.zeros(len(self))])

    @functools.cached_property
    def rows(self) -> Rows:
        heights, starts = np.unique(self.hinges[:, 1], return_index=True)
        left, _, right, _ = np.ascontiguousarray(self.windows.T)
        return heights, np.append(starts, len(self)), left, right

    def droop(self, tilt: Floats | float) -> Floats:
        """Return radians below the wall's normal, for degrees below the horizontal."""
        lean = math.asin(self.surface.normal[2])
        return np.asarray(np.minimum(np.radians(tilt) + lean, _STEEPEST))

    def axes(self, tilt: float) -> Floats:
        """Return rows in the scene: along the hinge, up the slope, and the front's normal."""
        droop = float(self.droop(tilt))
        cos, sin = math.cos(droop), math.sin(droop)
        return np.asarray(np.array([[1, 0, 0], [0, sin, -cos], [0, cos, sin]]) @ self.surface.axes)

    def points(self, shares: Floats, tilt: float, width_m: float) -> Floats:
        """Return (n, m, 3) points, from (m, 2) shares of length and width about the centre."""
        along, upwards, _ = self.axes(tilt)
        sideways = (self.lengths_m[:, None] * shares[:, 0])[:, :, None] * along
        outwards = (shares[:, 1:] - 0.5) * width_m * upwards
        return np.asarray(self.surface.to_scene(self.hinges)[:, None] + sideways + outwards)

    def corners(self, tilt: float, width_m: float) -> Floats:
        """Return (n, 4, 3) in the scene, anticlockwise seen from the front."""
        shares = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
        return self.points(shares, tilt, width_m)

    def subset(self, keep: Flags) -> "Sunshades":
        return self if keep.all() else replace(self, windows=self.windows[keep])
